"""Each carrier's health by the minute: the rows of the table `health`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...captures.log.query import Row
from ...dissectors.frame import CarrierKey, Frame, Signal
from ..dsp.estimates import Sample
from ..findings.reception.meter import protected_bits
from ..status import MAX_CARRIERS

MINUTE = 60
BURSTS_KEPT = 256  # of a minute, for its medians
DIGITS = {"level_db": 1, "snr_db": 1, "freq_error_hz": 1, "deviation_hz": 1, "fsk_error": 4}


@dataclass(slots=True)
class _Minute:
    signals: Sample = field(default_factory=lambda: Sample(len(Signal._fields), BURSTS_KEPT))
    bursts: int = 0
    failed: int = 0
    voice: int = 0
    bits: int = 0
    corrected: int = 0
    direction: str | None = None
    cc: int | None = None
    is_written: bool = False

    def row(self, time: float, carrier: CarrierKey) -> Row:
        medians = zip(Signal._fields, self.signals.medians(), strict=True)
        return {
            "time": time,
            "freq": carrier.freq or 0,
            "link": carrier.link,
            "direction": self.direction,
            "cc": self.cc,
            "bursts": self.bursts,
            "failed_bursts": self.failed,
            "voice_bursts": self.voice,
            "ber": float(f"{self.corrected / self.bits:.3g}") if self.bits else None,
            **{name: round(median.value, DIGITS[name]) if median else None for name, median in medians},
        }


class CarrierHealth:
    def __init__(self) -> None:
        self._minutes: dict[tuple[float, CarrierKey], _Minute] = {}
        self._latest = 0.0

    def add(self, frames: Iterable[Frame], start: float) -> None:
        """A frame's date is `start`, plus its time and its drift."""
        minutes = self._minutes
        for frame in frames:
            self._latest = time = (start + frame.time + frame.drift) // MINUTE * MINUTE
            key = time, frame.slot_key.carrier
            if (minute := minutes.get(key)) is None:
                if frame.protocol != "dmr" or len(minutes) >= 2 * MAX_CARRIERS:
                    continue
                minute = minutes[key] = _Minute()
            minute.bursts += 1
            minute.is_written = False
            if frame.check == "bad":
                minute.failed += 1
                continue
            if frame.type == "voice":
                minute.voice += 1
            else:
                minute.cc = frame.cc
            minute.direction = frame.direction or minute.direction
            if bits := protected_bits(frame):
                minute.bits += bits
                minute.corrected += frame.corrected
            if frame.signal:
                minute.signals.add(frame.signal)

    def take(self) -> list[Row]:
        """The present minute is given as it stands, and again when it has changed."""
        rows = {
            (time, carrier.freq or 0, carrier.link): minute.row(time, carrier)
            for (time, carrier), minute in self._minutes.items()
            if not minute.is_written
        }
        self._minutes = {key: minute for key, minute in self._minutes.items() if abs(key[0] - self._latest) <= MINUTE}
        for minute in self._minutes.values():
            minute.is_written = True
        return list(rows.values())
