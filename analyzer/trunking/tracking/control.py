"""Reads each demand, acknowledgement and unified data transport of Tier III as a step of a procedure."""

from ....dissectors.core.addresses import Gateway
from ....dissectors.core.pdu import Pdu
from ....dissectors.frame import Frame
from ....dissectors.tier3.acknowledgements import Reason
from ..events.etsi import Ack, Ackvitation, Ahoy, Digits, Udt, UdtAddresses
from ..model.outcomes import Outcome, State
from .effects import talkgroups_text
from .ledger import Ledger, is_subscriber
from .packets import Packets
from .procedures import Procedures
from .state import LogicalChannel, OpenCall
from .steps import REPLY_WITHIN, ControlPdu, Sent
from .tables import DIVERTERS, NEEDS_CHANNEL

NACK, ACK, QACK, WACK = range(4)
MADE_BY_SITE = 0x20  # the bit that a radio's reason, mirrored or not, lacks
# GOST R 71586.3, tables 126 and 127. Any other reason goes by its type.
BY_REASON: dict[int, Sent] = {
    **dict.fromkeys((0x24, 0x25, 0x26), Sent.REFUSAL),  # the site speaks for a radio that is away
    **dict.fromkeys((0x2A, 0x2B, 0x2C), Sent.NOT_REGISTERED),
    **dict.fromkeys((Reason.REGISTERED, Reason.ATTACHED), Sent.REGISTERED),
    **dict.fromkeys((Reason.STATUS, Reason.MS_STATUS), Sent.STATUS),
    0x29: Sent.NACK_CANCEL,
    Reason.CALL_BACK: Sent.CALL_BACK,
    Reason.MS_ALERTING: Sent.ALERTING,
    Reason.MS_AUTHENTICATION: Sent.RESPONSE,
    Reason.AUTHENTICATION: Sent.SITE_RESPONSE,
    Reason.STORE_FORWARD: Sent.STORED,
}
BY_DEMAND = {"authentication": Sent.CHALLENGE, "cancel": Sent.AHOY_CANCEL, "radio_check": Sent.AHOY_CHECK}


class Control:
    def __init__(self, ledger: Ledger, procedures: Procedures) -> None:
        self._ledger, self._procedures = ledger, procedures

    def ahoy(self, event: Ahoy, frame: Frame, lchan: LogicalChannel) -> None:
        if host := self._procedures.host(frame, lchan):
            self._ledger.attach(host, frame, lchan, on_traffic=True)
            host.demand = frame
            return
        sent = BY_DEMAND.get(event.kind, Sent.AHOY)
        service = event.kind if sent is Sent.AHOY and event.src != Gateway.SUPLI else None
        src = None if sent is Sent.CHALLENGE else event.src
        self._procedures.take(ControlPdu(sent, src, event.dst, event, True, service, event.group), frame, lchan)

    def ackvitation(self, event: Ackvitation, frame: Frame, lchan: LogicalChannel) -> None:
        self._procedures.take(ControlPdu(Sent.ACKVIT, event.radio, None, event, False), frame, lchan)

    def ack(self, event: Ack, frame: Frame, lchan: LogicalChannel) -> None:
        if host := self._host(event, frame, lchan):
            self._ledger.attach(host, frame, lchan, host.request if event.from_site else host.demand, on_traffic=True)
            if event.from_site and event.reason >> 6 != NACK and is_subscriber(event.src):
                self._procedures.include(host, event.src)
        else:
            self._procedures.take(ControlPdu(_sent(event), event.src, event.dst, event, event.from_site), frame, lchan)

    def udt(self, event: Udt, frame: Frame, lchan: LogicalChannel, message: Pdu | None) -> None:
        """`frame` is its header, and `message` the whole of it, if that came."""
        if call := self._procedures.host(frame, lchan) or _announced(event, lchan):
            self._procedures.step(call, frame, lchan, None if event.from_site else call.demand)
            if call.last_grant is None:
                self._ledger.expect(call, State.SENT, REPLY_WITHIN)
        else:
            is_supplement = event.supplementary or event.src in DIVERTERS
            sent = Sent.UPLOAD if not event.from_site else Sent.SUPPLEMENT if is_supplement else Sent.DOWNLOAD
            content = message.data if message else None
            service = "dgna" if event.dgna else None
            pdu = ControlPdu(sent, event.src, event.dst, event, event.from_site, service, event.group, content)
            call = self._procedures.take(pdu, frame, lchan)
        Packets.await_blocks(call, event.blocks, event.src, frame, lchan)

    def addresses(self, event: UdtAddresses, frame: Frame, lchan: LogicalChannel) -> None:
        call = lchan.owner
        if call is None or call.closed or not event.addresses:
            return
        if call.progress.state is State.DIVERTED:
            call.diverted_to = event.addresses[0]
            call.progress = Outcome(State.DIVERTED_TO, f"diverted to {call.diverted_to}")
            if is_subscriber(call.dst):
                radio = self._ledger.network.hear_radio(call.dst, frame.time)
                radio.diverted, radio.diverted_to = True, call.diverted_to
        elif call.kind == "divert":
            call.diverted_to, call.detail = event.addresses[0], f"set, to {event.addresses[0]}"
        elif call.kind in ("registration", "dgna"):
            call.groups, call.detail = event.addresses, talkgroups_text(event.addresses)

    @staticmethod
    def digits(event: Digits, frame: Frame, lchan: LogicalChannel) -> None:
        """The caller's are the number that it dials. A gateway's are the number of whoever calls through it."""
        call = lchan.owner
        if call is None or call.closed or call.kind not in (*NEEDS_CHANNEL, "unknown", "divert"):
            return
        if lchan.sender == call.src:
            call.dialled = event.digits

    def _host(self, event: Ack, frame: Frame, lchan: LogicalChannel) -> OpenCall | None:
        if not event.on_traffic:
            return None
        radio = event.dst if event.from_site else event.src
        theirs = (
            call
            for call in self._ledger.naming(frame, radio)
            if call.legs and radio in (call.src, call.dst, *call.talkers)
        )
        return self._procedures.host(frame, lchan) or next(theirs, None)


def _sent(event: Ack) -> Sent:
    kind = event.reason >> 6
    if known := BY_REASON.get(event.reason):
        return known
    if kind == NACK:
        return Sent.NACK if event.from_site and event.reason & MADE_BY_SITE else Sent.REFUSAL
    if kind != ACK:
        return Sent.QACK if kind == QACK else Sent.WACK
    return Sent.ACKU if not event.from_site else Sent.ACK if event.reason & MADE_BY_SITE else Sent.MIRRORED


def _announced(event: Udt, lchan: LogicalChannel) -> OpenCall | None:
    """The data call that a preamble has opened for this transport."""
    call = lchan.call
    return call if call and call.active and (call.kind, call.src, call.dst) == ("data", event.src, event.dst) else None
