"""The base of our widgets, which draw straight from spans of text, and the simplest of them."""

import textwrap
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from rich.cells import cell_len, chop_cells
from textual import events
from textual.content import Content
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ....dissectors.core.text import printable
from ..styles import Line, Painter


def wrapped(text: str, width: int) -> list[str]:
    return [piece for line in textwrap.wrap(printable(text), width) for piece in chop_cells(line, width)]


def centred(text: str, width: int, height: int) -> list[Line]:
    """A headline and the paragraphs after it, in the middle of an empty pane."""
    lines: list[Line] = [
        [(line.center(width), "faint" if at else "strong")]
        for at, paragraph in enumerate(text.split("\n"))
        for line in wrapped(paragraph, max(10, min(width - 4, 90)))
    ]
    return [*[[]] * ((height - len(lines)) // 2), *lines]


class Pane(Widget):
    """Painting is what Textual spends its time on, so a pane has only the lines that changed painted again."""

    ALLOW_SELECT = False

    def __init__(self, title: str = "", **options: Any) -> None:
        super().__init__(**options)
        self._title, self._is_due = "", False
        self._strips: list[Strip] = []
        self._drawn_for: object = None
        self.entitle(title)

    def draw(self, painter: Painter, height: int) -> list[Strip]:
        raise NotImplementedError

    def entitle(self, title: str) -> None:
        """Set the title in the border. It is never read as markup."""
        if title != self._title:
            self._title = title
            self.border_title = Content(printable(title))

    def redraw(self) -> None:
        """What it shows may have changed."""
        if not self._is_due and self.is_mounted:
            self._is_due = True
            self.call_next(self._paint_changes)

    def _paint_changes(self) -> None:
        self._is_due = False
        if self._drawn_for != self._circumstances():
            self._drawn_for = None
            self.refresh()
            return
        before, self._strips = self._strips, self._drawn()
        width = self.size.width
        if changed := [Region(0, y, width, 1) for y, strip in enumerate(self._strips) if strip != before[y]]:
            self.refresh(*changed)

    def _circumstances(self) -> object:
        return self.size, self.has_focus, self.app.theme, self.rich_style  # which follows the theme a moment later

    def _drawn(self) -> list[Strip]:
        painter, height = Painter.of(self), self.size.height
        strips = self.draw(painter, height) if painter.width > 1 and height else []
        return (strips + [painter.line(())] * height)[:height]

    def render_lines(self, crop: Region) -> list[Strip]:
        if self._drawn_for != (circumstances := self._circumstances()):
            self._drawn_for, self._strips = circumstances, self._drawn()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return self._strips[y] if y < len(self._strips) else Strip.blank(self.size.width)


class Canvas(Pane):
    """Shows the lines that a function gives for its width and height."""

    def __init__(self, lines: Callable[[int, int], Sequence[Line]], title: str = "", **options: Any) -> None:
        super().__init__(title, **options)
        self._lines = lines

    def draw(self, painter: Painter, height: int) -> list[Strip]:
        return list(map(painter.line, self._lines(painter.width, height)))


class Button(NamedTuple):
    label: Line
    press: Callable[[], object]
    spare: int = 0  # where room is short, the highest is left out first

    @property
    def width(self) -> int:
        return sum(cell_len(text) for text, _ in self.label)


class ButtonBar(Pane):
    """One line of things to click. It is far quicker to change than Textual's own tabs and footer."""

    def __init__(self, buttons: Callable[[], Sequence[Button]], **options: Any) -> None:
        super().__init__(**options)
        self._buttons = buttons

    def _fitting(self) -> list[Button]:
        buttons = list(self._buttons())
        for button in sorted(buttons, key=lambda button: -button.spare):
            if button.spare and sum(each.width for each in buttons) > self.size.width:
                buttons.remove(button)
        return buttons

    def draw(self, painter: Painter, height: int) -> list[Strip]:
        return [painter.line(span for button in self._fitting() for span in button.label)]

    def on_click(self, event: events.Click) -> None:
        buttons = self._fitting()
        ends = accumulate(button.width for button in buttons)
        if clicked := next((button for button, end in zip(buttons, ends, strict=True) if event.x < end), None):
            clicked.press()
