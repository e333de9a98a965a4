"""Writes the voice of each clear call to a folder, when the call has ended."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from math import inf
from pathlib import Path
from tempfile import SpooledTemporaryFile

from ..api import BoundedDict, Call, Capture, Frame, InputError, Stage, counted, phrase
from . import vocoder
from .metadata import Metadata
from .naming import EXTENSIONS, Template, default_name
from .speech import AMB_MAGIC, Speech

IN_MEMORY = 1 << 18  # octets of one call: eleven minutes


class Recording:
    """Kept aside until the call ends, as a late entry may show only then that it is encrypted."""

    def __init__(self) -> None:
        self.metadata = Metadata()
        self._speech = Speech(self.metadata.add_take)
        self._spool = SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115 (it lasts as long as the call)
        self._failure: OSError | None = None

    def add(self, burst: Frame) -> None:
        self.metadata.add_burst(burst)
        try:
            self._spool.write(self._speech.add(burst))
        except OSError as error:
            self._failure = error

    def runs(self) -> Iterator[bytes]:
        if self._failure:
            raise self._failure
        self._spool.write(self._speech.finish())
        self._spool.seek(0)
        return iter(partial(self._spool.read, IN_MEMORY), b"")

    def close(self) -> None:
        with suppress(OSError):
            self._spool.close()


class VoiceExporter(Stage):
    def __init__(self, capture: Capture, folder: Path, template: Template | None = None) -> None:
        with suppress(OSError, ValueError):
            folder.mkdir(parents=True, exist_ok=True)
        if not (os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)):
            raise InputError(f"{folder} cannot be written; the voice needs a folder that you may write to")
        self._folder, self._aliases, self._tell = folder, capture.aliases, capture.status.tell
        self._capture, self._template = capture, template
        self._outputs, self._has_vocoder = capture.outputs, vocoder.is_installed()
        self._recordings = BoundedDict[int, Recording](make=lambda _: Recording())
        self._ended: list[Call] = []
        self._saved = self._encrypted = self._failed = 0
        capture.network.on_call_end.append(lambda call: self._ended.append(call))
        self._tell(vocoder.NOTICE if self._has_vocoder else f"only .amb files are written; {vocoder.MISSING}")

    def see(self, frame: Frame) -> None:
        if frame.type == "voice" and frame.call is not None:
            self._recordings[frame.call].add(frame)

    def tick(self, now: float) -> None:
        ended, self._ended = self._ended, []
        for call in ended:
            if call.end >= now:  # its last frames are still held back
                self._ended.append(call)
            elif recording := self._recordings.pop(call.id, None):
                self._finish(call, recording)
        if self._recordings:  # a call that lies outside --since and --until is never told to have ended
            for number in self._recordings.keys() - {
                call.id for call in (*self._capture.network.open_calls, *self._ended)
            }:
                self._recordings.pop(number).close()
        if now == inf and self._failed:
            raise InputError(self._summary())
        if now == inf:
            self._tell(self._summary())

    def _finish(self, call: Call, recording: Recording) -> None:
        try:
            if not self._capture.wants(call):
                return
            if call.encrypted:
                self._encrypted += 1
            else:
                self._save(call, recording, self._free_name(call))
                self._saved += 1
        except InputError as error:
            self._failed += 1
            if self._failed == 1:
                self._tell(f"the voice of call {call.id} is not saved: {error}")
        finally:
            recording.close()

    def _save(self, call: Call, recording: Recording, name: str) -> None:
        """Each file appears whole, and the JSON last, so a program that watches for that finds the sound there."""
        with self._outputs.whole(f"{name}.amb") as file:
            file.write(AMB_MAGIC)
            file.writelines(recording.runs())
        if self._has_vocoder:
            with self._outputs.whole(f"{name}.wav") as file:
                vocoder.write_wav(file, recording.runs())
        with self._outputs.whole(f"{name}.json") as file:
            record = recording.metadata.record(call, self._aliases.name, self._talker_alias)
            file.write(json.dumps(record, indent=2).encode() + b"\n")

    def _talker_alias(self, address: int) -> str | None:
        return radio.alias if (radio := self._capture.network.radio(address)) else None

    def _free_name(self, call: Call) -> str:
        """Without its extension. Call numbers start again in each run, and no earlier file is replaced."""
        stem = self._folder / (self._template.name if self._template else default_name)(call, self._aliases.name)
        if self._template and self._template.needs_date and call.time_epoch is None:
            self._tell("the input has no date, so the names of voice files have the seconds from its start")
        if stem.parent != self._folder:
            with suppress(OSError):  # writing the file then tells why
                stem.parent.mkdir(parents=True, exist_ok=True)
        names = (f"{stem}-{copy}" if copy > 1 else str(stem) for copy in count(1))
        return next(name for name in names if not any(os.path.lexists(name + kind) for kind in EXTENSIONS))

    def _summary(self) -> str:
        return phrase(
            f"saved the voice of {counted(self._saved, 'call')} in {self._folder}",
            self._encrypted and f"skipped {counted(self._encrypted, 'encrypted call')}",
            self._failed and f"could not save {counted(self._failed, 'call')}",
        )
