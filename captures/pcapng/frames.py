"""Reads our own captures back to frames, on one time line."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from ...dissectors.frame import Frame, record
from ..clock import OUT_OF_ORDER, PacketClock
from ..errors import InputError
from ..sources import FrameSource
from .packets import PacketReader

SAME_TIME = 0.001  # a rewritten file may round its times by this much, or by its resolution


class Stamped(NamedTuple):
    """A frame with the time stamp of its packet, which editcap may have moved."""

    frame: Frame
    start: float | None
    stamp: float
    tolerance: float

    @property
    def is_moved(self) -> bool:
        written = max((self.start or 0.0) + self.frame.time + self.frame.drift, 0.0)
        return abs(self.stamp - written) > self.tolerance

    @property
    def own_start(self) -> float | None:
        return self.stamp - self.frame.time - self.frame.drift if self.is_moved else self.start


def holds_frames(reader: PacketReader) -> bool:
    """Whether this is a capture of ours, and not one of a network."""
    return record.EXPORTED_PDU in reader.link_types


def read_frames(reader: PacketReader) -> FrameSource:
    skipped = Counter[str]()
    items = _without_wild_stamps(_stamped(reader, skipped))
    first = next(items, None)
    if skipped and first is None:
        raise InputError(f"{reader.name}: no frame can be read, as its packets are {' or '.join(skipped)}")
    own_start, drift = (first.own_start, first.frame.drift) if first else (None, 0.0)
    start = (own_start or 0.0) + drift if drift else own_start  # so that captures line up by their dates
    clock = PacketClock(reader.warn, latest=record.MAX_TIME)
    frames = _timed(chain([first], items) if first else (), own_start or 0.0, drift, clock)
    return FrameSource(name=reader.name, start=start, frames=frames, close=reader.file.close, warnings=reader.warnings)


def _stamped(reader: PacketReader, skipped: Counter[str]) -> Iterator[Stamped]:
    for time, link_type, data, resolution in reader:
        at = record.find(data) if link_type == record.EXPORTED_PDU else None
        try:
            if at is None:
                raise record.RecordError("not written by dmrscope")
            yield Stamped(*record.unpack(data[at:]), time, max(SAME_TIME, resolution))
        except record.RecordError as error:
            skipped[str(error)] += 1
    for reason, count in skipped.items():
        reader.warn(f"skipped {count} packet{'s' * (count > 1)}: {reason}")


def _without_wild_stamps(items: Iterator[Stamped]) -> Iterator[Stamped]:
    """No CRC covers a time stamp. One that was changed, and leaps out from between its neighbours, is damaged."""
    before: float | None = None
    item = next(items, None)
    while item:
        is_suspect = before is not None and abs(item.stamp - before) > OUT_OF_ORDER and item.is_moved
        following = next(items, None) if is_suspect else None  # only then, as a live pipe would keep us waiting
        if (
            following
            and before is not None
            and before <= following.stamp
            and not before < item.stamp <= following.stamp
        ):
            item = item._replace(stamp=before)
        yield item
        before, item = item.stamp, following or next(items, None)


def _timed(items: Iterable[Stamped], start: float, drift: float, clock: PacketClock) -> Iterator[Frame]:
    """Puts the frames of captures that were merged or moved on one time line. Other frames keep their exact time.

    Each keeps its date. `start` and `drift` are those of the first.
    """
    for item in items:
        frame, offset = item.frame, (item.own_start or 0.0) - start
        time = frame.time + (offset if abs(offset) > item.tolerance else 0.0)
        frame.time = clock.advance(time)
        if drift or frame.time != time:
            frame.drift = round(frame.drift - drift + time - frame.time, 6)
        yield frame
