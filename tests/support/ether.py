"""A band full of transmitters, and a cheap radio that tunes about in it as fast as it is read."""

from typing import NamedTuple

import numpy as np
from vendor_air import packed, sealed

from dmrscope.analyzer.simulate.air import Air, Carrier
from dmrscope.analyzer.simulate.bursts import IDLE, bits
from dmrscope.analyzer.simulate.modulator import lone_burst, modulate, noise, symbols_of
from dmrscope.captures.sources import Block, SampleSource

NARROW_RATE = 48_000
LOOP_SECONDS = 3.84
NOISE_DBFS = -65  # in 12.5 kHz
TICK = 0.05


class Emission(NamedTuple):
    """It repeats for ever."""

    iq: np.ndarray
    snr_db: float = 25.0


def downlink(cc, short_lc="00000000", slot_1=IDLE, slot_2=IDLE, snr_db=25, keyed=(0, LOOP_SECONDS), period=None):
    """`slot_1` may be a list of bursts, sent in turn. It is `keyed` from and until these times of each `period`."""
    bursts = slot_1 if isinstance(slot_1, list) else [slot_1]

    def filler(time, slot):
        return bursts[round(time / 0.06) % len(bursts)] if slot == 1 else slot_2

    carrier = Carrier(0, cc, filler=filler, short_lc=lambda time: bytes.fromhex(short_lc))
    octets = b"".join(
        cach + burst for [each] in Air([carrier], LOOP_SECONDS).periods() for cach, burst in each.outbound
    )
    iq = modulate(symbols_of(octets), NARROW_RATE)
    times = np.arange(len(iq)) / NARROW_RATE % (period or LOOP_SECONDS)
    return Emission(iq * ((keyed[0] <= times) & (times < keyed[1])), snr_db)


def handheld(cc, sync="ms", snr_db=25):
    burst = lone_burst(bits(sealed("csbk", "bd0080000000650007d1"), cc, sync), NARROW_RATE)
    return Emission(np.concatenate([burst, np.zeros_like(burst)]), snr_db)


def tier3(cc, network=1, site=4, is_control=True, announces=(), **rest):
    """A small network (GOST R 71586.3, C_ALOHA, C_SYS_Parms and P_SYS_Parms). It `announces` further bursts."""
    code = (1, 2), (network, 7), (site, 5)
    short_lc = packed((2 if is_control else 3, 8), *code, (0, 10)).hex()
    aloha = sealed("csbk", packed((0x99, 8), (0, 32), *code, (3, 2), (0, 24)).hex())
    return downlink(cc, short_lc, [aloha, *announces] if is_control else IDLE, **rest)


class Ether:
    """`emissions` are by frequency. The radio has a crystal that is `ppm` fast, a DC spike and unequal I and Q.

    Its filter lets in what lies up to 0.7 of the rate away. It obeys after `latency` seconds, but says so at once.
    """

    def __init__(self, emissions, rate=240_000, ppm=0.0, latency=0.0, swaps_iq=False, seconds=60, seed=0):
        self.rate, self.ppm, self.latency, self.swaps_iq = rate, ppm, latency, swaps_iq
        self.time, self.tunings = 0.0, [(-np.inf, 100e6)]
        self._seconds, self._random = seconds, np.random.default_rng(seed)
        self._signals = [
            (freq, np.abs(iq) * 10 ** ((snr_db + NOISE_DBFS) / 20), np.unwrap(np.angle(iq).astype(float)))
            for freq, (iq, snr_db) in emissions.items()
        ]

    def source(self, name="rtl_tcp://radio", center=100e6):
        self.tunings = [(-np.inf, center)]
        return SampleSource(
            name=name, kind="iq", live=True, rate=self.rate, center=center, blocks=self._blocks(), retune=self._retune
        )

    def samples(self, center, seconds):
        fast = 1 + self.ppm * 1e-6
        times = self.time + np.arange(round(seconds * self.rate)) / (self.rate * fast)
        self.time += len(times) / (self.rate * fast)
        iq = noise(len(times), self.rate, 10 * np.log10(12_500 / 9600) - NOISE_DBFS, self._random)
        for freq, envelope, phase in self._signals:
            if abs(offset := freq - center * fast) < 0.7 * self.rate:
                gain = 10 ** (-6 * max(0, abs(offset) / self.rate - 0.45))
                places, known = times * NARROW_RATE % len(phase), np.arange(len(phase))
                turn = (np.interp(places, known, phase) + 2 * np.pi * (offset * times % 1)).astype(np.float32)
                iq += np.float32(gain) * envelope[places.astype(int)] * (np.cos(turn) + 1j * np.sin(turn))
        iq += np.complex64(0.02j) * iq.conj() + np.complex64(0.02 - 0.01j)
        return iq.conj() if self.swaps_iq else iq

    def _retune(self, center):
        self.tunings.append((self.time, center))

    def _blocks(self):
        told = self.tunings[0][1]
        while self.time < self._seconds:
            wanted, lost = self.tunings[-1][1], 0
            if wanted != told:
                self.time, lost = self.time + 2 * TICK, round(2 * TICK * self.rate)
            center = next(center for time, center in self.tunings[::-1] if time + self.latency <= self.time)
            before, told = told, wanted
            yield Block(self.samples(center, TICK), lost, None if before == wanted else wanted)
