"""Writes and reads frames as pcapng, each an exported PDU."""

import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ..dissectors.frame import Frame
from . import record
from .sources import FrameSource

SECTION, INTERFACE, PACKET = 0x0A0D0D0A, 1, 6
EXPORTED_PDU = 252
DMR_TAGS = struct.pack(">HH4sI", 12, 4, b"dmr", 0)


class Writer:
    def __init__(self, file: BinaryIO, start: float | None = None) -> None:
        self.file, self.start = file, start or 0.0
        file.write(_block(SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)))
        file.write(_block(INTERFACE, struct.pack("<HHI", EXPORTED_PDU, 0, 0)))

    def write(self, frames: Iterable[Frame]) -> None:
        for frame in frames:
            data, (high, low) = DMR_TAGS + record.pack(frame), divmod(round(1e6 * (self.start + frame.time)), 1 << 32)
            self.file.write(_block(PACKET, struct.pack("<5I", 0, high, low, len(data), len(data)) + data))
        self.file.flush()


def _block(kind: int, body: bytes) -> bytes:
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def read(file: BinaryIO, name: str) -> FrameSource:
    def frames() -> Iterator[Frame]:
        while head := file.read(8):
            kind, length = struct.unpack("<II", head)
            body = file.read(length - 8)
            if kind == PACKET:
                _, high, low, size, _ = struct.unpack_from("<5I", body)
                yield record.unpack(body[20 + len(DMR_TAGS) : 20 + size], (high << 32 | low) / 1e6)

    return FrameSource(name=name, frames=frames(), close=file.close)
