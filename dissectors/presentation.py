"""The three views of a frame: flat fields, a summary line and a detail tree."""

from __future__ import annotations

from math import isfinite
from typing import TYPE_CHECKING, NamedTuple

from .burst import CACH, DATA_TYPES, SYNCS, DataBurst, RcBurst, VoiceBurst, VoiceSyncBurst
from .checksums import check_octets
from .layer import phrase
from .pdu import Node, Pdu, dissect
from .registry import FIELDS, Fields, Spec, Value, add_value, register

if TYPE_CHECKING:
    from .frame import Frame

PART_1 = "ETSI TS 102 361-1"
SIGNAL_KEYS = ("dmr.level_db", "dmr.snr_db", "dmr.freq_error_hz", "dmr.deviation_hz", "dmr.fsk_error")
FRAME_SPECS = (
    Spec("frame", "protocol", "Frame"),
    Spec("frame.number", "uint", "Number"),
    Spec("frame.time", "float", "Time from the start of the capture", unit="s"),
    Spec("dmr.freq", "int", "Frequency", unit="Hz"),
    Spec("dmr.slot", "uint", "Slot", f"{PART_1}, 4.2"),
    Spec("dmr.cc", "uint", "Colour code", f"{PART_1}, 9.3.1"),
    Spec("dmr.direction", "string", "Direction", choices=("outbound", "inbound", "direct")),
    Spec("dmr.type", "string", "Type", f"{PART_1}, 9.3.6", choices=("voice", *DATA_TYPES, "rc", "reserved")),
    Spec("dmr.pdu", "string", "PDU"),
    Spec("dmr.check", "string", "Check", f"{PART_1}, B.3", choices=("good", "bad", "ras", "none")),
    Spec("dmr.sync", "string", "Sync", f"{PART_1}, 9.1.1", choices=tuple(SYNCS)),
    Spec("dmr.burst", "bytes", "Burst as received", f"{PART_1}, 4.2.2"),
    Spec("dmr.payload", "bytes", "Payload after FEC"),
    Spec("dmr.corrected", "uint", "Bits corrected"),
    Spec("dmr.voice.burst", "string", "Place in the superframe", f"{PART_1}, 5.1.2.1", choices=tuple("ABCDEF")),
    Spec("dmr.level_db", "float", "Level", unit="dBFS"),
    Spec("dmr.snr_db", "float", "Signal to noise in 12.5 kHz", unit="dB"),
    Spec("dmr.freq_error_hz", "float", "Frequency error", unit="Hz"),
    Spec("dmr.deviation_hz", "float", "Deviation of the outer symbols", unit="Hz"),
    Spec("dmr.fsk_error", "float", "FSK error, as a fraction of the deviation"),
    Spec("dmr.lost", "float", "Input lost before this frame", unit="s"),
    Spec("dmr.system", "string", "Kind of system"),
    Spec("dmr.call", "uint", "Call"),
    Spec("dmr.expert", "string", "Finding", repeats=True),
)
for _spec in (*FRAME_SPECS, Spec("dmr.addr", "uint", "Source or target")):
    register(_spec)
FIELDS["dmr"] = Spec("dmr", "protocol", "Digital Mobile Radio", PART_1)
CRC = register(Spec("dmr.crc", "uint", "Checksum", f"{PART_1}, B.3", hexadecimal=True))


class Columns(NamedTuple):
    name: str
    src: int | None
    dst: int | None
    info: str


def leading_pdus(frame: Frame) -> list[Pdu]:
    """The PDUs that speak for the frame, which those of its CACH do not."""
    own = frame.pdu
    return [own, *frame.messages] if own else list(frame.messages)


def cach_pdus(frame: Frame) -> list[Pdu]:
    return [pdu for pdu in (dissect(CACH, frame.cach) if frame.cach else None, frame.short_lc_pdu) if pdu]


def pdu_name(pdus: list[Pdu]) -> str | None:
    return next((pdu.name for pdu in pdus if pdu.name), None)


