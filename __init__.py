"""Wireshark for DMR: a receiver and protocol analyser for Digital Mobile Radio."""

__version__ = "0.1.0"
