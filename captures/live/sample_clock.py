"""Relates a radio's count of samples to the computer's clock."""

import time
from collections import deque

import numpy as np

MEMORY_SECONDS = 2  # short, as the radio's crystal drifts against the computer's
MAX_AGEING_SECONDS = 0.5


class SampleClock:
    """Goes by the recent arrival that was delayed least."""

    def __init__(self, rate: float) -> None:
        self.rate, self.count = rate, 0
        self.reading: tuple[float, float] | None = None  # seconds of samples, and the Unix time at which they ended
        self.restart()

    def restart(self) -> None:
        """The stream begins, or goes on from `count`, at this moment."""
        self._arrived, self._age = time.monotonic(), 0.0
        self._starts = deque([(0.0, self._arrived - self.count / self.rate)])  # arrivals' ages, and the start by each

    def advance(self, count: int) -> None:
        self.count += count
        now, seconds, starts = time.monotonic(), self.count / self.rate, self._starts
        # A stall hardly ages what is known, as all that arrives after it is late.
        self._arrived, self._age = now, self._age + min(now - self._arrived, MAX_AGEING_SECONDS)
        while starts and starts[-1][1] >= now - seconds:
            starts.pop()
        starts.append((self._age, now - seconds))
        while starts[0][0] < self._age - MEMORY_SECONDS:
            starts.popleft()
        self.reading = seconds, time.time() - now + starts[0][1] + seconds

    @property
    def outstanding(self) -> int:
        """The samples that the radio has taken and that have not arrived."""
        return max(0, round((time.monotonic() - self._starts[0][1]) * self.rate) - self.count)

    def count_after(self, seconds: float) -> int:
        """Of the sample that the radio will take so long from now."""
        return self.count + self.outstanding + round(seconds * self.rate)

    def since(self, count: int, samples: np.ndarray) -> np.ndarray:
        """Of the samples that have just arrived, those from this count on."""
        return samples[max(0, count - self.count + len(samples)) :]
