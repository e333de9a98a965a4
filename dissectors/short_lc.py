"""Short link control, which four CACHs carry."""

from .elements import MODEL, NET_SITE, REG, TIER_3, SiteIdentity
from .fields import Code, Flag, Number, Reserved
from .layer import phrase
from .opcodes import Body, Header

ACTIVITIES = {
    0: "idle",
    2: "group CSBK",
    3: "individual CSBK",
    8: "group voice",
    9: "individual voice",
    10: "individual data",
    11: "group data",
    12: "emergency group voice",
    13: "emergency individual voice",
}
SLOT_COUNTER = Number("slot_counter", 9, "Common slot counter")


class ShortLC(Header):
    """The header: a four-bit opcode, which stands in an octet of its own (ETSI TS 102 361-1, 9.1.7)."""

    prefix = "dmr.slc"
    title = "Short link control"
    bodies = {}
    opcode_names = {}
    fields_desc = [Number("opcode", 8, names=opcode_names)]


class ShortLcBody(Body):
    prefix = ShortLC.prefix
    header = ShortLC
    table = ShortLC.bodies


class Nul_Msg(ShortLcBody):
    """Fills the CACH when there is nothing to say (ETSI TS 102 361-2, 7.1.3.1)."""

    opcode = 0
    fields_desc = [Reserved(24)]

    def info(self) -> str:
        return "nothing to announce"


class Act_Updt(ShortLcBody):
    """What each slot of a repeater carries (ETSI TS 102 361-2, 7.1.3.2)."""

    opcode = 1
    fields_desc = [
        Code("activity_1", 4, ACTIVITIES, "Activity in slot 1"),
        Code("activity_2", 4, ACTIVITIES, "Activity in slot 2"),
        Number("hash_1", 8, "Hash of the target in slot 1", hexadecimal=True),
        Number("hash_2", 8, "Hash of the target in slot 2", hexadecimal=True),
    ]

    def info(self) -> str:
        return f"slot 1 {self.named('activity_1')}, slot 2 {self.named('activity_2')}"


class C_SYS_Parms(ShortLcBody, SiteIdentity):
    """Marks a carrier that holds a control channel (GOST R 71586.3, table 117)."""

    opcode = 2
    fields_desc = [MODEL, NET_SITE, REG, SLOT_COUNTER]

    def info(self) -> str:
        return phrase(f"control channel of {self.site_text()}", self.reg and "registration required")


class P_SYS_Parms(ShortLcBody, SiteIdentity):
    """Marks a carrier whose slots are both payload channels (GOST R 71586.3, table 118)."""

    opcode = 3
    fields_desc = [
        MODEL,
        NET_SITE,
        Flag("composite", "May become a control channel", clause=f"{TIER_3}, table 178"),
        SLOT_COUNTER,
    ]

    def info(self) -> str:
        return f"{'composite' if self.composite else 'payload'} channel of {self.site_text()}"
