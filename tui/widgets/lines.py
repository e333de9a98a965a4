"""The bases of our widgets. They draw only what is on the screen, straight from spans of text."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rich.cells import chop_cells
from textual import events
from textual.binding import Binding
from textual.content import Content
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip
from textual.widget import Widget

from ...dissectors.text import printable
from ..inks import Span, strip

Line = Sequence[Span]


def wrapped(text: str, width: int) -> list[str]:
    return [piece for line in textwrap.wrap(text, width) for piece in chop_cells(line, width)]


def centred(text: str, width: int, height: int) -> list[Line]:
    """A headline and the paragraphs after it, in the middle of an empty pane."""
    lines: list[Line] = [
        [(line.center(width), "faint" if at else "strong")]
        for at, paragraph in enumerate(text.split("\n"))
        for line in wrapped(printable(paragraph), max(10, min(width - 4, 90)))
    ]
    return [*[[]] * ((height - len(lines)) // 2), *lines]


class Pane(Widget):
    ALLOW_SELECT = False
    _title = ""

    def entitle(self, title: str) -> None:
        """Set the title in the border. It is never read as markup."""
        if title != self._title:
            self._title = title
            self.border_title = Content(printable(title))


class Canvas(Pane):
    """Shows the lines that a function draws for its width and height."""

    def __init__(self, draw: Callable[[int, int], Sequence[Line]], title: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.entitle(title)
        self._draw = draw
        self._drawn: Sequence[Line] = ()

    def render_lines(self, crop: Region) -> list[Strip]:
        self._drawn = self._draw(*self.size) if self.size.area else ()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        return strip(self.app, self._drawn[y] if y < len(self._drawn) else (), self.size.width, self.rich_style)


class Lines(ScrollView, Pane, can_focus=True):
    """Any number of lines, with a cursor and perhaps a heading. It follows the last line until the user moves."""

    BINDINGS = [
        Binding("up,k", "move(-1)", show=False),
        Binding("down,j", "move(1)", show=False),
        Binding("pageup", "turn(-1)", show=False),
        Binding("pagedown", "turn(1)", show=False),
        Binding("home", "first", show=False),
        Binding("end", "last", show=False),
        Binding("enter", "choose", show=False),
    ]
    heading_height = 1

    @dataclass
    class Moved(Message):
        """The user has moved the cursor."""

        lines: "Lines"

        @property
        def control(self) -> "Lines":
            return self.lines

    @dataclass
    class Chosen(Message):
        """By Enter or a double click."""

        lines: "Lines"

        @property
        def control(self) -> "Lines":
            return self.lines

    def __init__(self, title: str = "", *, following: bool = False, leads: bool = True, **options: Any) -> None:
        """It `leads` if other panes show its selected line, which then stays marked without the focus."""
        super().__init__(**options)
        self.entitle(title)
        self.following, self.leads = following, leads
        self.count = self.cursor = 0
        self.placeholder = ""  # says why there are no lines
        self._drawn: list[tuple[Line, str]] = []

    def heading(self, width: int) -> Line:
        return ()

    def lines(self, positions: range, width: int) -> list[tuple[Line, str]]:
        """Each line, and the ink of its ground."""
        raise NotImplementedError

    def cursor_ink(self) -> str:
        return "cursor" if self.has_focus else "resting_cursor" if self.leads else ""

    @property
    def page(self) -> int:
        return max(1, self.size.height - self.heading_height)

    def resize(self, count: int) -> None:
        """There are now this many lines, and any of them may have changed."""
        self.count = count
        self.virtual_size = Size(0, count + self.heading_height)
        if count and (self.following or self.cursor >= count):
            self.place(count - 1)
        self.refresh()

    def place(self, position: int, centre: bool = False) -> None:
        """Put the cursor on a line, and bring it into view."""
        self.cursor = max(0, min(position, self.count - 1))
        top = round(self.scroll_y)
        if centre and not top <= self.cursor < top + self.page:
            top = self.cursor - self.page // 2
        top = max(0, min(top, self.cursor, self.count - self.page), self.cursor - self.page + 1)
        top = top if self.size.height else 0  # not laid out yet; `on_resize` comes back to it
        self.set_scroll(None, top)
        self.scroll_target_y = self.vertical_scrollbar.position = top
        self.refresh()

    def go(self, position: int, centre: bool = False) -> None:
        """Move as the user does."""
        self.following = False
        self.place(position, centre)
        self.post_message(self.Moved(self))

    def action_move(self, lines: int) -> None:
        self.go(self.cursor + lines)

    def action_turn(self, pages: int) -> None:
        self.go(self.cursor + pages * self.page)

    def action_first(self) -> None:
        self.go(0)

    def action_last(self) -> None:
        self.go(self.count - 1)
        self.following = True

    def action_choose(self) -> None:
        if self.count:
            self.post_message(self.Chosen(self))

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if event.widget is not self or offset is None or offset.y < self.heading_height:
            return
        position = round(self.scroll_y) + offset.y - self.heading_height
        if position < self.count:
            self.go(position)
            if event.chain == 2:
                self.action_choose()

    def watch_scroll_y(self, old_value: float, new_value: float) -> None:
        if new_value < min(old_value, self.max_scroll_y):  # by the wheel or the scroll bar
            self.following = False
        super().watch_scroll_y(old_value, new_value)

    def on_resize(self) -> None:
        self.place(self.cursor)

    def render_lines(self, crop: Region) -> list[Strip]:
        width, top = self.scrollable_content_region.width, round(self.scroll_y)
        self._drawn = self.lines(range(top, min(self.count, top + self.page)), width)
        if not self.count:
            self._drawn = [(line, "") for line in centred(self.placeholder, width, self.page)]
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        width, row = self.scrollable_content_region.width, y - self.heading_height
        if row < 0:
            spans = self.heading(width) if self.count else ()
            return strip(self.app, spans, width, self.rich_style, "heading" if spans else "")
        spans, ground = self._drawn[row] if row < len(self._drawn) else ((), "")
        if not self.count or row + round(self.scroll_y) != self.cursor:
            return strip(self.app, spans, width, self.rich_style, ground)
        ground = "error" if ground == "alert" else ground
        return strip(self.app, spans, width, self.rich_style, ground, self.cursor_ink())


class Prose(Lines):
    """Paragraphs, wrapped to its width. It takes room only while it has some."""

    heading_height = 0
    _paragraphs: Sequence[str] = ()
    _wrapped: Sequence[str] = ()

    def show(self, paragraphs: Sequence[str]) -> None:
        self._paragraphs, width = paragraphs, max(20, self.size.width - 3)
        self._wrapped = [line for text in paragraphs for line in wrapped(printable(text), width)]
        self.display = bool(paragraphs)
        self.resize(len(self._wrapped))

    def lines(self, positions: range, width: int) -> list[tuple[Line, str]]:
        return [([(f" {self._wrapped[position]}", "")], "") for position in positions]

    def cursor_ink(self) -> str:
        return "resting_cursor" if self.has_focus else ""

    def on_resize(self) -> None:
        self.show(self._paragraphs)
