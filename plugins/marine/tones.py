"""The signal of a selective call: 1200 baud, a one at 1300 Hz and a zero at 2100 Hz, on a phase-modulated carrier."""

from functools import lru_cache

import numpy as np

BAUD, ONE_HZ, ZERO_HZ = 1200, 1300, 2100
SAMPLES_PER_BIT = 8
RATE = BAUD * SAMPLES_PER_BIT
LISTEN = 1.6  # seconds that are demodulated at once: the search for a call's start, and the longest call
AUDIO_HZ = 500, 3000
# DMR has its power below the tones, and the noise of FM above them.
TONES_HZ, BELOW_HZ, ABOVE_HZ = (1150, 2250), (250, 750), (2750, 3450)
ABOVE_WEIGHT = 0.4  # makes that noise as strong there as at the tones
CHANNEL_HZ, CHANNEL_RATE = 7000, 19_200  # on each side of the carrier; of the discriminator

# All transforms here scale their result, or numpy would work in double precision.


def discriminate(iq: np.ndarray, rate: float) -> np.ndarray:
    """The audio of each row, at a rate that is perhaps lower."""
    count = iq.shape[-1]
    half = min(round(count * CHANNEL_RATE / rate / 2), count // 2)
    bins = np.concatenate([np.arange(half), np.arange(-half, 0)])
    iq = np.fft.ifft(np.fft.fft(iq, norm="forward")[..., bins] * (np.abs(bins) < CHANNEL_HZ * count / rate))
    steps = iq * np.roll(iq, 1, -1).conj()
    steps *= np.exp(-1j * np.angle(steps.sum(-1, keepdims=True)))
    # The clicks of a weak carrier come where its amplitude dips, and count for little so.
    return np.asarray(np.angle(steps) * np.abs(steps))


def tone_shares(audio: np.ndarray, seconds: float) -> np.ndarray:
    """For each row of so many seconds, how far the tones stand out: under 0.5 in noise or DMR, and near 1 in a call."""
    window, bands = _bands(audio.shape[-1], seconds)
    densities = np.abs(np.fft.rfft(audio * window, norm="forward")[..., : len(bands)]) ** 2 @ bands
    return np.asarray(densities[..., 0] / (densities.sum(-1) + 1e-30))


@lru_cache(maxsize=16)
def _bands(count: int, seconds: float) -> tuple[np.ndarray, np.ndarray]:
    hertz = np.arange(min(count // 2, int(ABOVE_HZ[1] * seconds)) + 1) / seconds
    bands = np.array([(low <= hertz) & (hertz <= high) for low, high in (TONES_HZ, BELOW_HZ, ABOVE_HZ)]).T
    return np.hanning(count).astype(np.float32), (bands / bands.sum(0) * (1, 1, ABOVE_WEIGHT)).astype(np.float32)


def tone_levels(audio: np.ndarray) -> np.ndarray:
    """From `LISTEN` seconds, the level of each tone in the bit that would begin at each sample of `RATE`."""
    first, responses = _bit_filters()
    spectra = np.zeros((2, round(LISTEN * RATE)), np.complex64)
    spectra[:, : responses.shape[1]] = np.fft.rfft(audio, norm="forward")[first:][: responses.shape[1]] * responses
    return np.asarray(np.abs(np.fft.ifft(spectra)))


@lru_cache(maxsize=1)
def _bit_filters() -> tuple[int, np.ndarray]:
    """The first bin of the audio, and from there the response of a filter matched to a bit of each tone."""
    first, last = (round(hertz * LISTEN) for hertz in AUDIO_HZ)
    offsets = (np.arange(first, last) / LISTEN - np.array([[ONE_HZ], [ZERO_HZ]])) / BAUD
    return first, (np.sinc(offsets) * np.exp(1j * np.pi * offsets)).astype(np.complex64)
