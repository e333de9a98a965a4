"""Any radio that has a SoapySDR driver."""
