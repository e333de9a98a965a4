"""What is wrong, by finding and by frame; and what the capture had to tell."""

from operator import attrgetter

from textual import on
from textual.app import ComposeResult

from ....analyzer.filter import written
from ....dissectors.core.layer import counted
from ....dissectors.core.registry import FIELDS
from .. import words
from ..session import Session
from ..store.history import Finding, Occurrence
from ..widgets.lines import Lines, Prose
from ..widgets.table import Column, Row, Table
from .view import ShowFiltered, ShowFrame, View

COLUMNS = (Column("Severity"), Column("Finding", elastic=True), Column("Frames", right=True), Column("Latest"))
SIGHTING_COLUMNS = (Column("Frame", right=True), Column("Time", right=True), Column("MHz", right=True), Column("Text"))
SIGNS = {"error": "!", "warning": "?"}


def _row(finding: Finding) -> Row:
    cells = finding.severity, finding.name, f"{finding.count:,}", finding.latest[-1].text
    style = {"error": "alert", "warning": "warning"}.get(finding.severity, "note")
    return Row(cells, style, SIGNS.get(finding.severity, " "))


def _sighting_row(sighting: Occurrence) -> Row:
    return Row((str(sighting.frame), f"{sighting.time:.3f}", words.frequency(sighting.freq), sighting.text))


class Findings(View):
    title = "Findings"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.sightings = Table(COLUMNS, _row), Table(SIGHTING_COLUMNS, _sighting_row, leads=False)
        self.notices = Prose("Notices")

    def compose(self) -> ComposeResult:
        yield self.table
        yield self.sightings
        yield self.notices

    def tick(self) -> None:
        findings = sorted(
            self.session.history.findings.copy().values(),
            key=lambda finding: (finding.severity != "error", finding.severity != "warning", finding.name),
        )
        self.table.placeholder = self.nothing("findings", "Breaches of the standard and faults of a site show here.")
        self.table.show_sorted(findings, attrgetter("name", "severity"))
        self.table.entitle(counted(len(findings), "finding"))
        self.notices.show([*filter(None, [self.session.error]), *self.session.status.notices])
        self._show_sightings()

    @on(Lines.Moved)
    def _show_sightings(self) -> None:
        finding = self.table.selected
        self.sightings.display = finding is not None
        if finding:
            self.sightings.show(latest := list(finding.latest.copy()))
            which = f"The latest {len(latest):,} frames" if finding.count > len(latest) else "Frames"
            self.sightings.entitle(f"{which} with {finding.name}")

    @on(Lines.Chosen)
    def _chosen(self, event: Lines.Chosen) -> None:
        if event.lines is self.sightings and (sighting := self.sightings.selected):
            self.post_message(ShowFrame(sighting.frame))
        elif event.lines is self.table and (finding := self.table.selected):
            self.post_message(ShowFiltered(f"dmr.expert == {written(finding.name, FIELDS['dmr.expert'])}"))
