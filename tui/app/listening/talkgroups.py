"""The dialog in which any talkgroup is given priority, held or locked out."""

from textual.app import ComposeResult
from textual.binding import Binding

from ....dissectors.core.layer import phrase
from ..dialogs import Dialog
from ..session import Session
from ..widgets.table import Column, Row, Table

COLUMNS = (Column("Talkgroup", right=True), Column("Name", elastic=True), Column(""))
ROWS, REFRESH_SECONDS = 12, 1.0


class Talkgroups(Dialog[None]):
    BINDINGS = [
        Binding("p,P,enter", "prioritise", priority=True),
        Binding("h,H", "hold"),
        Binding("x,X", "lock_out"),
    ]

    def __init__(self, session: Session, first: int | None) -> None:
        super().__init__()
        self._session, self._priorities, self._first = session, session.capture.priorities, first
        self._table: Table[int] = Table(COLUMNS, self._row)
        self._table.placeholder = "No talkgroups yet\nThey are listed as they are heard."
        self._groups: dict[int, None] = {}

    def compose(self) -> ComposeResult:
        with self.box("Talkgroups", "p priority · h hold · x lock out · Esc closes"):
            yield self._table

    def on_mount(self) -> None:
        self._table.styles.height, self._table.styles.margin = ROWS, 0
        self._list()
        if self._first in self._groups:
            self._table.place(list(self._groups).index(self._first))
        self.set_interval(REFRESH_SECONDS, self._list)

    def _list(self) -> None:
        """Those that were heard come first, and then the rest of the user's lists. No line moves."""
        priorities, session = self._priorities, self._session
        chosen = *priorities.order, *priorities.locked_out, *filter(None, [priorities.held, self._first])
        heard = sorted({*chosen, *(each.id for each in session.network.talkgroups)})
        radios = {each.id for each in session.network.radios}  # a list may not say which of its names are theirs
        self._groups |= dict.fromkeys((*heard, *sorted(session.aliases.groups.keys() - radios)))
        self._table.show(list(self._groups))

    def _row(self, group: int) -> Row:
        priorities, aliases = self._priorities, self._session.aliases
        is_locked_out = group in priorities.locked_out
        state = phrase(
            group == priorities.held and "held",
            is_locked_out and "locked out",
            group in priorities.order and f"priority {priorities.order.index(group) + 1}",
        )
        is_heard = self._session.network.talkgroup(group) is not None
        cells = aliases.number(group, True), aliases.name(group, True) or "", state or "not heard" * (not is_heard)
        return Row(cells, "warning" if is_locked_out else "good" if state else "" if is_heard else "faint")

    def action_prioritise(self) -> None:
        """The first goes back among the rest; any other becomes the first."""
        if (group := self._table.selected) is not None:
            self._priorities.prioritise(group, self._priorities.order[:1] != (group,))
            self._table.redraw()

    def action_hold(self) -> None:
        if (group := self._table.selected) is not None:
            self._priorities.hold(None if self._priorities.held == group else group)
            self._table.redraw()

    def action_lock_out(self) -> None:
        if (group := self._table.selected) is not None:
            self._priorities.lock_out(group, group not in self._priorities.locked_out)
            self._table.redraw()
