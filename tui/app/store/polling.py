"""Reads from a log on threads of their own, as a database may be large, far away, or being written."""

import time
from array import array
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import partial
from threading import Event, Lock, Thread, current_thread, main_thread
from typing import Generic, TypeVar

from ....captures.errors import InputError
from ....captures.log import Key, Row
from ....dissectors.core.bounded import BoundedDict
from .. import turns
from .arrangement import REST, Supply
from .listing import failure

Found = TypeVar("Found")
PATIENCE = 0.05  # seconds for which a key waits for the database
POLL_SECONDS, IDLE_AFTER = 1.0, 3.0
FIRST_PAGE, PAGE = 200, 5000
GROWTH = 1.5  # of a list that is still being read, before it is shown anew
LOOK_BACK = 300.0  # seconds by which a row may be older than one that was written before it
CHANGES_FOR, ONGOING_FOR = 10.0, 600.0  # seconds for which a new row, and an ongoing call's, is read again
ROWS_KEPT = 8192


class Poller:
    """Polls for as long as somebody asks for the result."""

    def __init__(self, tell: Callable[[str], None], closed: Event) -> None:
        self._tell, self._closed, self._begun = tell, closed, Event()
        self._asked, self._thread = 0.0, Thread()

    @property
    def is_reading(self) -> bool:
        """For the first time."""
        return self._thread.is_alive() and not self._begun.is_set()

    def poll(self) -> None:
        raise NotImplementedError

    def _wake(self) -> None:
        self._asked = time.monotonic()
        if not self._thread.is_alive() and not self._closed.is_set():
            self._thread = Thread(target=self._keep_polling, name="log", daemon=True)
            self._thread.start()
            self._begun.wait(PATIENCE)

    def _keep_polling(self) -> None:
        while time.monotonic() < self._asked + IDLE_AFTER and not self._closed.is_set():
            began = time.monotonic()
            try:
                self.poll()
            except InputError as error:
                self._tell(str(error))
            except Exception as error:
                self._tell(failure("reading the log", error))
            self._begun.set()
            self._closed.wait(max(POLL_SECONDS, min(REST * (time.monotonic() - began), IDLE_AFTER)))


class Polled(Poller, Generic[Found]):
    def __init__(
        self, read: Callable[[], Found], until_then: Found, tell: Callable[[str], None], closed: Event
    ) -> None:
        super().__init__(tell, closed)
        self._read, self._value = read, until_then

    def get(self) -> Found:
        self._wake()
        return self._value

    def poll(self) -> None:
        self._value = self._read()


class RowCache:
    """Rows by their ids. The screen does not wait long for one: it gets None, and asks again."""

    def __init__(self, read: Callable[[Sequence[int]], list[Row]], tell: Callable[[str], None]) -> None:
        self._read, self._tell = read, tell
        self._rows, self._lock, self._fetching = BoundedDict[int, Row](ROWS_KEPT), Lock(), Thread()

    def get(self, ids: Sequence[int]) -> list[Row | None]:
        """A row that has been deleted is empty."""
        found = {number: self._rows.get(number) for number in ids}
        if missing := [number for number, row in found.items() if row is None]:
            if current_thread() is not main_thread():
                found |= self.fetch(missing)
            elif not self._fetching.is_alive():
                self._fetching = Thread(target=self._fetch_quietly, args=(missing,), name="log", daemon=True)
                self._fetching.start()
                self._fetching.join(PATIENCE)
                found |= {number: self._rows.get(number) for number in missing}
        return [found[number] for number in ids]

    def fetch(self, ids: Sequence[int]) -> dict[int, Row]:
        rows: dict[int, Row] = {number: {} for number in ids} | {row["id"]: row for row in self._read(ids)}
        with self._lock:
            for number, row in rows.items():
                self._rows[number] = row
        return rows

    def _fetch_quietly(self, ids: Sequence[int]) -> None:
        try:
            self.fetch(ids)
        except InputError as error:
            self._tell(str(error))
            time.sleep(POLL_SECONDS)


class KeyList(Poller):
    """The ids of the rows that a query finds: at once the latest, then all, and then those that a monitor adds."""

    def __init__(
        self, page: Callable[..., list[Key]], rows: RowCache, tell: Callable[[str], None], closed: Event
    ) -> None:
        """`page` takes `before`, `after` and `limit`."""
        super().__init__(tell, closed)
        self._page, self._rows = page, rows
        self._supply = Supply((), 0, 0, True, lambda instant: 0)
        self._ids, self._times = array("q"), array("d")
        self._watched: dict[int, tuple[int, float]] = {}  # by id: its position, and when it was first seen

    def supply(self) -> Supply:
        self._wake()
        return self._supply

    def poll(self) -> None:
        if self._supply.is_partial:
            self._read_all()
        else:
            self._read_new()
        self._publish()
        self._begun.set()
        now, rows = time.monotonic(), self._rows.fetch(list(self._watched)) if self._watched else {}
        self._watched = {
            number: (position, seen)
            for number, (position, seen) in self._watched.items()
            if now < seen + (ONGOING_FOR if rows[number].get("result") == "ongoing" else CHANGES_FOR)
        }

    def _publish(self) -> None:
        ids, times = self._ids, self._times
        settled = min((len(ids), *(position for position, _ in self._watched.values())))
        self._supply = Supply(ids, len(ids), settled, locate=partial(bisect_left, times))

    def _read_all(self) -> None:
        ids, times, limit, before = array("q"), array("d"), FIRST_PAGE, None
        while keys := self._page(before=before, limit=limit):
            ids.extend(key.id for key in keys)
            times.extend(key.time for key in keys)
            if len(keys) < limit or self._closed.is_set():
                break
            if len(ids) >= GROWTH * self._supply.length:
                self._supply = Supply(ids[::-1], len(ids), len(ids), True, partial(bisect_left, times[::-1]))
                self._begun.set()
            before, limit = keys[-1], PAGE
            turns.give_way()
        self._ids, self._times = ids[::-1], times[::-1]
        latest = range(max(0, len(ids) - FIRST_PAGE), len(ids))
        self._watched = {self._ids[position]: (position, time.monotonic()) for position in latest}

    def _read_new(self) -> None:
        after = Key(max(self._times[-FIRST_PAGE:], default=LOOK_BACK) - LOOK_BACK, 0)
        known = set(self._ids[bisect_left(self._times, after.time - 2 * LOOK_BACK) :])
        while keys := self._page(after=after, limit=PAGE):
            for key in keys:
                if key.id not in known:
                    self._watched[key.id] = len(self._ids), time.monotonic()
                    self._times.append(key.time)
                    self._ids.append(key.id)
            if len(keys) < PAGE:
                break
            after = keys[-1]
