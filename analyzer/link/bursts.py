"""Frames from bursts that come already cut and decided: hex, burst files and network captures."""

from collections import defaultdict
from dataclasses import dataclass, field

from ...captures.sources import RawBurst
from ...dissectors.burst import SYNCS
from ...dissectors.frame import Frame
from ..fec.bits import soften, unpack
from .embedded import CachSignalling, VoiceSignalling, slot_of
from .framing import DIRECT_SLOTS, DIRECTIONS, Framer, reverse_channel

SYNC_MOST_ERRORS = 4  # the syncs of two senders can differ in as few as 10 bits


def sync_of(burst: bytes) -> str | None:
    centre = int.from_bytes(burst) >> 108 & (1 << 48) - 1
    return next((name for name, sync in SYNCS.items() if (centre ^ sync).bit_count() <= SYNC_MOST_ERRORS), None)


@dataclass
class _Slot:
    framer: Framer = field(default_factory=Framer)
    voice: VoiceSignalling = field(default_factory=VoiceSignalling)
    sender: str = ""


class BurstReader:
    def __init__(self) -> None:
        self._slots: dict[tuple[str, int | None, int | None], _Slot] = defaultdict(_Slot)
        self._cachs: dict[int | None, CachSignalling] = defaultdict(CachSignalling)

    def read(self, raw: RawBurst) -> Frame:
        slot, sync = self._slots[raw.link, raw.freq, raw.slot], sync_of(raw.burst)
        if sync:
            slot.sender = sync.partition("_")[0]
        received = soften(unpack((raw.cach or bytes(3)) + raw.burst))
        if sync == "ms_rc":
            frame = reverse_channel(received).frame
        else:
            decoded = next(slot.framer.decode(received[None], slot.sender or "bs"))
            frame = decoded.frame
            slot.framer.accept(frame)
            slot.voice.read(frame, received)
            if raw.cach:
                self._cachs[raw.freq].read(frame, received, decoded.cach)
                frame.slot = slot_of(decoded.cach)
        frame.time, frame.freq, frame.direction = raw.time, raw.freq, DIRECTIONS.get(slot.sender)
        frame.link = raw.link
        frame.slot = raw.slot or frame.slot or DIRECT_SLOTS.get(slot.sender)
        return frame
