"""Sites, channels and the calls that cross them."""
