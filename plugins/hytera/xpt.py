"""XPT: trunking with no control channel. The site names a free repeater for the next call.

Lists name a private call's target only by a hash. The first two bits of these PDUs, which are flags in the standard's
headers, hold a page number or the kind of call.
"""

from typing import NamedTuple

from ...dissectors import Grp_V_Ch_Usr, Pre_CSBK, UU_V_Ch_Usr
from ..api import (
    Address,
    Channel,
    Context,
    CsbkBody,
    Event,
    Grant,
    Group,
    Home,
    Identity,
    Layer,
    LcBody,
    Neighbour,
    Number,
    Radio,
    ShortLcBody,
    Undissected,
    Unknown,
    crc8,
    derived,
    phrase,
    protocol,
    rule,
    system,
)
from .signalling import FID

SYSTEM = system("Hytera XPT", numbers_slots=True)
PREFIX = protocol("dmr.xpt", SYSTEM)
PRIVATE_CALL, GROUP_CALL = 2, 3
STATES = {0: "idle", PRIVATE_CALL: "private call", GROUP_CALL: "group call, or with group 0 no such repeater"}
HANDSHAKES = {0: "ordinary", 1: "interrupt", 2: "interrupt"}
SLOTS_A_PAGE, NEIGHBOURS = 6, 4

FREE_REPEATER = Number("free_repeater", 4, key=f"{PREFIX}.free_repeater")
SERVICE_OPTIONS = Grp_V_Ch_Usr.fields_desc[:-2]
SOURCE = [Unknown(8, "unknown_2"), Radio("src", bits=16)]


class XPT_Free_Repeater(ShortLcBody):
    prefix = PREFIX
    opcode = 0x8
    fields_desc = [
        Number("feature_set", 8, "Feature set ID", default=FID, hexadecimal=True),
        FREE_REPEATER,
        Number("priority_repeater", 4, "Repeater of the priority call"),
        Number("priority_hash", 8, "Group or hash of the priority call"),
    ]

    @classmethod
    def variant(cls, data: bytes, context: Context) -> type[Layer]:
        return cls if data[:1] == bytes([FID]) else Undissected

    def info(self) -> str:
        return f"free repeater {self.free_repeater}"


class Page(CsbkBody):
    prefix = PREFIX
    fid = FID

    @derived("uint")
    def page(self) -> int:
        return int(self.underlayer.last_block << 1 | self.underlayer.protect) if self.underlayer else 0


class Activity(NamedTuple):
    lsn: int  # the logical slot number, from 1; two to a repeater
    group: bool
    target: int


class XPT_Site_Status(Page):
    """What six logical slots are doing."""

    opcode = 0x0A
    fields_desc = [
        FREE_REPEATER,
        *(
            Number(f"state_{n}", 2, f"State of entry {n}", names=STATES, key=f"{PREFIX}.state")
            for n in range(SLOTS_A_PAGE)
        ),
        *(Number(f"entry_{n}", 8, f"Group or hash of entry {n}", key=f"{PREFIX}.entry") for n in range(SLOTS_A_PAGE)),
    ]

    def activities(self) -> list[Activity]:
        entries = ((self.getfieldval(f"state_{n}"), self.getfieldval(f"entry_{n}")) for n in range(SLOTS_A_PAGE))
        return [
            Activity(lsn, state == GROUP_CALL, target)
            for lsn, (state, target) in enumerate(entries, SLOTS_A_PAGE * self.page + 1)
            if state == PRIVATE_CALL or (state == GROUP_CALL and target)
        ]

    @derived("uint", "LSN in use", repeats=True)
    def lsn(self) -> list[int]:
        return [activity.lsn for activity in self.activities()]

    @derived("uint", "Group of its call, or hash of the radio called", repeats=True)
    def target(self) -> list[int]:
        return [activity.target for activity in self.activities()]

    def info(self) -> str:
        calls = (
            f"{'group' if group else 'radio with hash'} {target} on LSN {lsn}"
            for lsn, group, target in self.activities()
        )
        return phrase(f"free repeater {self.free_repeater}", *calls)