def own_fields(frame: Frame) -> Fields:
    candidates: dict[str, Value | list[Value] | None] = {
        "frame.number": frame.number,
        "frame.time": round(frame.time, 6),
        "dmr.freq": frame.freq,
        "dmr.slot": frame.slot,
        "dmr.cc": frame.cc,
        "dmr.direction": frame.direction,
        "dmr.type": frame.type,
        "dmr.pdu": pdu_name(leading_pdus(frame)),
        "dmr.check": frame.check,
        "dmr.sync": frame.sync,
        "dmr.burst": frame.burst.hex() or None,
        "dmr.payload": frame.payload.hex() or None,
        "dmr.corrected": frame.corrected,
        "dmr.voice.burst": None if frame.superframe is None else "ABCDEF"[frame.superframe],
        "dmr.lost": round(frame.lost, 6) or None,
        "dmr.system": frame.system,
        "dmr.call": frame.call,
        "dmr.expert": [finding.name for finding in frame.expert] or None,
    }
    found = {key: value for key, value in candidates.items() if value is not None}
    for key, measured in zip(SIGNAL_KEYS, frame.signal or (), strict=False):
        if isfinite(measured):
            found[key] = round(measured, 3 if key == "dmr.fsk_error" else 1)
    return found


def fields(frame: Frame) -> Fields:
    found = own_fields(frame)
    for pdu in (*leading_pdus(frame), *cach_pdus(frame)):
        if found.keys().isdisjoint(pdu.fields):
            found.update(pdu.fields)
            continue
        for key, values in pdu.fields.items():
            for value in values if isinstance(values, list) else (values,):
                if found.get(key) != value:
                    add_value(found, key, value)
    for key, note in frame.notes.items():
        found.setdefault(key, note)
    return found


def protocols(frame: Frame) -> frozenset[str]:
    return frozenset(("frame", frame.protocol)).union(
        *(pdu.protocols for pdu in leading_pdus(frame) + cach_pdus(frame))
    )


def columns(frame: Frame) -> Columns:
    pdus = leading_pdus(frame)

    def address(key: str) -> int | None:
        value = next((pdu.fields[key] for pdu in pdus if key in pdu.fields), frame.notes.get(key))
        return value if isinstance(value, int) else None

    info = phrase(
        {"voice_lc_header": "header", "terminator": "terminator"}.get(frame.type) if pdus else None,
        frame.superframe is not None and f"voice {'ABCDEF'[frame.superframe]}",
        *(pdu.info for pdu in pdus),
        *frame.remarks,
        {"bad": "[failed its check]", "ras": "[RAS]"}.get(frame.check),
    )
    return Columns(pdu_name(pdus) or frame.type, address("dmr.src"), address("dmr.dst"), info)


def air_pdu(frame: Frame) -> Pdu:
    voice = VoiceSyncBurst if frame.sync else VoiceBurst
    return dissect({"voice": voice, "rc": RcBurst}.get(frame.type, DataBurst), frame.burst)


def tree(frame: Frame) -> list[Node]:
    facts = [
        Node.of(FIELDS[key], value)
        for key, values in (own_fields(frame) | frame.notes).items()
        for value in (values if isinstance(values, list) else (values,))
    ]
    nodes = [Node(f"Frame {frame.number}: {frame.type}, check {frame.check}", FIELDS["frame"], children=facts)]
    if frame.burst:
        nodes += air_pdu(frame).tree()
    for pdu in (*cach_pdus(frame), *leading_pdus(frame)):
        nodes += pdu.tree()
    if length := check_octets(frame.type):
        start = len(frame.payload) - length
        nodes.append(Node.of(CRC, int.from_bytes(frame.payload[start:]), frame.payload, 8 * start, 8 * length))
    nodes += [Node(f"[{severity}: {text}]", FIELDS["dmr.expert"], name) for name, severity, text in frame.expert]
    return nodes
