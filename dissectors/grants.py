"""Tier III channel grants."""

from .csbk import CsbkBody
from .fields import Channel, Flag, Group, Radio, Reserved, Slot
from .layer import phrase


class Grant(CsbkBody):
    def info(self) -> str:
        return phrase(
            f"channel {self.channel} slot {self.slot}",
            self.fields.get("late_entry") and "late entry",
            self.emergency and "emergency",
        )


class PV_GRANT(Grant):
    """Sends two radios to a voice channel (GOST R 71586.3, table 93)."""

    opcode = 0x30
    fields_desc = [Channel(), Slot(), Reserved(1), Flag("emergency"), Flag("offset"), Radio("dst"), Radio("src")]


class TV_GRANT(Grant):
    """Sends a talkgroup to a voice channel (GOST R 71586.3, table 95)."""

    opcode = 0x31
    fields_desc = [Channel(), Slot(), Flag("late_entry"), Flag("emergency"), Flag("offset"), Group("dst"), Radio("src")]


class PD_GRANT(Grant):
    """Sends two radios to a data channel (GOST R 71586.3, table 97)."""

    opcode = 0x33
    fields_desc = [Channel(), Slot(), Flag("high_rate"), Flag("emergency"), Flag("offset"), Radio("dst"), Radio("src")]
