"""Reads our own captures back to frames, on one time line."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

from ...dissectors.core.layer import counted
from ...dissectors.frame import Frame, record
from ..clock import OUT_OF_ORDER, PacketClock
from ..errors import InputError
from ..sources import FrameSource
from .files import PacketFiles, PacketIndex
from .packets import CapturedPacket, PacketReader

Packets = PacketReader | PacketFiles
SAME_TIME = 0.001  # a rewritten file may round its times by this much, or by its resolution


class Stamped:
    """A frame with the time stamp of its packet, which editcap may have moved."""

    __slots__ = ("frame", "is_moved", "own_start", "stamp", "start", "tolerance")

    def __init__(self, frame: Frame, start: float | None, stamp: float, resolution: float) -> None:
        self.frame, self.start, self.stamp = frame, start, stamp
        self.tolerance = tolerance = resolution if resolution > SAME_TIME else SAME_TIME
        written = (start or 0.0) + frame.time + frame.drift
        self.is_moved = not -tolerance <= stamp - (written if written > 0 else 0.0) <= tolerance
        self.own_start = stamp - frame.time - frame.drift if self.is_moved else start


def holds_frames(reader: Packets) -> bool:
    """Whether this is a capture of ours, and not one of a network."""
    return record.EXPORTED_PDU in reader.link_types


def start_of(packet: CapturedPacket) -> float | None:
    """Of the capture that wrote it, if it is ours."""
    return item.start if (item := _if_ours(packet)) else None


def read_frames(reader: Packets) -> FrameSource:
    skipped = Counter[str]()
    items = _without_wild_stamps(_stamped(reader, skipped))
    first = next(items, None)
    if skipped and first is None:
        raise InputError(f"{reader.name}: no frame can be read, as its packets are {' or '.join(skipped)}")
    line = _TimeLine(first, reader)
    frames = line.frames(chain([first], items) if first else ())
    source = FrameSource(
        name=reader.name, start=line.start, frames=frames, close=reader.close, warnings=reader.warnings
    )

    def restart() -> None:
        source.frames = line.frames(_without_wild_stamps(_stamped(reader, Counter())))

    if isinstance(reader, PacketFiles):
        source.index = PacketIndex(reader, line.time_of, restart)
    return source


def _unpacked(packet: CapturedPacket) -> Stamped:
    time, link_type, data, resolution = packet
    at = record.find(data) if link_type == record.EXPORTED_PDU else None
    if at is None:
        raise record.RecordError("not written by dmrscope")
    frame, start = record.unpack(data[at:])
    return Stamped(frame, start, time, resolution)


def _if_ours(packet: CapturedPacket) -> Stamped | None:
    with suppress(record.RecordError):
        return _unpacked(packet)
    return None


def _stamped(reader: Packets, skipped: Counter[str]) -> Iterator[Stamped]:
    before: Stamped | None = None
    for packet in reader:
        try:
            item = _unpacked(packet)
        except record.RecordError as error:
            skipped[str(error)] += 1
            continue
        if reader.follows_gap and before:
            item.frame.lost = max(item.frame.lost, item.stamp - before.stamp)
        yield (before := item)
    for reason, count in skipped.items():
        reader.warn(f"skipped {counted(count, 'packet')}: {reason}")


def _without_wild_stamps(items: Iterator[Stamped]) -> Iterator[Stamped]:
    """No CRC covers a time stamp. One that was changed, and leaps out from between its neighbours, is damaged."""
    before: float | None = None
    item = next(items, None)
    while item:
        is_suspect = item.is_moved and before is not None and abs(item.stamp - before) > OUT_OF_ORDER
        following = next(items, None) if is_suspect else None  # only then, as a live pipe would keep us waiting
        if (
            following
            and before is not None
            and before <= following.stamp
            and not before < item.stamp <= following.stamp
        ):
            item = Stamped(item.frame, item.start, before, item.tolerance)
        yield item
        before, item = item.stamp, following or next(items, None)


class _TimeLine:
    """That of the first frame. Frames of captures that were merged or moved are put on it, and keep their dates."""

    def __init__(self, first: Stamped | None, reader: Packets) -> None:
        own_start, self._drift = (first.own_start, first.frame.drift) if first else (None, 0.0)
        self._origin, self._warn = own_start or 0.0, reader.warn
        self.start = self._origin + self._drift if self._drift else own_start  # so that captures line up by their dates
        self._offsets: dict[float | None, float] = {}  # by their start, of the runs that follow the first in a ring
        for last, following in reader.joints if isinstance(reader, PacketFiles) else ():
            if (time := self.time_of(last)) is not None and (item := _if_ours(following)):
                self._offsets[item.start] = time + following.time - last.time - item.frame.time

    def time_of(self, packet: CapturedPacket) -> float | None:
        if (item := _if_ours(packet)) is None:
            return None
        return item.frame.time + self._offset(item, (item.own_start or 0.0) - self._origin)

    def frames(self, items: Iterable[Stamped]) -> Iterator[Frame]:
        clock, drift = PacketClock(self._warn, latest=record.MAX_TIME), self._drift
        for item in items:
            frame, later = item.frame, (item.own_start or 0.0) - self._origin
            time = frame.time
            frame.time = clock.advance(time + self._offset(item, later) if later else time)
            if drift or frame.time != time:
                ahead = frame.drift - drift + later + time - frame.time
                frame.drift = round(ahead, 6) if abs(ahead) > item.tolerance / 2 else 0.0
            yield frame

    def _offset(self, item: Stamped, later: float) -> float:
        return self._offsets.get(item.start, later) if abs(later) > item.tolerance else 0.0
