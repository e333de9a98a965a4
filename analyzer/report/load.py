"""How busy each slot of each carrier was over time."""

from collections import Counter
from dataclasses import dataclass, field
from math import ceil

from ...captures.clock import Span
from ...dissectors.air import TDMA_FRAME_SECONDS
from ...dissectors.core.bounded import BoundedDict
from ...dissectors.core.layer import Undissected
from ...dissectors.frame import CarrierKey, Frame
from ...dissectors.tier3.announcements import C_BCAST
from ...dissectors.tier3.control import C_ALOHA
from .sample import Record

MAX_INTERVALS = 120
MAX_SLOTS = 1024
SIGNALLING = frozenset(("csbk", "mbc_header", "mbc_continuation", "usbd", "rc"))
KINDS = ("traffic", "signalling")


@dataclass(slots=True)
class SlotLoad:
    bursts: list[Counter[int]] = field(default_factory=lambda: [Counter() for _ in KINDS])  # by interval
    numbers: Counter[int] = field(default_factory=Counter)  # what its bursts say that its number is


class Load:
    def __init__(self, span: Span) -> None:
        self._span = span
        self._interval = 4 * TDMA_FRAME_SECONDS  # doubled whenever the capture outgrows it
        self._slots = BoundedDict[tuple[CarrierKey, int], SlotLoad](MAX_SLOTS, lambda _: SlotLoad())

    def add(self, frame: Frame) -> None:
        """What a site sends for want of anything else is no load."""
        load, kind = self._slots[frame.slot_key.carrier, frame.slot_key.slot], frame.type
        if (frame.slot is None or not load.numbers) and (number := frame.slot_number):
            load.numbers[number] += 1
        if kind == "idle" or (kind == "csbk" and _is_announcement(frame)):
            return
        if (at := int((frame.time - self._span.first) / self._interval)) < MAX_INTERVALS:
            load.bursts[kind in SIGNALLING][at] += 1
        else:
            self._cover(frame.time - self._span.first)
            self.add(frame)

    def _cover(self, time: float) -> None:
        while time / self._interval >= MAX_INTERVALS:
            self._interval *= 2
            for load in self._slots.values():
                load.bursts = list(map(_halved, load.bursts))

    def record(self, duration: float) -> Record:
        self._cover(duration)
        starts = [at * self._interval for at in range(ceil(round(duration / self._interval, 6)))]
        turns = [max(min(self._interval, duration - start) / TDMA_FRAME_SECONDS, 1) for start in starts]
        slots: list[Record] = []
        for ((freq, link), _), load in self._slots.items():
            slot = max(load.numbers, key=load.numbers.__getitem__, default=None)
            busy = _share(sum(each.total() for each in load.bursts), duration / TDMA_FRAME_SECONDS)
            slots.append({"freq": freq, "link": link or None, "slot": slot, "busy": busy})
            for kind, bursts in zip(KINDS, load.bursts, strict=True):
                slots[-1][kind] = [_share(bursts[at], count) for at, count in enumerate(turns)]
        slots.sort(key=lambda each: (each["freq"] or 0, each["link"] or "", each["slot"] or 0))
        return {"interval": round(self._interval, 2), "slots": slots}


def _is_announcement(frame: Frame) -> bool:
    """Whoever made the site, what it tells all radios of itself is part of no call, and names no party."""
    if (pdu := frame.pdu) is None:
        return False
    if isinstance(pdu.body, C_ALOHA | C_BCAST):
        return True
    is_read = not pdu.layer(Undissected)
    return is_read and frame.direction != "inbound" and frame.call is None and not (pdu.src or pdu.dst)


def _halved(counts: Counter[int]) -> Counter[int]:
    halved = Counter[int]()
    for at, count in counts.items():
        halved[at // 2] += count
    return halved


def _share(bursts: int, turns: float) -> float:
    return round(bursts / max(turns, bursts, 1), 3)
