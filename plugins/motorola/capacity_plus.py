"""Capacity Plus: trunking with no control channel.

Idle radios wait on the rest channel; a call starts there, and the rest role moves on. Channels are logical slot
numbers (LSN), two to a repeater.
"""

from contextlib import suppress
from typing import NamedTuple

from ...dissectors import Pre_CSBK
from ..api import (
    Address,
    Context,
    Event,
    Grant,
    Group,
    Home,
    Identity,
    Layer,
    Neighbour,
    Number,
    Octets,
    Opaque,
    Radio,
    ShortLcBody,
    Slot,
    Talk,
    Undissected,
    Unknown,
    derived,
    phrase,
    protocol,
    rule,
    system,
)
from .signalling import FID, MotorolaCsbk
from .voice import SERVICE_OPTIONS, Moto_Grp_V_Ch_Usr, Moto_UU_V_Ch_Usr

SYSTEM = system("Capacity Plus", numbers_slots=True)
PREFIX = protocol("dmr.capplus", "Motorola Capacity Plus")
MIDDLE, LAST, FIRST, SINGLE = range(4)
SEGMENTS = {MIDDLE: "middle", LAST: "last", FIRST: "first", SINGLE: "single"}
NEIGHBOURS = 6


def rest_lsn(bits: int = 5) -> Number:
    return Number("rest_lsn", bits, "Rest channel (LSN)", key=f"{PREFIX}.rest_lsn")


def repeater_and_slot(lsn: int) -> tuple[int, int]:
    return (lsn + 1) // 2, 2 - lsn % 2


SITE_HEADING = [Number("segment", 2, names=SEGMENTS), Slot(), rest_lsn()]


class CapPlus_Rest_Channel(ShortLcBody):
    prefix = PREFIX
    opcode = 0xF
    fields_desc = [
        Number("feature_set", 8, "Feature set ID", default=FID, hexadecimal=True),
        Unknown(3),
        rest_lsn(),
        Number("site", 5),
        Unknown(3, "unknown_2"),
    ]

    @classmethod
    def variant(cls, data: bytes, context: Context) -> type[Layer]:
        return cls if data[:1] == bytes([FID]) else Undissected

    def info(self) -> str:
        return f"site {self.site}, rest LSN {self.rest_lsn}"


class Activity(NamedTuple):
    lsn: int
    target: int
    group: bool


def activities(listing: bytes) -> list[Activity]:
    """The whole entries of a call list. It has group calls, then private and data calls, each for LSN 1-8 and 9-16."""
    found, octets = [], iter(listing)
    with suppress(StopIteration):
        for group, first_lsn in (True, 1), (True, 9), (False, 1), (False, 9):
            bitmap = next(octets) if group or next(octets) else 0  # a flag octet says whether the bitmap is there
            for bit in range(8):
                if bitmap << bit & 0x80:
                    target = next(octets) if group else next(octets) << 8 | next(octets)
                    found.append(Activity(first_lsn + bit, target, group))
    return found


class CallList(Layer):
    """The calls in progress on the site, joined from the segments of its channel status."""

    prefix = PREFIX
    fields_desc = [Octets("calls", "Call list")]

    def activities(self) -> list[Activity]:
        return activities(self.calls)

    @derived("uint", "LSN in use", of="calls", repeats=True)
    def lsn(self) -> list[int]:
        return [activity.lsn for activity in self.activities()]

    @derived("uint", "Target of its call", of="calls", repeats=True)
    def target(self) -> list[int]:
        return [activity.target for activity in self.activities()]

    def info(self) -> str:
        return phrase(
            *(f"{'group' if group else 'radio'} {target} on LSN {lsn}" for lsn, target, group in self.activities())
        )


class CapacityPlusCsbk(MotorolaCsbk):
    prefix = PREFIX


class CapPlus_Channel_Status(CapacityPlusCsbk, CallList):
    """Names the rest channel, and holds seven octets of the call list."""

    opcode = 0x3E
    fields_desc = [*SITE_HEADING, Opaque("calls", 56, "Call list")]

    def activities(self) -> list[Activity]:
        return activities(self.calls.to_bytes(7)) if self.segment in (SINGLE, FIRST) else []

    def info(self) -> str:
        segment = self.segment != SINGLE and f"{SEGMENTS[self.segment]} segment"
        return phrase(f"rest LSN {self.rest_lsn}", segment, super().info())


