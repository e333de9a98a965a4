"""Joins the bursts of a message, and cuts a message into bursts."""

from .cutting import blocks_of
from .stage import Reassembler

__all__ = ["Reassembler", "blocks_of"]
