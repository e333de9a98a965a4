"""Puts the frames of one call, or of one moment, from a log into the session."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from threading import Lock

from textual.widget import Widget

from ....analyzer import Capture, InputError, UsageError
from ....captures.log import LogSource
from ..session import Session


class LogFrames:
    def __init__(self, widget: Widget, session: Session, on_switch: Callable[[], None]) -> None:
        """`on_switch` is called when the session's frames have been replaced, before any is drawn."""
        self._widget, self._session, self._on_switch = widget, session, on_switch
        self._lock = Lock()
        self.wanted: LogSource | None = None  # until it has been read

    def read(self, source: LogSource, begun: Callable[[], object], done: Callable[[], object]) -> None:
        if self._session.saving:
            self._widget.notify("Wait until the save is done")
            return
        self.wanted = source
        self._session.stop()
        self._widget.run_worker(partial(self._read, source, begun, done), thread=True, group="log")

    def _read(self, source: LogSource, begun: Callable[[], object], done: Callable[[], object]) -> None:
        def switch(capture: Capture) -> None:
            if self.wanted is source:
                session.switch(capture)
                self._on_switch()
                begun()

        def finish(problem: Exception | None = None) -> None:
            if self.wanted is source:
                self.wanted = None
                self._widget.notify(str(problem), severity="error") if problem else done()

        session, in_the_app = self._session, self._widget.app.call_from_thread
        with self._lock:
            session.wait()
            try:
                capture = Capture([source], replace(session.capture.options, since=None, until=None, duration=None))
            except (InputError, UsageError) as error:
                in_the_app(finish, error)
                return
            in_the_app(switch, capture)
            session.wait()
            self._widget.call_later(finish)
