"""Input from an SDR program that the user already runs."""
