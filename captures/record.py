"""A frame as the bytes that a capture file keeps."""

import struct
from math import nan

from ..dissectors.burst import DATA_TYPES, SYNCS
from ..dissectors.frame import Frame, Signal
from .errors import InputError

VERSION = 1
TYPES = (*DATA_TYPES, "reserved", "voice", "rc", "other")
CHECKS = ("none", "good", "bad", "ras")
DIRECTIONS = (None, "outbound", "inbound", "direct")
SYNC_NAMES = (None, *SYNCS)
UNKNOWN = 0xFF
NO_FREQUENCY = -(1 << 63)
NO_WORD = 0xFFFF
HEADER = struct.Struct(">11BHq6f")
BYTE_STRINGS = ("burst", "payload", "vocoder_errors", "embedded_lc", "cach", "short_lc")


def pack(frame: Frame) -> bytes:
    header = HEADER.pack(
        VERSION,
        TYPES.index(frame.type),
        CHECKS.index(frame.check),
        DIRECTIONS.index(frame.direction),
        SYNC_NAMES.index(frame.sync),
        *(UNKNOWN if value is None else value for value in (frame.slot, frame.cc, frame.superframe, frame.emb)),
        frame.corrected,
        frame.bptc_reserved,
        NO_WORD if frame.single_burst is None else frame.single_burst,
        NO_FREQUENCY if frame.freq is None else frame.freq,
        *(frame.signal or [nan] * 5),
        frame.lost,
    )
    strings = (*(getattr(frame, name) for name in BYTE_STRINGS), frame.protocol.encode())
    return header + b"".join(bytes([len(string)]) + string for string in strings)


def unpack(record: bytes, time: float) -> Frame:
    version, kind, check, direction, sync, *small, corrected, reserved, single, freq = HEADER.unpack_from(record)[:13]
    if version > VERSION:
        raise InputError(f"this capture has format version {version}; upgrade dmrscope to read it")
    *signal, lost = HEADER.unpack_from(record)[13:]
    frame = Frame(time, TYPES[kind], CHECKS[check], direction=DIRECTIONS[direction], sync=SYNC_NAMES[sync], lost=lost)
    frame.slot, frame.cc, frame.superframe, frame.emb = (None if value == UNKNOWN else value for value in small)
    frame.corrected, frame.bptc_reserved = corrected, reserved
    frame.single_burst, frame.freq = None if single == NO_WORD else single, None if freq == NO_FREQUENCY else freq
    frame.signal = Signal(*signal) if any(value == value for value in signal) else None
    at = HEADER.size
    for name in BYTE_STRINGS:
        setattr(frame, name, record[at + 1 : at + 1 + record[at]])
        at += 1 + record[at]
    frame.protocol = record[at + 1 : at + 1 + record[at]].decode()
    return frame
