"""Finds the highest gain at which the converter does not clip: fast attack, long hold, slow release."""

from collections.abc import Iterator, Sequence
from math import cos, inf, log10, pi
from typing import NamedTuple

import numpy as np

from ...dissectors.air import TDMA_FRAME_SECONDS
from ..recordings.samples import SampleType

WINDOW_SECONDS = TDMA_FRAME_SECONDS  # so that a radio's bursts show in every one
RUN_SAMPLES, RUN_SECONDS = 128, 250e-6  # so many samples in a row are looked at, no more often than this
IMPULSES = 0.15  # the share of the runs that may clip, as impulses are for the noise blanker
RAIL = 0.97  # of full scale
MAX_OVERDRIVE_DB = 18.0  # more cannot be told from a clipped signal

HEADROOM_DB = 3.0
MIN_RISE_DB = 2.0
ACQUISITION_SECONDS = 0.15  # of listening before a rise, until the level has first been right
MIN_HOLD_SECONDS, MAX_HOLD_SECONDS = 60.0, 960.0  # of quiet before a later rise; doubled when one proves wrong
RELEASE_DB, RELEASE_SECONDS = 6.0, 10.0
MAX_LATENCY_SECONDS = 0.7  # for which a change that does not show is waited for, as a network may delay it


class Level(NamedTuple):
    peak_db: float  # against full scale; where it clips, what it would be without
    clipped: float  # the share of the values that lie on a rail, while any do


class LevelMeter:
    def __init__(self, sample_type: SampleType, rate: float, full_scale: float) -> None:
        self._type, self._full_scale = sample_type, full_scale
        self._stride = max(RUN_SAMPLES, round(RUN_SECONDS * rate))
        self._length = max(1, round(WINDOW_SECONDS * rate / self._stride)) * self._stride
        self.seconds = self._length / rate  # of a window
        self.restart()

    def restart(self) -> None:
        self._runs: list[np.ndarray] = []
        self._filled = 0

    def levels(self, samples: np.ndarray) -> Iterator[Level]:
        """One for each window that these complete. They are as the radio gives them, an element for each."""
        while len(samples):
            taken, samples = np.split(samples, [self._length - self._filled])
            starts = np.arange(-(self._filled % self._stride), len(taken), self._stride)
            places = starts[:, None] + np.arange(RUN_SAMPLES)
            self._runs.append(taken[places[(places >= 0) & (places < len(taken))]])
            self._filled += len(taken)
            if self._filled == self._length:
                runs = self._type.convert(np.concatenate(self._runs).view(np.uint8).data)
                self.restart()
                yield _level(np.abs(runs.view(np.float32)).reshape(-1, 2 * RUN_SAMPLES) / self._full_scale)


def _level(runs: np.ndarray) -> Level:
    """`runs` (runs, values) are the sizes of I and Q, against full scale."""
    peaks = np.nan_to_num(runs.max(axis=1))
    peak = float(np.sort(peaks)[int(len(peaks) * (1 - IMPULSES))])
    if peak < RAIL:
        return Level(20 * log10(max(peak, 1e-9)), 0.0)
    clipped = float(np.mean(runs[peaks >= RAIL] >= RAIL))
    # A sine of amplitude A spends the share 2 acos(1 / A) / pi of its time beyond ±1. Noise is higher still.
    return Level(min(20 * log10(max(peak, RAIL / cos(clipped * pi / 2))), MAX_OVERDRIVE_DB), clipped)


class _Change(NamedTuple):
    by_db: float
    before: Level
    deadline: float

    def shows_in(self, level: Level) -> bool:
        if self.by_db > 0:
            return level.peak_db > self.before.peak_db + self.by_db / 3
        was, now = self.before.clipped, level.clipped
        return 1.5 * now * (1 - was) < was * (1 - now) or not now  # the odds of a value being clipped have fallen


class AutoGain:
    """For one centre frequency. Its time is that spent listening there."""

    def __init__(self, steps: Sequence[float], db: float) -> None:
        self.db, self._steps = db, steps
        self._time, self._rise_at, self._hold = 0.0, ACQUISITION_SECONDS, MIN_HOLD_SECONDS
        self._peak_db = -inf  # since there has been room to rise
        self._is_acquiring, self._has_released = True, False
        self._awaited: _Change | None = None

    def hear(self, level: Level, seconds: float) -> None:
        """May change `db`."""
        self._time += seconds
        if self._awaited and self._time < self._awaited.deadline and not self._awaited.shows_in(level):
            return
        self._awaited, self._peak_db = None, max(self._peak_db, level.peak_db)
        room = -HEADROOM_DB - self._peak_db
        if level.clipped:
            if self._has_released:
                self._hold, self._has_released = min(2 * self._hold, MAX_HOLD_SECONDS), False
            self._move(room, level)
            self._keep()
        elif self._step(room) < self.db + MIN_RISE_DB:
            self._keep()
        elif self._time >= self._rise_at and self._is_acquiring:
            self._move(room, level)
            self._rise_at = self._time + ACQUISITION_SECONDS
        elif self._time >= self._rise_at:
            next_step = min(step for step in self._steps if step > self.db)
            self._move(min(room, max(RELEASE_DB, next_step - self.db)), level)
            self._rise_at, self._has_released = self._time + RELEASE_SECONDS, True

    def _step(self, by_db: float) -> float:
        """The highest that is no more than this above the present one."""
        return max((step for step in self._steps if step - self.db <= by_db), default=self._steps[0])

    def _move(self, by_db: float, level: Level) -> None:
        if (db := self._step(by_db)) != self.db:
            self._awaited = _Change(db - self.db, level, self._time + MAX_LATENCY_SECONDS)
        self.db, self._peak_db = db, -inf

    def _keep(self) -> None:
        self._rise_at, self._peak_db, self._is_acquiring = self._time + self._hold, -inf, False
