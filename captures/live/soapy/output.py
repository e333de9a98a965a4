"""Catches what drivers print on descriptor 2, which may be the screen of the terminal UI."""

import os
import re
import sys
from contextlib import suppress
from threading import Lock
from typing import IO

MAX_OCTETS, MAX_LINE = 1 << 16, 200
COLOUR = re.compile(r"\x1b\[[0-9;]*m")
MARKS = re.compile(r"^[OUD]+(?=\[|$)")  # for an overflow and its like, which are counted from the stream
ROUTINE = re.compile(
    r"\[(INFO|NOTICE|DEBUG|TRACE)\]|Found .* tuner|RTL-SDR Blog .* Detected|(Det|Reatt)ached kernel driver"
    r"|Exact sample rate|.*zero-copy buffer|\[R82XX\] PLL not locked|(En|Dis)abled direct sampling"
    r"|falling back to buffers in userspace"
)


class DriverOutput:
    """Descriptors belong to the whole process, so only a program of ours sets `is_wanted`."""

    is_wanted = False
    _file: IO[bytes] | None = None
    _lock = Lock()

    @classmethod
    def divert(cls) -> None:
        """From here on Python's standard error has a descriptor of its own. Call it before a UI takes hold of that."""
        import tempfile

        with cls._lock, suppress(OSError):  # with no room for a file, the drivers print as they like
            if cls.is_wanted and not cls._file and (old := sys.__stderr__):
                with tempfile.NamedTemporaryFile() as named:  # not a pipe, which might fill and so stop a driver
                    flags = os.O_RDWR | os.O_APPEND | getattr(os, "O_TEMPORARY", 0)
                    file = open(os.open(named.name, flags), "r+b", 0)  # noqa: SIM115
                old.flush()
                new = open(os.dup(2), "w", 1, old.encoding, old.errors)  # noqa: SIM115
                sys.stderr = new if sys.stderr is old else sys.stderr
                sys.__stderr__, cls._file = new, file  # type: ignore[misc]
                os.dup2(file.fileno(), 2)

    @classmethod
    def lines(cls) -> list[str]:
        """What has been printed since the last call, less what is routine."""
        with cls._lock:
            if not cls._file or not os.fstat(cls._file.fileno()).st_size:
                return []
            cls._file.seek(0)
            printed = cls._file.read(MAX_OCTETS)
            cls._file.truncate(cls._file.seek(0))
        text = COLOUR.sub("", printed.replace(b"\0", b"").decode(errors="replace"))
        lines = (" ".join(MARKS.sub("", line).split())[:MAX_LINE] for line in text.splitlines())
        return list(dict.fromkeys(line for line in lines if line and not ROUTINE.search(line)))
