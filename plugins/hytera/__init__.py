"""Hytera. No specification is public: the layouts come from open decoders and from captures."""

from . import data, hdap, long_text, xpt

__all__ = ["data", "hdap", "long_text", "xpt"]
