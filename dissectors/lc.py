"""Full link control: who is talking to whom."""

from .fields import Flag, Group, Number, Radio, Reserved
from .layer import phrase
from .opcodes import Body, Header


class FullLC(Header):
    """Link control in a voice header, a terminator or voice bursts B to E (ETSI TS 102 361-1, 9.1.6)."""

    prefix = "dmr.lc"
    bodies = {}
    fields_desc = [
        Flag("protect", "Protect flag"),
        Reserved(1),
        Number("opcode", 6),
        Number("fid", 8, "Feature set ID", hexadecimal=True),
    ]


class LcBody(Body):
    prefix = FullLC.prefix
    header = FullLC
    table = FullLC.bodies


SERVICE_OPTIONS = [
    Flag("emergency"),
    Flag("privacy"),
    Reserved(2),
    Flag("broadcast"),
    Flag("ovcm", "Open voice call mode"),
    Number("priority", 2),
]


class VoiceUser(LcBody):
    def info(self) -> str:
        return phrase(
            self.emergency and "emergency",
            self.privacy and "encrypted",
            self.broadcast and "broadcast",
            self.priority and f"priority {self.priority}",
        )


class Grp_V_Ch_Usr(VoiceUser):
    """A radio talks to a group (ETSI TS 102 361-2, 7.1.1.1)."""

    opcode = 0x00
    fields_desc = [*SERVICE_OPTIONS, Group("dst"), Radio("src")]


class UU_V_Ch_Usr(VoiceUser):
    """A radio talks to another (ETSI TS 102 361-2, 7.1.1.2)."""

    opcode = 0x03
    fields_desc = [*SERVICE_OPTIONS, Radio("dst"), Radio("src")]
