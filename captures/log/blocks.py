"""A run of frames as one compressed value: the `data` of the table `frames` (docs/log.md)."""

import struct
import zlib
from collections.abc import Iterable

from ...dissectors.frame import Frame, record
from .query import Row

ENTRY = struct.Struct(">QH")  # the id of the frame's call or 0, and the length of its received parts
MAX_SECONDS = 10.0  # from the first date of a block to its last, so that an index on one end finds both
MAX_FRAMES = 4000
MAX_OCTETS = 1 << 24  # unpacked; a block that would be larger is damaged


class Packer:
    """Makes the rows of `frames`. In each, the frames' numbers follow on."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._entries: list[bytes] = []
        self._first = self._last = 0
        self._start = self._end = 0.0

    def add(self, frames: Iterable[Frame], start: float) -> None:
        """A frame's date is `start`, plus its time and its drift."""
        entries = self._entries
        for frame in frames:
            epoch = start + frame.time + frame.drift
            is_next = frame.number == self._last + 1 and 0 < len(entries) < MAX_FRAMES
            if not (is_next and self._start <= epoch <= self._start + MAX_SECONDS):
                self._end_block()
                self._first, self._start, self._end = frame.number, epoch, epoch
            parts = record.pack(frame, start)[record.HEADER.size :]  # zlib has a checksum of its own
            entries.append(ENTRY.pack(frame.call or 0, len(parts)) + parts)
            self._last, self._end = frame.number, max(epoch, self._end)

    def take(self) -> list[Row]:
        self._end_block()
        rows, self._rows = self._rows, []
        return rows

    def _end_block(self) -> None:
        if self._entries:
            row = {"first_frame": self._first, "last_frame": self._last, "start_time": self._start}
            self._rows.append(row | {"end_time": self._end, "data": zlib.compress(b"".join(self._entries))})
            self._entries.clear()


def unpacked(data: bytes) -> list[tuple[record.Received, int | None]]:
    """Each frame, with the id of its call. Raises `RecordError`."""
    found, at, inflater = [], 0, zlib.decompressobj()
    try:
        entries = inflater.decompress(data, MAX_OCTETS)
        while inflater.eof and at < len(entries):
            call, length = ENTRY.unpack_from(entries, at)
            at += ENTRY.size + length
            parts = entries[at - length : at]
            header = record.HEADER.pack(record.MAGIC, 1, length, zlib.crc32(parts))
            found.append((record.unpack(header + parts), call or None))
    except (zlib.error, struct.error, TypeError):
        found = []
    if not found:
        raise record.RecordError("damaged")
    return found
