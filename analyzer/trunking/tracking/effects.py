"""What each step does to its transaction, and what a finished transaction tells of a radio."""

from ....dissectors.frame import Frame
from ....dissectors.tier3.acknowledgements import Reason
from ....dissectors.tier3.elements import status_text
from ..events.common import Answer
from ..events.etsi import Ack, Ahoy, RandomAccess, Udt
from ..model.network import Radio
from ..model.outcomes import Outcome, State
from .ledger import MAX_GROUPS, Ledger, is_subscriber
from .state import OpenCall
from .steps import MAX_TIMER, PROMPT, REPLY_WITHIN, ControlPdu, Phase, Sent
from .tables import NEEDS_CHANNEL

# Reasons (GOST R 71586.3, table 127).
GROUP_NOT_ALLOWED, IP_FAILED = 0x2F, 0x2C
FIRST_LISTED = 0x40  # in the bitmap of attached talkgroups
REGISTRATIONS = ("registration", "deregistration")
AWAITS_CHANNEL = (*NEEDS_CHANNEL, "unknown")
ORDERS = {"stun": "stun", "radio_disable": "stun", "revive": "revive", "radio_enable": "revive", "kill": "kill"}
NEVER_GRANTED = "never granted"


class Effects:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._network = ledger, ledger.network

    def apply(self, call: OpenCall, then: Phase | State | None, pdu: ControlPdu, frame: Frame) -> None:
        if not call.active or call.legs:
            return
        self._learn(call, pdu, frame)
        if then is None:
            self._ledger.renew(call)
        elif isinstance(then, State):
            self._end(call, then, pdu, frame)
        else:
            earlier, call.phase = call.phase, then
            self._enter(call, earlier, pdu, frame)

    def answered(self, call: OpenCall, event: Answer, frame: Frame) -> None:
        """Of a system other than Tier III."""
        if call.kind == "affiliation" and event.dst is not None and not event.refusal:
            call.to_group, call.groups = True, (event.dst,)
        if call.kind == "registration" and event.refusal:
            self._register(call, frame, False)
        self.conclude(call, frame, State.ANSWERED if event.kind == "radio_check" else State.ACCEPTED, event.refusal)

    def conclude(self, call: OpenCall, frame: Frame, outcome: State | Outcome, refusal: str | None = None) -> None:
        if not call.active:
            return
        if call.frames > 1:
            call.setup_time = frame.time - call.start
        if refusal:
            self._ledger.refuse(call, refusal)
            return
        self._ledger.finish(call, outcome)
        if call.progress.state in (State.ACCEPTED, State.DELIVERED):
            self._carry_out(call, frame)

    def _carry_out(self, call: OpenCall, frame: Frame) -> None:
        """What was asked for is done."""
        kind = call.service or call.kind
        if kind in (*REGISTRATIONS, "affiliation"):
            self._register(call, frame, kind != "deregistration")
        elif kind == "divert" and (radio := self._radio(call.src, frame)):
            is_set = call.opener.diverts if isinstance(call.opener, RandomAccess) else call.demand is not None
            radio.diverted, radio.diverted_to = is_set, call.diverted_to
        elif kind == "dgna" and call.groups and (radio := self._radio(call.dst, frame)):
            radio.groups = tuple(dict.fromkeys((*radio.groups, *call.groups)))[-MAX_GROUPS:]
        elif kind in ORDERS and not call.to_group and (radio := self._radio(call.dst, frame)):
            radio.obey(ORDERS[kind], frame.time)

    @staticmethod
    def silence(call: OpenCall) -> State | Outcome:
        """The outcome if the radio does not answer; that it did not, we know only where the uplink is heard."""
        has_uplink = call.site and any(control.uplink is not None for control in call.site.control_channels)
        is_due = not call.to_group and (is_subscriber(call.dst) or call.phase is not Phase.PAGED)
        return State.SENT if not is_due else State.UNANSWERED if has_uplink else State.SENT.but("no answer heard")

    def _learn(self, call: OpenCall, pdu: ControlPdu, frame: Frame) -> None:
        event = pdu.event
        if isinstance(event, Ahoy):
            call.emergency, call.detail = call.emergency or event.emergency, call.detail or event.detail
            call.priority, call.polled_format = call.priority or event.priority or call.priority, event.poll_format
            if event.kind == "revive" and (radio := self._network.radio(event.dst)) and radio.stunned:
                radio.obey(None, frame.time)
        elif isinstance(event, Udt) and not event.from_site:
            call.polled_format = event.format
        elif isinstance(event, Ack) and call.kind == "unknown":
            # From the downlink alone, only the answer tells what was asked for.
            if event.group or event.reason == GROUP_NOT_ALLOWED:
                call.kind, call.to_group = "group", True
            elif pdu.sent in (Sent.REFUSAL, Sent.ALERTING, Sent.CALL_BACK, Sent.MIRRORED):
                call.kind = "individual"

    def _enter(self, call: OpenCall, earlier: Phase, pdu: ControlPdu, frame: Frame) -> None:
        expect, event, awaits_channel = self._ledger.expect, pdu.event, call.kind in AWAITS_CHANNEL
        is_awaited = awaits_channel or (is_subscriber(call.src) and not call.guessed)
        within = MAX_TIMER if is_awaited else REPLY_WITHIN
        match call.phase:
            case Phase.WAITING if pdu.sent is Sent.NACK_CANCEL:
                expect(call, State.CANCEL_REFUSED, MAX_TIMER, State.CANCEL_REFUSED.but(NEVER_GRANTED))
            case Phase.WAITING if pdu.sent is Sent.WACK:
                expect(call, State.WAITING, MAX_TIMER, State.TOLD_TO_WAIT.but("no more heard"))
            case Phase.QUEUED if isinstance(event, Ack):
                call.queued_at = frame.time if call.queued_at is None else call.queued_at
                state = State.QUEUED_FOR_CHANNEL if event.reason == Reason.QUEUED_FOR_RESOURCE else State.QUEUED
                queued = Outcome(state, event.words)
                expect(call, queued, MAX_TIMER, queued.but(NEVER_GRANTED))
            case Phase.AUTHENTICATED if call.kind == "authentication":
                expect(call, State.ANSWERED, PROMPT)
            case Phase.AUTHENTICATED | Phase.UPLOADED:
                expect(call, State.SENT, within, State.SENT.but("no answer heard"))
            case Phase.RINGING:
                expect(call, State.RINGING, MAX_TIMER, State.RANG.but(NEVER_GRANTED))
            case Phase.READY if awaits_channel:
                state = State.ANSWERED if pdu.sent is Sent.ANSWER else State.ACCEPTED
                expect(call, state, MAX_TIMER, state.but(NEVER_GRANTED))
            case Phase.READY:
                expect(call, State.ACCEPTED, PROMPT)
            case Phase.CANCELLING:
                expect(call, State.CANCELLED, REPLY_WITHIN)
            case Phase.DELIVERED:
                self._deliver(call, frame)
            case Phase.ACKNOWLEDGED:
                self._acknowledge(call, frame)
            case Phase.PAGED if earlier is Phase.ACKNOWLEDGED:
                expect(call, State.ACCEPTED, REPLY_WITHIN)
            case _ if awaits_channel:
                expect(call, State.CHECKING, MAX_TIMER, State.NEVER_GRANTED)
            case Phase.RETURNED:
                expect(call, self.silence(call), REPLY_WITHIN)
            case _ if call.to_group:
                expect(call, State.SENT, within)
            case _:
                expect(call, State.SENT, within, self.silence(call))

    def _deliver(self, call: OpenCall, frame: Frame) -> None:
        """A calling radio is told of it; for a gateway this is the end."""
        state = State.ANSWERED if call.kind == "data_poll" else State.DELIVERED
        if is_subscriber(call.src):
            self._ledger.expect(call, state, MAX_TIMER)
            self._carry_out(call, frame)
        else:
            self.conclude(call, frame, state)

    def _acknowledge(self, call: OpenCall, frame: Frame) -> None:
        if call.kind in AWAITS_CHANNEL and call.opened_by is None:
            self._ledger.expect(call, State.ACCEPTED, MAX_TIMER, State.ACCEPTED.but(NEVER_GRANTED))
            return
        call.setup_time = frame.time - call.start if call.frames > 1 else None
        if call.kind in AWAITS_CHANNEL:
            self._ledger.expect(call, State.CANCELLED, PROMPT)
            return
        self._ledger.expect(call, State.ACCEPTED, REPLY_WITHIN)
        for talking in self._ledger.naming(frame, call.dst) if call.kind == "interrupt" else ():
            if talking.is_talking and call.dst in (talking.dst, talking.talker):
                talking.interrupter = call  # which is over when the talker has stopped

    def _end(self, call: OpenCall, state: State, pdu: ControlPdu, frame: Frame) -> None:
        event, outcome, call.phase = pdu.event, Outcome.of(state), Phase.ENDED
        if state is State.REFUSED:
            self.conclude(call, frame, state, event.words if isinstance(event, Ack) else "rejected by the called user")
            if pdu.sent in (Sent.REFUSAL, Sent.REJECT):
                call.phase = Phase.DECLINED
            if pdu.sent is Sent.NOT_REGISTERED and isinstance(event, Ack) and event.reason != IP_FAILED:
                self._register(call, frame, False)
            return
        if isinstance(event, Ack):
            if pdu.sent is Sent.STATUS:
                call.detail = status_text(event.info)
            elif pdu.sent is Sent.STORED:
                outcome = Outcome(state, event.words)
            elif pdu.sent is Sent.REGISTERED:
                _attach_groups(call, event)
                outcome = outcome.but("but not every talkgroup") if call.refusal else outcome
            elif call.kind == "authentication" and isinstance(call.opener, Ahoy):
                call.kind, call.src, call.dst = "radio_check", call.opener.src, call.src
        self.conclude(call, frame, outcome)

    def _register(self, call: OpenCall, frame: Frame, is_registered: bool) -> None:
        if radio := self._radio(call.src, frame):
            radio.site, radio.registered = call.site or radio.site, is_registered
            if is_registered and call.groups:
                radio.groups = call.groups[:MAX_GROUPS]
                for group in call.groups:
                    self._network.hear_talkgroup(group, frame.time)

    def _radio(self, address: int | None, frame: Frame) -> Radio | None:
        return self._network.hear_radio(address, frame.time) if is_subscriber(address) else None


def _attach_groups(call: OpenCall, event: Ack) -> None:
    """Response_Info is the power save offset, or says which talkgroups are attached (7.4.5.2, table 16)."""
    saves_power = call.opener.power_save if isinstance(call.opener, RandomAccess) else call.demand is None
    if event.reason == Reason.REGISTERED and event.info and saves_power:
        call.detail = f"{call.detail}, offset {event.info}" if call.detail else f"power save, offset {event.info}"
    if event.reason != Reason.ATTACHED:
        return
    bitmap = event.info if len(call.groups) > 1 else FIRST_LISTED * bool(event.info)
    kept = tuple(group for at, group in enumerate(call.groups) if bitmap & FIRST_LISTED >> at)
    refused = tuple(group for group in call.groups if group not in kept)
    if refused or not event.info:
        call.refusal = f"{talkgroups_text(refused)} not attached"
    call.groups, call.refused_groups = kept, refused


def talkgroups_text(groups: tuple[int, ...]) -> str:
    return " ".join((f"talkgroup{'s' * (len(groups) > 1)}", *map(str, groups)))
