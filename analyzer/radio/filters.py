"""Pulse shaping, resampling and the FM discriminator."""

from collections.abc import Callable

import numpy as np

from ..jit import Floats, Samples, kernel

SYMBOL_RATE = 4800
DEVIATION_HZ = 648.0  # for each unit of a symbol, which is ±1 or ±3
ROLL_OFF = 0.2
PHASES = 128

Response = Callable[[np.ndarray], np.ndarray]


def root_raised_cosine(symbols: np.ndarray) -> np.ndarray:
    """The pulse at times in symbols; its area is 1 (ETSI TS 102 361-1, 10.2.2)."""
    t = symbols + 1e-6  # off the formula's removable singularities
    top = np.sin(np.pi * t * (1 - ROLL_OFF)) + 4 * ROLL_OFF * t * np.cos(np.pi * t * (1 + ROLL_OFF))
    return np.asarray(top / (np.pi * t * (1 - (4 * ROLL_OFF * t) ** 2)))


class Resampler:
    """Filters a real stream and changes its rate by any ratio, without delay."""

    def __init__(self, rate: float, new_rate: float, response: Response, reach: float) -> None:
        """`response` is the filter's at times in seconds, and ends at ±`reach`."""
        half = int(reach * rate) + 1
        times = (np.arange(2 * half) - half + 1 - np.arange(PHASES + 1)[:, None] / PHASES) / rate
        taps = response(times) * (np.abs(times) < reach)
        self._taps = (taps / taps.sum(axis=1).mean()).astype(np.float32)
        self._step, self._made, self._dropped = rate / new_rate, 0, 0
        self._pending = np.zeros(half - 1, np.float32)

    def feed(self, samples: Floats) -> Floats:
        pending = np.concatenate([self._pending, samples])
        last_start = self._dropped + len(pending) - self._taps.shape[1]
        out = np.empty(max(0, int(last_start / self._step) - self._made), np.float32)
        _resample(pending, self._taps, self._made, self._step, self._dropped, out)
        self._made += len(out)
        used = min(int(self._made * self._step) - self._dropped, len(pending))
        self._pending, self._dropped = pending[used:], self._dropped + used
        return out


@kernel
def _resample(samples: Floats, taps: Floats, first: int, step: float, dropped: int, out: Floats) -> None:
    for at in range(len(out)):
        position = (first + at) * step
        start = int(position)
        weights, window = taps[int((position - start) * PHASES + 0.5)], samples[start - dropped :]
        total = np.float32(0)
        for tap in range(len(weights)):
            total += weights[tap] * window[tap]
        out[at] = total


def discriminate(samples: Samples, rate: float) -> Floats:
    """The frequency in Hz between each sample and the next."""
    return (np.angle(samples[1:] * samples[:-1].conj()) * (rate / (2 * np.pi))).astype(np.float32)