class CapPlus_Neighbours(CapacityPlusCsbk):
    """The other sites of a linked system, and the rest channel of each."""

    opcode = 0x3B
    fields_desc = [
        *SITE_HEADING,
        Unknown(1),
        Number("site", 4),
        Number("neighbour_count", 3, "Neighbours"),
        *(
            Number(f"{name}_{n}", 4, label, key=f"{PREFIX}.entry_{name}")
            for n in range(NEIGHBOURS)
            for name, label in (("site", "Entry's site"), ("rest_lsn", "Entry's rest channel (LSN)"))
        ),
    ]

    def entries(self) -> list[tuple[int, int]]:
        listed = ((self.getfieldval(f"site_{n}"), self.getfieldval(f"rest_lsn_{n}")) for n in range(NEIGHBOURS))
        return [(site, lsn) for site, lsn in listed if site]

    @derived("uint", "Neighbouring site", repeats=True)
    def neighbour(self) -> list[int]:
        return [site for site, _ in self.entries()]

    @derived("uint", "Neighbour's rest channel (LSN)", repeats=True)
    def neighbour_rest_lsn(self) -> list[int]:
        return [lsn for _, lsn in self.entries()]

    def info(self) -> str:
        return f"site {self.site}, rest LSN {self.rest_lsn}, neighbours {' '.join(map(str, self.neighbour)) or 'none'}"


class CapPlus_Opcode_3A(CapacityPlusCsbk):
    """Begins as the channel status does; the rest is not understood."""

    opcode = 0x3A
    fields_desc = [*SITE_HEADING, Unknown(56)]

    def info(self) -> str:
        return f"rest LSN {self.rest_lsn}"


class CapPlus_Preamble(Pre_CSBK):
    fid = FID
    fields_desc = [
        *Pre_CSBK.fields_desc[:2],
        Unknown(6),
        Number("blocks_to_follow", 8),
        Unknown(8, "unknown_2"),
        Address("dst", bits=16),
        rest_lsn(8),
        Radio("src", bits=16),
    ]

    def info(self) -> str:
        return phrase(super().info(), f"rest LSN {self.rest_lsn}")


class CapPlus_Data_Revert_Announcement(CapacityPlusCsbk):
    """Says which window of a data revert channel this is, and whose; radio 0 is nobody."""

    opcode = 0x29
    fields_desc = [
        Unknown(8),
        Radio("dst", bits=16),
        Number("window", 8),
        Number("superframe", 8),
        Unknown(24, "unknown_2"),
    ]

    def info(self) -> str:
        return f"window {self.window} of superframe {self.superframe}"


class CapPlus_Data_Revert_Grant(CapPlus_Data_Revert_Announcement):
    opcode = 0x2A


class CapPlus_Group_Call(Moto_Grp_V_Ch_Usr):
    opcode = 0x04
    fields_desc = [*SERVICE_OPTIONS, Group("dst"), Unknown(3), rest_lsn(), Radio("src", bits=16)]


class CapPlus_Private_Call(Moto_UU_V_Ch_Usr):
    opcode = 0x07
    fields_desc = [*SERVICE_OPTIONS, Radio("dst"), Unknown(3), rest_lsn(), Radio("src", bits=16)]


class CapPlus_Encrypted_Group_Call(Moto_Grp_V_Ch_Usr):
    opcode = 0x20
    fields_desc = [*SERVICE_OPTIONS, Unknown(8), Group("dst", bits=16), Unknown(8, "unknown_2"), Radio("src", bits=16)]


def _home(pdu: Layer) -> list[Event]:
    """LSN 0 is none: every slot is busy."""
    return [Home(repeater_and_slot(pdu.rest_lsn)[0])] if pdu.rest_lsn else []


@rule(CapPlus_Rest_Channel)
def identity(pdu: CapPlus_Rest_Channel) -> list[Event]:
    return [Identity(SYSTEM, site=pdu.site, details=(("Rest channel", f"LSN {pdu.rest_lsn}"),)), *_home(pdu)]


@rule(CapPlus_Neighbours)
def neighbours(pdu: CapPlus_Neighbours) -> list[Event]:
    return [
        Identity(SYSTEM),
        *_home(pdu),
        *(Neighbour(site, channel=repeater_and_slot(lsn)[0] or None) for site, lsn in pdu.entries()),
    ]


@rule(CallList)
def calls_in_progress(pdu: CallList) -> list[Event]:
    grants = (Grant(*repeater_and_slot(lsn), target, group=group, late=True) for lsn, target, group in pdu.activities())
    return [Identity(SYSTEM), *grants]


@rule(CapPlus_Channel_Status)
def channel_status(pdu: CapPlus_Channel_Status) -> list[Event]:
    return [*calls_in_progress(pdu), *_home(pdu)]


@rule(CapPlus_Encrypted_Group_Call)
def encrypted_call(pdu: CapPlus_Encrypted_Group_Call) -> Event:
    return Talk(pdu.src, pdu.dst, emergency=bool(pdu.emergency), encrypted=True, broadcast=bool(pdu.broadcast))
