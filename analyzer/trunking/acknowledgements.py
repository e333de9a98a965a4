"""What each acknowledgement and each unified data transport does to its transaction, and to the radio."""

from ...dissectors.acknowledgements import Reason
from ...dissectors.addresses import Gateway
from ...dissectors.elements import status_text
from ...dissectors.frame import Frame
from .carriers import Lane
from .events import Answer
from .ledger import MOST_GROUPS, Ledger, OpenCall, is_subscriber
from .packets import Packets
from .procedures import ANSWER_WITHIN, LONGEST_PATIENCE, NEEDS_CHANNEL, Procedures
from .signals import Ack, Ahoy, Udt, UdtAddresses

NACK, ACK, QACK, WACK = range(4)
CANCEL_REFUSED = 0x29
OF_REGISTRATION = (0x2A, 0x2B, 0x2C, Reason.REGISTERED, Reason.ATTACHED)
REGISTRARS = (Gateway.REGI, Gateway.TATTSI)
REGISTRATIONS = ("registration", "deregistration")
ENDED_BY_RADIO = {"stun": "accepted", "revive": "accepted", "kill": "accepted", "radio_check": "answered"}
DELIVERIES = ("short_data", "status", "emergency_alarm", "dgna", "data_poll")
DIVERTERS = (Gateway.DIVERTI, Gateway.MSI, Gateway.GPI)
MIRRORED_WITHIN = 3.0


