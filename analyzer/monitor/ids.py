"""The ids that a run gives its calls. They are the log's own, so an event, a row and a frame all name a call alike."""

from secrets import randbelow
from threading import Lock

# While the log cannot be asked, ids come from a block taken at random among 3e10, far above those that it gives.
UNRESERVED, BLOCK = range(10**15, 4 * 10**15), 100_000
MIN_SPARE = 50_000


class CallIds:
    """The capture's thread takes them, and any may add to them."""

    def __init__(self) -> None:
        self.end = 1  # the log has given this run none from here on
        self._spare: list[range] = []
        self._unreserved = range(0)
        self._lock = Lock()

    @property
    def runs_low(self) -> bool:
        with self._lock:
            return sum(map(len, self._spare)) < MIN_SPARE

    def add(self, ids: range) -> None:
        with self._lock:
            if self._spare and self._spare[-1].stop == ids.start:
                ids = range(self._spare.pop().start, ids.stop)
            self._spare.append(ids)
            self.end = max(self.end, ids.stop)

    def take(self) -> int:
        with self._lock:
            if self._spare:
                first = self._spare[0]
                self._spare[:1] = filter(None, [first[1:]])
                return first.start
        if not self._unreserved:
            start = UNRESERVED.start + BLOCK * randbelow(len(UNRESERVED) // BLOCK)
            self._unreserved = range(start, start + BLOCK)
        first, self._unreserved = self._unreserved, self._unreserved[1:]
        return first.start

    def give_back(self) -> range:
        """The latest of those that were not used."""
        with self._lock:
            return self._spare.pop() if self._spare else range(0)
