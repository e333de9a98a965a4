"""From capture time to Unix time, and back.

Capture time counts samples, so that symbol clocks and timers can be measured in it. The time of day runs away from it
by the *drift*: a crystal's error, and each step of the computer's clock.
"""

from bisect import bisect_right
from math import copysign, inf
from operator import itemgetter

MIN_EPOCH, MAX_EPOCH = 631_152_000, 2**34  # 1990 and 2514; a clock that shows less has counted from 1970, unset
JITTER = 0.02  # seconds by which a reading may be off
SLEW = 0.001  # seconds of correction for each reading, so that the intervals between dates stay true
MAX_SLEWED = 0.25  # a larger error is corrected at once
MAX_STEPS, EXACT_STEPS = 4096, 1024


def dated(epoch: float) -> float | None:
    """The Unix time, if it is a date."""
    return epoch if MIN_EPOCH <= epoch < MAX_EPOCH else None


class WallClock:
    """Unix time is `start` + capture time + drift. One thread may add steps while others read."""

    def __init__(self, start: float | None = None) -> None:
        self.start = start or 0.0
        self.steps: list[tuple[float, float]] = []  # a capture time, and the drift from then on
        self.is_live = False  # whether it follows the computer's clock
        self._followed = -inf  # the capture time of the latest reading
        self._resolution = SLEW  # of the older steps

    def drift(self, time: float) -> float:
        steps = self.steps
        at = bisect_right(steps, time, key=itemgetter(0))
        return steps[at - 1][1] if at else 0.0

    def epoch(self, time: float) -> float | None:
        """The Unix time at a capture time, if there is a date."""
        return dated(self.start + time + self.drift(time))

    def time(self, epoch: float) -> float:
        """The capture time at which the clock first shows this Unix time, or has jumped over it."""
        since, drift = -inf, 0.0
        for until, following in self.steps:
            if epoch - self.start - drift < until:
                break
            since, drift = until, following
        return max(since, epoch - self.start - drift)

    def set(self, time: float, drift: float) -> None:
        """From this capture time on."""
        since, present = self.steps[-1] if self.steps else (-inf, 0.0)
        if drift != present:
            self.steps.append((max(time, since), drift))
            if len(self.steps) > MAX_STEPS:
                self._thin()

    def follow(self, time: float, epoch: float) -> None:
        """Take a reading of the computer's clock. They should come several times a second."""
        drift = self.drift(inf)
        error = epoch - self.start - time - drift
        if not self.is_live:
            self.is_live = True
            self.set(-inf, round(drift + error, 3))
        elif abs(error) > MAX_SLEWED:  # after a pause, such as a squelch's, all the samples that are new came late
            self.set(self._followed if error > 0 else time, round(drift + error, 3))
        elif abs(error) > JITTER:
            self.set(time, round(drift + copysign(SLEW, error), 3))
        self._followed = time

    def rescale(self, factor: float) -> None:
        """Capture time is to be multiplied by this. The dates of the steps stay."""
        self.steps = [(time * factor, round(drift + time * (1 - factor), 3)) for time, drift in self.steps]

    def _thin(self) -> None:
        """A month at 100 ppm keeps a resolution of 0.13 s."""
        while True:
            kept = self.steps[:1]
            for step in self.steps[1:-EXACT_STEPS]:
                if abs(step[1] - kept[-1][1]) >= self._resolution:
                    kept.append(step)
            if len(kept) < MAX_STEPS - EXACT_STEPS * 3 // 2:
                self.steps = kept + self.steps[-EXACT_STEPS:]
                return
            self._resolution *= 2
