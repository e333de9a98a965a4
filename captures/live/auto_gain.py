"""Finds the highest gain at which the converter does not clip: fast attack, long hold, slow release."""

from collections.abc import Iterator, Sequence
from math import cos, inf, log10, pi
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ...dissectors.air import TDMA_FRAME_SECONDS
from ..recordings.samples import SampleType

WINDOW_SECONDS = TDMA_FRAME_SECONDS  # so that a radio's bursts show in every one
RUN_SAMPLES, RUN_SECONDS = 128, 250e-6  # so many samples in a row are looked at, no more often than this
IMPULSES = 0.15  # the share of the runs that may clip, as impulses are for the noise blanker
RAIL = 0.97  # of full scale
NOISE_CREST = 3.4  # the peak of Gaussian noise, so measured, over its RMS
MAX_OVERDRIVE_DB = 18.0  # more cannot be told from a clipped signal

HEADROOM_DB = 3.0
MIN_RISE_DB = 2.0
ACQUISITION_SECONDS = 0.15  # of listening before a rise, until the level has first been right
MIN_HOLD_SECONDS, MAX_HOLD_SECONDS = 60.0, 960.0  # of quiet before a later rise; doubled when one proves wrong
RELEASE_DB, RELEASE_SECONDS = 6.0, 10.0
MAX_LATENCY_SECONDS = 0.7  # for which a change that does not show is waited for, as a network may delay it


class Level(NamedTuple):
    """Decibels are against full scale. How far a clipped signal would peak depends on its kind."""

    peak_db: float
    clipped: float = 0.0  # the share of the values that lie on a rail, while any do

    @property
    def as_carrier_db(self) -> float:
        """A sine of amplitude A is beyond ±1 for the share 2 acos(1 / A) / pi of its time. No signal peaks lower."""
        return min(max(self.peak_db, -20 * log10(cos(self.clipped * pi / 2))), MAX_OVERDRIVE_DB)

    @property
    def as_noise_db(self) -> float:
        return 20 * log10(NOISE_CREST / NormalDist().inv_cdf(1 - min(self.clipped, 0.999) / 2))


class LevelMeter:
    """It calls numpy seldom: each call lets go of the GIL, which a busy decoder may then keep for 5 ms."""

    def __init__(self, sample_type: SampleType, rate: float, full_scale: float) -> None:
        self._type, self._full_scale = sample_type, full_scale
        stride = max(RUN_SAMPLES, round(RUN_SECONDS * rate))
        runs = max(1, round(WINDOW_SECONDS * rate / stride))
        self.seconds = runs * stride / rate  # of a window
        self._run, self._stride = RUN_SAMPLES * sample_type.size, stride * sample_type.size  # in octets
        self._window = runs * self._run
        self.restart()

    def restart(self) -> None:
        self._runs, self._place = bytearray(), 0  # since the start of the latest run

    def levels(self, samples: np.ndarray) -> Iterator[Level]:
        """One for each window that these complete. They are as the radio gives them."""
        octets = samples.view(np.uint8).data
        for start in range(-self._place, len(octets), self._stride):
            self._runs += octets[max(0, start) : max(0, start + self._run)]
        self._place = (self._place + len(octets)) % self._stride
        while len(self._runs) >= self._window:
            window, self._runs = self._runs[: self._window], self._runs[self._window :]
            yield self._level(self._type.convert(memoryview(window)).view(np.float32).reshape(-1, 2 * RUN_SAMPLES))

    def _level(self, runs: np.ndarray) -> Level:
        """`runs` (runs, values) are I and Q in turn."""
        sizes, rail = np.abs(runs), RAIL * self._full_scale
        peaks = np.fmax.reduce(sizes, axis=1, initial=1e-9)
        peak = sorted(peaks.tolist())[int(len(peaks) * (1 - IMPULSES))]
        clipped = np.median(np.mean(sizes[peaks >= rail] >= rail, axis=1)) if peak >= rail else 0
        return Level(20 * log10(peak / self._full_scale), float(clipped))


class _Change(NamedTuple):
    by_db: float
    before: Level
    deadline: float

    def shows_in(self, level: Level) -> bool:
        """A fall shows only in lighter clipping, as a signal may pause."""
        if self.by_db > 0:
            return level.peak_db > self.before.peak_db + self.by_db / 2 or bool(level.clipped)
        return bool(level.clipped) and level.as_noise_db < self.before.as_noise_db + max(self.by_db / 2, -6)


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
        change, self._awaited = self._awaited, None
        self._peak_db = max(self._peak_db, level.peak_db)
        room = -HEADROOM_DB - self._peak_db
        if level.clipped:
            self._fall(level, change)
        elif self._step(room) < self.db + MIN_RISE_DB:
            self._keep()
        elif self._time >= self._rise_at and self._is_acquiring:
            self._move(room, Level(self._peak_db))
            self._rise_at = self._time + ACQUISITION_SECONDS
        elif self._time >= self._rise_at:
            next_step = min(step for step in self._steps if step > self.db)
            self._move(min(room, max(RELEASE_DB, next_step - self.db)), Level(self._peak_db))
            self._rise_at, self._has_released = self._time + RELEASE_SECONDS, True

    def _fall(self, level: Level, last: _Change | None) -> None:
        overdrive = level.as_carrier_db
        if last and last.before.clipped and last.before.as_carrier_db < MAX_OVERDRIVE_DB:  # so it is no lone carrier
            overdrive = min(max(overdrive, level.as_noise_db / 2), MAX_OVERDRIVE_DB)
        if self._has_released:
            self._hold, self._has_released = min(2 * self._hold, MAX_HOLD_SECONDS), False
        self._move(-HEADROOM_DB - overdrive, level)
        self._keep()

    def _step(self, by_db: float) -> float:
        """The highest that is no more than this above the present one."""
        return max((step for step in self._steps if step - self.db <= by_db), default=self._steps[0])

    def _move(self, by_db: float, level: Level) -> None:
        if (db := self._step(by_db)) != self.db:
            self._awaited = _Change(db - self.db, level, self._time + MAX_LATENCY_SECONDS)
        self.db, self._peak_db = db, -inf

    def _keep(self) -> None:
        self._rise_at, self._peak_db, self._is_acquiring = self._time + self._hold, -inf, False
