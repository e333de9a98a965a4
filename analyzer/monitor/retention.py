"""Deletes what is older than --keep."""

from collections.abc import Callable
from math import inf
from time import monotonic, time

from ...captures.clock import local_date
from ...captures.log.query import Row
from ...captures.log.writer import LogWriter

MAX_INTERVAL = 60.0  # seconds between two rounds


class Retention:
    """It deletes only what was logged under the run's own name, and counts back from the run's own latest time.

    So an old recording outlives its import, and one with a date in the future wipes out nothing.
    """

    def __init__(self, writer: LogWriter, seconds: float | None, tell: Callable[[str], None]) -> None:
        self._writer, self._seconds, self._tell = writer, seconds, tell
        self._due, self._has_told = -inf, False

    def step(self, run: Row | None, at_once: bool = False) -> bool:
        """One short transaction, if a round is due. Tells whether there is more to do."""
        if self._seconds is None or run is None or not (at_once or monotonic() >= self._due):
            return False
        before = min(run["end_time"], time()) - self._seconds
        count, recording = self._writer.prune(run["monitor"], before)
        if count and not self._has_told:
            self._has_told = True
            self._tell(f"--keep: deleting what was logged as {run['monitor']} before {local_date(before)}")
        if recording:
            self._tell(f"--keep: the import of {recording} is older than that, and was deleted")
        if count or self._writer.database.shrink():
            return True
        self._due = monotonic() + min(MAX_INTERVAL, self._seconds / 10)
        return False

    def is_past(self, run: Row) -> bool:
        """Whether a live monitor would delete some of it at once."""
        return self._seconds is not None and run["start_time"] < time() - self._seconds
