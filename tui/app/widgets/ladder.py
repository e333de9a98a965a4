"""The ladder diagram of a call: who said what to whom, and how long each step took."""

from ....analyzer.trunking.model.calls import Call, Step
from ....analyzer.trunking.model.sites import Site
from ...words import address, duration
from .. import words
from ..session import Session
from ..styles import Line, Span
from .lines import Lines
from .table import fitted

TIMES_NEED = 96  # cells
LASTING = 0.25  # seconds; a shorter run is a mere repeat
POSTS = {"control": "Control channel", "traffic": "Traffic channel"}


def posts_of(site: Site | None, steps: list[Step]) -> dict[str, str]:
    """The title of the post for each place of a call's steps. Without a control channel, there is only one."""
    places = {step.place for step in steps}
    if "control" in places and site and (site.control_channels or site.is_nameless):
        return {place: title for place, title in POSTS.items() if place in places}
    directions = {step.direction for step in steps}
    title = "Repeater" if "outbound" in directions else "Other radios" if "direct" in directions else "Channel"
    return dict.fromkeys(POSTS, title)


class Ladder(Lines):
    def __init__(self, session: Session, leads: bool = True) -> None:
        super().__init__("Ladder", leads=leads)
        self.session = session
        self._call: Call | None = None
        self._steps: list[Step] = []
        self._posts: dict[str, str] = {}

    @property
    def selected(self) -> Step | None:
        return self._steps[self.cursor] if self._steps else None

    @property
    def selected_time(self) -> float | None:
        return self.session.times.instant(step.time) if (step := self.selected) else None

    def show(self, call: Call | None) -> None:
        if (call and call.id) != (self._call and self._call.id):
            self.following = bool(call and call.active and self.session.moving)
            self.place(0)
        self._call, self._steps = call, list(call.steps) if call else []
        self._posts = posts_of(call.site, self._steps) if call else {}
        self.entitle(self._summary(call) if call else "Ladder")
        self.resize(len(self._steps))

    def point_at(self, frame: int) -> None:
        """Put the cursor on the last step that began by this frame."""
        self.following = False
        self.place(sum(step.frame <= frame for step in self._steps) - 1)

    def _summary(self, call: Call) -> str:
        setup = "" if call.setup_time is None else f"set up in {duration(call.setup_time)}"
        outcome = words.with_names(self.session.aliases, call.outcome, self.session.history.entry(call.id).mentions)
        parts = (f"Call {call.id}", words.parties(self.session, call), setup, outcome)
        return " · ".join(filter(None, parts))

    def _span(self, width: int) -> int:
        """Cells from one post to the next."""
        return 24 if len(self._titles) == 1 else 22 if width >= 110 else 18

    @property
    def _titles(self) -> list[str]:
        return list(dict.fromkeys(self._posts.values()))

    def _times(self, time: str, after: str, width: int) -> str:
        """Where there is room for only one column, the first step has its time there."""
        cells = len(self.session.times.text(self._steps[-1].time)) + 1
        return f"{time:>{max(9, cells)}}{after:>9}" if width >= TIMES_NEED else f"{after:>9}"

    def heading(self, width: int) -> Line:
        span = self._span(width)
        posts = "  Radio".ljust(span // 2 + 5) + "".join(title.center(span) for title in self._titles)
        return [((self._times("Time", "After" if width >= TIMES_NEED else "Time", width) + posts).rstrip(), "")]

    def lines(self, positions: range, width: int) -> list[tuple[Line, str]]:
        return [(self._rung(position, width), "") for position in positions]

    def _rung(self, position: int, width: int) -> Line:
        step, span, clock = self._steps[position], self._span(width), self.session.times
        first = "" if width >= TIMES_NEED else clock.text(step.time, int(clock.is_relative), date=False)
        after = f"+{duration(step.time - self._steps[position - 1].time)}" if position else first * (len(first) <= 9)
        times = self._times(words.time_cell(clock, step.time).text, after, width)
        label = step.name if step.count == 1 else f"{step.name} ×{step.count}"
        style = "request" if step.direction == "inbound" else "response" if step.place == "control" else "voice"
        post = self._titles.index(self._posts[step.place]) + 1
        length = post * span - 1
        shaft = f" {fitted(label, length - 3).rstrip()} ".center(length - 1, "─")
        arrow = {"outbound": f"◀{shaft}", None: f"─{shaft}"}.get(step.direction, f"{shaft}▶")
        beyond: list[Span] = [("│".ljust(span), "rule")] * (len(self._titles) - post)
        lasting = f"for {duration(step.end - step.time)}" if step.end - step.time >= LASTING else ""
        remark = ", ".join(filter(None, (step.text, lasting)))
        sender = address(self.session.aliases, step.src) if step.place == "traffic" or style == "request" else ""
        note: list[Span] = [(sender and f"{sender} ", "strong"), (remark, "")]
        return [(times, "faint"), ("    │", "rule"), (arrow, style), *beyond, ("│ ", "rule"), *note]
