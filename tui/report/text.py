"""The report as plain text."""

from collections.abc import Iterator
from math import ceil
from textwrap import wrap

from ...dissectors.core.text import printable
from .parts import Document, Part, Table, Timeline

WIDTH, INDENT = 118, "  "
MIN_PROSE = 40
MAX_COLUMNS = 80  # of a timeline
BLOCKS, PLAIN_BLOCKS = "·▁▂▃▄▅▆▇█", ".12345678"
PLAIN_SIGNS = str.maketrans({"↓": "v", "↑": "^", "↔": "=", "±": "+-", "µ": "u", "…": "...", "≤": "<="})


def text_lines(document: Document, has_symbols: bool) -> Iterator[str]:
    """Without `has_symbols`, the layout itself needs only ASCII."""
    for line in _lines(document, BLOCKS if has_symbols else PLAIN_BLOCKS):
        yield printable(line if has_symbols else line.translate(PLAIN_SIGNS)).rstrip()


def _lines(document: Document, blocks: str) -> Iterator[str]:
    yield from (document.title, document.subtitle)
    yield ", ".join(f"{number} {noun}" for number, noun in document.figures)
    yield document.verdict.text
    for section in document.sections:
        paragraphs = [lines for part in section.parts if (lines := list(_part(part, blocks)))]
        yield from ("", section.title.upper()) if paragraphs else ()
        for at, lines in enumerate(paragraphs):
            yield from [""] * bool(at)
            yield from (INDENT + line for line in lines)


def _part(part: Part, blocks: str) -> Iterator[str]:
    """The other plots repeat what a table says."""
    if isinstance(part, str):
        yield from wrap(printable(part), WIDTH)
    elif isinstance(part, Table) and part.max_printed != 0:
        rows = part.rows[-(part.max_printed or 0) :]
        some = f", the latest {len(rows)} of {len(part.rows):,}" if len(rows) < len(part.rows) else ""
        yield from [f"{part.title}{some}:"] * bool(part.title)
        yield from _table(part._replace(rows=rows))
    elif isinstance(part, Timeline):
        yield from _timeline(part, blocks)


def _table(table: Table) -> Iterator[str]:
    """A last column of words is wrapped."""
    rows = [[printable(cell.text) for cell in row] for row in table.rows]
    rows = [[heading.lstrip(">") for heading in table.headings]] * any(table.headings) + rows
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = [str.rjust if heading.startswith(">") else str.ljust for heading in table.headings]
    for row in rows:
        *cells, last = (side(text, width) for side, text, width in zip(sides, row, widths, strict=True))
        start = "".join(f"{cell}  " for cell in cells)
        first, *rest = wrap(last, max(WIDTH - len(start), MIN_PROSE)) or [""]
        yield start + first
        yield from (" " * len(start) + line for line in rest)


def _timeline(timeline: Timeline, blocks: str) -> Iterator[str]:
    width, count = max(len(strip.label) for strip in timeline.strips), len(timeline.strips[0].traffic)
    step = ceil(count / MAX_COLUMNS)
    for label, busy, traffic, signalling in timeline.strips:
        shares = [min(one + other, 1) for one, other in zip(traffic, signalling, strict=True)]
        groups = (shares[at : at + step] for at in range(0, count, step))
        bars = "".join(blocks[ceil(sum(group) / len(group) * (len(blocks) - 1))] for group in groups)
        yield f"{label:<{width}}  {busy:4.0%}  {bars}"
    start = f", from {timeline.start:%H:%M:%S}" if timeline.start else ""
    yield f"{'':<{width}}        one column is {timeline.interval * step:g} s{start}"
