"""A screen for when there is no capture to show."""

from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import Screen
from textual.widget import Widget

from ..styles import Line
from ..widgets.lines import Prose
from ..widgets.pane import Button, ButtonBar, Canvas


class Page(Screen[None]):
    """A heading, a table, remarks and its keys."""

    BINDINGS = [Binding("t", "app.theme", show=False), Binding("ctrl+c", "app.quit", show=False)]

    def __init__(self, table: Widget) -> None:
        super().__init__()
        self.top, self.remarks = Canvas(lambda width, _: [self.heading(width)], id="header"), Prose()
        self.remarks.can_focus = self.remarks.display = False
        self._body, self.footer = table, ButtonBar(self._buttons, id="keys")

    def heading(self, width: int) -> Line:
        raise NotImplementedError

    def compose(self) -> ComposeResult:
        yield from (self.top, self._body, self.remarks, self.footer)

    def _buttons(self) -> list[Button]:
        keys = (each for each in self.BINDINGS if isinstance(each, Binding) and each.show)
        return [
            Button(
                [(f" {self.app.get_key_display(each)} ", "key"), (f"{each.description}  ", "")],
                partial(self.app.simulate_key, each.key),
            )
            for each in keys
            if self.check_action(each.action, ())
        ]
