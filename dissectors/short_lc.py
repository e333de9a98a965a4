"""Short link control, which four CACHs carry."""

from .fields import Number
from .opcodes import Body, Header


class ShortLC(Header):
    """The four-bit opcode stands in an octet of its own (ETSI TS 102 361-1, 9.1.7)."""

    prefix = "dmr.slc"
    bodies = {}
    fields_desc = [Number("opcode", 8)]


class ShortLcBody(Body):
    prefix = ShortLC.prefix
    header = ShortLC
    table = ShortLC.bodies
