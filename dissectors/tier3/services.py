"""Asking for a Tier III service: a radio's C_RAND, the site's C_AHOY, and a radio's challenge in return, C_ACKVIT."""

from typing import ClassVar

from ..core.addresses import LAST_ORDINARY, Gateway
from ..core.fields import Address, Code, Flag, Number, Radio, Reserved, derived
from ..core.layer import Layer, When, phrase, replacing
from ..core.standards import TIER_3
from ..tier2.csbk import GROUP, CsbkBody
from . import service_options as options
from .elements import STATUS_NAMES, SYSTEM_CODE, SystemIdentity, status_text
from .service_options import SERVICE_KIND, STATUS_LOW, Service, options_text

PROXY = Flag("proxy", "21 to 44 digits, or IPv6, follow", clause=f"{TIER_3}, table 148")
ALS = Flag("als", "Ambient listening")
SUPPLEMENTARY_BLOCKS = Number(
    "supplementary_blocks", 2, "Supplementary data blocks (0 means 1)", clause=f"{TIER_3}, table 150"
)
APPENDED_BLOCKS = Number("appended_blocks", 2, "UDT blocks (0 means 1)", clause=f"{TIER_3}, table 150")
KIND_FLAG = Flag("kind_flag", "Service kind flag", clause=f"{TIER_3}, table 134")
CHALLENGE = Number("challenge", 24, "Authentication challenge", hexadecimal=True, clause=f"{TIER_3}, 7.4.9")
TARGET_CONTENTS = {0: "system identity code", 1: "talkgroup to attach", 2: "TATTSI: a list of talkgroups follows"}
TARGET_CONTENT = Code("target_content", 2, TARGET_CONTENTS, "The target field holds", clause=f"{TIER_3}, table 177")
PARTIES = [SERVICE_KIND, Address("dst"), Radio("src")]


class ServicePdu(CsbkBody):
    @derived("uint", of="status_low", names=STATUS_NAMES, clause=f"{TIER_3}, table 175")
    def status(self) -> int | None:
        return self.status_high << 2 | self.status_low if "status_low" in self.fieldtype else None

    @property
    def to_group(self) -> bool:
        return super().to_group or self.service_kind in options.GROUP_KINDS or bool(self.option("group_status"))

    def service_text(self) -> str:
        status, kind = self.status, self.service_kind
        return options.SERVICE_NAMES.get(kind, f"service {kind}") if status is None else status_text(status)

    def info(self) -> str:
        return phrase(self.service_text(), options_text(self))


class C_RAND(ServicePdu):
    """A radio asks for a service; each kind with options of its own is a variant (GOST R 71586.3, table 109)."""

    opcode = 0x1F
    payload_channel_name = "P_RAND"
    fields_desc = [*options.PLAIN, PROXY, SUPPLEMENTARY_BLOCKS, APPENDED_BLOCKS, *PARTIES]

    def service_text(self) -> str:
        is_dgna = self.service_kind == Service.SUPPLEMENTARY and self.dst == Gateway.DGNAI
        return "assign dynamic talkgroups" if is_dgna else super().service_text()


class VoiceRequest(C_RAND):
    """For a voice call (GOST R 71586.3, tables 41 and 66)."""

    when = {"service_kind": options.VOICE_KINDS}
    fields_desc = [*options.VOICE, PROXY, SUPPLEMENTARY_BLOCKS, ALS, Reserved(1), *PARTIES]


class DataRequest(C_RAND):
    """For a packet data call (GOST R 71586.3, tables 68 and 79)."""

    when = {"service_kind": options.DATA_KINDS}
    fields_desc = [*options.DATA, PROXY, SUPPLEMENTARY_BLOCKS, APPENDED_BLOCKS, *PARTIES]


class ShortDataRequest(C_RAND):
    """To send short data (GOST R 71586.3, table 76)."""

    when = {"service_kind": options.SHORT_DATA_KINDS}
    fields_desc = [*options.SHORT_DATA, PROXY, SUPPLEMENTARY_BLOCKS, APPENDED_BLOCKS, *PARTIES]


class PollRequest(C_RAND):
    """To fetch short data from another radio (GOST R 71586.3, table 49)."""

    when = {"service_kind": Service.SHORT_DATA_POLL}
    fields_desc = [*options.POLL, PROXY, Reserved(2), APPENDED_BLOCKS, *PARTIES]


class StatusRequest(C_RAND):
    """To send a status, or to poll one (GOST R 71586.3, tables 50 and 51)."""

    when = {"service_kind": Service.STATUS}
    fields_desc = [*options.STATUS, PROXY, SUPPLEMENTARY_BLOCKS, STATUS_LOW, *PARTIES]


class DivertRequest(C_RAND):
    """To set or clear a diversion (GOST R 71586.3, tables 54 and 57)."""

    when = {"service_kind": Service.DIVERT}
    fields_desc = [*options.DIVERT, PROXY, Reserved(2), APPENDED_BLOCKS, *PARTIES]

    def service_text(self) -> str:
        return "set diversion" if self.divert_on else "clear diversion"


