"""The rows of a table, filtered and sorted. A large one is arranged in the background."""

import heapq
import time
from array import array
from collections.abc import Callable, Hashable, Iterator, Sequence
from threading import Event, Lock, Thread
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, overload

import numpy as np

from .. import turns
from .listing import FIRST_WAIT, failure

Item = TypeVar("Item")
Item_co = TypeVar("Item_co", covariant=True)
Value = float | str | None

SEEK_STEP = 4096
AT_ONCE = 64  # items, which are not worth a thread
REST, MAX_REST = 9, 5.0  # times as long as a pass took, and seconds: so that the receiver keeps its share
SHOW_EVERY = 0.1  # seconds, for what a filter has found so far
SORTED_AT_ONCE = 10_000  # texts; no other thread runs meanwhile


class Items(Protocol[Item_co]):
    def __len__(self) -> int: ...

    @overload
    def __getitem__(self, position: int, /) -> Item_co: ...

    @overload
    def __getitem__(self, positions: slice, /) -> Sequence[Item_co]: ...


class Supply(NamedTuple):
    """The first `length` of some items. The first `settled` will stay as they are, so each is read only once."""

    items: Items[Any]
    length: int
    settled: int = 0
    is_partial: bool = False  # earlier items are still being read; another supply will have them all
    locate: Callable[[float], int] | None = None  # the position of an instant, where no row need be read for it

    def find(self, item: Any, likely: int, identity: Callable[[Any], Hashable] | None) -> int | None:
        """Its position. Without an `identity`, items keep theirs."""
        if identity is None or (likely < self.length and identity(self.items[likely]) == identity(item)):
            return likely
        for start, stop in steps(0, self.length, SEEK_STEP, backwards=True):
            some = self.items[start:stop]
            keys: Sequence[Any] = some if isinstance(some, array | range) else list(map(identity, some))
            if identity(item) in keys:
                return start + keys.index(identity(item))
        return None


class Selection(Generic[Item]):
    """Those of a supply that are at these positions, or else all. It never changes, so any thread may read it."""

    def __init__(self, supply: Supply, positions: np.ndarray | None = None) -> None:
        self.supply, self.positions = supply, positions

    def __len__(self) -> int:
        return self.supply.length if self.positions is None else len(self.positions)

    def __getitem__(self, row: int) -> Item:
        item: Item = self.supply.items[self.position(row)]
        return item

    def position(self, row: int) -> int:
        return row if self.positions is None else int(self.positions[row])

    def row(self, position: int) -> int | None:
        """The row of this position of the supply, if it has one."""
        if self.positions is None:
            return position if position < len(self) else None
        rows = np.flatnonzero(self.positions == position)
        return int(rows[0]) if len(rows) else None

    def row_from(self, position: int) -> int:
        """Its row, or else that of the next position that has one, or else the last row."""
        if self.positions is None:
            return min(position, len(self) - 1)
        later = np.flatnonzero(self.positions >= position)
        return int(later[self.positions[later].argmin()]) if len(later) else len(self) - 1

    def read(self, start: int, stop: int) -> Sequence[Item]:
        stop = min(stop, len(self))
        return self.supply.items[start:stop] if self.positions is None else [self[row] for row in range(start, stop)]


def steps(start: int, stop: int, size: int, backwards: bool = False) -> Iterator[tuple[int, int]]:
    """A range in pieces, between which a key gets its turn."""
    starts = range(start, stop, size)
    for first in reversed(starts) if backwards else starts:
        turns.give_way()
        yield first, min(stop, first + size)


class Rules(NamedTuple):
    keep: Callable[[Sequence[Any]], Sequence[bool]] | None
    values: Callable[[Sequence[Any]], Sequence[Value] | np.ndarray] | None  # to sort by
    falling: bool = False
    by_size: bool = False  # whatever the sign
    step: int = 128  # items that are read at a time
    latest_first: bool = False  # where the filter begins


