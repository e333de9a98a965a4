"""Reads our own captures back to frames, on one time line."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice
from math import inf
from typing import BinaryIO

from ...dissectors import record
from ...dissectors.frame import Frame
from ..errors import InputError
from ..sources import FrameSource
from .packets import Packet, PacketReader

FOREIGN = "not written by dmrscope"
SAME_TIME = 0.001  # a rewritten file may round its times by this much, or by its resolution
OUT_OF_ORDER = 1.0  # a longer step back begins another capture


class Clock:
    """Takes a frame's time from its packet, which editcap may have moved; and exactly, where that is unchanged."""

    def __init__(self) -> None:
        self.start: float | None = None
        self.went_back = False
        self._origin: float | None = None
        self._appended = 0.0
        self._latest = -inf

    def time_of(self, packet: Packet, received: record.Received) -> float:
        tolerance, stated = max(SAME_TIME, packet.resolution), received.start or 0.0
        base = packet.time - received.frame.time
        if abs(base - stated) <= tolerance or stated + received.frame.time < 0:  # a file holds no time before 1970
            base = stated
        if self._origin is None:
            self._origin, self.start = base, received.start if base == stated else base
        offset = base - self._origin + self._appended
        time = received.frame.time + (offset if abs(offset) > tolerance else 0.0)
        if time < self._latest - OUT_OF_ORDER:
            self._appended += self._latest - time
            self.went_back = True
        self._latest = max(self._latest, time)
        return self._latest


def holds_frames(reader: PacketReader) -> bool:
    """Whether this is a capture of ours, and not one of a network."""
    return record.EXPORTED_PDU in reader.link_types


def read(file: BinaryIO, name: str) -> FrameSource:
    return read_frames(PacketReader(file, name))


def read_frames(reader: PacketReader) -> FrameSource:
    clock, skipped = Clock(), Counter[str]()
    frames = _frames(reader, clock, skipped)
    first = list(islice(frames, 1))
    if skipped and not first:
        raise InputError(f"{reader.name}: no frame can be read, as its packets are {' or '.join(skipped)}")
    return FrameSource(
        name=reader.name,
        start=clock.start,
        frames=chain(first, frames),
        close=reader.file.close,
        warnings=reader.warnings,
    )


def _frames(reader: PacketReader, clock: Clock, skipped: Counter[str]) -> Iterator[Frame]:
    for packet in reader:
        at = record.find(packet.data) if packet.link_type == record.EXPORTED_PDU else None
        if at is None:
            skipped[FOREIGN] += 1
            continue
        try:
            received = record.unpack(packet.data[at:])
        except record.RecordError as error:
            skipped[str(error)] += 1
            continue
        received.frame.time = clock.time_of(packet, received)
        yield received.frame
    for reason, count in skipped.items():
        reader.warnings.append(f"{reader.name}: skipped {count} packet{'s' * (count > 1)}: {reason}")
    if clock.went_back:
        reader.warnings.append(
            f"{reader.name}: its times go backwards, so later frames were moved after earlier ones; "
            "to keep the times, sort it with reordercap"
        )
