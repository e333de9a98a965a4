"""Counts the findings by name, the analyser's and the plugins' alike."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...captures.clock import iso_text
from ...dissectors.frame import Frame
from ..findings.log import Sighting
from ..findings.rules import RULES, SEVERITIES, WARNING, Rule
from .sample import Record, rounded

MAX_FRAMES, MAX_EXAMPLES, MAX_NAMES = 1000, 20, 1000
ENDING_CLAUSE = re.compile(r" ?\(((?:GOST|ETSI|ITU|RFC|STB)[^()]*)\)$")


class Occurrence(NamedTuple):
    frame: int | None = None
    time: float | None = None
    epoch: float | None = None

    def record(self) -> Record:
        return {"frame": self.frame, "time": rounded(self.time, 6), "utc": iso_text(self.epoch)}


@dataclass(slots=True)
class Finding:
    clause: str
    count: int = 0
    frames: set[int] = field(default_factory=set)
    examples: dict[str, Occurrence] = field(default_factory=dict)  # the first with each text
    last: Occurrence = field(default_factory=Occurrence)


def plugins_findings(frame: Frame) -> Iterator[tuple[str, str, str, str]]:
    """The name, severity, clause and text of each. A plugin gives its clause in brackets at the end of the text."""
    for name, severity, text in frame.expert:
        if name not in RULES:
            words, clause, *_ = *ENDING_CLAUSE.split(text), ""
            yield name, severity if severity in SEVERITIES else WARNING, clause, words


class Tally:
    def __init__(self) -> None:
        self._findings: dict[tuple[str, str], Finding] = {}

    def __contains__(self, rule: Rule) -> bool:
        return (rule.name, rule.severity) in self._findings

    def add_sighting(self, sighting: Sighting) -> None:
        rule, text, frame = sighting
        self._add(rule.name, rule.severity, rule.clause, text, Occurrence(frame.number, frame.time, frame.time_epoch))

    def add_rule(self, rule: Rule, text: str, frame: int | None) -> None:
        self._add(rule.name, rule.severity, rule.clause, text, Occurrence(frame))

    def add_plugins(self, frame: Frame) -> None:
        for finding in plugins_findings(frame):
            self._add(*finding, Occurrence(frame.number, frame.time, frame.time_epoch))

    def _add(self, name: str, severity: str, clause: str, text: str, place: Occurrence) -> None:
        if (name, severity) not in self._findings and len(self._findings) >= MAX_NAMES:
            name, clause = "other", ""
        finding = self._findings.setdefault((name, severity), Finding(clause))
        finding.count += 1
        finding.last = place
        if place.frame and len(finding.frames) < MAX_FRAMES:
            finding.frames.add(place.frame)
        if len(finding.examples) < MAX_EXAMPLES:
            finding.examples.setdefault(text, place)

    def records(self) -> list[Record]:
        """The gravest first."""
        records: list[Record] = [
            {
                "name": name,
                "severity": severity,
                "clause": finding.clause,
                "count": finding.count,
                "frames": sorted(finding.frames),
                "text": next(iter(finding.examples)),
                "examples": [place.record() | {"text": text} for text, place in finding.examples.items()],
                "last": finding.last.record(),
            }
            for (name, severity), finding in self._findings.items()
        ]
        return sorted(records, key=lambda record: (-SEVERITIES.index(record["severity"]), record["name"]))
