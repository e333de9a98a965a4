"""A table to which the user may add a column for any field. The choice is remembered."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ....dissectors.core.registry import Spec, Value
from ..remembered import recall, remember
from ..words import EMPTY, Cell
from .table import Column, Row, Table

NUMERIC = ("uint", "int", "float")


def field_cell(spec: Spec, values: Sequence[Value]) -> Cell:
    """A field may occur several times; it sorts by the first."""
    if not values:
        return EMPTY
    text = ", ".join(map(spec.show, values))
    is_plain = len(values) == 1 and spec.kind in NUMERIC and not spec.names
    return Cell(text, values[0], None if is_plain else text)


class FieldTable(Table[int]):
    """The user's columns stand before the last of its own."""

    def __init__(
        self,
        columns: Sequence[Column],
        row: Callable[[int], Row],
        known: Mapping[str, Spec],
        memory: str,
        **options: Any,
    ) -> None:
        self.known, self._own, self._memory = known, columns, memory
        self.chosen: dict[str, Spec] = {}  # by the title of its column
        self._choose(recall(memory))
        super().__init__(self.columns, row, **options)

    def offers(self, key: str) -> bool:
        return key in self.known and self.known[key].kind != "protocol"

    def has_column(self, key: str) -> bool:
        return any(spec.key == key for spec in self.chosen.values())

    def toggle_column(self, key: str) -> bool:
        """Whether it could be remembered. A field that is unknown today stays so, as it may be a plugin's."""
        added = [] if self.has_column(key) else [key]
        self._choose([*(spec.key for spec in self.chosen.values() if spec.key != key), *added])
        self.refit()
        return remember(self._memory, [*(each for each in recall(self._memory) if each != key), *added])

    def likely_fields(self) -> list[str]:
        """To offer before anything is typed."""
        return list(self.known)

    def _choose(self, keys: Sequence[str]) -> None:
        specs = (self.known[key] for key in keys if self.offers(key))
        self.chosen = {spec.key.removeprefix("dmr.").removeprefix("call."): spec for spec in specs}
        added = (
            Column(title, spec.kind in NUMERIC and not spec.names, spec.kind not in NUMERIC, unit=spec.unit)
            for title, spec in self.chosen.items()
        )
        self.columns = (*self._own[:-1], *added, self._own[-1])
