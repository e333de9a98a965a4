"""The spectrum and its waterfall, with a cursor."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from textual import events
from textual.message import Message
from textual.strip import Strip

from .....dissectors.core.layer import phrase
from .....dissectors.frame.frequencies import is_absolute, megahertz
from ....console import clock
from ....words import duration
from ...store.times import Times
from ...styles import Line, Painter
from ...widgets import plots
from ...widgets.pane import Pane, centred
from .signals import Emission, emissions
from .spectrogram import Trace

MIN_SPAN = 20e3
CARRIER_REACH_HZ = 4500
MIN_RANGE_DB = 30
MIN_BAR_ROWS = 3
MIN_DATED_SECONDS = 10  # a shorter waterfall needs tenths, for which the time of day has no room


class Spectrum(Pane, can_focus=True):
    """Its heading is a line of its own, as a change to a border's title would have all of it painted again."""

    @dataclass
    class Pointed(Message):
        """The user has moved the cursor or, with `is_chosen`, clicked twice."""

        is_chosen: bool = False

    def __init__(self, times: Times, holds_peaks: bool) -> None:
        super().__init__(id="spectrum")
        self._times = times
        self.trace: Trace | None = None
        self.carriers: list[int] = []
        self.placeholder = ""
        self.holds_peaks, self.has_waterfall = holds_peaks, False
        self.wanted: float | None = None  # where the cursor was put; the radio may have been tuned away since
        self._share = 1.0  # of the input's span that is shown
        self._low = 0.0  # of what is shown

    @property
    def _columns(self) -> int:
        return max(1, self.size.width - plots.AXIS_CELLS - 1)

    def _window(self, trace: Trace) -> tuple[float, float]:
        """The lowest frequency that is shown, and the span. The cursor is always in it."""
        span, cursor = (trace.high - trace.low) * self._share, self.cursor_in(trace)
        if not self._low <= cursor < self._low + span:
            self._low = cursor - span / 2
        self._low = max(trace.low, min(self._low, trace.high - span))
        return self._low, span

    def cursor_in(self, trace: Trace) -> float:
        is_inside = self.wanted is not None and trace.low <= self.wanted < trace.high
        return self.wanted if self.wanted is not None and is_inside else (trace.low + trace.high) / 2

    def _emissions(self, trace: Trace) -> list[Emission]:
        return emissions(trace, trace.peak if self.holds_peaks else trace.power, self.carriers)

    def pointed_at(self, trace: Trace) -> Emission:
        """The signal under the cursor, or else the noise there."""
        cursor, reach = self.cursor_in(trace), self._window(trace)[1] / self._columns
        near = (each for each in self._emissions(trace) if abs(each.freq - cursor) <= max(reach, each.width / 2))
        return min(near, key=lambda each: abs(each.freq - cursor), default=Emission(cursor))

    def point(self, freq: float) -> None:
        self.wanted = freq
        self.redraw()
        self.post_message(self.Pointed())

    def _point_at_column(self, trace: Trace, column: int) -> None:
        """At the signal in it, if there is one. Beyond an edge, the view moves along."""
        low, span = self._window(trace)
        step = span / self._columns
        if trace.low < (middle := low + (column + 0.5) * step) < trace.high:
            self._low += step * (min(column, 0) + max(column - self._columns + 1, 0))
            inside = (each for each in self._emissions(trace) if abs(each.freq - middle) < step / 2)
            best = max(inside, key=lambda each: (each.carrier is not None, each.above_noise_db), default=None)
            self.point(best.freq if best else middle)

    def _column_of(self, trace: Trace, freq: float) -> int:
        low, span = self._window(trace)
        return int((freq - low) / span * self._columns // 1)

    def step(self, columns: int) -> None:
        if trace := self.trace:
            self._point_at_column(trace, self._column_of(trace, self.cursor_in(trace)) + columns)

    def jump(self, side: int) -> None:
        """To the next signal above, or below."""
        if trace := self.trace:
            here = self.pointed_at(trace).freq
            beyond = (each.freq for each in self._emissions(trace)[::side] if side * (each.freq - here) > 0)
            self.point(next(beyond, here))

    def pan(self, spans: float) -> None:
        if trace := self.trace:
            low, span = self._window(trace)
            self._low = max(trace.low, min(low + spans * span, trace.high - span))
            self.point(self.cursor_in(trace) + self._low - low)

    def zoom(self, factor: float) -> None:
        """Around the cursor."""
        if (trace := self.trace) and (factor > 1 or self._window(trace)[1] * factor >= MIN_SPAN):
            self._share = min(1.0, self._share * factor)
            self._low = self.cursor_in(trace) - (trace.high - trace.low) * self._share / 2
            self.redraw()

    def on_click(self, event: events.Click) -> None:
        if self.trace and 0 <= event.x - plots.AXIS_CELLS < self._columns:
            self._point_at_column(self.trace, event.x - plots.AXIS_CELLS)
            if event.chain == 2:
                self.post_message(self.Pointed(is_chosen=True))

    def on_mouse_scroll_up(self) -> None:
        self.zoom(0.5)

    def on_mouse_scroll_down(self) -> None:
        self.zoom(2)

    def draw(self, painter: Painter, height: int) -> list[Strip]:
        if self.trace is None:
            lines = [self._heading("", ""), *centred(self.placeholder, painter.width, height - 1)]
        else:
            lines = self._plot(self.trace, height)
        return list(map(painter.line, lines))

    def _heading(self, reading: str, extent: str) -> Line:
        rule, style = ("━", "accent") if self.has_focus else ("─", "rule")
        left = [(f"{rule} ", style), ("Spectrum ", "accent" if self.has_focus else "faint"), (reading, "strong")]
        room = self.size.width - sum(len(text) for text, _ in left)
        extent = f" {extent} " if extent and len(extent) + 4 <= room else ""
        return [*left, (rule * (room - len(extent) - 1), style), (extent, "faint"), (rule * (room > 0), style)]

    def _plot(self, trace: Trace, height: int) -> list[Line]:
        (low, span), columns, cursor = self._window(trace), self._columns, self.cursor_in(trace)
        edges = (low - trace.low + np.arange(columns + 1) * span / columns) / trace.cell_hz
        firsts, last = edges[:-1].astype(int).clip(0, len(trace.power) - 1), max(1, ceil(edges[-1]))

        def in_columns(power: np.ndarray) -> np.ndarray:
            return plots.decibels(np.maximum.reduceat(power[: max(last, firsts[-1] + 1)], firsts))

        levels, peaks = in_columns(trace.power), in_columns(trace.peak)
        noise = float(plots.decibels(np.percentile(trace.power, 30)))
        bottom = 5 * (noise // 5) - 5
        top = max(bottom + MIN_RANGE_DB, 5 * ceil((peaks if self.holds_peaks else levels).max() / 5))
        at = min(self._column_of(trace, cursor), columns - 1)
        marks = {self._column_of(trace, freq): "voice" for freq in self.carriers if low <= freq < low + span}
        marks |= {at: "accent"} if cursor in self.carriers else {}
        styles, reach = ["spectrum"] * columns, round(CARRIER_REACH_HZ / span * columns)
        for column, style in sorted(marks.items(), key=lambda mark: mark[0] == at):
            for near in range(max(0, column - reach), min(columns, column + reach + 1)):
                styles[near] = style

        rows = max(1, height - 3)
        falling = min(rows - MIN_BAR_ROWS, rows * 5 // 9) if self.has_waterfall else 0
        held = peaks if self.holds_peaks else None
        lines = [
            self._heading(self._reading(cursor, levels[at], None if held is None else held[at]), _extent(trace, span)),
            *plots.spectrum(levels, held, styles, at, bottom, top, rows - max(0, falling)),
            *plots.frequency_axis(low, span, marks, at, columns),
        ]
        # The scale is that of all that has been heard, so that the colours stay as the lines move down.
        thresholds = plots.shade_thresholds(noise, float(plots.decibels(trace.peak.max())))
        for number, (time, power) in enumerate(trace.waterfall(falling) if falling > 0 else ()):
            is_labelled = (number if trace.seconds is None else falling - 1 - number) % 2 == 0
            label = self._time_label(time, trace) if is_labelled else ""
            lines.append(plots.waterfall_line(label, None if power is None else in_columns(power), thresholds))
        return lines

    def _time_label(self, time: float, trace: Trace) -> str:
        if trace.seconds is None:
            return f"{time:z.0f} s"
        if trace.seconds >= MIN_DATED_SECONDS and self._times.day(self._times.instant(time)):
            return self._times.text(time, 0)
        return f"{time:.1f} s" if time < 1000 and trace.seconds < 60 else clock(time)

    def _reading(self, cursor: float, level: float, peak: float | None) -> str:
        is_carrier = cursor in self.carriers
        name = megahertz(round(cursor) if is_carrier else int(round(cursor, -2)))
        name += "" if is_absolute(round(cursor)) or self.size.width < 100 else " from the centre"
        return f"▼ {name}  {level:z.0f} dB{'' if peak is None else f'  peak {peak:z.0f} dB'} "


def _extent(trace: Trace, span: float) -> str:
    width = f"span {span / 1e6:.3g} MHz" if round(span, -3) >= 1e6 else f"span {span / 1e3:.3g} kHz"
    return phrase(width, trace.seconds is not None and f"all {duration(trace.seconds)}")