class Arrangement:
    """Keeps up with the supplies that it is offered. Numbers sort before texts, and what has no value comes last."""

    def __init__(self, rules: Rules, on_change: Callable[[], object]) -> None:
        """`on_change` is called from another thread."""
        self.selection: Selection[Any] | None = None
        self.progress: float | None = 0.0  # until it has been through the supply for the first time
        self.error: str | None = None
        self._rules, self._on_change = rules, on_change
        self._lock, self._closed, self._done, self._hurry = Lock(), Event(), Event(), Event()
        self._offered: Supply | None = None
        self._is_working = False
        self._read = Supply((), 0)
        self._kept: np.ndarray = np.zeros(0, bool)
        self._numbers: np.ndarray = np.zeros(0)
        self._codes: np.ndarray = np.zeros(0, np.int32)
        self._texts: dict[str, int] = {}  # their codes, from 1

    def offer(self, supply: Supply) -> None:
        with self._lock:
            is_known = supply.items is self._read.items and supply.length == self._read.length == self._read.settled
            if self._closed.is_set() or (is_known and self.selection is not None and not self._is_working):
                return
            self._offered, was_working, self._is_working = supply, self._is_working, True
            if supply.settled and supply.items is not self._read.items:
                self._hurry.set()
        if was_working:
            return
        if supply.length <= AT_ONCE:
            self._work(in_background=False)
        else:
            Thread(target=self._work, args=(True,), name="arranging", daemon=True).start()
            self._done.wait(FIRST_WAIT)

    def close(self) -> None:
        self._closed.set()
        self._hurry.set()

    def _work(self, in_background: bool) -> None:
        while supply := self._take():
            began = time.monotonic()
            try:
                if not self._pass(supply):
                    continue
            except Exception as error:
                self.error = failure("sorting" if self._rules.values else "the filter", error)
                self.close()
            self.progress = None
            self._done.set()
            if in_background:
                self._on_change()
                self._hurry.wait(min(REST * (time.monotonic() - began), MAX_REST))

    def _take(self) -> Supply | None:
        with self._lock:
            supply, self._offered = None if self._closed.is_set() else self._offered, None
            self._is_working = supply is not None
            self._hurry.clear()
            return supply

    def _pass(self, supply: Supply) -> bool:
        """Whether it got to the end."""
        rules, shown = self._rules, time.monotonic()
        known = min(self._read.settled, supply.length) if supply.items is self._read.items else 0
        is_first = self.progress is not None or (supply.settled > 0 and not known)
        self._texts = self._texts if known else {}
        self._kept, self._numbers, self._codes = (
            np.concatenate((old[:known], np.zeros(supply.length - known, old.dtype)))
            for old in (self._kept, self._numbers, self._codes)
        )
        for start, stop in steps(known, supply.length, rules.step, rules.latest_first):
            # A snapshot is soon replaced in any case, so only what can settle is given up for other items.
            is_outdated = supply.settled and (newer := self._offered) and newer.items is not supply.items
            if is_outdated or self._closed.is_set():
                self._read = Supply((), 0)
                return False
            self._examine(supply.items[start:stop], start)
            if is_first:
                self.progress = (supply.length - start if rules.latest_first else stop) / supply.length
                if not rules.values and time.monotonic() > shown + SHOW_EVERY:
                    self.selection, shown = Selection(supply, np.flatnonzero(self._kept)), time.monotonic()
                    self._on_change()
        positions = np.flatnonzero(self._kept)
        if rules.values:
            positions = positions[np.argsort(self._keys()[positions], kind="stable")]
        self.selection, self._read = Selection(supply, positions), supply
        return True

    def _examine(self, items: Sequence[Any], start: int) -> None:
        keep, read_values = self._rules.keep, self._rules.values
        kept = self._kept[start : start + len(items)]
        kept[:] = keep(items) if keep else True
        if read_values and len(places := np.flatnonzero(kept)):
            values = read_values([items[at] for at in places.tolist()] if keep else items)
            if not isinstance(values, np.ndarray):
                self._codes[start + places] = [self._code(each) if isinstance(each, str) else 0 for each in values]
                values = np.array([None if isinstance(each, str) else each for each in values], float)
            self._numbers[start + places] = values

    def _code(self, text: str) -> int:
        return self._texts.setdefault(text.casefold(), len(self._texts) + 1)

    def _keys(self) -> np.ndarray:
        keys = abs(self._numbers) if self._rules.by_size else self._numbers
        if texts := list(self._texts):
            ordered = heapq.merge(*(sorted(texts[start:stop]) for start, stop in steps(0, len(texts), SORTED_AT_ONCE)))
            ranks = np.zeros(len(texts) + 1)
            ranks[[self._texts[text] for text in ordered]] = np.arange(1, len(texts) + 1)
            keys = np.where(self._codes, np.max(keys, initial=0, where=np.isfinite(keys)) + ranks[self._codes], keys)
        return -keys if self._rules.falling else keys
