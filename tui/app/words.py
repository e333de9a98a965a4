"""How the tabs word what is in their cells."""

import re
from collections.abc import Mapping
from math import isfinite
from typing import NamedTuple

from ...analyzer.frequencies import is_absolute
from ...analyzer.trunking.model.calls import Call
from ...captures.lists import Aliases
from ..words import address, duration
from .session import Session

WHOLE_NUMBER = re.compile(r"(?<![\w.])\d+(?![\w.])")


class Cell(NamedTuple):
    """A cell whose text would not sort rightly."""

    text: str
    value: float | str | None  # it sorts by this, and CSV has this
    exported: str | None = None  # or else this


EMPTY = Cell("", None)


def plain(value: object) -> str:
    return "" if value is None else str(value)


def measured(value: float | None, form: str) -> str:
    """What rounds to zero has no minus sign."""
    if value is None or not isfinite(value):
        return ""
    text = format(value, form)
    return text if text.strip("+-0.%") else format(0.0, form.lstrip("+"))


def frequency(freq: int | None) -> str:
    """For a column headed MHz. An offset from an unknown centre has a sign, and the centre itself no name."""
    if not freq:
        return ""
    digits = 5 if freq % 100 else 4
    return f"{freq / 1e6:.{digits}f}" if is_absolute(freq) else f"{freq / 1e6:+.{digits}f}"


def parties(session: Session, call: Call) -> str:
    """Such as "2001 → Harbour Ops"."""
    src, dst = address(session.aliases, call.talker or call.src), address(session.aliases, call.dst, call.to_group)
    return " → ".join(filter(None, (src, dst)))


def with_names(aliases: Aliases, text: str, mentions: Mapping[int, bool]) -> str:
    """The text with names for the addresses that it is known to hold; `mentions` tells which are talkgroups."""

    def named(found: re.Match[str]) -> str:
        number = int(found[0])
        return address(aliases, number, mentions[number]) if number in mentions else found[0]

    return WHOLE_NUMBER.sub(named, text) if mentions else text


def number_cell(number: int | None, form: str = "") -> Cell:
    return EMPTY if number is None else Cell(format(number, form), number)


def reading_cell(value: float | None, form: str, unit: str = "") -> Cell:
    text = measured(value, form)
    return Cell(f"{text} {unit}".rstrip(), round(float(value), 3)) if text and value is not None else EMPTY


def frequency_cell(freq: int | None) -> Cell:
    return Cell(frequency(freq), freq / 1e6) if freq else EMPTY


def duration_cell(seconds: float | None) -> Cell:
    return EMPTY if seconds is None else Cell(duration(seconds), round(seconds, 3))


def address_cell(aliases: Aliases, number: int | None, group: bool = False, protocol: str = "dmr") -> Cell:
    text = address(aliases, number, group, protocol)
    return Cell(text, number if text.isdecimal() else text or None, text)
