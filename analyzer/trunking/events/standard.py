"""The trunking rules of the standard's own PDUs."""

from collections.abc import Iterator
from math import inf

from ....dissectors.air import TDMA_FRAME_SECONDS
from ....dissectors.core.addresses import Gateway
from ....dissectors.core.layer import Layer, phrase
from ....dissectors.core.opcodes import Protected
from ....dissectors.data import headers, udt
from ....dissectors.tier2 import lc, signalling
from ....dissectors.tier2.privacy import PI_HEADER
from ....dissectors.tier3 import acknowledgements, announcements, control, grants, services, usbd
from ....dissectors.tier3.elements import (
    ABSOLUTE,
    BACKOFF_FRAMES,
    WAIT_FRAMES,
    WHOLE_ADDRESS,
    SiteIdentity,
    status_text,
)
from ....dissectors.tier3.mbc import BC_AP, VN_AP, AbsoluteParameters
from ....dissectors.tier3.service_options import Service
from ....dissectors.tier3.system_parameters import C_SYS_Parms, P_SYS_Parms
from . import etsi
from .common import Answer, Clear, Event, Frequency, Grant, Home, Identity, Neighbour, Preamble, Request, Talk
from .rules import rule
from .systems import TIER_III

KINDS = {
    Service.INDIVIDUAL_VOICE: "individual",
    Service.GROUP_VOICE: "group",
    Service.INDIVIDUAL_DATA: "data",
    Service.GROUP_DATA: "data",
    Service.INDIVIDUAL_SHORT_DATA: "short_data",
    Service.GROUP_SHORT_DATA: "short_data",
    Service.SHORT_DATA_POLL: "data_poll",
    Service.STATUS: "status",
    Service.DIVERT: "divert",
    Service.ANSWER: "answer",
    Service.DUPLEX_VOICE: "individual",
    Service.DUPLEX_DATA: "data",
    Service.REGISTRATION: "registration",
    Service.CANCEL: "cancel",
}
KINDS_BY_STATUS = {125: "interrupt", 126: "emergency_alarm", 127: "status_poll"}
TIMERS = {"radio": "Radio to radio call", "line": "Line call", "emergency": "Emergency call", "packet": "Packet data"}
EVERYONE = (Gateway.ALLMSI, Gateway.ALLMSIDL, Gateway.ALLMSIDZ, Gateway.ALLMSID)


def _channel(pdu: Layer) -> int | None:
    """An absolute channel has its number in the next block."""
    number = pdu.payload.channel if isinstance(pdu.payload, AbsoluteParameters) else pdu.channel
    return None if number in (0, ABSOLUTE) else int(number)


def _identity(pdu: SiteIdentity, is_control: bool, *details: tuple[str, str]) -> Identity:
    return Identity(TIER_III, pdu.net, pdu.site, is_control, (("Network model", pdu.named("model")), *details))


def _yes(flag: int) -> str:
    return "yes" if flag else "no"


@rule(C_SYS_Parms, P_SYS_Parms)
def system_parameters(pdu: SiteIdentity) -> Event:
    return _identity(pdu, isinstance(pdu, C_SYS_Parms))


@rule(control.C_ALOHA)
def aloha(pdu: control.C_ALOHA) -> Iterator[Event]:
    details = {
        "Registration required": _yes(pdu.reg),
        "Connected to its network": _yes(pdu.networked),
        "Version": pdu.named("version"),
        "Timing": "offset" if pdu.offset else "aligned",
    }
    yield _identity(pdu, True, *details.items())
    backoff = BACKOFF_FRAMES.get(pdu.backoff, 0)
    yield etsi.RandomAccessTimers(WAIT_FRAMES[pdu.nrand_wait] * TDMA_FRAME_SECONDS, backoff * TDMA_FRAME_SECONDS)


@rule(announcements.C_BCAST)
def announcement(pdu: announcements.C_BCAST) -> Iterator[Event]:
    if isinstance(pdu, announcements.Adjacent_Site):
        yield Neighbour(pdu.neighbour_site, pdu.neighbour_net, _channel(pdu))
        if isinstance(pdu, announcements.Vote_Now):
            yield etsi.Broadcast("vote_now", f"radios told to try {pdu.neighbour_text()}")
    elif isinstance(pdu, announcements.CallTimer_Parms):
        codes = {name: getattr(pdu, f"{name}_timer") for name in TIMERS}
        yield etsi.Timers(tuple((TIMERS[name], getattr(pdu, f"{name}_limit") or inf) for name in TIMERS if codes[name]))
    elif isinstance(pdu, announcements.Ann_WD_TSCC):
        for channel, is_withdrawn in (pdu.channel_1, pdu.withdraw_1), (pdu.channel_2, pdu.withdraw_2):
            number = pdu.payload.channel if channel == ABSOLUTE and isinstance(pdu.payload, BC_AP) else channel
            if number not in (0, ABSOLUTE):
                yield etsi.ControlChannelNews(number, bool(is_withdrawn))
    elif isinstance(pdu, announcements.MassReg):
        seconds = pdu.reg_seconds or 0
        outcome = f"radios told to register within {seconds:g} s" if seconds else "cancelled"
        yield etsi.Broadcast("mass_registration", outcome, seconds)