class Acknowledgements:
    def __init__(self, ledger: Ledger, procedures: Procedures) -> None:
        self._ledger, self._procedures = ledger, procedures

    def ack(self, event: Ack, frame: Frame, lane: Lane) -> None:
        if host := self._host(event, frame, lane):
            self._ledger.attach(host, frame, lane, host.request if event.from_site else host.demand, on_traffic=True)
            return
        call = self._acknowledged(event, frame, lane)
        self._procedures.step(call, frame, lane, call.request if event.from_site else call.demand)
        if not event.from_site:
            self._ledger.hear(call, event.src, frame)
        if not call.active or call.legs:
            return
        if event.reason == CANCEL_REFUSED and call.kind != "cancel":
            call.cancelling = False
            self._ledger.expect(call, "cancel refused", LONGEST_PATIENCE, "cancel refused, never granted")
        elif event.reason >> 6 == NACK:
            self._procedures.conclude(call, frame, refusal=event.words)
            if call.kind == "registration" and event.reason in OF_REGISTRATION[:2]:
                self._register(call, frame, False)
        elif event.reason >> 6 == QACK:
            call.queued_at = frame.time if call.queued_at is None else call.queued_at
            self._ledger.expect(call, event.words, LONGEST_PATIENCE, f"{event.words}, never granted")
        elif event.reason >> 6 == WACK:
            self._ledger.expect(call, "waiting", LONGEST_PATIENCE, "told to wait, no more heard")
        else:
            self._accept(call, event, frame)

    def answer(self, event: Answer, frame: Frame, lane: Lane) -> None:
        """Of a system other than Tier III."""
        call = self._procedures.answer(event, frame, lane)
        if call.kind == "affiliation" and event.dst is not None and not event.refusal:
            call.to_group, call.groups = True, (event.dst,)
        if call.kind in (*REGISTRATIONS, "affiliation") and not (event.refusal and call.kind != "registration"):
            self._register(call, frame, call.kind != "deregistration" and not event.refusal)

    def udt(self, event: Udt, frame: Frame, lane: Lane) -> None:
        call = self._procedures.host(frame, lane) or _announced(event, lane) or self._transporting(event, frame, lane)
        self._procedures.step(call, frame, lane, None if event.from_site else call.demand)
        Packets.await_blocks(call, event.blocks, event.src, frame, lane)
        if not event.from_site:
            self._ledger.hear(call, event.src, frame)
        if call.legs:
            if call.last_grant is None:
                self._ledger.expect(call, "sent", MIRRORED_WITHIN)
        elif not event.from_site:
            call.request = frame
            self._ledger.expect(call, "sent", ANSWER_WITHIN, "sent, no answer heard")
        elif event.supplementary and event.dst == call.src and event.src != Gateway.SUPLI:
            self._procedures.conclude(call, frame, "diverted")
        else:
            call.demand = frame
            if call.kind in DELIVERIES:
                self._ledger.expect(call, self._procedures.silence(call), ANSWER_WITHIN)
            else:
                self._ledger.expect(call, "checking", 2 * ANSWER_WITHIN, "never granted")

    def addresses(self, event: UdtAddresses, frame: Frame, lane: Lane) -> None:
        call = lane.owner
        if call is None or call.closed or not event.addresses:
            return
        if call.outcome == "diverted":
            call.outcome = f"diverted to {event.addresses[0]}"
        elif call.kind == "divert":
            call.detail = f"set, to {event.addresses[0]}"
        elif call.kind in ("registration", "dgna"):
            call.groups, call.detail = event.addresses, _talkgroups(event.addresses)

    def _host(self, event: Ack, frame: Frame, lane: Lane) -> OpenCall | None:
        if not event.on_traffic:
            return None
        radio = event.dst if event.from_site else event.src
        theirs = (
            call
            for call in self._ledger.newest_first(frame)
            if call.legs and radio in (call.src, call.dst, *call.talkers)
        )
        return self._procedures.host(frame, lane) or next(theirs, None)

    def _acknowledged(self, event: Ack, frame: Frame, lane: Lane) -> OpenCall:
        """An acknowledgement goes to whoever asked, which is the caller in all but a few steps."""
        find, asker, other = self._procedures.find, event.dst, event.src
        if event.from_site and (event.reason in OF_REGISTRATION or other in REGISTRARS):
            call = find(frame, lane, asker, None, *REGISTRATIONS) or self._repeated(event, frame, lane, REGISTRATIONS)
            call = call or self._procedures.guess("registration", asker, None, frame, lane)
            self._procedures.name(call, "registration", asker, Gateway.REGI)
            return call
        call = find(frame, lane, asker, other) or find(frame, lane, other, asker) or self._repeated(event, frame, lane)
        if call is None:
            is_about_call = event.from_site and (
                event.reason >> 6 != ACK or event.reason in (Reason.MS_ALERTING, Reason.CALL_BACK)
            )
            call = self._procedures.guess("unknown" if is_about_call else "other", asker, None, frame, lane)
        if call.dst is None and asker == call.src and (is_subscriber(other) or call.kind != "authentication"):
            call.dst = None if other == Gateway.TSI else other
        if call.kind == "unknown":
            self._guess_kind(call, event)
        return call

    def _repeated(self, event: Ack, frame: Frame, lane: Lane, kinds: tuple[str, ...] = ()) -> OpenCall | None:
        """A transaction that is past this answer: it has ended, or has got its channel a moment ago."""
        radios = {address for address in (event.src, event.dst) if is_subscriber(address)}
        for call in self._ledger.newest_first(frame):
            is_past = not call.active if not call.legs else frame.time - (call.last_grant or -1) < 0.2
            if kinds:
                if is_past and call.kind in kinds and call.src == event.dst:
                    return call
            elif is_past and radios and radios <= {call.src, call.dst} and call.kind not in REGISTRATIONS:
                is_news = event.reason >> 6 != ACK and event.words not in call.outcome and not call.refusal
                return None if is_news else call
        return None

    def _guess_kind(self, call: OpenCall, event: Ack) -> None:
        """From the downlink alone, only the called address tells what was asked for."""
        network, dst = self._ledger.network, call.dst or 0
        if event.group or event.reason == 0x2F or (network.talkgroup(dst) and not network.radio(dst)):
            call.kind, call.to_group = "group", True
        elif network.radio(dst) or event.reason in (0x24, 0x25, 0x26) or not event.reason & 0x20:
            call.kind = "individual"

    def _accept(self, call: OpenCall, event: Ack, frame: Frame) -> None:
        reason, conclude, expect = event.reason, self._procedures.conclude, self._ledger.expect
        if reason == Reason.MS_ACCEPTED and call.kind == "authentication" and isinstance(call.opener, Ahoy):
            call.kind, call.src, call.dst = "radio_check", call.opener.src, call.src  # so that was no challenge
        if reason in (Reason.AUTHENTICATION, Reason.MS_AUTHENTICATION):
            call.demand = frame if event.from_site else call.demand
            if call.kind == "authentication":
                expect(call, "answered", MIRRORED_WITHIN)
        elif call.cancelling:
            if event.from_site:
                conclude(call, frame, "cancelled")
        elif reason == Reason.CALL_BACK:
            conclude(call, frame, "the called party will call back")
        elif reason == Reason.MS_ALERTING:
            expect(call, "ringing", LONGEST_PATIENCE, "rang, never granted")
        elif reason in (Reason.STATUS, Reason.MS_STATUS):
            self._procedures.name(call, "status_poll", None, None)
            call.detail = status_text(event.info)
            conclude(call, frame, "answered")
        elif call.kind in ENDED_BY_RADIO:
            conclude(call, frame, ENDED_BY_RADIO[call.kind])
        elif call.kind in NEEDS_CHANNEL or call.kind == "unknown":
            # From the downlink alone, this is all that shows of a caller who leaves the queue.
            if (
                reason == Reason.ACCEPTED
                and event.from_site
                and event.dst == call.src
                and not call.request
                and call.frames > 1
            ):
                conclude(call, frame, "cancelled")
            else:
                expect(call, "accepted", LONGEST_PATIENCE, "accepted, never granted")
        elif not event.from_site:
            self._deliver(call, frame)
            expect(call, "delivered" if call.kind in DELIVERIES else "accepted", MIRRORED_WITHIN)
        elif call.kind in REGISTRATIONS:
            self._attach_groups(call, event)
            self._register(call, frame, call.kind == "registration" or call.detail == "delete IP connection")
            conclude(call, frame, "accepted" + ", but not every talkgroup" * (call.refusal is not None))
        elif call.kind == "interrupt":
            self._interrupt(call, frame)
        else:
            self._deliver(call, frame)
            is_delivered = call.kind in DELIVERIES and reason == Reason.MS_ACCEPTED
            conclude(
                call, frame, "delivered" if is_delivered else "accepted" if reason == Reason.ACCEPTED else event.words
            )

    @staticmethod
    def _attach_groups(call: OpenCall, event: Ack) -> None:
        if event.reason == Reason.REGISTERED and event.info and len(call.groups) < 2:
            call.detail = f"{call.detail}, offset {event.info}" if call.detail else f"power save, offset {event.info}"
        if event.reason == Reason.ATTACHED and call.groups:
            is_list = len(call.groups) > 1
            kept = tuple(
                group for at, group in enumerate(call.groups) if event.info & (0x40 >> at if is_list else 0x7F)
            )
            if kept != call.groups:
                call.refusal = f"{_talkgroups(tuple(group for group in call.groups if group not in kept))} not attached"
            call.groups = kept

    def _register(self, call: OpenCall, frame: Frame, is_registered: bool) -> None:
        if not is_subscriber(call.src):
            return
        radio = self._ledger.network.hear_radio(call.src, frame.time)
        radio.site, radio.registered = call.site or radio.site, is_registered
        if is_registered and call.groups:
            radio.groups = call.groups[:MOST_GROUPS]
            for group in call.groups:
                self._ledger.network.hear_talkgroup(group, frame.time)

    def _deliver(self, call: OpenCall, frame: Frame) -> None:
        if call.kind == "dgna" and call.groups and is_subscriber(call.dst):
            radio = self._ledger.network.hear_radio(call.dst, frame.time)
            radio.groups = tuple(dict.fromkeys((*radio.groups, *call.groups)))[-MOST_GROUPS:]

    def _interrupt(self, call: OpenCall, frame: Frame) -> None:
        """It is over when the talker has stopped, on the traffic channel."""
        call.setup_time = frame.time - call.start
        self._ledger.expect(call, "accepted", MIRRORED_WITHIN)
        for talking in self._ledger.newest_first(frame):
            if talking.is_talking and call.dst in (talking.dst, talking.talker):
                talking.interrupter = call

    def _transporting(self, event: Udt, frame: Frame, lane: Lane) -> OpenCall:
        procedures, src, dst = self._procedures, event.src, event.dst
        kind = "dgna" if event.dgna else "short_data"
        kinds = () if event.supplementary or not is_subscriber(src) or not is_subscriber(dst) else (kind, "data_poll")
        if call := procedures.find(frame, lane, src, dst, *kinds):
            if call.kind != "divert" and not event.supplementary and (is_subscriber(dst) or call.kind == kind):
                procedures.name(call, kind, src, dst, event.group)
            return call
        if call := procedures.find(frame, lane, dst, src, *kinds):  # a diversion, or the answer to a poll
            if call.kind == "data_poll":
                procedures.name(call, call.kind, dst, src)
            return call
        if src == Gateway.SUPLI:  # on its way to the called party, whom the downlink has not named yet
            unaddressed = (call for call in procedures.pending(frame, lane) if call.active and call.dst is None)
            if call := next(unaddressed, None):
                call.dst, call.to_group = dst, event.group
                return call
        if not event.supplementary:
            return self._ledger.open(kind, src, dst, event.group, frame, lane)
        if src in DIVERTERS:
            return procedures.guess("unknown", dst, None, frame, lane)
        return procedures.guess("unknown", None if src == Gateway.SUPLI else src, dst, frame, lane)


def _announced(event: Udt, lane: Lane) -> OpenCall | None:
    """The data call that a preamble has opened for this transport."""
    call = lane.call
    return call if call and call.active and (call.kind, call.src, call.dst) == ("data", event.src, event.dst) else None


def _talkgroups(groups: tuple[int, ...]) -> str:
    return f"talkgroup{'s' * (len(groups) > 1)} {' '.join(map(str, groups))}"
