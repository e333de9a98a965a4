"""Capture time, which only runs on, and the time of day that goes with it."""

from .forms import FORMS, TimeForm, iso_text, local_date
from .moments import Moment, Span, When
from .packets import OUT_OF_ORDER, PacketClock
from .wall import MAX_EPOCH, MIN_EPOCH, WallClock, dated

__all__ = [
    "FORMS",
    "MAX_EPOCH",
    "MIN_EPOCH",
    "OUT_OF_ORDER",
    "Moment",
    "PacketClock",
    "Span",
    "TimeForm",
    "WallClock",
    "When",
    "dated",
    "iso_text",
    "local_date",
]
