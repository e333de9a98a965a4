"""Radios and talkgroups."""

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding

from ..session import Session
from ..store.records import Party
from ..widgets.lines import Lines
from ..widgets.lists import GroupList, RadioList
from .view import ShowFiltered, ShowParty, View


class Radios(View):
    title, footer = "Radios", ("sort", "export")
    BINDINGS = [
        Binding("f", "frames", "Frames", tooltip="Show the frames of the radio or talkgroup"),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.radios, self.groups = RadioList(session, id="radio-table"), GroupList(session, id="group-table")

    def compose(self) -> ComposeResult:
        yield self.radios
        yield self.groups

    def tick(self) -> None:
        self.radios.catch_up()
        self.groups.catch_up()
        self.radios.placeholder = self.nothing("radios", "A radio is listed once it is heard or named.")
        self.groups.placeholder = "No talkgroups" + " match the filter" * bool(self.filter.text)

    @property
    def _party(self) -> Party | None:
        table = self.table_in_hand
        return table.selected and Party(table.selected.id, table is self.groups)

    @on(Lines.Chosen)
    def _open_page(self) -> None:
        if party := self._party:
            self.post_message(ShowParty(party))

    def action_frames(self) -> None:
        if party := self._party:
            self.post_message(ShowFiltered(party.frame_filter))
