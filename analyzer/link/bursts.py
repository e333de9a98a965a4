"""Frames from bursts that come already cut and decided: hex, burst files and network captures."""

from dataclasses import dataclass, field

from ...captures.sources import RawBurst
from ...dissectors.burst import SYNCS
from ...dissectors.frame import Frame
from ..fec.bits import soften, unpack
from .framing import DIRECTIONS, CachReader, SlotReader

SYNC_MOST_ERRORS = 4  # an EMB and its field can come within 10 bits of a sync


def sync_of(burst: bytes) -> str | None:
    centre = int.from_bytes(burst) >> 108 & (1 << 48) - 1
    return next((name for name, sync in SYNCS.items() if (centre ^ sync).bit_count() <= SYNC_MOST_ERRORS), None)


@dataclass
class _Slot:
    reader: SlotReader = field(default_factory=SlotReader)
    sender: str | None = None
    superframe: int | None = None


class BurstReader:
    def __init__(self) -> None:
        self._slots: dict[tuple[int | None, int | None], _Slot] = {}
        self._cachs: dict[int | None, CachReader] = {}

    def read(self, raw: RawBurst) -> Frame:
        slot = self._slots.get((raw.freq, raw.slot)) or self._slots.setdefault((raw.freq, raw.slot), _Slot())
        sync = sync_of(raw.burst)
        if sync:
            slot.sender = sync.partition("_")[0]
        frame = self._decode(slot, raw, sync)
        if raw.cach:
            self._cachs.setdefault(raw.freq, CachReader()).read(frame, soften(unpack(raw.cach)))
        frame.sync, frame.freq, frame.direction = sync, raw.freq, DIRECTIONS.get(slot.sender or "")
        frame.slot = raw.slot or frame.slot or {"direct1": 1, "direct2": 2}.get(slot.sender or "")
        slot.superframe = frame.superframe
        if frame.cc is not None and frame.trusted:
            slot.reader.colour = frame.cc
        return frame

    @staticmethod
    def _decode(slot: _Slot, raw: RawBurst, sync: str | None) -> Frame:
        soft, reader = soften(unpack(raw.burst)), slot.reader
        if sync == "ms_rc":
            return reader.reverse_channel(soft, raw.time)
        if sync:
            return reader.data(soft, raw.time) if sync.endswith("data") else reader.voice(soft, raw.time, 0)
        as_data = SlotReader().data(soft, raw.time)
        if as_data.check in ("good", "ras") or (as_data.type == "idle" and as_data.corrected == 0):
            reader.read_embedded(as_data, soft)
            return as_data
        frame = reader.voice(soft, raw.time, None)
        after = None if slot.superframe is None else slot.superframe + 1
        frame.superframe = (5, 1, 4, after if after in (2, 3) else None)[(frame.emb or 0) & 3]
        return frame