@rule(AbsoluteParameters)
def absolute_parameters(pdu: AbsoluteParameters) -> Event | None:
    """A neighbour's channel numbers are its own."""
    if isinstance(pdu, VN_AP) or isinstance(pdu.underlayer, announcements.Adjacent_Site) or not pdu.rx_hz:
        return None
    return Frequency(pdu.channel, pdu.rx_hz, pdu.tx_hz or None)


@rule(control.C_MOVE)
def move(pdu: control.C_MOVE) -> Iterator[Event]:
    """A mask moves only some of the radios, to share the load."""
    channel = _channel(pdu)
    yield etsi.ControlMove(channel, pdu.dst if pdu.mask >= WHOLE_ADDRESS else None)
    if not pdu.mask and (channel or isinstance(pdu.payload, AbsoluteParameters)):
        yield Home(channel or pdu.payload.channel)


@rule(grants.Grant)
def grant(pdu: grants.Grant) -> Event:
    return Grant(
        pdu.payload.channel if isinstance(pdu.payload, AbsoluteParameters) else _channel(pdu),
        pdu.slot,
        pdu.dst,
        pdu.src or None,
        group=pdu.to_group,
        data=pdu.is_data,
        # Some controllers mark the repeats of an individual call in the same bit, where that is reserved.
        late=bool(pdu.option("late_entry") or (isinstance(pdu, grants.PV_GRANT) and pdu.option("reserved"))),
        emergency=bool(pdu.emergency),
        broadcast=isinstance(pdu, grants.BTV_GRANT),
        duplex=isinstance(pdu, grants.PV_GRANT_DX | grants.PD_GRANT_DX),
        both_slots=bool(pdu.option("high_rate")),
    )


def _service(pdu: services.ServicePdu) -> tuple[str, str]:
    """The kind of transaction, and its detail."""
    status = pdu.status
    if status is None:
        kind = KINDS.get(pdu.service_kind, "other")
        return "group" if kind == "individual" and pdu.to_group else kind, "ambient listening" * bool(pdu.option("als"))
    return (KINDS_BY_STATUS[status], "") if status in KINDS_BY_STATUS else ("status", status_text(status))


@rule(services.C_RAND)
def random_access(pdu: services.C_RAND) -> Event:
    (kind, detail), dst, to_group = _service(pdu), pdu.fields.get("dst") or None, pdu.to_group
    groups: tuple[int, ...] = ()
    if isinstance(pdu, services.RegistrationRequest):
        groups = (pdu.dst,) if to_group else ()
        kind, dst, to_group = kind if pdu.register or pdu.ip_inform else "deregistration", Gateway.REGI.value, False
        detail = phrase(
            pdu.ip_inform and ("IP connection" if pdu.register else "delete IP connection"),
            pdu.power_save and "power save",
            groups and f"talkgroup {pdu.dst}",
        )
    elif isinstance(pdu, services.DivertRequest):
        detail = "set" if pdu.divert_on else "clear"
    elif dst == Gateway.DGNAI:
        kind = "dgna"
    elif pdu.option("reject"):
        kind = "reject"
    return etsi.RandomAccess(
        kind,
        pdu.src,
        dst,
        to_group,
        bool(pdu.option("emergency")) or kind == "emergency_alarm",
        detail,
        broadcast=bool(pdu.option("broadcast")),
        duplex=pdu.service_kind in (Service.DUPLEX_VOICE, Service.DUPLEX_DATA),
        groups=groups,
        priority=pdu.fields.get("priority"),
        power_save=bool(pdu.option("power_save")),
        diverts=bool(pdu.option("divert_on")),
    )


@rule(services.C_AHOY)
def ahoy(pdu: services.C_AHOY) -> Event:
    if isinstance(pdu, services.AuthenticationAhoy):
        return etsi.Ahoy("authentication", pdu.challenge, pdu.dst)
    kind, detail = _service(pdu)
    by_gateway = {Gateway.STUNI: "revive" if pdu.kind_flag else "stun", Gateway.KILLI: "kill", Gateway.DGNAI: "dgna"}
    if kind == "answer" or (kind == "registration" and pdu.src not in (Gateway.IPI, Gateway.TATTSI, Gateway.IPDI)):
        kind = "radio_check"
    kind = by_gateway.get(pdu.src, kind)
    is_emergency = bool(pdu.option("emergency")) or kind == "emergency_alarm"
    options = (pdu.fields.get(name) for name in ("priority", "poll_format"))
    return etsi.Ahoy(kind, pdu.src, pdu.dst, pdu.to_group, is_emergency, detail, *options)


@rule(services.C_ACKVIT)
def ackvitation(pdu: services.C_ACKVIT) -> Event:
    return etsi.Ackvitation(pdu.src)


