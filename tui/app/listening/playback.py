"""Plays the voice of a call while the app goes on."""

from functools import partial
from threading import Event

from textual.widget import Widget

from ....analyzer.trunking.model.calls import Call
from ....plugins.voice import player, vocoder
from ..session import Session


class Playback(Widget):
    """Shows nothing. It is a widget so that the sound ends with the screen."""

    DEFAULT_CSS = "Playback { display: none; }"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._playing: int | None = None
        self._over = Event()
        self._has_given_notice = False

    @property
    def is_playing(self) -> bool:
        return self._playing is not None and not self._over.is_set()

    def toggle(self, call: Call | None) -> None:
        """Play this call in place of any other, or stop it if it is playing."""
        was_playing = self._playing if self.is_playing else None
        self._over.set()
        if call is None or call.id == was_playing:
            return
        try:
            player.check_playable(call)
        except player.CannotPlay as error:
            self._complain(error)
            return
        if not self._has_given_notice:
            self._has_given_notice = True
            self.notify(vocoder.NOTICE, title="Patent notice", timeout=15, markup=False)
        self.notify(f"Playing call {call.id}; p stops it")
        self._playing, self._over = call.id, Event()
        self.run_worker(partial(self._play, call, self._over), thread=True)

    def on_unmount(self) -> None:
        self._over.set()

    def _play(self, call: Call, over: Event) -> None:
        try:
            player.play(self._session.store.frames_of_call(call.id, call.first_frame, call.last_frame), over)
        except player.CannotPlay as error:
            self._complain(error)
        finally:
            over.set()

    def _complain(self, error: player.CannotPlay) -> None:
        self.notify(str(error), title="Cannot play", severity="warning", markup=False)
