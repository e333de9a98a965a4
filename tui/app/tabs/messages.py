"""Texts, positions and IP packets."""

from textual import on
from textual.app import ComposeResult

from ..session import Session
from ..widgets.lines import Lines, Prose
from ..widgets.lists import MessageList
from .view import ShowFrame, View


class Messages(View):
    title, footer = "Messages", ("go_to", "sort", "export")

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.whole = MessageList(session), Prose("In full")

    def compose(self) -> ComposeResult:
        yield self.table
        yield self.whole

    def tick(self) -> None:
        self.table.catch_up()
        self.table.placeholder = self.nothing("messages", "Texts, positions and IP packets are listed here.")
        self._show_whole()

    @on(Lines.Moved)
    def _show_whole(self) -> None:
        message = self.table.message
        self.table.show_title()
        self.whole.show(message.text.replace("\r\n", "\n").split("\n") if message else [])

    def go_to_time(self, instant: float) -> None:
        self.table.seek_time(instant)

    @on(Lines.Chosen)
    def _chosen(self) -> None:
        if message := self.table.message:
            self.post_message(ShowFrame(message.frame, self.table.selected_time))
