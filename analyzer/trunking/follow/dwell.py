"""How long a carrier has been listened to, and the round of a scan list."""

from collections.abc import Sequence
from math import inf

from ....dissectors.core.bounded import BoundedDict
from ...input.retuning import Tuner
from ...status import Status

TUNES_WITHIN = 2.0  # seconds; a radio that takes longer has refused


class DwellClock:
    """Counts only the time for which a carrier was in the input, so no timer depends on how quickly a radio tunes."""

    def __init__(self, status: Status, tuner: Tuner) -> None:
        self._status, self._tuner = status, tuner
        self.now = 0.0  # the capture time up to which calls are known
        self._tuned_by = -inf

    def retuned(self) -> None:
        self._tuned_by = self._status.time + self._status.behind + TUNES_WITHIN

    def waited(self, freq: float, since: float) -> float:
        """The seconds that were spent on `freq`, or on trying to get there."""
        tried = self.now - max(since, self._tuned_by) if self._tuner.hears(freq) else 0.0
        return max(self._status.coverage.listened([freq], since, self.now), tried)


class ScanList:
    """Takes channels in turn. All that are in the input together have their turn together."""

    def __init__(self, clock: DwellClock, tuner: Tuner) -> None:
        self._clock, self._tuner = clock, tuner
        self.turns = 0
        self._channel: int | None = None
        self._since = 0.0
        self._last_turn = BoundedDict[int, int]()  # by frequency

    def restart(self) -> None:
        self._channel = None
        self._last_turn.clear()

    def step(self, channels: Sequence[int], dwell: float) -> int | None:
        """The channel whose turn it is. Of those that have waited equally long, the first comes first."""
        if self._channel is not None and self._clock.waited(self._channel, self._since) >= dwell:
            self.turns += 1
            for freq in filter(self._tuner.hears, channels):
                self._last_turn[freq] = self.turns
            self._channel = None
        if self._channel not in channels:
            self._channel = min(channels, key=lambda freq: self._last_turn.get(freq, 0), default=None)
            self._since = self._clock.now
        return self._channel
