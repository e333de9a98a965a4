"""What a report is made of. All its strings are plain text, which each layout must make safe."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Self


class Cell(NamedTuple):
    text: str
    mark: str = ""  # a severity, or the verdict "fail"
    share: float | None = None  # of the largest in its column, for a bar


class Table(NamedTuple):
    title: str
    headings: Sequence[str]  # a column of numbers has ">" before its heading
    rows: Sequence[Sequence[Cell]]
    is_wide: bool = False
    max_printed: int | None = None  # of its last rows, in text; the page has all

    @classmethod
    def of(cls, title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell | str]], wide: bool = False) -> Self:
        """Without the columns that are empty."""
        cells = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]
        kept = [at for at in range(len(headings)) if any(row[at].text for row in cells)]
        return cls(title, [headings[at] for at in kept], [[row[at] for at in kept] for row in cells], wide)


class Strip(NamedTuple):
    label: str
    busy: float
    traffic: Sequence[float]
    signalling: Sequence[float]


class Timeline(NamedTuple):
    interval: float
    strips: Sequence[Strip]
    start: datetime | None = None  # for an axis in time of day


class Histogram(NamedTuple):
    title: str
    bars: Sequence[tuple[str, int]]


class Gauge(NamedTuple):
    label: str
    value: float
    low: float
    high: float
    verdict: str | None


class Gauges(NamedTuple):
    title: str
    readings: Sequence[Gauge]


Part = str | Table | Timeline | Histogram | Gauges


class Section(NamedTuple):
    title: str
    parts: Sequence[Part]


class Document(NamedTuple):
    title: str
    subtitle: str
    verdict: Cell
    figures: Sequence[tuple[str, str]]  # the number, and what it counts
    sections: Sequence[Section]
