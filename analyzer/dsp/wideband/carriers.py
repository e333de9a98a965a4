"""What is known of each carrier of a source, through gaps and retuning."""

from dataclasses import dataclass, field
from math import inf

from ....dissectors.frame import Frame
from ...status import MAX_CARRIERS
from ..estimates import ClockFit, Estimate
from ..guarded import GuardedReceiver
from ..jit import Floats

SAME_CARRIER_HZ = 2000
OFFSET_FRAMES = 30  # over which its frequency is averaged
FORGOTTEN_AFTER = 600.0  # seconds of silence, in which the tuner may have drifted
CLOCK_SECONDS = 30.0  # of one fit, for the same reason
MAX_CLOCK_ERROR = 10.0  # ppm; a rougher clock tells nothing of the raster
MAX_PAUSE = 0.2  # between the bursts of a carrier that stays on the air
EDGE = 0.4  # of the rate: from here on, a tuner's filter lets in some of what lies beyond the band


@dataclass(eq=False, slots=True)
class HeardCarrier:
    center: float  # of the input
    rate: float
    offset: float  # from the centre, as it appears
    seen: float  # when a receiver last gave frames of it
    level_db: float = -inf
    is_inverted: bool = False
    symbols: Floats | None = None  # of its latest burst

    # From its frames that are neither failed nor copies of another carrier's.
    is_base: bool = False
    since: float = -inf  # on the air without a pause
    last_heard: float = -inf
    own_frames: int = 0  # checked ones that no other carrier had, counted up to a bound
    copied_frames: int = 0

    nominal: int | None = None
    is_wanted: bool = True
    _fit: ClockFit = field(default_factory=ClockFit)
    _fit_until: float = -inf
    _earlier_clock: Estimate | None = None

    def is_at(self, offset: float, now: float) -> bool:
        return abs(offset - self.offset) <= SAME_CARRIER_HZ and now - self.seen < FORGOTTEN_AFTER

    def follow(self, offset: float, frames: list[Frame], receiver: GuardedReceiver) -> None:
        """Its receiver has given these frames, from this offset."""
        self.offset += (offset - self.offset) * len(frames) / (len(frames) + OFFSET_FRAMES)
        self.level_db = max(frame.signal.level_db for frame in frames[-2:] if frame.signal)
        self.is_inverted, self.symbols = receiver.polarity < 0, receiver.symbols

    def hear(self, frame: Frame) -> None:
        time = frame.time
        if time - self.last_heard > MAX_PAUSE:
            self.since = time
        if time > self._fit_until:
            self._earlier_clock, self._fit, self._fit_until = (
                self._fit.ppm(MAX_CLOCK_ERROR),
                ClockFit(),
                time + CLOCK_SECONDS,
            )
        self._fit.add(time)
        self.last_heard = time
        if frame.direction == "outbound":
            self.is_base = True

    @property
    def clock(self) -> Estimate | None:
        """The error of its symbol clock against the input's sample clock, in ppm."""
        return self._earlier_clock or self._fit.ppm(MAX_CLOCK_ERROR)

    def apparent(self, side: int) -> float:
        """Its frequency by the tuner's reckoning. `side` is -1 if I and Q are swapped."""
        return self.center + side * self.offset

    def beyond(self, side: int) -> float:
        """The same, if it has aliased in from beyond the other edge of the band."""
        return self.center + side * (self.offset - self.rate if self.offset > 0 else self.offset + self.rate)

    @property
    def alias_odds(self) -> float:
        """That a signal here has come from beyond the band: even at its very edge."""
        depth = (0.5 - abs(self.offset) / self.rate) / (0.5 - EDGE)
        return 10**-depth if depth < 1 else 0.0


# A frame's time, the frame, its carrier, and the offset of the receiver that its frequency error is measured from.
Heard = tuple[float, Frame, HeardCarrier, float]


class CarrierTable:
    def __init__(self, rate: float, origin: float = 0.0) -> None:
        """`origin` is added to each centre."""
        self._rate, self._origin = rate, origin
        self.carriers: list[HeardCarrier] = []

    def at(self, center: float, offset: float, now: float) -> HeardCarrier:
        """The carrier that appears here; a new one if none has."""
        center += self._origin
        near = (each for each in self.carriers if each.center == center and each.is_at(offset, now))
        carrier = min(near, key=lambda each: abs(each.offset - offset), default=None)
        if carrier is None:
            carrier = HeardCarrier(center, self._rate, offset, now)
            kept = [each for each in self.carriers if now - each.seen < FORGOTTEN_AFTER]
            self.carriers = [*kept[1 - MAX_CARRIERS :], carrier]
        return carrier
