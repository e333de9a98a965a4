"""The stage that raises them, while the capture runs."""

from collections import deque
from collections.abc import Iterator
from math import inf

from ....dissectors.frame import Frame
from ....dissectors.frame.frequencies import megahertz
from ...stage import Batch, Stage
from ...status import MAX_INCIDENTS, Incident, Status, Trouble
from .. import rules
from ..log import QUIET_SECONDS, Log
from ..rules import Rule
from .limits import Judge
from .meter import MeasuredSender, Meter

AFTERMATH = 0.1  # seconds for which a receiver may still miss bursts
MAX_SPANS = 256


class ReceptionChecks(Stage):
    """It comes before the other checks, as they ask it whether reception was impaired."""

    def __init__(self, log: Log, status: Status, meter: Meter, is_calibrated: bool) -> None:
        """The receiver `is_calibrated` if the user has given its error."""
        self._status, self._span, self._is_calibrated = status, status.span, is_calibrated
        self._impaired = deque[tuple[float, float]](maxlen=MAX_SPANS)
        self._impaired_until = self._next_overload = -inf
        self._waiting = deque[tuple[float, Rule, str]](maxlen=MAX_INCIDENTS)  # each for a frame to bear it
        self.measure_with(meter)
        self.use(log)

    def measure_with(self, meter: Meter, receiver: str = "") -> None:
        """The stretches of a log take turns at one meter, in which each `receiver` has carriers of its own."""
        self.meter, self.judge, self._receiver = meter, Judge(meter, self._is_calibrated), receiver

    def use(self, log: Log) -> None:
        self._log, log.is_impaired = log, self.is_impaired

    def is_impaired(self, since: float, until: float) -> bool:
        """Whether the receiver was overloaded, or lost samples, between these times."""
        return since <= self._impaired_until and any(start <= until and since <= end for start, end in self._impaired)

    def expect(self, time: float, rule: Rule, text: str) -> None:
        """A finding for the first frame from this time on."""
        self._waiting.append((time, rule, text))

    def feed(self, batch: Batch) -> Batch:
        self.meter.on_due, self.meter.receiver = self._judge, self._receiver
        while self._status.incidents:
            self._take(self._status.incidents.popleft())
        return super().feed(batch)

    def see(self, frame: Frame) -> None:
        time = frame.time
        if frame.lost and not self.is_impaired(time - frame.lost, time):  # in a capture file
            self._impair(time - frame.lost, time)
        while self._waiting and self._waiting[0][0] <= time:
            _, rule, text = self._waiting.popleft()
            self._log.add(rule, frame, text)
        if frame.signal and frame.protocol == "dmr" and self._span.begin <= time < self._span.end:
            self.meter.add(frame, time <= self._impaired_until and self.is_impaired(time, time))

    def unraised(self) -> Iterator[tuple[Rule, str]]:
        """At the end: the findings that no frame has come to bear."""
        return ((rule, text) for _, rule, text in self._waiting)

    def overdue(self, before: float) -> Iterator[tuple[float, Rule, str]]:
        """Takes out those that no frame has come to bear by this time, as when an overload lets none through."""
        while self._waiting and self._waiting[0][0] < before:
            yield self._waiting.popleft()

    def last_findings(self, now: float) -> Iterator[tuple[float, Rule, str]]:
        """At the end: those, and the faults of transmitters that were not yet plain."""
        yield from self.overdue(inf)
        senders = (*self.meter.carriers.values(), *self.meter.radios.values())
        for sender in senders:
            sender.measure()
        for sender in senders:
            yield from ((now, *fault) for fault in self.judge.new_faults(sender, self.judge.verdicts(sender, True)))

    def _judge(self, sender: MeasuredSender, frame: Frame) -> None:
        for rule, text in self.judge.new_faults(sender, self.judge.verdicts(sender, False, frame.time), frame.time):
            self._log.add(rule, frame, text)

    def _take(self, incident: Incident) -> None:
        trouble, start, end, size, freq = incident
        if trouble is Trouble.COLLISION:
            text = f"expected one radio at a time on {megahertz(freq)}, saw strong bursts that overlap"
            self.expect(start, rules.COLLISION, text)
            return
        self._impair(start, end)
        if trouble is Trouble.OVERLOAD and start >= self._next_overload:
            self._next_overload = start + QUIET_SECONDS
            text = f"expected no clipping, saw {size:.1%} of the samples clipped; {self._status.overload_cure}"
            self.expect(start, rules.RECEIVER_OVERLOAD, text)

    def _impair(self, start: float, end: float) -> None:
        if self._impaired and self._impaired[-1][0] <= start <= self._impaired[-1][1]:
            start, earlier_end = self._impaired.pop()
            end = max(end, earlier_end - AFTERMATH)
        self._impaired.append((start, end + AFTERMATH))
        self._impaired_until = max(self._impaired_until, end + AFTERMATH)
