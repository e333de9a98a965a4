"""Measures each carrier and each radio that transmits."""

from collections import Counter
from dataclasses import dataclass, field
from math import inf

from ...dissectors.frame import Frame, Signal
from ..trunking.channels import is_absolute
from ..trunking.network import keep
from .clock import ClockFit, off_grid
from .sample import Estimate, Record, Sample, rounded

# The bits of a burst among which `Frame.corrected` counts.
PROTECTED_BITS = {"voice": 141, "rate_1": 0, "rc": 0, "reserved": 0}
INFO_BITS, BPTC_OCTETS = 196, 12
CARRIER_BURSTS, RADIO_BURSTS = 2048, 128  # kept for the medians
MOST_CARRIERS, MOST_RADIOS, MOST_CALLS = 4096, 20_000, 512
ANSWERED_WITHIN = 0.2
GRID_HOLDS = 0.5  # seconds after a downlink's latest burst
DIGITS = {
    "level_db": 1,
    "snr_db": 1,
    "freq_error_hz": 1,
    "deviation_hz": 1,
    "fsk_error": 4,
    "clock_error_ppm": 2,
    "timing_us": 1,
}


@dataclass(slots=True, eq=False)
class Transmitter:
    """A carrier or a radio."""

    freq: int | None
    first_frame: int
    signals: Sample
    timings: Sample = field(default_factory=lambda: Sample(1, RADIO_BURSTS))
    clock: ClockFit = field(default_factory=ClockFit)
    bursts: int = 0
    failed: int = 0
    bits: int = 0
    corrected: int = 0

    def add(self, frame: Frame, timing: float | None, has_clock: bool) -> None:
        self.bursts += 1
        if frame.check == "bad":
            self.failed += 1
            return
        # A network may carry only a burst's content, and an Idle that a plugin has read may have another code.
        if not frame.link and len(frame.payload) >= BPTC_OCTETS and (bits := PROTECTED_BITS.get(frame.type, INFO_BITS)):
            self.bits, self.corrected = self.bits + bits, self.corrected + frame.corrected
        if frame.signal:
            self.signals.add(frame.signal)
            if has_clock:
                self.clock.add(frame.time)
        if timing is not None:
            self.timings.add((timing * 1e6,))

    def estimates(self) -> dict[str, Estimate]:
        found = {name: self.signals.median(at) for at, name in enumerate(Signal._fields)}
        found |= {"clock_error_ppm": self.clock.ppm(), "timing_us": self.timings.median(0)}
        return {name: estimate for name, estimate in found.items() if estimate}

    def record(self, estimates: dict[str, Estimate]) -> Record:
        values = {name: estimate.value for name, estimate in estimates.items()}
        return {
            "freq": self.freq,
            "bursts": self.bursts,
            "failed": self.failed,
            **{name: rounded(values.get(name), digits) for name, digits in DIGITS.items()},
            "freq_error_ppm": rounded(self.ppm(values.get("freq_error_hz")), 3),
            "ber": float(f"{self.corrected / self.bits:.3g}") if self.bits else None,
        }

    def ppm(self, hertz: float | None) -> float | None:
        return 1e6 * hertz / self.freq if hertz is not None and self.freq and is_absolute(self.freq) else None


@dataclass(slots=True, eq=False)
class Carrier(Transmitter):
    link: str = ""
    traits: Counter[tuple[str | None, int | None, str | None]] = field(default_factory=Counter)
    sender: int | None = None  # the latest radio
    latest: Frame | None = None  # of a downlink: its grid
    answered_by: Counter["Carrier"] = field(default_factory=Counter)

    def usual(self) -> Record:
        """The direction, colour code and kind of system that most of its bursts have."""
        found: Record = {}
        for at, name in enumerate(("direction", "cc", "system")):
            counts = Counter[object]()
            for traits, count in self.traits.items():
                counts[traits[at]] += count
            found[name] = next((value for value, _ in counts.most_common() if value is not None), None)
        return found


class Meter:
    """`has_clock` says that the times are a receiver's; `has_one_clock`, that they are all the same receiver's."""

    def __init__(self, has_clock: bool, has_one_clock: bool) -> None:
        self._has_clock, self._has_one_clock = has_clock, has_clock and has_one_clock
        self.carriers: dict[tuple[int | None, str], Carrier] = {}
        self.radios: dict[int, Transmitter] = {}
        self._uplinks: dict[int | None, tuple[Carrier, float]] = {}  # by call: the latest, until it is answered

    def add(self, frame: Frame, sender: int | None) -> None:
        carrier = self.carriers.get((frame.freq, frame.link))
        if carrier is None:
            carrier = Carrier(frame.freq, frame.number, Sample(len(Signal._fields), CARRIER_BURSTS), link=frame.link)
            keep(self.carriers, (frame.freq, frame.link), carrier, MOST_CARRIERS)
        if frame.trusted:
            carrier.traits[frame.direction, frame.cc, frame.system] += 1
        if not (frame.signal and frame.trusted):
            carrier.add(frame, None, False)
        elif frame.direction == "outbound":
            self._from_site(frame, carrier)
        else:
            self._from_radio(frame, carrier, sender)

    def _from_site(self, frame: Frame, carrier: Carrier) -> None:
        carrier.add(frame, None, self._has_clock)
        carrier.latest = frame
        uplink, heard = self._uplinks.pop(frame.call, (None, -inf))
        if uplink and frame.time - heard < ANSWERED_WITHIN:
            uplink.answered_by[carrier] += 1

    def _from_radio(self, frame: Frame, carrier: Carrier, sender: int | None) -> None:
        timing = self._timing(frame, carrier) if self._has_one_clock and frame.direction == "inbound" else None
        if sender != carrier.sender:
            carrier.sender = sender
            carrier.clock.restart()
        carrier.add(frame, timing, self._has_clock)
        if frame.call is not None:
            keep(self._uplinks, frame.call, (carrier, frame.time), MOST_CALLS)
        if sender:
            radio = self.radios.get(sender)
            radio = radio or Transmitter(frame.freq, frame.number, Sample(len(Signal._fields), RADIO_BURSTS))
            keep(self.radios, sender, radio, MOST_RADIOS).add(frame, timing, self._has_clock)

    @staticmethod
    def _timing(frame: Frame, uplink: Carrier) -> float | None:
        """How late the burst is against the downlink that answers or repeats this uplink."""
        downlink = max(uplink.answered_by, key=uplink.answered_by.__getitem__, default=None)
        grid = downlink.latest if downlink else None
        return off_grid(frame.time - grid.time) if grid and frame.time - grid.time < GRID_HOLDS else None
