"""The frame store.

Frames that differ only in time, number and measurements, such as the voice bursts of one talker, have one *shape*.
The store keeps the fields of each shape once a page, so a filter tests each set of values once and not every frame.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import fields as dataclass_fields
from functools import cache
from math import nan
from operator import attrgetter
from threading import Lock
from typing import Any, NamedTuple

import numpy as np

from ....analyzer.status import MAX_CARRIERS
from ....dissectors.core.bounded import BoundedDict
from ....dissectors.core.layer import Layer
from ....dissectors.core.pdu import Pdu
from ....dissectors.frame import CarrierKey, Frame, Signal, SlotKey
from ....dissectors.frame.presentation import SIGNAL_KEYS
from .. import turns
from .array_file import ArrayFile
from .blob_file import BlobFile
from .kinds import Kind, kind_of
from .pages import PROTOCOLS, FullPage, OpenPage, Shape

PAGE_FRAMES, PAGE_SHAPES = 32768, 2048
NO_FREQ, NO_SUPERFRAME = np.iinfo(np.int64).min, 255
DENSE = 16  # where one row in so many is wanted, all are read

# A row of the index. Where it holds a field, the column has the field's name.
MEASURED_KEYS = ("frame.number", "frame.time", "frame.time_epoch", "dmr.corrected", *SIGNAL_KEYS)
ROW = np.dtype(
    [
        *((key, "f8") for key in MEASURED_KEYS),
        *(("superframe", "u1"), ("shape", "u4"), ("freq", "i8"), ("slot", "u1"), ("call", "u8")),
        *(("kind", "u1"), ("bad", "?"), ("voice", "?"), ("routine", "?")),
    ]
)
# The fields, and the attributes behind them, that may differ between frames of one shape.
OWN_KEYS = (
    *MEASURED_KEYS,
    *("dmr.burst", "dmr.payload", "dmr.sync", "dmr.lost", "dmr.voice.", "dmr.cach.", "dmr.emb."),
)
OWN_ATTRIBUTES = (
    *("number", "time", "drift", "time_epoch", "corrected", "signal", "burst", "payload", "sync", "lost"),
    *("superframe", "vocoder_errors", "cach", "emb", "notes"),
)
UNMEASURED = (nan,) * len(SIGNAL_KEYS)
ATTRIBUTES = [attribute.name for attribute in dataclass_fields(Frame)]
SIGNAL, MESSAGES, SLOT_KEY = map(ATTRIBUTES.index, ("signal", "messages", "slot_key"))

_values = attrgetter(*ATTRIBUTES)
_likeness = attrgetter(*(name for name in ATTRIBUTES if name not in OWN_ATTRIBUTES))


@cache
def is_shared(key: str) -> bool:
    """Whether all frames of a shape have the same value in this field."""
    return not key.startswith(OWN_KEYS)


class _Shared(NamedTuple):
    """The end of an index row, which is the same for all frames of a shape."""

    shape: int
    freq: int
    slot: int
    call: int
    kind: Kind
    bad: bool
    voice: bool
    routine: bool  # idle, or an announcement that was heard before


class TimelineRow(NamedTuple):
    freq: int | None
    slot: int | None  # as in the slot key


class RowLabel(NamedTuple):
    direction: str | None
    number: int | None


class FrameStore:
    """One thread adds frames while others read. Their numbers are consecutive, but an excerpt's begin above 1."""

    def __init__(self) -> None:
        self.index = ArrayFile(ROW)
        self.first = 1  # the number of the frame at position 0
        self.timeline_rows: dict[TimelineRow, RowLabel] = {}
        self.system: str | None = None  # the latest kind that was recognised
        self._frames: BlobFile[list[Any]] = BlobFile()
        self._classes: list[type[Layer]] = []
        self._pages: BlobFile[FullPage] = BlobFile()
        self._page_starts, self._page_lock = [0], Lock()
        self._shapes: list[Shape] = []  # of the last page, which is not on disk yet
        self._known: dict[tuple[Any, ...], _Shared] = {}
        self._announced = BoundedDict[tuple[SlotKey, bytes], bool]()

    def __len__(self) -> int:
        return len(self.index)

    @property
    def numbers(self) -> range:
        length = len(self)
        return range(self.first, self.first + length)

    def close(self) -> None:
        for file in self.index, self._frames, self._pages:
            file.close()

    def add(self, frames: Sequence[Frame]) -> None:
        if not frames:
            return
        if not len(self):
            self.first = frames[0].number
        if len(self) - self._page_starts[-1] >= PAGE_FRAMES or len(self._shapes) >= PAGE_SHAPES:
            self._turn_page()
        rows = np.array([self._row(frame) for frame in frames], ROW)
        self._frames.put([self._flattened(frame) for frame in frames])
        self.index.put(rows)

    def frame(self, number: int) -> Frame:
        return self._restored(self._frames[number - self.first])

    def row(self, number: int) -> Any:
        return self.index[number - self.first]

    def rows(self, numbers: np.ndarray) -> np.ndarray:
        positions = numbers - self.first
        if len(numbers) and (start := positions.min()) + DENSE * len(numbers) > (last := positions.max()):
            return np.asarray(self.index.read(start, last + 1)[positions - start])
        return np.array([self.index[position] for position in turns.politely(positions.tolist())], ROW)

    def lookalikes(self, numbers: np.ndarray) -> tuple[list[int], np.ndarray]:
        """Some of these frames, and for each frame which of those has the same summary and shared fields."""
        rows, pages = self.rows(numbers), np.searchsorted(self._page_starts.copy(), numbers - self.first, "right")
        looks = pages << 40 | rows["shape"].astype(int) << 8 | rows["superframe"]
        _, examples, which = np.unique(looks, return_index=True, return_inverse=True)
        return numbers[examples].tolist(), which

    def frames(self, start: int, stop: int) -> list[Frame]:
        return [self._restored(values) for values in self._frames.get(start, stop)]

    def frames_of_call(self, call: int, first: int, last: int) -> Iterator[Frame]:
        """The frames of a call, on whatever carrier, given the numbers of its first and last."""
        stop = last - self.first + 1
        for start in range(max(0, first - self.first), stop, PAGE_FRAMES):
            rows = self.index.read(start, min(stop, start + PAGE_FRAMES))
            yield from (self.frame(int(number)) for number in rows["frame.number"][rows["call"] == call])

    def page(self, start: int) -> tuple[np.ndarray, OpenPage | FullPage]:
        """The index from this position to the end of its page, and the shapes that it names."""
        with self._page_lock:
            number = bisect_right(self._page_starts, start)
            if number == len(self._page_starts):
                return self.index.read(start, len(self)), OpenPage(self._shapes.copy())
        return self.index.read(start, self._page_starts[number]), self._pages[number - 1]

    def position_at(self, time: float) -> int:
        """The position of the first frame from this time on."""
        return bisect_left(self.index, time, key=lambda row: float(row["frame.time"]))

    def between(self, start: float, end: float) -> np.ndarray:
        return self.index.read(self.position_at(start), self.position_at(end))

    def _turn_page(self) -> None:
        self._pages.put([FullPage(self._shapes)])
        with self._page_lock:
            self._page_starts.append(len(self))
            self._shapes, self._known = [], {}

    def _row(self, frame: Frame) -> tuple[Any, ...]:
        content = frame.payload if frame.trusted and frame.type != "voice" else b""
        likeness = (_likeness(frame), content, not frame.cach, repr(frame.notes) if frame.notes else "")
        if (shared := self._known.get(likeness)) is None:
            shared = self._known[likeness] = self._add_shape(frame)
            if shared.kind == Kind.ANNOUNCEMENT and self._is_news(frame):
                shared = shared._replace(routine=False)
        epoch = round(frame.time_epoch, 6) if frame.time_epoch else nan
        superframe = NO_SUPERFRAME if frame.superframe is None else frame.superframe
        return (frame.number, frame.time, epoch, frame.corrected, *(frame.signal or UNMEASURED), superframe, *shared)

    def _add_shape(self, frame: Frame) -> _Shared:
        fields = frame.fields
        kind = kind_of(frame, fields)
        self._shapes.append({PROTOCOLS: frame.protocols, **{key: fields[key] for key in filter(is_shared, fields)}})
        if frame.trusted:
            place = TimelineRow(frame.freq, frame.slot_key.slot)
            known = self.timeline_rows.get(place)
            if known or len(self.timeline_rows) < 2 * MAX_CARRIERS:
                number = frame.slot_number or (known.number if known else None)
                self.timeline_rows[place] = RowLabel(frame.direction, number)
            self.system = frame.system or self.system
        return _Shared(
            shape=len(self._shapes) - 1,
            freq=NO_FREQ if frame.freq is None else frame.freq,
            slot=frame.slot_key.slot,
            call=frame.call or 0,
            kind=kind,
            bad=not frame.trusted,
            voice=frame.type == "voice" and not frame.expert,
            routine=kind in (Kind.IDLE, Kind.ANNOUNCEMENT) and not frame.expert,
        )

    def _is_news(self, frame: Frame) -> bool:
        announcement = frame.slot_key, frame.payload
        return announcement not in self._announced and self._announced.put(announcement, True)

    def _flattened(self, frame: Frame) -> list[Any]:
        values = list(_values(frame))
        values[SIGNAL] = frame.signal and tuple(frame.signal)
        values[MESSAGES] = frame.messages and [self._flattened_pdu(pdu) for pdu in frame.messages]
        values[SLOT_KEY] = tuple(frame.slot_key.carrier), *frame.slot_key[1:]
        return values

    def _restored(self, values: list[Any]) -> Frame:
        values[SIGNAL] = values[SIGNAL] and Signal(*values[SIGNAL])
        values[MESSAGES] = tuple(Pdu(self._classes[root], *rest) for root, *rest in values[MESSAGES])
        values[SLOT_KEY] = SlotKey(CarrierKey(*values[SLOT_KEY][0]), *values[SLOT_KEY][1:])
        frame = Frame(*values)
        for pdu in frame.messages:
            pdu.plugins = frame.plugins
        return frame

    def _flattened_pdu(self, pdu: Pdu) -> tuple[Any, ...]:
        """What it was made from. Its class goes by number, as pickle cannot import those of a user's plugin."""
        if pdu.root not in self._classes:
            self._classes.append(pdu.root)
        return self._classes.index(pdu.root), pdu.data, pdu.context, pdu.title
