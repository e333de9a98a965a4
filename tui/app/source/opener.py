"""Opens another source. The present capture is given up only once that has succeeded."""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from textual.app import App
from textual.message import Message

from .... import analyzer
from ....analyzer import Capture, InputError, UsageError
from ....analyzer.extensions.faults import Faults
from ....captures.keywords import options_from
from ....captures.lists.setups import Setup, with_setups
from ....captures.lists.setups.keys import is_path
from ....captures.log import without_password
from ....captures.options import Options
from ....dissectors.core.faults import reason_for
from ...demo import demo_capture
from ..dialogs import Choose
from ..session import Session
from .background import in_background
from .form import CannotOpen

TYPED = ("center", "rate", "format")  # in the dialog, which has the last word on them


@dataclass
class Opened(Message):
    session: Session
    is_folded: bool = False


class Opener:
    """Its coroutines ask questions, so they need a worker."""

    def __init__(
        self, app: App[Any], save: Callable[[], Awaitable[bool]], given: dict[str, Any], realtime: bool
    ) -> None:
        """`save` lets the user save the present frames. `given` are the command line's, for the first source."""
        self.present: Session | None = None
        self._app, self._save, self._realtime, unset = app, save, realtime, vars(Options())
        # An option that was left out must not overrule a set-up.
        self._given = {name: value for name, value in given.items() if value not in (None, unset.get(name))}

    @property
    def given(self) -> dict[str, Any]:
        return {} if self.present else self._given

    async def open(self, setup: Setup) -> None:
        """It posts `Opened`, unless the user thinks better of it."""
        with self.explaining():
            sources, keywords = setup.arguments()
            given = {name: value for name, value in self.given.items() if name not in TYPED or name not in keywords}
            sources, keywords = with_setups(sources, keywords | given)
            options_from(keywords)  # so that no radio is stopped for a mistake that is plain already
            if await self._may_leave():
                await self.free(sources)
                capture = await in_background(lambda: analyzer.open(*sources, **keywords), Capture.close)
                self._show(capture, self._realtime and not self.present)

    async def open_demo(self) -> None:
        with self.explaining():
            if await self._may_leave():
                self._show(await in_background(demo_capture, Capture.close), realtime=True, is_folded=True)

    async def free(self, sources: Iterable[str]) -> None:
        """A radio serves one program at a time. The frames of the present capture stay."""
        present = self.present
        names = [source.name for source in present.capture.sources if source.live] if present else []
        if present and any(_may_be_same(name, other) for name in names for other in sources):
            await in_background(present.close)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turns whatever goes wrong into `CannotOpen`."""
        present = self.present
        was_running = present and not present.stopped
        try:
            yield
        except Exception as error:  # even a bug must leave the present frames to be saved
            if present:
                Faults.current = present.capture.plugins.faults
                present.capture.plugins.adopt(())
            is_plain = isinstance(error, InputError | UsageError | OSError)
            problem = str(error) if is_plain else f"it failed on an internal error, {reason_for(error)}"
            if present and was_running and present.stopped:
                problem += ". The capture was stopped to free its radio; its frames are kept."
            raise CannotOpen(without_password(problem)) from error

    def _show(self, capture: Capture, realtime: bool, is_folded: bool = False) -> None:
        try:
            self._app.post_message(Opened(Session(capture, realtime), is_folded))
        except OSError:  # for its scratch files
            capture.close()
            raise

    async def _may_leave(self) -> bool:
        present = self.present
        if present and present.saving:
            raise UsageError("a save is running; open it when that is done")
        if not (present and present.unsaved):
            return True
        question = f"Unsaved frames of this live capture will be lost: {present.unsaved:,} so far."
        key = await self._app.push_screen_wait(
            Choose("Open", question, {"w": "Save", "y": "Open anyway", "n": "Go back"})
        )
        return key == "y" or (key == "w" and await self._save())


def _may_be_same(one: str, other: str) -> bool:
    """SoapySDR's arguments only narrow the choice, so two lists name one radio unless they contradict each other."""
    if is_path(one) or is_path(other):
        return one == other
    (scheme, address), (other_scheme, other_address) = (_parts(name) for name in (one, other))
    if (scheme, other_scheme) != ("soapy", "soapy"):
        return (scheme, address) == (other_scheme, other_address)
    ours, theirs = (dict(pair.partition("=")[::2] for pair in each.split(",")) for each in (address, other_address))
    return all(
        ours[key] == theirs[key] for key in ours.keys() & theirs.keys() & {"driver", "serial", "index", "remote"}
    )


def _parts(name: str) -> tuple[str, str]:
    scheme, _, address = name.lower().partition(":")
    return scheme.replace("_", "").replace("-", ""), address.strip("/").replace(" ", "")