class XPT_Neighbours(Page):
    """Four sites, and the free repeater of each; site 0 is none."""

    opcode = 0x0B
    fields_desc = [
        field
        for n in range(NEIGHBOURS)
        for field in (
            Number(f"site_{n}", 5, "Entry's site", key=f"{PREFIX}.entry_site"),
            Unknown(3, f"unknown_{n}"),
            Number(f"free_{n}", 4, "Entry's free repeater", key=f"{PREFIX}.entry_free_repeater"),
            Unknown(4, f"unknown_after_{n}"),
        )
    ]

    def entries(self) -> list[tuple[int, int]]:
        listed = ((self.getfieldval(f"site_{n}"), self.getfieldval(f"free_{n}")) for n in range(NEIGHBOURS))
        return [(site, free) for site, free in listed if site]

    @derived("uint", "Neighbouring site", repeats=True)
    def neighbour(self) -> list[int]:
        return [site for site, _ in self.entries()]

    def info(self) -> str:
        return f"neighbours {' '.join(map(str, self.neighbour)) or 'none'}"


class XPT_Preamble(Pre_CSBK):
    fid, only_system = FID, SYSTEM
    fields_desc = [
        *Pre_CSBK.fields_desc[:2],
        Unknown(6),
        Number("blocks_to_follow", 8),
        Unknown(8, "unknown_3"),
        Address("dst", bits=16),
        *SOURCE,
    ]


class XPT_Channel_Grant(LcBody):
    """Sent in a terminator before a call. It names the repeater, as the channel, but not the slot."""

    prefix = PREFIX
    fid, opcode = FID, 0x09
    fields_desc = [
        Channel(4),
        Unknown(4),
        FREE_REPEATER,
        Number("handshake", 4, names=HANDSHAKES),
        Address("dst", bits=16),
        *SOURCE,
    ]

    @derived("bool", "Target is a talkgroup")
    def group(self) -> bool:
        return bool(self.underlayer and self.underlayer.reserved)

    @property
    def to_group(self) -> bool:
        return bool(self.group)

    def info(self) -> str:
        handshake = self.handshake and HANDSHAKES.get(self.handshake, f"unknown handshake {self.handshake}")
        return phrase("group call" if self.group else "individual call", f"channel {self.channel}", handshake)


class XPT_Group_Call(Grp_V_Ch_Usr):
    fid, only_system = FID, SYSTEM
    fields_desc = [*SERVICE_OPTIONS, FREE_REPEATER, Unknown(4), Group("dst", bits=16), *SOURCE]


class XPT_Private_Call(UU_V_Ch_Usr):
    fid, only_system = FID, SYSTEM
    fields_desc = [*SERVICE_OPTIONS, FREE_REPEATER, Unknown(4), Radio("dst", bits=16), *SOURCE]

    @derived("uint", "Hash of the target, as the site status has it", of="dst", key=f"{PREFIX}.hash")
    def target_hash(self) -> int:
        return crc8(self.dst)


def _home(pdu: Layer) -> list[Event]:
    """Repeater 0 is none: all are busy."""
    return [Home(pdu.free_repeater)] if pdu.free_repeater else []


@rule(XPT_Free_Repeater)
def identity(pdu: XPT_Free_Repeater) -> list[Event]:
    return [Identity(SYSTEM, details=(("Free repeater", str(pdu.free_repeater)),)), *_home(pdu)]


@rule(XPT_Site_Status)
def calls_in_progress(pdu: XPT_Site_Status) -> list[Event]:
    calls = (activity for activity in pdu.activities() if activity.group)
    grants = (Grant((lsn + 1) // 2, 2 - lsn % 2, group, late=True) for lsn, _, group in calls)
    return [Identity(SYSTEM), *grants, *_home(pdu)]


@rule(XPT_Neighbours)
def neighbours(pdu: XPT_Neighbours) -> list[Event]:
    return [Identity(SYSTEM), *(Neighbour(site, channel=free or None) for site, free in pdu.entries())]


@rule(XPT_Channel_Grant)
def grant(pdu: XPT_Channel_Grant) -> list[Event]:
    # An interrupt belongs to the call that is there already.
    return [
        Identity(SYSTEM),
        Grant(pdu.channel or None, None, pdu.dst, pdu.src, group=pdu.group, late=bool(pdu.handshake)),
    ]
