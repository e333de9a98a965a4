"""Saves the present source and options as a set-up."""

import os

from textual import on
from textual.app import ComposeResult
from textual.widgets import Input, Label

from ....analyzer import InputError, UsageError
from ....captures.lists.setups import Setup, check_can_save, is_setup, save_setup
from ....captures.lists.setups.keys import SUFFIX
from ....captures.output import holds_data
from ..dialogs import Choose
from ..session import Session
from .choices import note_setup, setup_file_of, setup_of
from .form import Form


class SaveSetup(Form[None]):
    def __init__(self, session: Session) -> None:
        """Raises `UsageError` if no set-up can name its source."""
        super().__init__()
        self._capture, self._setup = session.capture, setup_of(session.capture)
        self._own = setup_file_of(session.capture)

    def compose(self) -> ComposeResult:
        first = self._setup.radios[0]
        kept = ", ".join(f"{name} {first[name]}" for name in ("center", "gain", "ppm") if name in first)
        with self.box("Save the set-up", "Enter saves · Esc cancels"):
            yield self.field("name", "File", self._own or f"site{SUFFIX}")
            yield Label(f"It keeps the source and its options{': ' * bool(kept)}{kept}.", classes="about", markup=False)
            yield Label(id="problem", markup=False)

    @on(Input.Submitted)
    def _submitted(self) -> None:
        name = os.path.expanduser(self.text("name"))
        if not os.path.basename(name) or os.path.isdir(name):
            self.complain("Give the name of a file")
            return
        path = name if is_setup(name) else name + SUFFIX
        try:
            check_can_save(path, self._capture.outputs)
        except (InputError, UsageError) as error:
            self.complain(str(error))
            return
        if holds_data(path) and not (self._own and os.path.realpath(path) == os.path.realpath(self._own)):
            question = Choose("Replace", f"{path} is another set-up. Replace it?", {"n": "Keep it", "y": "Replace it"})
            self.app.push_screen(question, lambda key: self._save(path) if key == "y" else None)
        else:
            self._save(path)

    def _save(self, path: str) -> None:
        try:
            notice = save_setup(path, self._setup, outputs=self._capture.outputs)
        except (InputError, UsageError) as error:
            self.complain(str(error))
            return
        note_setup(Setup([{"source": path}]))
        self.notify(notice or f"Saved the set-up; dmrscope view {path} opens it")
        self.dismiss()
