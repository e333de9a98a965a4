"""The dialogs of the keys that all tabs have."""

from collections.abc import Callable, Iterator
from typing import Any

from ....captures.errors import UsageError
from ..dialogs import Ask, Pick
from ..session import Session
from ..widgets.field_table import FieldTable
from ..widgets.languages import matching_fields
from ..widgets.table import Row, Table

UNSORTED = "(unsorted)"
MAX_DIGITS = 16
SLACK = 60.0  # seconds before the first line and after the last, as a user gives whole minutes


def sorting(table: Table[Any]) -> tuple[Pick, Callable[[str | None], None]]:
    """The column that is sorted by comes first, so that `s` and Enter reverse the order."""

    def rows() -> Iterator[tuple[str, Row]]:
        present = table.order and table.order.title
        for column in sorted(table.columns, key=lambda column: column.title != present):
            falling = table.order_by(column.title).falling
            way = ("best first", "worst first") if column.by_size else ("rising", "falling")
            yield column.title, Row((column.title, way[falling]))
        if present:
            yield UNSORTED, Row((UNSORTED, ""))

    def choices(typed: str) -> list[tuple[str, Row]]:
        found = (choice for choice in rows() if typed in choice[0].lower())
        return sorted(found, key=lambda choice: not choice[0].lower().startswith(typed))

    def chosen(title: str | None) -> None:
        if title:
            table.sort(None if title == UNSORTED else title)

    return Pick("Sort by", "a column's first letters", "sorts", choices), chosen


def columns(table: FieldTable) -> Pick:
    def choices(typed: str) -> list[tuple[str, Row]]:
        if typed:
            described = (key for key, spec in table.known.items() if typed in spec.label.lower())
            keys = [*(spec.key for spec in matching_fields(typed, table.known)), *described]
        else:
            keys = [*(spec.key for spec in table.chosen.values()), *table.likely_fields()]
        return [
            (key, Row((key, table.known[key].label), *(("good", "✓") if table.has_column(key) else ("", " "))))
            for key in dict.fromkeys(filter(table.offers, keys))
        ]

    return Pick("Columns", "part of any field's name", "adds or removes", choices)


def going(
    session: Session,
    near: float | None,
    numbered: str,
    to_number: Callable[[int], str | None],
    to_time: Callable[[float], None],
) -> Ask:
    times = session.times

    def accept(text: str) -> str | None:
        if (digits := text.strip().replace(",", "")).isdecimal():
            return to_number(int(digits[: MAX_DIGITS + 1]))
        if not (extent := session.extent()):
            return "There is nothing to go to yet"
        first, last = extent
        try:
            instant = times.parse(text, near, first - SLACK, last + SLACK)
        except UsageError as error:
            return str(error)
        if not first - SLACK <= instant <= last + SLACK:
            return f"Give a time from {times.text(first, 1, date=True)} to {times.text(last, 1, date=True)}"
        to_time(instant)
        return None

    example = "14:32, 2026-06-02 14:32:05" if times.has_date else "12.5 (seconds)"
    return Ask("Go to", accept, f"{example} or a {numbered}'s number")
