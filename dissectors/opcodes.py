"""PDUs chosen by feature set and opcode. A class that sets `opcode` enters its header's table by itself."""

from typing import Any, ClassVar

from scapy.packet import Packet

from .layer import Layer, Undissected

Key = tuple[int, int, str | None, str | None]


class Body(Layer):
    """The part of a PDU after its opcode and feature set ID."""

    table: ClassVar[dict[Key, type["Body"]]]
    header: ClassVar[type["Header"]]
    opcode: ClassVar[int]
    fid: ClassVar[int] = 0
    only_direction: ClassVar[str | None] = None  # where the other direction gives the opcode another meaning
    only_system: ClassVar[str | None] = None  # where only one kind of network does

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if {"opcode", "fid"} & vars(cls).keys() and hasattr(cls, "opcode"):
            cls.pdu_name = vars(cls).get("pdu_name", cls.__name__)
            cls.table[cls.fid, cls.opcode, cls.only_direction, cls.only_system] = cls

    def __init__(self, *args: Any, **fields: Any) -> None:
        super().__init__(*args, **fields)
        if hasattr(type(self), "opcode"):
            self.overload_fields = {self.header: {"opcode": self.opcode, "fid": self.fid}}


class Header(Layer):
    """Holds `opcode` and perhaps `fid`; `CSBK() / TV_GRANT()` fills them in."""

    bodies: ClassVar[dict[Key, type[Body]]]

    def sender(self, payload: bytes) -> str | None:
        return self.context.direction

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        fid, opcode, direction, system = (
            self.fields.get("fid", 0),
            self.opcode,
            self.sender(payload),
            self.context.system,
        )
        for scope in (direction, system), (None, system), (direction, None), (None, None):
            if body := self.bodies.get((fid, opcode, *scope)):
                return body
        return Undissected

    def info(self) -> str:
        if not isinstance(self.payload, Undissected):
            return ""
        fid = self.fields.get("fid")
        return f"unknown opcode {self.opcode:#04x}" + (f" of FID {fid:#04x}" if fid else "")
