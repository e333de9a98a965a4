"""Recordings of IQ, of discriminator audio and of symbols, as their recorders write them."""