class AnswerRequest(C_RAND):
    """The called user answers (GOST R 71586.3, table 39)."""

    when = {"service_kind": Service.ANSWER}
    fields_desc = [
        *options.VOICE,
        PROXY,
        Reserved(2),
        Flag("reject", "Call rejected"),
        Reserved(1, "reserved_2"),
        *PARTIES,
    ]

    def service_text(self) -> str:
        return "call rejected" if self.reject else "call answered"


class RegistrationRequest(C_RAND):
    """To register, with one talkgroup or a list, or to deregister (GOST R 71586.3, table 15)."""

    when: ClassVar[When] = {"service_kind": Service.REGISTRATION}
    fields_desc = [*options.REGISTRATION, PROXY, TARGET_CONTENT, APPENDED_BLOCKS, *PARTIES]

    @property
    def to_group(self) -> bool:
        return bool(self.target_content == 1)

    def service_text(self) -> str:
        if self.ip_inform:
            return "register with an IP address" if self.register else "delete IP connection"
        attachment = {1: " and attach to the talkgroup", 2: " with a list of talkgroups"}.get(self.target_content, "")
        return f"register{attachment}" if self.register else "deregister"


class PlainRegistrationRequest(RegistrationRequest, SystemIdentity):
    """The target field holds a system identity code, which is no address (GOST R 71586.3, tables 15 and 177)."""

    when = {"target_content": 0, "reserved": 0}
    fields_desc = replacing(
        RegistrationRequest.fields_desc, "dst", Reserved(8), *SYSTEM_CODE[:2], Number("par", 2, "Radios allowed")
    )


class C_AHOY(ServicePdu):
    """The site asks a radio for an answer or for a UDT (GOST R 71586.3, table 106)."""

    opcode = 0x1C
    payload_channel_name = "P_AHOY"
    fields_desc = [*options.PLAIN, KIND_FLAG, ALS, GROUP, APPENDED_BLOCKS, *PARTIES]

    def service_text(self) -> str:
        kind, asker = self.service_kind, self.src
        if asker == Gateway.STUNI:
            return "revive" if self.kind_flag else "stun"
        if asker == Gateway.KILLI:
            return "kill"
        if asker in UPLOADS:
            return f"send {UPLOADS[asker]}"
        if kind == Service.ANSWER or (kind == Service.REGISTRATION and asker == Gateway.TSI):
            return "radio check"
        if kind in options.VOICE_KINDS and self.kind_flag:
            return f"{super().service_text()}, alert the user"
        if kind in options.VOICE_KINDS or kind in options.DATA_KINDS:
            return f"{super().service_text()}, availability check"
        return super().service_text()


# What a C_AHOY from a gateway asks a radio to send.
UPLOADS = {
    Gateway.SDMI: "short data",
    Gateway.SUPLI: "supplementary data",
    Gateway.TATTSI: "the list of talkgroups",
    Gateway.DGNAI: "the dynamic talkgroups",
    Gateway.DIVERTI: "the address to divert to",
}


class C_ACKVIT(ServicePdu):
    """A radio challenges the site before it obeys (GOST R 71586.3, table 110)."""

    opcode = 0x1E
    fields_desc = [*options.PLAIN, KIND_FLAG, Reserved(2), APPENDED_BLOCKS, SERVICE_KIND, CHALLENGE, Radio("src")]

    def service_text(self) -> str:
        return f"challenge {self.challenge:06x} to the site, {super().service_text()}"


def mirror_options(base: type[Layer]) -> None:
    """Declare the variants of a PDU whose first seven bits repeat the options of a C_RAND."""
    for name, kinds, mirrored in (
        ("voice", options.VOICE_KINDS, options.VOICE),
        ("data", options.DATA_KINDS, options.DATA),
        ("short_data", options.SHORT_DATA_KINDS, options.SHORT_DATA),
        ("poll", Service.SHORT_DATA_POLL, options.POLL),
        ("status", Service.STATUS, options.STATUS),
        ("divert", Service.DIVERT, options.DIVERT),
        ("registration", Service.REGISTRATION, options.REGISTRATION),
    ):
        fields = [*mirrored, *base.fields_desc[len(options.PLAIN) :]]
        if kinds == Service.STATUS:
            fields = replacing(fields, APPENDED_BLOCKS.name, STATUS_LOW)
        declaration = {
            "__module__": __name__,
            "__doc__": f"With the options of a {name.replace('_', ' ')} request.",
            "when": {"service_kind": kinds},
            "fields_desc": fields,
        }
        type(base)(f"{base.__name__}_{name}", (base,), declaration)  # type: ignore[misc]


mirror_options(C_AHOY)
mirror_options(C_ACKVIT)


class AuthenticationAhoy(C_AHOY):
    """The source field holds a challenge, which is no address (GOST R 71586.3, table 22)."""

    when = {"service_kind": Service.REGISTRATION, "kind_flag": 0, "challenge": range(LAST_ORDINARY + 1)}
    fields_desc = replacing(
        [Number("options", 7, "Service options", hexadecimal=True), *C_AHOY.fields_desc[3:]], "src", CHALLENGE
    )

    def service_text(self) -> str:
        return f"authenticate, challenge {self.challenge:06x}"
