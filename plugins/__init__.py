"""All that is beyond the ETSI standard."""
