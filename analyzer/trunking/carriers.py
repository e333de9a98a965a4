"""What the tracker remembers of each carrier and each of its slots."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING

from ...dissectors.frame import Frame
from ...dissectors.registry import Fields
from .events import Identity, Talk
from .sites import Site

if TYPE_CHECKING:
    from .calls import Step
    from .ledger import OpenCall

SLOT = 0.03


@dataclass(slots=True, eq=False)
class Over:
    """One transmission of one talker."""

    talk: Talk | None  # None if nothing has named the talker
    notes: Fields  # for each of its frames
    bursts: list[int]  # of this talker in the whole call: on the downlink, and on the uplink
    step: Step | None = None


@dataclass(slots=True, eq=False)
class Lane:
    """One slot of one carrier, in one direction."""

    carrier: Carrier
    call: OpenCall | None = None  # the latest to use it for traffic
    control_until: float = -inf

    over: Over | None = None  # the latest, until its terminator
    last_voice: float = -inf
    errors: int = 0  # bits corrected so far in this superframe
    doubt: Talk | None = None  # link control that is not yet believed, or not yet matched to a call
    hang_since: float | None = None  # the first of a run of terminators
    idles: int = 0  # since that run

    owner: OpenCall | None = None  # whose header the next blocks belong to
    blocks_due: int = 0
    blocks_until: float = -inf
    sender: int | None = None

    waiting: list[Frame] = field(default_factory=list)  # held back until a later frame tells whose they are


class Carrier:
    def __init__(self, frame: Frame) -> None:
        self.freq, self.link, self.direction = frame.freq, frame.link, frame.direction
        self.site: Site | None = None
        self.identity: Identity | None = None  # the latest that it sent with numbers, and that was believed
        self.rumour: Identity | None = None  # from one Short LC, whose check is weak
        self.founded: Site | None = None  # the site that was first heard here
        self.downlink: Carrier | None = None  # if this is an uplink
        self.control_until = -inf
        self.last_heard = frame.time
        self.lanes = [Lane(self) for _ in range(4)]  # the last two for an input that mixes both directions
        self._last_slot = 0

    def lane_of(self, frame: Frame) -> Lane:
        """Radios send no slot number, so their two slots are told apart by the rhythm of the bursts."""
        if frame.slot:
            self._last_slot = (frame.slot - 1) & 1
        else:
            self._last_slot ^= round((frame.time - self.last_heard) / SLOT) & 1
        self.last_heard = frame.time
        if frame.direction == self.direction or frame.direction is None:
            return self.lanes[self._last_slot]
        self.direction = self.direction or frame.direction
        return self.lanes[self._last_slot + 2 * (frame.direction != self.direction)]

    def beside(self, lane: Lane) -> Lane:
        """The other slot."""
        return self.lanes[self.lanes.index(lane) ^ 1]
