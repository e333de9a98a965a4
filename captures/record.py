"""A frame as an exported PDU: tags for stock Wireshark, then the record."""

from ..dissectors import record
from ..dissectors.frame import Frame

TAGS = record.TAG.pack(12, 4) + b"data" + record.TAG.pack(0, 0)


def summary(frame: Frame) -> str:
    return f"{frame.columns.name} {frame.columns.info}"


def exported_pdu(frame: Frame, start: float | None) -> bytes:
    return TAGS + record.pack(frame, start)
