"""Both ways of turning the signal where a burst is due into soft bits, and what they measure of it."""

from math import log10, nan

import numpy as np

from ...dissectors.frame import Signal
from ..fec.layout import ROW_BITS
from ..jit import Floats, kernel, subkernel
from .filters import DEVIATION_HZ, SYMBOL_RATE
from .fitting import fit
from .sequence import WORK, detect
from .slicer import AUDIO_TAPS, IQ_TAPS, UNMODULATED, discriminate, matched_filter, slice_symbols
from .stream import Stream
from .tuning import Correction, Tuning, advanced, corrected
from .window import BURST_END, BURST_START, CACH_START, SYMBOLS, cut_audio, cut_iq

ROW = slice(2 * CACH_START, 2 * BURST_END)  # the soft bits of a window that the FEC takes
NOTHING_KNOWN = np.zeros(2 * SYMBOLS, np.float32)
CLEAN_ERROR = 0.3  # of the sliced symbols: below it, at most about one in a thousand is wrong
LEAST_NOISE = 0.04  # the detector's model of a real transmitter is no better than this
OWN_NOISE = 9.5e-4  # what the channel filter makes of a perfect signal; measured to grow as the deviation to the 8th
BEST_SNR = 1e4
NOISE_BANDWIDTH = 2 * SYMBOL_RATE / 12500


class Sliced:
    """A run of bursts by the cheap path, up to and including the first that is not clean."""

    def __init__(self, stream: Stream, tuning: Tuning, period: int = 0, most: int = 1, limit: float = np.inf) -> None:
        """`period` is 0 for a transmitter's first burst."""
        soft, self.symbols = np.empty((most, ROW_BITS), np.float32), np.empty((most, SYMBOLS), np.float32)
        self._tunings, signals = np.empty((most, len(tuning))), np.empty((most, len(Signal._fields)))
        self._tunings[0] = tuning
        count, is_clean = _slice_run(
            stream.planes, stream.first, period, limit, self._tunings, signals, soft, self.symbols
        )
        self.soft, self.clean = soft[:count], count - (not is_clean)
        self.signals = list(map(Signal._make, signals[:count].tolist()))
        self.positions: list[float] = self._tunings[:count, 0].tolist()

    @property
    def is_unmodulated(self) -> bool:
        return 3 * self.signals[-1].fsk_error >= UNMODULATED

    def tuning(self, row: int) -> Tuning:
        """As that burst has corrected it."""
        return Tuning._make(self._tunings[row].tolist())


@kernel
def _slice_run(
    planes: Floats,
    first: int,
    period: int,
    limit: float,
    tunings: np.ndarray,
    signals: np.ndarray,
    rows: Floats,
    symbols: Floats,
) -> tuple[int, bool]:
    given, is_audio = tunings[0], len(planes) == 1
    tuning = Tuning(given[0], given[1], given[2], given[3], given[4], given[5], given[6], given[7])
    window, soft = np.empty((2, 2 * SYMBOLS), np.float32), np.empty(2 * SYMBOLS, np.float32)
    for row in range(len(rows)):
        position, freq, deviation, power = tuning.position - first, tuning.freq, tuning.deviation, 1.0
        if is_audio:
            levels = matched_filter(cut_audio(planes[0], position, freq, deviation), AUDIO_TAPS)
        else:
            power = cut_iq(planes, position, freq, deviation, 0, SYMBOLS, window)
            levels = matched_filter(discriminate(window, abs(deviation)), IQ_TAPS)
        correction, error = slice_symbols(levels, symbols[row], soft)
        if not is_audio and (error < CLEAN_ERROR or len(rows) == 1):
            correction = fit(window, soft, abs(deviation), BURST_START + 1, BURST_END - 1)
        for at, value in enumerate(measure(tuning, correction, power, error / 3, is_audio)):
            signals[row, at] = value
        tuning = corrected(tuning, correction, power, period)
        for at, value in enumerate(tuning):
            tunings[row, at] = value
        for at in range(ROW_BITS):
            rows[row, at] = soft[2 * CACH_START + at]
        tuning = advanced(tuning, period)
        if not error < CLEAN_ERROR or tuning.position > limit:
            return row + 1, error < CLEAN_ERROR
    return len(rows), True


@subkernel
def measure(
    tuning: Tuning, correction: Correction, power: float, fsk_error: float, is_audio: bool
) -> tuple[float, float, float, float, float]:
    """The values of a `Signal`."""
    if is_audio:
        return nan, nan, nan, nan, fsk_error
    noise = max(correction.noise - OWN_NOISE * tuning.deviation**8, 1 / BEST_SNR)
    snr = max(1 - correction.noise, 0.01) / noise * NOISE_BANDWIDTH
    freq_error = tuning.freq + correction.higher * tuning.deviation
    deviation = 3 * DEVIATION_HZ * abs(tuning.deviation) * (1 + correction.wider)
    return 10 * log10(power), 10 * log10(snr), freq_error, deviation, fsk_error


class Waveform:
    """One burst for the sensitive path. Its soft bits are those of the whole window."""

    def __init__(self, stream: Stream, tuning: Tuning) -> None:
        self.tuning, self._is_audio = tuning, len(stream.planes) == 1
        self._window = np.empty((2, 2 * SYMBOLS), np.float32)
        self._power = _cut(stream.planes, tuning.position - stream.first, tuning.freq, tuning.deviation, self._window)
        self._deviation = 1.0 if self._is_audio else abs(tuning.deviation)

    def detect(self, known: Floats = NOTHING_KNOWN) -> Floats:
        noise, soft = min(max(self.tuning.noise / self._power, LEAST_NOISE), 1.0), np.empty(2 * SYMBOLS, np.float32)
        detect(self._window, self._deviation, noise, known, np.empty(1, WORK), soft)
        return soft

    def retune(
        self, soft: Floats, period: int = 0, first: int = BURST_START + 1, end: int = BURST_END - 1
    ) -> tuple[Tuning, Signal]:
        """Measures these symbols of the waveform against what `soft` says was sent."""
        correction = Correction._make(_fit(self._window, soft, self._deviation, first, end))
        signal = Signal._make(measure(self.tuning, correction, self._power, nan, self._is_audio))
        return corrected(self.tuning, correction, self._power, period), signal


@kernel
def _cut(planes: Floats, position: float, freq: float, deviation: float, window: Floats) -> float:
    return cut_iq(planes, position, freq, deviation, 0, SYMBOLS, window)


@kernel
def _fit(window: Floats, soft: Floats, deviation: float, first: int, end: int) -> tuple[float, ...]:
    return fit(window, soft, deviation, first, end)[:]
