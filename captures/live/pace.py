"""Tells by its pace whether a pipe brings samples as they are received, and so has the computer's date."""

from time import monotonic

from .sample_clock import SampleClock

SETTLING, WINDOW = 0.25, 1.0  # seconds: for what the pipe had buffered to pass, and then over which the pace is taken
TOLERANCE = 0.15
MAX_AHEAD = 10.0  # seconds that a radio's program may have buffered while we started
MAX_WAIT, STALLED = 3.0, 0.7  # seconds for which the decoder waits for a verdict: in all, and for the next samples


class Pace:
    def __init__(self, rate: float) -> None:
        self.is_real_time: bool | None = None
        self._clock = SampleClock(rate)
        self._first = self._latest = 0.0  # arrivals
        self._window: tuple[float, float] | None = None  # when it began, and the seconds of samples by then

    def advance(self, count: int) -> None:
        if (now := monotonic()) > self._latest + STALLED:  # a squelch leaves its silence out
            self._clock.restart()
        self._first, self._latest = self._first or now, now
        self._clock.advance(count)
        seconds = self._clock.count / self._clock.rate
        if self.is_real_time is not None:
            return
        if seconds > now - self._first + MAX_AHEAD:
            self.is_real_time = False
        elif self._window is None:
            self._window = (now, seconds) if now > self._first + SETTLING else None
        elif (elapsed := now - self._window[0]) >= WINDOW:
            if abs(seconds - self._window[1] - elapsed) < TOLERANCE * elapsed:
                self.is_real_time = True
            self._window = now, seconds

    def is_worth_waiting_for(self) -> bool:
        """Whether a verdict may come soon, so that the first frames have their date too."""
        now = monotonic()
        is_flowing = not self._first or (now < self._first + MAX_WAIT and now < self._latest + STALLED)
        return self.is_real_time is None and is_flowing

    def reading(self) -> tuple[float, float] | None:
        return self._clock.reading if self.is_real_time else None
