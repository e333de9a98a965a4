"""Made-up traffic, built from the same layers that dissect it."""
