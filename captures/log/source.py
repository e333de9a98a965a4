"""A log as a source of frames: those of a span, or of some calls, found by index and put on one time line."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import chain, pairwise
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ...dissectors.frame import Frame
from ...dissectors.frame.record import RecordError
from ..clock import Moment, Span, local_date
from ..errors import add_warning
from ..options import Options
from ..sources import FrameSource
from .address import LogAddress
from .blocks import MAX_SECONDS, unpacked
from .query import Piece, Query, Row

if TYPE_CHECKING:
    from .reader import LogReader

LEAD_IN = 10.0  # seconds before the first call, in which the site tells who it is
TAIL = 3.0  # seconds after a call's end, in which repeats still belong to it
BLOCKS_AT_ONCE = 8
OF_THE_RECEIVER = ("receiver_overload", "collision")  # the findings that frames alone do not show again
DAY = 86400


@dataclass(eq=False)
class Stretch:
    """Frames that one run heard one after the other. Only these may be analysed together."""

    monitor: str
    run_id: int


class Logged(NamedTuple):
    """What the log knows of a frame, beyond what was received."""

    stretch: Stretch
    number: int  # in its run
    call: int | None
    findings: Sequence[Row]
    is_last: bool = False  # of its stretch


@dataclass(kw_only=True)
class LogSource(FrameSource):
    """Nothing is read before the first frame is taken, so `query` and `calls` may be narrowed until then."""

    reader: LogReader
    query: Query
    calls: Collection[int] | None = None  # ids: only the frames around these are read
    channels: Collection[float] = ()
    logged: deque[Logged] = field(default_factory=deque)  # for each frame that was taken, in their order

    @property
    def contents(self) -> str:
        """In words."""
        if self.reader.origin is None:
            return "nothing has been logged yet"
        first, last = (local_date(epoch) for epoch in (self.reader.origin, self.reader.end))
        monitors = f", by {', '.join(self.reader.monitors)}" * (len(self.reader.monitors) > 1)
        return f"the log runs from {first} to {last}{monitors}"

    def _read(self) -> Iterator[Frame]:
        """A log may have thousands of runs, so each is opened only when its time has come."""
        waiting = deque(sorted(self._pieces()))
        heads: list[tuple[float, int, Frame, Logged, Iterator[tuple[Frame, Logged]]]] = []
        total, done = sum(piece.last - piece.first for piece in waiting), 0
        self.progress = lambda: min(done / total, 1.0) if total else None
        if not waiting and self.calls is None:
            self._warn(f"it has no frames to show; {self.contents}")
        while waiting or heads:
            if waiting and (not heads or waiting[0].start <= (self.start or 0.0) + heads[0][0]):
                order, rest = -len(waiting), self._marked(waiting.popleft())
            else:
                _, order, frame, logged, rest = heappop(heads)
                self.logged.append(logged)
                done += 1
                yield frame
            if head := next(rest, None):
                heappush(heads, (head[0].time, order, *head, rest))

    def _pieces(self) -> Iterator[Piece]:
        log, since, until = self.reader, self.query.since, self.query.until
        of_calls = defaultdict(list)
        for run_id, start, end in log.spans_of_calls(self.calls or ()):
            of_calls[run_id].append((start, end))
        if self.calls and not of_calls:
            self._warn(f"it has no call {' or '.join(map(str, sorted(self.calls)[:10]))}")
        for run in log.runs_within(self.query):
            spans = sorted(of_calls[run["id"]])
            if self.calls is None:  # a call at either end is read whole, or it would look like a fault
                first = -inf if since is None or since <= run["start_time"] else log.span_of_calls_at(run, since)[0]
                last = inf if until is None or until > run["end_time"] else log.span_of_calls_at(run, until)[1]
                spans = [(first, last)]
            for first, last in _joined([(start - LEAD_IN, end + TAIL + MAX_SECONDS) for start, end in spans]):
                if piece := log.piece(run, first, last):
                    yield piece

    def _marked(self, piece: Piece) -> Iterator[tuple[Frame, Logged]]:
        for (frame, logged), following in pairwise(chain(self._frames(piece), [None])):  # type: ignore[misc]
            is_last = following is None or following[1].stretch is not logged.stretch
            yield frame, logged._replace(is_last=True) if is_last else logged

    def _frames(self, piece: Piece) -> Iterator[tuple[Frame, Logged]]:
        log, first, shift = self.reader, piece.first, None
        wanted, expected = {None, *map(round, self.channels)}, 0
        while blocks := log.blocks(piece.run_id, first, piece.last, BLOCKS_AT_ONCE):
            first, findings = blocks[-1]["first_frame"] + 1, defaultdict(list)
            for row in log.findings_of(piece.run_id, blocks[0]["start_time"], blocks[-1]["end_time"], OF_THE_RECEIVER):
                findings[row["frame"]].append(row)
            for block in blocks:
                try:
                    entries = unpacked(block["data"])
                except RecordError as error:
                    self._warn(f"the frames at {local_date(block['start_time'])} are {error}, and were skipped")
                    continue
                if block["first_frame"] != expected:  # as where a spool has overflowed
                    stretch = Stretch(piece.monitor, piece.run_id)
                expected = block["last_frame"] + 1
                for number, ((frame, start), call) in enumerate(entries, block["first_frame"]):
                    start = (start or 0.0) + frame.drift
                    if shift is None:  # one for the whole piece, as the analysis needs the intervals as they were
                        shift = log.shift(piece.run_id, start)
                    frame.time, frame.drift = frame.time + shift, round(start - shift - (self.start or 0.0), 6)
                    if not self.channels or frame.freq in wanted:
                        yield frame, Logged(stretch, number, call, findings.get(number, ()))

    def _warn(self, text: str) -> None:
        add_warning(self.warnings, f"{self.name}: {text}")


def frames_of(log: LogReader, query: Query, calls: Collection[int] | None = None) -> LogSource:
    """For `analyzer.open`: the frames of the query's span and monitor, or else those around these calls."""
    path = log.address.path
    source = LogSource(name=log.address.name, start=log.origin, frames=iter(()), reader=log, query=query, calls=calls)
    source.frames = source._read()
    source.files = () if path is None else tuple(Path(path + suffix) for suffix in ("", "-wal", "-shm"))
    return source


def open_log(name: str, options: Options) -> LogSource:
    from .reader import LogReader

    log = LogReader(LogAddress.parse(name))
    log.check_monitor(options.monitor)
    span, origin = Span.of(options.since, options.until), log.origin or 0.0
    span.place(origin, log.end, latest=True)
    span.check()
    since, until = (end and (end.epoch or origin + (end.seconds or 0.0)) for end in (span.since, span.until))
    if options.duration is not None:
        until = min(max(since or origin, origin) + options.duration, until or inf)
    source = frames_of(log, Query(since, until, monitor=options.monitor))
    source.close = log.close
    for option, given, epoch in ("--since", options.since, since), ("--until", options.until, until):
        if given is not None and Moment.parse(given).time_of_day and (log.end or 0.0) - origin > DAY:
            source.warnings.append(f"{option} is taken as {local_date(epoch)}")
    return source


def _joined(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined = spans[:1]
    for start, end in spans[1:]:
        if start > joined[-1][1]:
            joined.append((start, end))
        else:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
    return joined
