"""Capacity Max: Tier III, with some PDUs of its own among the standard's."""

from ...dissectors import C_ALOHA, Talker_Alias_blk1, Talker_Alias_blk2, Talker_Alias_blk3, Talker_Alias_hdr
from ..api import Channel, Grant, Group, Number, Unknown, phrase, protocol, rule
from .signalling import FID, MotorolaCsbk
from .voice import Moto_Grp_V_Ch_Usr

PREFIX = protocol("dmr.capmax", "Motorola Capacity Max")

C_ALOHA.also_under(FID)
for part in Talker_Alias_hdr, Talker_Alias_blk1, Talker_Alias_blk2, Talker_Alias_blk3:
    part.also_under(FID, 0x10 + part.opcode)


class CapMax_Group_Call(Moto_Grp_V_Ch_Usr):
    opcode = 0x10


class CapMax_Calls_Open_Mode(MotorolaCsbk):
    """The talkgroups that are in calls on a channel, for late entry; 0 is none."""

    prefix = PREFIX
    opcode = 0x21
    fields_desc = [Channel(), Unknown(4), Group("group_1", "Group on slot 1"), Group("group_2", "Group on slot 2")]

    def channels(self) -> list[tuple[int, int, int]]:
        return [(self.channel, self.group_1, self.group_2)]

    def calls(self) -> list[Grant]:
        return [
            Grant(channel, slot, group, late=True)
            for channel, *groups in self.channels()
            for slot, group in enumerate(groups, 1)
            if channel and group
        ]

    def info(self) -> str:
        calls = (f"group {call.dst} on channel {call.channel} slot {call.slot}" for call in self.calls())
        return phrase(*calls) or "no calls"


class CapMax_Calls_Advantage_Mode(CapMax_Calls_Open_Mode):
    """The same for two channels, with talkgroups of 10 bits."""

    opcode = 0x22
    fields_desc = [
        Channel(),
        Group("group_1", "Group on slot 1", 10),
        Group("group_2", "Group on slot 2", 10),
        Number("second_channel", 12),
        Group("second_group_1", "Group on its slot 1", 10),
        Group("second_group_2", "Group on its slot 2", 10),
    ]

    def channels(self) -> list[tuple[int, int, int]]:
        return [*super().channels(), (self.second_channel, self.second_group_1, self.second_group_2)]


@rule(CapMax_Calls_Open_Mode)
def calls_in_progress(pdu: CapMax_Calls_Open_Mode) -> list[Grant]:
    return pdu.calls()
