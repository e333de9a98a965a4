"""Puts findings on frames, without flooding; and keeps the timers of those that only time can tell."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

from ...captures.clock import Span
from ...dissectors.core.bounded import BoundedDict
from ...dissectors.frame import CarrierKey, Expert, Frame
from ..extensions import notify
from ..trunking.events.systems import STANDARD_SYSTEMS
from .lchans import MAX_BURST_INTERVAL, LogicalChannelState
from .rules import ERROR, Rule

# In this many seconds, a rule marks no two frames of a carrier with the same text, and only so many in all.
QUIET_SECONDS, MAX_MARKS = 10.0, 16
MAX_TIMERS = 20_000


class Sighting(NamedTuple):
    rule: Rule
    text: str
    frame: Frame  # that it is about


@dataclass(slots=True, eq=False)
class Timer:
    action: Callable[[], None] | None  # None once it is cancelled


class Log:
    def __init__(self) -> None:
        self.span = Span()  # outside it, nothing is found
        self.on_finding: list[Callable[[Sighting], None]] = []  # also told of the repeats that mark no frame
        # Whether our own receiver was overloaded, or lost samples, between two capture times.
        self.is_impaired: Callable[[float, float], bool] = lambda since, until: False
        self.due = inf  # no timer ends before this
        self.held: dict[Timer, Frame] = {}  # oldest first; the stage keeps these back
        # Each waits for a frame; until that time, for one of that logical channel.
        self.belated: list[tuple[Expert, LogicalChannelState | None, float]] = []
        self._now = 0.0
        self._timers: list[tuple[float, int, Timer]] = []
        self._order = count()
        self._told = BoundedDict[tuple[Rule, int | None, str], None]()
        self._marked = BoundedDict[tuple[Rule, CarrierKey], tuple[float, set[str]]]()

    def add(self, rule: Rule, frame: Frame, text: str, about: Frame | None = None) -> None:
        if expert := self._record(rule, about or frame, text):
            frame.expert += (expert,)

    def add_once(self, rule: Rule, frame: Frame, text: str, call: int | None = None) -> None:
        """Once in a call, by default the frame's, on however many bursts and links it shows."""
        if (key := (rule, call or frame.call, text)) not in self._told:
            self._told[key] = None
            self.add(rule, frame, text)

    def add_belated(self, rule: Rule, frame: Frame, text: str, lchan: LogicalChannelState | None = None) -> None:
        """From a timer, about a frame that has gone. The next frame bears it, so the text must name the first."""
        if (expert := self._record(rule, frame, text)) and len(self.belated) < MAX_MARKS:
            self.belated.append((expert, lchan, self._now + MAX_BURST_INTERVAL))

    def deliver(self, frame: Frame, lchan: LogicalChannelState) -> None:
        ready = [each for each in self.belated if each[1] in (None, lchan) or frame.time > each[2]]
        frame.expert += tuple(expert for expert, *_ in ready)
        self.belated = [each for each in self.belated if each not in ready]

    def at(self, time: float, action: Callable[[], None], holding: Frame | None = None) -> Timer:
        """Act at that capture time, unless the capture ends first. The action may still `add` to `holding`."""
        timer = Timer(action)
        if len(self._timers) < MAX_TIMERS:  # only a capture whose time stands still has more
            heappush(self._timers, (time, next(self._order), timer))
            self.due = self._timers[0][0]
            if holding:
                self.held[timer] = holding
        return timer

    def cancel(self, timer: Timer | None) -> None:
        if timer:
            timer.action = None
            self.held.pop(timer, None)

    def expire(self, now: float) -> None:
        while self.due < now:
            self._now, _, timer = heappop(self._timers)
            self.due = self._timers[0][0] if self._timers else inf
            self.held.pop(timer, None)
            if timer.action:
                timer.action()

    def _record(self, rule: Rule, frame: Frame, text: str) -> Expert | None:
        if _is_excused(rule, frame) or not self.span.overlaps(frame.time, frame.time):
            return None
        notify(self.on_finding, Sighting(rule, text, frame))
        key = rule, frame.slot_key.carrier
        since, texts = self._marked.get(key, (-inf, set()))
        if abs(frame.time - since) > QUIET_SECONDS:
            _, texts = self._marked.put(key, (frame.time, set[str]()))
        if text in texts or len(texts) >= MAX_MARKS:
            return None
        texts.add(text)
        return Expert(rule.name, rule.severity, f"{text} ({rule.clause})" if rule.clause else text)


def _is_excused(rule: Rule, frame: Frame) -> bool:
    """Vendors have their habits, and under RAS no CRC can prove an error."""
    if frame.check == "ras":
        return rule.vendors_differ or rule.severity == ERROR
    has_vendors_fid = frame.type in ("csbk", "mbc_header") and any(frame.payload[1:2])
    return rule.vendors_differ and (has_vendors_fid or frame.system not in STANDARD_SYSTEMS)
