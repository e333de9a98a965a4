"""What is asked of a log, and what it is given."""

from collections.abc import Collection, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

Row = dict[str, Any]  # by column; times are Unix times


class Query(NamedTuple):
    since: float | None = None  # Unix times; a call counts if it overlaps
    until: float | None = None
    only_calls: bool = True  # and no other transactions
    monitor: str | None = None
    # The values that a column may have. `addr` is any party or talker. A key that the table lacks narrows nothing.
    where: Mapping[str, Collection[Any]] = MappingProxyType({})
    between: Mapping[str, tuple[float, float]] = MappingProxyType({})  # the same by a least and a greatest value


class Key(NamedTuple):
    """A row's place in the order of time."""

    time: float
    id: int


class Piece(NamedTuple):
    """Blocks of one run's frames."""

    start: float  # Unix time
    run_id: int
    monitor: str
    first: int  # the number of the first frame in the first block
    last: int  # and that in the last block


class Update(NamedTuple):
    """What a run has to add or to change. It is written whole or not at all, and only once."""

    run: Row  # as it stands after this; its `updates` counts this one
    rows: dict[str, list[Row]]  # by table
    next_call: int = 1  # the log has given the run no id from here on
