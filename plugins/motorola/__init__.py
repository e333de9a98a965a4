"""Motorola's MOTOTRBO. No specification is public: the layouts come from open decoders and from captures."""

from . import ars, capacity_max, connect_plus, data, lrrp, segments

__all__ = ["ars", "capacity_max", "connect_plus", "data", "lrrp", "segments"]