@rule(acknowledgements.Acknowledgement)
def acknowledgement(pdu: acknowledgements.Acknowledgement) -> Event:
    return etsi.Ack(
        isinstance(pdu, acknowledgements.C_ACKD | acknowledgements.P_ACKD),
        pdu.reason,
        acknowledgements.REASONS.get(pdu.reason, f"reason {pdu.reason:#04x}"),
        pdu.fields.get("src"),
        pdu.fields.get("dst"),
        pdu.response_info,
        pdu.to_group,
        on_traffic=isinstance(pdu, acknowledgements.P_ACKD | acknowledgements.P_ACKU),
    )


@rule(control.P_CLEAR)
def clear(pdu: control.P_CLEAR) -> Event:
    return Clear(None if pdu.dst in EVERYONE or not pdu.dst else pdu.dst)


@rule(control.P_PROTECT)
def protect(pdu: control.P_PROTECT) -> Event:
    return etsi.Protect(pdu.src, pdu.dst, pdu.to_group)


@rule(control.P_MAINT)
def maintenance(pdu: control.P_MAINT) -> Event | None:
    return None if pdu.maint_kind else etsi.Disconnect(pdu.src)


@rule(usbd.USBD_Poll)
def position_poll(pdu: usbd.USBD_Poll) -> Event:
    return etsi.PositionPoll(pdu.dst)


@rule(usbd.USBD_Position)
def position_report(pdu: usbd.USBD_Position) -> Event:
    return etsi.PositionReport(pdu.source_hash)


@rule(lc.VoiceUser)
def voice_user(pdu: lc.VoiceUser) -> Event:
    emergency, privacy, broadcast = (bool(pdu.option(name)) for name in ("emergency", "privacy", "broadcast"))
    return Talk(pdu.src, pdu.dst, pdu.to_group, emergency, privacy, broadcast, pdu.fields.get("priority"))


@rule(PI_HEADER, Protected)
def privacy(pdu: Layer) -> Event | None:
    return etsi.Privacy() if isinstance(pdu.firstlayer(), PI_HEADER | lc.FullLC) else None


@rule(signalling.UU_V_Req)
def call_request(pdu: signalling.UU_V_Req) -> Event:
    return Request("individual", pdu.src, pdu.dst, emergency=bool(pdu.emergency))


@rule(signalling.UU_Ans_Rsp)
def call_answer(pdu: signalling.UU_Ans_Rsp) -> Event:
    return Answer("individual", pdu.dst, pdu.src, None if pdu.answer == signalling.PROCEED else "denied by the radio")


@rule(signalling.NACK_Rsp)
def negative_acknowledgement(pdu: signalling.NACK_Rsp) -> Event:
    return Answer("", pdu.dst, pdu.src, f"{pdu.named('refusal')} by the {pdu.named('from_radio')}")


@rule(signalling.Pre_CSBK)
def preamble(pdu: signalling.Pre_CSBK) -> Event:
    return Preamble(pdu.src, pdu.dst, pdu.to_group, bool(pdu.data_follows))


@rule(signalling.BS_Dwn_Act)
def wake_up(pdu: signalling.BS_Dwn_Act) -> Event:
    return Preamble(pdu.src, pdu.dst, data=False)


@rule(headers.PacketHeader)
def packet_header(pdu: headers.PacketHeader) -> Event:
    sequence = pdu.option("fsn")
    is_last = not sequence & 7 or sequence >= 8
    if isinstance(pdu, headers.C_HEAD):
        is_last = sequence >= 8
    wants_response = pdu.is_confirmed or bool(pdu.response_requested)
    return etsi.PacketStart(pdu.src, pdu.dst, pdu.to_group, pdu.blocks, wants_response, is_last)


@rule(headers.C_RHEAD)
def response_header(pdu: headers.C_RHEAD) -> Event:
    refusal = (pdu.response or "reason unknown").removeprefix("NACK, ") if pdu.response_class == 1 else None
    return etsi.PacketResponse(pdu.src, pdu.dst, pdu.blocks, refusal, selective=pdu.response_class == 2)


@rule(lc.TD_LC)
def data_terminator(pdu: lc.TD_LC) -> Event:
    return etsi.PacketEnd(pdu.src, pdu.dst)


@rule(headers.UDT_HEAD)
def udt_header(pdu: headers.UDT_HEAD) -> Event:
    return etsi.Udt(
        isinstance(pdu, headers.C_UDTHD | headers.C_DGNAHD),
        pdu.src,
        pdu.dst,
        pdu.to_group,
        pdu.blocks,
        bool(pdu.supplementary),
        dgna=isinstance(pdu, headers.C_DGNAHD | headers.C_DGNAHU),
        format=pdu.udt_format,
    )


@rule(udt.UdtDigits)
def udt_digits(pdu: udt.UdtDigits) -> Event:
    return etsi.Digits(pdu.digits)


@rule(udt.UdtAddresses, udt.UdtMixed)
def udt_addresses(pdu: udt.UdtContent) -> Event:
    return etsi.UdtAddresses(tuple(pdu.addresses) if isinstance(pdu, udt.UdtAddresses) else (pdu.address,))
