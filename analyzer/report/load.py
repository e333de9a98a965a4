"""How busy each slot of each carrier was over time."""

from collections import Counter

from ...dissectors.announcements import C_BCAST
from ...dissectors.control import C_ALOHA
from ...dissectors.frame import Frame
from .sample import Record

TURN = 0.06  # a slot has room for one burst in each
MOST_INTERVALS = 120
MOST_SLOTS = 1024
SIGNALLING = frozenset(("csbk", "mbc_header", "mbc_continuation", "usbd", "rc"))
KINDS = ("traffic", "signalling")


class Load:
    def __init__(self) -> None:
        self._interval = 4 * TURN  # doubled whenever the capture outgrows it
        self._bursts: dict[tuple[int | None, str, int | None], tuple[Counter[int], ...]] = {}

    def add(self, frame: Frame) -> None:
        """What a site sends for want of anything else is no load."""
        key, kind = (frame.freq, frame.link, frame.slot), frame.type
        if key not in self._bursts:
            if len(self._bursts) == MOST_SLOTS:
                return
            self._bursts[key] = Counter(), Counter()
        if kind == "idle" or (kind == "csbk" and (pdu := frame.pdu) and isinstance(pdu.body, C_ALOHA | C_BCAST)):
            return
        self._cover(frame.time)
        self._bursts[key][kind in SIGNALLING][int(max(frame.time, 0) / self._interval)] += 1

    def _cover(self, time: float) -> None:
        while time >= MOST_INTERVALS * self._interval:
            self._interval *= 2
            self._bursts = {key: tuple(map(_halved, counts)) for key, counts in self._bursts.items()}

    def record(self, duration: float) -> Record:
        self._cover(duration)
        starts = [at * self._interval for at in range(int(duration / self._interval) + 1)]
        turns = [max(min(self._interval, duration - start) / TURN, 1) for start in starts]
        slots = [
            {
                "freq": freq,
                "link": link or None,
                "slot": slot,
                "busy": _share(sum(each.total() for each in counts), duration / TURN),
                **{
                    kind: [_share(each[at], room) for at, room in enumerate(turns)]
                    for kind, each in zip(KINDS, counts, strict=True)
                },
            }
            for (freq, link, slot), counts in self._bursts.items()
        ]
        slots.sort(key=lambda each: (each["freq"] or 0, each["link"] or "", each["slot"] or 0))
        return {"interval": round(self._interval, 2), "slots": slots}


def _halved(counts: Counter[int]) -> Counter[int]:
    halved = Counter[int]()
    for at, count in counts.items():
        halved[at // 2] += count
    return halved


def _share(bursts: int, turns: float) -> float:
    return round(bursts / max(turns, bursts, 1), 3)
