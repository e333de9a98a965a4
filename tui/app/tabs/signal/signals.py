"""Finds the signals in a spectrum, and says what each is."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .....analyzer.status import CarrierStatus
from .....dissectors.air import CHANNEL_SPACING_HZ
from .....dissectors.core.layer import counted, phrase
from .....dissectors.frame import Frame
from .....dissectors.frame.frequencies import is_absolute, megahertz
from ...session import Session
from ...widgets.plots import decibels
from .spectrogram import SAME_SIGNAL_HZ, Trace

SMOOTHING_HZ = 3000
MIN_DB = 5.0  # above the noise
WIDTH_DB = 20.0  # below its top, where a signal's width is taken
MAX_TONE_CELLS = 3
MAX_CHANNEL_HZ = 16_000
SAMPLED_SECONDS, SAMPLED_FRAMES = 3.0, 12
LINKS = {"outbound": "a base station", "inbound": "radios calling a base station", "direct": "radios in direct mode"}


class Emission(NamedTuple):
    freq: float
    width: float = 0.0
    above_noise_db: float = 0.0
    carrier: int | None = None  # the frequency of its frames, if it has given any


def emissions(trace: Trace, power: np.ndarray, carriers: Iterable[int]) -> list[Emission]:
    """The peaks of `power`, and the carriers that were decoded, by rising frequency."""
    decoded = {freq: Emission(freq, carrier=freq) for freq in carriers if trace.low <= freq < trace.high}
    others = []
    for peak in _peaks(trace, power):
        nearest = min(decoded, key=lambda freq: abs(freq - peak.freq), default=None)
        if nearest is not None and abs(nearest - peak.freq) < CHANNEL_SPACING_HZ / 2:
            decoded[nearest] = peak._replace(freq=nearest, carrier=nearest)
        else:
            others.append(peak)
    return sorted((*decoded.values(), *others), key=lambda each: each.freq)


def _peaks(trace: Trace, power: np.ndarray) -> Iterator[Emission]:
    reach, taps = max(1, round(0.4 * CHANNEL_SPACING_HZ / trace.cell_hz)), round(SMOOTHING_HZ / trace.cell_hz) | 1
    levels, smooth = decibels(power), decibels(np.convolve(power, np.ones(taps) / taps, "same"))
    noise = float(np.percentile(smooth, 30))
    around = sliding_window_view(np.pad(smooth, reach, "edge"), 2 * reach + 1)
    taken = np.zeros(len(power), bool)
    summits = np.flatnonzero((smooth == around.max(axis=1)) & (smooth > noise + MIN_DB))
    for summit in summits[np.argsort(-smooth[summits])].tolist():
        if taken[summit]:
            continue
        near = max(0, summit - taps)
        top = near + int(levels[near : summit + taps + 1].argmax())
        edges = np.flatnonzero(levels < max(levels[top] - WIDTH_DB, noise + MIN_DB / 2))
        first, last = edges[edges < top].max(initial=-1) + 1, edges[edges > top].min(initial=len(power))
        taken[max(0, first - taps) : last + taps] = True
        middle = np.average(np.arange(first, last) + 0.5, weights=power[first:last])
        yield Emission(trace.low + middle * trace.cell_hz, (last - first) * trace.cell_hz, levels[top] - noise)


def name_of(emission: Emission) -> str:
    """A peak is not placed to better than 100 Hz."""
    return megahertz(int(round(emission.freq, -2)) if emission.carrier is None else emission.carrier)


def described(session: Session, trace: Trace, emission: Emission) -> list[str]:
    """In sentences. It may take a second."""
    if emission.carrier is not None:
        return _of_carrier(session, emission.carrier)
    if not emission.width:
        return ["Only noise is here."]
    size = f"{emission.width / 1e3:.3g} kHz wide, {emission.above_noise_db:.0f} dB above the noise."
    is_tone = emission.width < (MAX_TONE_CELLS + 0.5) * trace.cell_hz
    if is_tone and abs(2 * emission.freq - trace.low - trace.high) < MAX_TONE_CELLS * trace.cell_hz:
        return ["Probably the receiver's own DC spike, as it is at the centre.", size]
    nearest = min(trace.excerpts, key=lambda freq: abs(freq - emission.freq), default=None)
    if nearest is not None and abs(nearest - emission.freq) < SAME_SIGNAL_HZ and trace.excerpts[nearest].parts:
        from .....analyzer.input.diagnosis import identify  # it loads the receiver

        excerpt = trace.excerpts[nearest]
        if not is_tone and (verdict := identify(np.concatenate(excerpt.parts.copy()), excerpt.rate)):
            return [f"{verdict[0].upper()}{verdict[1:]}.", size]
    if is_tone:
        return ["An unmodulated carrier, or a spur.", size]
    is_wide = emission.width > MAX_CHANNEL_HZ
    return ["Unknown: too wide for one DMR carrier." if is_wide else "Unknown: no DMR was found in it.", size]


def last_rows(session: Session, carrier: CarrierStatus, seconds: float) -> np.ndarray:
    """Those of the store's index."""
    end = min(carrier.last_heard, session.records.now, session.status.span.end)
    rows = session.store.between(end - seconds, end + 1e-6)
    return np.compress(rows["freq"] == carrier.freq, rows)


def _of_carrier(session: Session, freq: int) -> list[str]:
    carrier = session.status.carriers.get(freq)
    if carrier is None:
        return ["Not DMR, but a protocol that a plugin reads."]
    rows = last_rows(session, carrier, SAMPLED_SECONDS)
    numbers = rows["frame.number"][~rows["bad"]][-SAMPLED_FRAMES:]
    frames: list[Frame] = [session.store.frame(int(number)) for number in numbers]
    if not frames:
        return [f"DMR, {counted(carrier.bursts, 'burst')}, but none of the latest could be read."]
    codes = Counter(frame.cc for frame in frames if frame.cc is not None)
    sites = (site for site in session.network.sites if freq in (each.freq for each in site.control_channels))
    site = next(sites, None)
    what = phrase(
        "DMR",
        f"control channel of {site.name}" if site else frames[-1].system,
        f"colour code {codes.most_common(1)[0][0]}" if codes else None,
    )
    sender = LINKS.get(frames[-1].direction or "")
    unsure = is_absolute(freq) and not session.status.is_tuner_ppm_sure
    return [
        f"{what}.",
        f"Heard: {counted(carrier.bursts, 'burst')}{f' from {sender}' if sender else ''}.",
        *["Its frequency is unsure until the tuner's ppm is known."] * unsure,
    ]
