"""Inputs that do not wait: radios and pipes."""

from .radio import Radio

__all__ = ["Radio"]
