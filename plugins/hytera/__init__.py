"""Hytera. No specification is public: the layouts come from open decoders and from captures."""

from . import signalling, xpt

__all__ = ["signalling", "xpt"]
