"""Finds the samples in a stream of 16-bit audio that has no header."""

import numpy as np

MIN_CHANGES = 32  # from one value to the next, to tell mono from stereo
MIN_SAMPLES = 256  # to tell their alignment
# The mean step between values, against their spread. Octets that are paired wrongly are white noise, which has 1.13.
ROUGH, SMOOTH = 0.9, 0.6


class Channels:
    """An FM demodulator that is set to stereo sends each sample twice, or beside a silent channel."""

    def __init__(self) -> None:
        self._is_stereo: bool | None = None
        self._first = 0  # of the next values, the one to take

    def mono(self, values: np.ndarray) -> np.ndarray:
        """Nothing until the audio has told which it is, as the silence before would have the wrong length."""
        steps = values[1:] != values[:-1]
        fewer, more = sorted((np.count_nonzero(steps[::2]), np.count_nonzero(steps[1::2])))
        if more >= MIN_CHANGES:
            sounding = [first for first in (0, 1) if values[first::2].any()]
            if len(sounding) == 1:
                self._is_stereo, self._first = True, sounding[0]
            elif not fewer or fewer >= MIN_CHANGES:
                self._is_stereo = not fewer
        if not self._is_stereo:
            return values[:0] if self._is_stereo is None else values
        first, self._first = self._first, (self._first + len(values)) % 2
        return np.ascontiguousarray(values[first::2])


def is_misaligned(data: bytes) -> bool:
    """Whether it begins in the middle of a sample, as it may if datagrams are of odd sizes."""
    count = (len(data) - 1) // 2
    return count >= MIN_SAMPLES and _roughness(data, 0, count) > ROUGH and _roughness(data, 1, count) < SMOOTH


def _roughness(data: bytes, offset: int, count: int) -> float:
    values = np.frombuffer(data, "<i2", count, offset).astype(np.float32)
    return float(np.abs(np.diff(values)).mean() / (values.std() + 1))
