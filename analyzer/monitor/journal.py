"""Watches a capture, and makes events and a log's rows of what happens in it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from math import inf
from time import time as wall_time

from ...captures.clock import iso_text
from ...captures.log.blocks import Packer
from ...captures.log.query import Row
from ...dissectors.air import SLOT_SECONDS
from ...dissectors.frame import Expert, Frame
from ..trunking.model.calls import Call
from ..trunking.model.network import Message
from .analysis import Analysis
from .health import CarrierHealth
from .present import PresentState

Tell = Callable[[str, Call | Row], None]  # the kind of event, and the call, or the keys of a message or a finding
MESSAGE_KEYS = ("kind", "frame", "src", "dst", "text", "lat", "lon", "call", "to_group", "protocol")
UNBORNE_SECONDS = 3.0  # for which a finding of the receiver waits for a frame to bear it


class Journal:
    """Give it each batch of frames, and `take` the rows from time to time."""

    def __init__(self, capture: Analysis, undated_start: float, on_event: Tell) -> None:
        """Where the source has no date, its capture time 0 is taken to be at `undated_start`."""
        self._capture, self._status = capture, capture.status
        self._undated_start, self._on_event = undated_start, on_event
        self._packer, self._health, self._present = Packer(), CarrierHealth(), PresentState(capture, self.date)
        self._rows = defaultdict[str, list[Row]](list)
        self._open: dict[int, Call] = {}
        self._written: dict[int, Row] = {}  # of the open ones
        self._ended: list[Call] = []
        self._happened: list[tuple[float, str, Call | Message]] = []
        self._announced: set[int] = set()
        self.tells_of: Callable[[Call], bool] = lambda call: call.is_call
        self.frames = self.waiting_frames = 0
        self.longest_call = self.lost_seconds = 0.0
        self._first, self._last = inf, -inf  # the dates of all that it has made rows of
        capture.network.on_call_start.append(self._call_began)
        capture.network.on_call_end.append(self._call_ended)
        capture.network.on_message.append(lambda message: self._happened.append((message.time, "message", message)))

    @property
    def has_date(self) -> bool:
        return self._status.clock.epoch(self._status.time) is not None

    def date(self, time: float) -> float:
        return self._status.clock.epoch(time) or self._undated_start + time

    def dates(self) -> tuple[float, float]:
        """From the capture's start to where it has come. They take in every row, wherever the clock has been set."""
        status = self._status
        return min(self._first, self.date(0.0)), max(self._last, self.date(min(status.time, status.span.end)))

    def add(self, frames: Sequence[Frame]) -> None:
        status, has_date = self._status, self.has_date
        if status.live and not has_date:  # a pipe of bursts has no clock, so its time stands still while it is silent
            self._undated_start += int(max(0.0, wall_time() - self._undated_start - status.time))
        start = status.clock.start if has_date else self._undated_start
        self._packer.add(frames, start)
        self._health.add(frames, start)
        self.frames, self.waiting_frames = self.frames + len(frames), self.waiting_frames + len(frames)
        for frame in (*frames[:1], *frames[-1:]):
            self._cover(start + frame.time + frame.drift, SLOT_SECONDS)
        self.lost_seconds += sum(frame.lost for frame in frames)
        self._tell_what_happened([frame for frame in frames if frame.expert])
        for time, rule, text in self._capture.reception.overdue(status.time - UNBORNE_SECONDS):
            self.add_finding(Expert(rule.name, rule.severity, text), time)

    def finish(self) -> None:
        """The faults that were not yet plain while the capture ran."""
        for time, rule, text in self._capture.reception.last_findings(self._status.time):
            self.add_finding(Expert(rule.name, rule.severity, f"{text} ({rule.clause})" if rule.clause else text), time)

    def add_finding(self, finding: Expert, time: float, frame: Frame | None = None) -> None:
        epoch = (frame and frame.time_epoch) or self.date(time)
        keys = finding._asdict() | {"freq": frame and frame.freq, "slot": frame and frame.slot_number}
        self._add("finding", keys | {"frame": frame and frame.number, "call": frame and frame.call}, time, epoch)

    def take(self, is_last: bool = False) -> dict[str, list[Row]]:
        """The rows that are new or have changed, by table. A call that goes on is given as it stands."""
        rows, self._rows, self.waiting_frames = self._rows, defaultdict(list), 0
        for call in (*self._ended, *self._open.values()):
            if (row := self._call_row(call)) != self._written.pop(call.id, None):
                rows["calls"].append(row)
                talked = {"call_id": call.id, "start_time": row["start_time"]}
                rows["talkers"] += (talked | {"radio": radio} for radio in set(call.talkers))
            if call.id in self._open:
                self._written[call.id] = row
        self._ended.clear()
        rows |= {"frames": self._packer.take(), "health": self._health.take()}
        rows |= self._present.take(self._status.time, is_last)
        return {table: found for table, found in rows.items() if found}

    def _call_began(self, call: Call) -> None:
        call.origin = call.origin or self._undated_start
        self._open[call.id] = call

    def _call_ended(self, call: Call) -> None:
        del self._open[call.id]
        self._ended.append(call)
        self._happened.append((call.end, "call_end", call))

    def _tell_what_happened(self, marked: list[Frame]) -> None:
        """After the batch rather than at once, as a call learns its channel and its flags just after it is opened."""
        happened: list[tuple[float, str, Call | Message | Frame]] = [*self._happened]
        ended = (call for _, _, call in self._happened if isinstance(call, Call))
        for call in (*ended, *self._open.values()):
            if call.id not in self._announced and self.tells_of(call):
                self._announced.add(call.id)
                happened.insert(0, (call.start, "call_start", call))
        happened += ((frame.time, "finding", frame) for frame in marked)
        self._happened.clear()
        for time, event, thing in sorted(happened, key=lambda each: (each[0], each[1] != "call_start")):
            if isinstance(thing, Frame):
                for finding in thing.expert:
                    self.add_finding(finding, time, thing)
            elif isinstance(thing, Message):
                keys = {key: getattr(thing, key) for key in MESSAGE_KEYS}
                self._add(event, keys, time, thing.time_epoch or self.date(time))
            elif thing.id in self._announced:
                self._on_event(event, thing)
                if event == "call_end":
                    self._announced.remove(thing.id)

    def _add(self, event: str, keys: Row, time: float, epoch: float) -> None:
        self._cover(epoch)
        self._on_event(event, keys | {"time": round(time, 6), "time_epoch": round(epoch, 6), "date": iso_text(epoch)})
        row = keys | {"time": epoch, "capture_time": round(time, 6), "call_id": keys["call"]}
        del row["call"]
        self._rows[f"{event}s"].append(row)

    def _call_row(self, call: Call) -> Row:
        row = call.record()
        start, epoch = row.pop("start"), call.time_epoch or 0.0
        duration = round(row.pop("end") - start, 6)
        self._cover(epoch, duration)
        self.longest_call = max(self.longest_call, duration)
        times = {"start_time": epoch, "end_time": epoch + duration, "duration": duration, "capture_time": start}
        return row | times | {"is_call": call.is_call}

    def _cover(self, epoch: float, seconds: float = 0.0) -> None:
        self._first, self._last = min(self._first, epoch), max(self._last, epoch + seconds)
