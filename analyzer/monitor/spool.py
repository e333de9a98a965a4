"""The updates that wait for the log: in memory for a moment, then on disk, where they outlive the monitor."""

import hashlib
import json
import os
import zlib
from base64 import b64decode, b64encode
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from time import monotonic

from platformdirs import user_state_path

from ...captures.log.address import LogAddress
from ...captures.log.query import Update

SUFFIX = ".update1"  # with the version of its format; a file of another is left alone
MAX_IN_MEMORY = 1 << 25  # octets, while the disk takes none: about an hour of a busy site
MAX_SECONDS_IN_MEMORY = 0.5


@dataclass(eq=False, slots=True)
class Parcel:
    name: str  # these sort by run, then by update
    size: int
    octets: bytes | None = None  # until it is on disk
    since: float = 0.0


def folder_for(address: LogAddress) -> Path:
    digest = hashlib.sha256(os.fsencode(address.identity)).hexdigest()
    return user_state_path("dmrscope") / "spool" / digest[:16]


class Spool:
    """One thread puts and another takes. Several monitors of one log may share its folder, without a lock.

    That is safe as the log takes an update only once, and as a run's files are always the oldest of its updates.
    """

    def __init__(self, folder: Path, limit: int) -> None:
        self.folder, self._limit, self._lock = folder, limit, Lock()
        self.disk_error: str | None = None  # why the latest could not be saved
        self._saved, self._unsaved = deque[Parcel](), deque[Parcel]()
        with suppress(OSError):
            for path in sorted(folder.glob(f"*{SUFFIX}")):
                with suppress(FileNotFoundError):
                    self._saved.append(Parcel(path.name, path.stat().st_size))
        self._size = sum(parcel.size for parcel in self._saved)

    def __len__(self) -> int:
        return len(self._saved) + len(self._unsaved)

    @property
    def unsaved(self) -> int:
        return len(self._unsaved)

    def put(self, update: Update) -> None:
        octets = _encoded(update)
        parcel = Parcel(f"{update.run['token']}-{update.run['updates']:010}{SUFFIX}", len(octets), octets, monotonic())
        with self._lock:
            self._unsaved.append(parcel)
            self._size += parcel.size

    def save(self, at_once: bool = False) -> None:
        """Moves to the disk what the log has not taken promptly."""
        with self._lock:
            while self._unsaved and (at_once or monotonic() > self._unsaved[0].since + MAX_SECONDS_IN_MEMORY):
                if not self._write(self._unsaved[0]):
                    return
                self._saved.append(self._unsaved.popleft())

    def oldest(self) -> Parcel | None:
        with self._lock:
            return next(iter(self._saved or self._unsaved), None)

    def excess(self) -> Parcel | None:
        """The oldest of those that are beyond a bound. The newest always stays."""
        with self._lock:
            if len(self) > 1 and self._size > self._limit:
                return (self._saved or self._unsaved)[0]
            is_full = self.disk_error and sum(parcel.size for parcel in self._unsaved) > MAX_IN_MEMORY
            return self._unsaved[0] if is_full else None

    def read(self, parcel: Parcel) -> Update | None:
        """None if another monitor has delivered it. Raises ValueError if it is damaged, as by a power cut."""
        try:
            return _decoded(parcel.octets or (self.folder / parcel.name).read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, zlib.error, KeyError, TypeError) as error:
            raise ValueError(parcel.name) from error

    def remove(self, parcel: Parcel) -> None:
        with self._lock:
            for parcels in self._saved, self._unsaved:
                if parcels and parcels[0] is parcel:
                    self._size -= parcels.popleft().size
            if parcel.octets is None:
                with suppress(OSError):
                    (self.folder / parcel.name).unlink()

    def _write(self, parcel: Parcel) -> bool:
        draft = self.folder / f"{parcel.name}.part"
        try:
            self.folder.mkdir(0o700, parents=True, exist_ok=True)
            draft.write_bytes(parcel.octets or b"")
            draft.replace(self.folder / parcel.name)
        except OSError as error:
            self.disk_error = error.strerror or str(error)
            with suppress(OSError):
                draft.unlink()
            return False
        parcel.octets = self.disk_error = None
        return True


def _encoded(update: Update) -> bytes:
    def plain(value: object) -> object:
        return b64encode(value).decode() if isinstance(value, bytes) else value.item()  # type: ignore[attr-defined]

    return zlib.compress(json.dumps(update._asdict(), default=plain).encode(), 1)


def _decoded(octets: bytes) -> Update:
    update = Update(**json.loads(zlib.decompress(octets)))
    for block in update.rows.get("frames", ()):
        block["data"] = b64decode(block["data"])
    return update
