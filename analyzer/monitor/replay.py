"""Analyses a log's frames anew, each stretch of each run by itself, and joins the results in one capture.

One analysis of them all would join calls across a gap, or between two sites on one frequency, and find faults in both.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from math import inf

from ...captures.clock import Moment, Span, WallClock
from ...captures.log.source import Logged, LogSource, Stretch
from ...captures.options import Options
from ...dissectors.core.bounded import BoundedDict
from ...dissectors.frame import Frame
from ..coverage import Coverage
from ..findings.rules import RULES
from ..input.intake import batches_of
from ..stage import Batch, Sorter, Stage
from ..trunking.model.calls import Call
from ..trunking.model.sites import Site
from ..trunking.tracking.survey import MAX_SITES
from .analysis import Analysis

UNLOGGED = 1 << 52  # from here on count the calls that only this reading finds, as at the edge of its lead-in


@dataclass
class _Branch:
    analysis: Analysis
    until: float = 0.0
    frames: list[Frame] = field(default_factory=list)  # of the present batch
    ids: BoundedDict[int, None] = field(default_factory=BoundedDict)  # that its calls have


class Replay(Stage):
    """Stands in for the capture's `Excerpt`, and for its stages up to the findings."""

    def __init__(self, source: LogSource, capture: Analysis) -> None:
        self._source, self._capture = source, capture
        self._branches: dict[Stretch, _Branch] = {}
        self._calls: dict[int, int | None] = {}  # as logged, by the numbers of the frames that the branches hold
        self._sites: tuple[Site, ...] = ()  # of the stretches that have ended
        self._sorter, self._unlogged = Sorter(), count(UNLOGGED)
        self._numbers: Iterator[int] | None = None
        capture.status.span = self._span(capture.status.clock)

    def batches(
        self, pace: Callable[[Iterator[Batch]], Iterator[Batch]], stopped: Callable[[], bool]
    ) -> Iterator[Batch]:
        capture = self._capture
        self._source.channels = capture.options.channel
        yield from pace(batches_of([self._source], Options(), capture.status, stopped, capture.plugins))

    def feed(self, batch: Batch) -> Batch:
        for frame in batch.frames:
            logged = self._source.logged.popleft()
            self._take(frame, logged)
            if logged.is_last:
                self._analyse(self._branches[logged.stretch], frame.time)
                self._end(logged.stretch)
        for stretch, branch in list(self._branches.items()):
            if batch.until < inf:
                self._analyse(branch, batch.until)
            else:
                self._end(stretch)
        current = (site for branch in self._branches.values() for site in branch.analysis.network.sites)
        self._capture.network.sites = _distinct((*self._sites, *current))
        until = min([batch.until, *(branch.until for branch in self._branches.values())])
        return Batch(self._sorter.release(until), until)

    def frames_of(self, batch: Batch) -> list[Frame]:
        since, until = self._source.query.since or -inf, self._source.query.until or inf
        return [frame for frame in batch.frames if since <= (frame.time_epoch or 0.0) < until]

    def _take(self, frame: Frame, logged: Logged) -> None:
        self._numbers = self._numbers or count(logged.number)  # so they agree with the tables, as far as they can
        frame.number = next(self._numbers)
        self._calls[frame.number] = logged.call
        branch = self._branches.get(logged.stretch) or self._begin(logged.stretch)
        branch.frames.append(frame)
        branch.analysis.status.clock.set(frame.time, frame.drift)
        for finding in logged.findings:
            branch.analysis.reception.expect(frame.time, RULES[finding["name"]], finding["text"])

    def _begin(self, stretch: Stretch) -> _Branch:
        capture, clock = self._capture, WallClock(self._source.start)
        status = replace(capture.status, clock=clock, span=Span(), coverage=Coverage())
        branch = _Branch(analysis := capture.branch(status))
        network, whole = analysis.network, capture.network
        network.span, network.clock = status.span, clock
        network.next_id = lambda frame: self._id_for(frame, branch)
        network.on_call_start.append(self._call_began)
        network.on_call_end.append(whole.end_call)
        network.on_message.append(whole.add_message)
        analysis.inspector.log.on_finding = capture.inspector.log.on_finding
        receiver = stretch.monitor if len(self._source.reader.monitors) > 1 and not self._source.query.monitor else ""
        if any(other.monitor == stretch.monitor for other in self._branches):
            receiver = f"{stretch.monitor}, run {stretch.run_id}"
        analysis.reception.measure_with(capture.reception.meter, receiver)
        self._branches[stretch] = branch
        return branch

    def _end(self, stretch: Stretch) -> None:
        self._analyse(branch := self._branches.pop(stretch), inf)
        self._capture.network.take_over(branch.analysis.network)
        self._sites = _distinct((*self._sites, *branch.analysis.network.sites))

    def _analyse(self, branch: _Branch, until: float) -> None:
        analysis, batch = branch.analysis, Batch(branch.frames, until)
        span = self._span(analysis.status.clock)
        analysis.status.span.begin, analysis.status.span.end = span.begin, span.end
        analysis.status.coverage.restore(batch.frames)
        for stage in analysis.stages:
            batch = stage.feed(batch)
        analysis.network.admit_calls()
        for frame in batch.frames:
            frame.call = self._calls.pop(frame.number, frame.call)
        branch.frames, branch.until = [], batch.until
        self._sorter.add(batch.frames)

    def _span(self, clock: WallClock) -> Span:
        query = self._source.query
        since, until = (None if epoch is None else Moment(epoch=epoch) for epoch in (query.since, query.until))
        span = Span(since, until)
        span.settle(clock)
        return span

    def _id_for(self, frame: Frame, branch: _Branch) -> int:
        logged = self._calls.get(frame.number)
        if logged is None or logged in branch.ids:
            return next(self._unlogged)
        branch.ids[logged] = None
        return logged

    def _call_began(self, call: Call) -> None:
        origin = call.origin  # by its own run's clock
        self._capture.network.add_call(call)
        call.origin = origin


def _distinct(sites: tuple[Site, ...]) -> tuple[Site, ...]:
    """Each once, as the run knows it that has learned the most of its channels."""
    best = {(site.name, site.cc): site for site in sorted(sites, key=lambda site: len(list(site.channels)))}
    return tuple(dict.fromkeys(best[site.name, site.cc] for site in sites))[-MAX_SITES:]
