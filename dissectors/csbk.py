"""The control signalling block."""

from .fields import Flag, Number
from .opcodes import Body, Header

BS_DWN_ACT = 0x38


class CSBK(Header):
    """Control signalling block, or the header of a multi-block control message (ETSI TS 102 361-1, 9.1.7)."""

    prefix = "dmr.csbk"
    bodies = {}
    fields_desc = [
        Flag("last_block", default=1),
        Flag("protect", "Protect flag"),
        Number("opcode", 6),
        Number("fid", 8, "Feature set ID", hexadecimal=True),
    ]

    def sender(self, payload: bytes) -> str | None:
        if self.context.direction is None and self.opcode == BS_DWN_ACT:
            # From a site this opcode is a grant, and no grant names channel 0.
            return "outbound" if any(payload[:2]) else "inbound"
        return self.context.direction


class CsbkBody(Body):
    prefix = CSBK.prefix
    header = CSBK
    table = CSBK.bodies
