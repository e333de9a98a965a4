"""The filter bar: completion, history, and errors shown in place."""

import textwrap
from dataclasses import dataclass

from textual import events
from textual.binding import Binding
from textual.message import Message
from textual.widgets import Input

from ....analyzer.filter import FilterError
from ..remembered import read_state, write_state
from ..styles import Line
from .languages import AnyFilter, Choice, Language, WordFilter
from .pane import Canvas

HISTORY, HISTORY_KEPT, CHOICES_SHOWN = "filters.txt", 100, 8


def _history() -> list[str]:
    return [line for line in read_state(HISTORY).splitlines() if line.isprintable()]


class FilterBar(Input):
    BINDINGS = [
        Binding("tab", "complete", "Complete"),
        Binding("up", "step(-1)", "History", key_display="↑↓"),
        Binding("down", "step(1)", show=False),
        Binding("enter", "submit", "Apply"),
        Binding("escape", "leave", "Back"),
    ]

    @dataclass
    class Applied(Message):
        filter: AnyFilter | None  # None if the user has backed out

    def __init__(self, language: Language) -> None:
        super().__init__(placeholder=language.example, compact=True, id="filter")
        self.language = language
        self.popup = Canvas(self._draw_popup, id="popup")
        self.cursor_blink = False
        self._history: list[str] = []
        self._recalled = 0  # steps back in the history
        self._choices: list[Choice] = []
        self._word_start, self._chosen = 0, -1
        self._error: FilterError | None = None
        self._history = list(filter(language.is_own, _history()))

    def put(self, text: str) -> None:
        """Show a filter that the user did not type."""
        with self.prevent(Input.Changed):
            self.value, self.cursor_position = text, len(text)
        self._judge()
        self._offer([])

    def remember(self, filter: AnyFilter) -> None:
        """Plain words are recalled only in this tab, and until the end of the run."""
        if (text := filter.text).strip():
            self._history = [*(old for old in self._history if old != text), text][-HISTORY_KEPT:]
            if not isinstance(filter, WordFilter):
                lines = [*(old for old in _history() if old != text), text][-HISTORY_KEPT:]
                write_state(HISTORY, "".join(f"{line}\n" for line in lines))

    def _judge(self) -> AnyFilter | FilterError:
        try:
            verdict: AnyFilter | FilterError = self.language.compile(self.value)
        except FilterError as error:
            verdict = error
        self.set_class(isinstance(verdict, FilterError), "wrong")
        return verdict

    def _offer(self, choices: list[Choice], error: FilterError | None = None) -> None:
        self._choices, self._chosen, self._error = choices, -1, error
        height = 1 + len(self._explanation(error)) if error else min(len(choices), CHOICES_SHOWN)
        self.popup.display = bool(height)
        if height:
            self.popup.styles.height = height + 1
            self.popup.redraw()

    def _explanation(self, error: FilterError) -> list[str]:
        return textwrap.wrap(self.language.explain(error), max(20, self.screen.size.width - self.region.x - 2))

    def _draw_popup(self, width: int, height: int) -> list[Line]:
        if self._error:
            pointer = " " * (self._error.position - self.scroll_offset.x) + "^".ljust(self._error.length, "~")
            return [[(line, "error")] for line in (pointer, *self._explanation(self._error))]
        first = max(0, self._chosen - height + 1)
        shown = self._choices[first : first + height]
        longest = max((len(choice.text) for choice in shown), default=0)
        return [
            [(text.ljust(longest + 2), "cursor" if at == self._chosen else "accent"), (f" {label}", "faint")]
            for at, (text, label) in enumerate(shown, first)
        ]

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        if event.value == self.value:  # or else more has been typed since
            self._suggest()

    def _suggest(self) -> None:
        self._judge()
        self._word_start, choices = self.language.completions(self.value[: self.cursor_position])
        self._offer(choices if self.has_focus else [])

    def on_blur(self, event: events.Blur) -> None:
        self._recalled = 0
        self._offer([])

    def action_complete(self) -> None:
        if self._choices:
            self.replace(self._choices[max(0, self._chosen)].text + " ", self._word_start, self.cursor_position)

    def action_step(self, step: int) -> None:
        if self._choices:
            self._chosen = max(-1, self._chosen + step) % len(self._choices)
            self.popup.redraw()
        else:
            self._recalled = max(0, min(self._recalled - step, len(self._history)))
            self.put(self._history[-self._recalled] if self._recalled else "")

    async def action_submit(self) -> None:
        if self._chosen >= 0:
            self.action_complete()
        elif isinstance(verdict := self._judge(), FilterError):
            self.cursor_position = verdict.position + verdict.length
            self._offer([], verdict)
        else:
            self.post_message(self.Applied(verdict))

    def action_leave(self) -> None:
        self.post_message(self.Applied(None))
