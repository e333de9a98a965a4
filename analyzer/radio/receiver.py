"""The receiver of one carrier."""

from dataclasses import dataclass, field
from math import nan

import numpy as np

from ...dissectors.burst import SYNCS
from ...dissectors.frame import Frame, Signal
from ..fec.bits import bits_of
from ..jit import Floats, kernel
from ..link.framing import DIRECTIONS, CachReader, SlotReader
from .filters import SYMBOL_RATE, Resampler, discriminate, root_raised_cosine

RATE = 19200  # the receiver's own; IQ that comes at this rate needs no resampling
SPS = RATE // SYMBOL_RATE
SENDERS = tuple(DIRECTIONS)
PATTERNS = np.array([1 - 2.0 * bits_of(SYNCS[f"{sender}_data"], 48)[::2] for sender in SENDERS], np.float32)
FRAME = 288 * SPS
BEFORE, AFTER = 68 * SPS, 80 * SPS  # the reach of a burst and its CACH around the start of its sync


@dataclass
class _Track:
    due: float
    sender: str
    gain: float = 1.0
    offset: float = 0.0
    superframe: int | None = None
    reader: SlotReader = field(default_factory=SlotReader)


class Receiver:
    """Takes "iq" centred on the carrier to within 3 kHz, "disc" audio or "symbols", in blocks of any size."""

    def __init__(self, kind: str, rate: float, start: float = 0.0, freq: int | None = None) -> None:
        """`start` is the capture time of the first sample, and `freq` labels the frames."""
        self.kind, self.rate, self.start, self.freq = kind, rate, start, freq
        self.settled = start  # no frame that is still to come is earlier than this
        self.symbols: Floats | None = None  # of the latest burst
        self._channel = [
            Resampler(rate, RATE, lambda t: np.sinc(13000 * t) * np.cos(np.pi * t / 2e-3) ** 2, 1e-3) for _ in "iq"
        ]
        pulse = np.sinc if kind == "symbols" else root_raised_cosine
        self._matched = Resampler(RATE if kind == "iq" else rate, RATE, lambda t: pulse(t * SYMBOL_RATE), 1.5e-3)
        self._last = np.zeros(1, np.complex64)
        self._audio, self._first, self._searched = np.zeros(BEFORE, np.float32), -BEFORE, 0
        self._tracks: list[_Track] = []
        self._cach, self._polarity = CachReader(), 0

    def feed(self, samples: np.ndarray) -> list[Frame]:
        if self.kind == "iq":
            i, q = self._channel[0].feed(samples.real), self._channel[1].feed(samples.imag)
            joined = np.concatenate([self._last, i + 1j * q])
            samples, self._last = discriminate(joined, RATE), joined[-1:]
        self._audio = np.concatenate([self._audio, self._matched.feed(samples)])
        end = max(self._searched, self._first + len(self._audio) - AFTER)
        scores = _correlate(self._audio, self._searched - self._first - 4, end - self._first + 4)
        strength, frames = np.abs(scores).max(axis=0), []
        for at in np.flatnonzero(strength[4:-4] > 0.87) + 4:
            if strength[at] == strength[at - 4 : at + 5].max():
                left, middle, right = strength[at - 1 : at + 2]
                position = self._searched + at - 4 + (left - right) / (2 * (left - 2 * middle + right))
                frames += self._coast(position - 8)
                frames += self._synced(float(position), int(np.abs(scores[:, at]).argmax()))
        frames += self._coast(end - 8)
        keep = end - BEFORE - 16
        if keep > self._first:
            self._audio, self._first = self._audio[keep - self._first :], keep
        self._searched, self.settled = end, max(self.start, self.start + keep / RATE)
        return frames

    def finish(self) -> list[Frame]:
        """The frames that were still waiting for more input."""
        return self.feed(np.zeros(int(self.rate * 0.008), np.complex64 if self.kind == "iq" else np.float32))

    def _synced(self, position: float, pattern: int) -> list[Frame]:
        track = next((track for track in self._tracks if abs(track.due - position) < 8), None)
        track = track or _Track(position, SENDERS[pattern])
        self._tracks = [other for other in self._tracks if other is not track]
        slope, track.offset = np.polyfit(3 * PATTERNS[pattern], self._symbols(position)[66:90], 1)
        track.due, track.gain = position, slope
        frame = track.reader.data(self._soft(track)[24:], self._time(track))
        is_data = frame.check in ("good", "ras") or (frame.type == "idle" and frame.corrected < 8)
        if is_data and frame.cc is not None:
            self._polarity, track.reader.colour = int(np.sign(slope)), frame.cc
        elif np.sign(slope) != self._polarity:
            track.gain = -slope
            frame = track.reader.voice(self._soft(track)[24:], self._time(track), 0)
            if frame.corrected > 8:
                return []
        frame.sync = f"{track.sender}_{'voice' if frame.type == 'voice' else 'data'}"
        return [self._emit(track, frame)]

    def _coast(self, until: float) -> list[Frame]:
        frames = []
        while self._tracks and self._tracks[0].due < until:
            track = self._tracks.pop(0)
            if track.superframe is not None and track.superframe < 5:
                frame = track.reader.voice(self._soft(track)[24:], self._time(track), track.superframe + 1)
                frames.append(self._emit(track, frame))
        return frames

    def _emit(self, track: _Track, frame: Frame) -> Frame:
        frame.freq, frame.direction = self.freq, DIRECTIONS[track.sender]
        frame.slot = {"direct1": 1, "direct2": 2}.get(track.sender)
        if track.sender == "bs":
            self._cach.read(frame, self._soft(track)[:24])
        if self.kind == "iq":
            frame.signal = Signal(nan, nan, float(track.offset), float(3 * abs(track.gain)), nan)
        track.superframe, track.due = frame.superframe, track.due + FRAME
        self._tracks.append(track)
        return frame

    def _time(self, track: _Track) -> float:
        return self.start + (track.due - 54.5 * SPS) / RATE

    def _symbols(self, position: float) -> Floats:
        places = position - self._first + SPS * np.arange(-66, 78)
        whole = places.astype(int)
        return np.asarray(self._audio[whole] + (places - whole) * (self._audio[whole + 1] - self._audio[whole]))

    def _soft(self, track: _Track) -> Floats:
        self.symbols = ((self._symbols(track.due) - track.offset) / track.gain).astype(np.float32)
        return np.asarray(4 * np.column_stack([-self.symbols, np.abs(self.symbols) - 2]).ravel())


@kernel
def _correlate(audio: Floats, start: int, end: int) -> Floats:
    scores = np.zeros((len(PATTERNS), end - start), np.float32)
    for at in range(start, end):
        window = audio[at : at + 24 * SPS : SPS]
        mean = window.sum() / 24
        energy = 1e-12
        for value in window:
            energy += (value - mean) ** 2
        for pattern in range(len(PATTERNS)):
            total = 0.0
            for symbol in range(24):
                total += PATTERNS[pattern, symbol] * (window[symbol] - mean)
            scores[pattern, at - start] = total / np.sqrt(24 * energy)
    return scores
