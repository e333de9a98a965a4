"""Selective calls as ITU-R M.493 has them sent, made without any of the product's code."""

from functools import reduce
from operator import xor

import numpy as np

from dmrscope import analyzer
from dmrscope.captures.sources import Block, SampleSource

CHANNEL_70 = 156_525_000


def pairs(digits):
    return [int(digits[at : at + 2]) for at in range(0, len(digits), 2)]


def call(format, *symbols):
    """With the format specifier twice, and the check character."""
    return [format, format, *symbols, reduce(xor, symbols, format)]


# Sinking at 59°56' N 30°18' W, at 14:05.
MAYDAY = call(112, *pairs("2731234560"), 105, *pairs("1595603018"), 14, 5, 100, 127)
ROUTINE = call(120, *pairs("0027300010"), 100, *pairs("2731234560"), 100, 126, 90, 0, 72, 126, 126, 126, 117)


def bits_of(symbols):
    first = [125] * 6 + symbols + [symbols[-2]] * 2
    second = [*range(111, 103, -1), *symbols]
    bits = [0, 1] * 10
    for symbol in (each for pair in zip(first, second, strict=True) for each in pair):
        ones = [symbol >> at & 1 for at in range(7)]
        bits += ones + [ones.count(0) >> at & 1 for at in (2, 1, 0)]
    return np.array(bits)


def tones(symbols, rate, baud=1200.0, before=0.3, after=0.2):
    bits = bits_of(symbols)
    hertz = np.where(bits[(np.arange(int(len(bits) * rate / baud)) * baud / rate).astype(int)], 1300, 2100)
    return np.pad(np.sin(2 * np.pi * np.cumsum(hertz) / rate), (int(before * rate), int(after * rate)))


def phase_modulated(audio, rate, offset_hz=0.0):
    """G2B, with a modulation index of 2."""
    return np.exp(2j * audio + 2j * np.pi * offset_hz * np.arange(len(audio)) / rate)


def noise(count, seed, kind="disc"):
    """Of unit power."""
    real, imaginary = np.random.default_rng(seed).standard_normal((2, count))
    return real if kind == "disc" else (real + 1j * imaginary) / np.sqrt(2)


def source_of(samples, rate, center=None, block=20_000):
    is_iq = np.iscomplexobj(samples)
    samples = (0.2 * samples).astype(np.complex64 if is_iq else np.float32)
    blocks = (Block(samples[at : at + block]) for at in range(0, len(samples), block))
    return SampleSource(name="test", kind="iq" if is_iq else "disc", rate=rate, center=center, blocks=blocks)


def heard(samples, rate, **options):
    return list(analyzer.open(source_of(samples, rate, **options)))
