"""Matches what is heard on a traffic channel to its call. That is also how the channel map is learned."""

from enum import IntEnum
from typing import NamedTuple

from ....dissectors.frame import CarrierKey, Frame
from ....dissectors.frame.frequencies import is_absolute
from ..events.etsi import Disconnect, Protect
from ..events.systems import STANDARD_SYSTEMS
from ..model.outcomes import Outcome, State
from .ledger import Ledger
from .state import Leg, LogicalChannel, OpenCall, TrackedCarrier
from .steps import MAX_TIMER
from .survey import Survey

# Seconds of silence after which a call is over.
CONVENTIONAL_HANG = 3.0
TRUNKED_HANG = 20.0  # on a vendor's system; also, how long a granted radio waits for its carrier (TV_Inactive)
TAKEN_UP_WITHIN = 5.0  # seconds from a grant, for traffic to be its own on slight evidence
RELAYED_WITHIN = 1.0  # seconds between a transmission on the uplink and its copy on the downlink


class Fit(IntEnum):
    NONE = 0
    UNLIKELY = 1
    LIKELY = 2
    CERTAIN = 3


class Match(NamedTuple):
    call: OpenCall | None
    is_sure: bool  # or else a few more frames may settle it


class Traffic:
    def __init__(self, ledger: Ledger, survey: Survey, carriers: dict[CarrierKey, TrackedCarrier]) -> None:
        self._ledger, self._survey, self._carriers = ledger, survey, carriers

    def match(
        self, src: int, dst: int, group: bool, kinds: tuple[str, ...], frame: Frame, lchan: LogicalChannel
    ) -> Match:
        """The open call, of one of `kinds`, that a transmission with these addresses belongs to."""
        same = [
            call
            for call in self._ledger.naming(frame, dst, src)
            if call.active and (call.kind in kinds or call.guessed) and call.is_between(src, dst, group)
        ]
        if lchan.call and lchan.call in same:
            if lchan.call.last_grant is not None or None in (lchan.cc, _colour(frame)) or lchan.cc == frame.cc:
                return Match(lchan.call, True)
            same.remove(lchan.call)  # of another system on this frequency
        fits = {call: self._fit(call, src, frame, lchan) for call in same}
        if best := max(fits.values(), default=Fit.NONE):
            call, *others = (call for call in same if fits[call] == best)
            return Match(call, best > Fit.UNLIKELY and not others)
        for call in self.calls_on(frame, lchan):
            # A grant may name a gateway, and the traffic who is behind it.
            is_granted = call.active and call.kind in kinds and call.last_grant is not None
            if is_granted and {src, dst} & {call.src, call.dst} and not (call.to_group and group):
                return Match(call, True)
        # A radio may be replying in a call that only its repeater can show to be the same.
        # And a carrier that has just come up has yet to say whose it is.
        may_be_due = not lchan.carrier.identity and any(_is_due(call, src, frame) for call in same)
        return Match(None, not (may_be_due or (same and frame.direction == "inbound")))

    def _fit(self, call: OpenCall, src: int, frame: Frame, lchan: LogicalChannel) -> Fit:
        """How likely this call is to be here, given that its addresses are."""
        carrier = lchan.carrier
        if carrier.identity and call.site and call.site.site is not None and call.site is not carrier.site:
            # Its own carrier may send a wrong code. Only the map or the uplink tells that from a neighbour's carrier.
            is_own = _is_mapped(call, frame) or (call.uplink and _is_relayed(call, src, frame) and frame.cc == call.cc)
            is_sign_of_site = carrier.site and carrier.site.control_channels
            return Fit.UNLIKELY if _is_due(call, src, frame) and is_own and not is_sign_of_site else Fit.NONE
        if not call.legs:  # its grant was missed, or its system has none
            return Fit.LIKELY if src in (call.src, call.dst) else Fit.NONE
        if frame.direction == "inbound":
            return self._fit_of_uplink(call, src, frame, carrier)
        leg = self._free_leg(call, frame, lchan)
        if leg is None:
            is_its_carrier = _is_mapped(call, frame) or (carrier.identity and not call.freq)
            return Fit.UNLIKELY if _is_due(call, src, frame) and is_its_carrier else Fit.NONE  # in the wrong slot
        if leg.lchan or (call.uplink and carrier in (call.uplink.carrier, call.uplink.carrier.downlink)):
            return Fit.CERTAIN
        if call.last_grant is None:
            return Fit.LIKELY if _is_relayed(call, src, frame) else Fit.NONE
        channel, age = call.site and call.site.channels.get(leg.channel), frame.time - call.last_grant
        if channel and frame.freq and is_absolute(channel.freq) == is_absolute(frame.freq):
            if frame.freq in (channel.freq, channel.uplink):
                return Fit.CERTAIN
            # Either the map is wrong, or this is a later call whose grant was missed.
            return Fit.UNLIKELY if src in (call.src, *call.talkers) and age < TAKEN_UP_WITHIN else Fit.NONE
        if age > TRUNKED_HANG or (call.to_group and src != call.src and age > TAKEN_UP_WITHIN and not call.heard):
            return Fit.NONE
        return Fit.CERTAIN if carrier.identity else Fit.LIKELY if frame.cc in (None, call.cc) else Fit.UNLIKELY

    @staticmethod
    def _fit_of_uplink(call: OpenCall, src: int, frame: Frame, carrier: TrackedCarrier) -> Fit:
        may_be_its_first = _is_relayed(call, src, frame) and not call.uplink
        if frame.slot and all(leg.slot and leg.slot != frame.slot for leg in call.legs):
            # Offset timing numbers the slots of the two links differently.
            return Fit.UNLIKELY if may_be_its_first and not frame.link else Fit.NONE
        known = [lchan.carrier for lchan in (call.uplink, *(leg.lchan for leg in call.legs)) if lchan]
        if carrier in known or carrier.downlink in known:
            return Fit.CERTAIN
        if call.last_grant is None:
            return Fit.LIKELY if may_be_its_first else Fit.NONE
        if carrier.downlink and carrier.site:
            return Fit.CERTAIN if carrier.site is call.site else Fit.NONE
        return Fit.LIKELY if frame.cc == call.cc or src == call.src else Fit.UNLIKELY

    @staticmethod
    def _free_leg(call: OpenCall, frame: Frame, lchan: LogicalChannel) -> Leg | None:
        legs = [
            leg
            for leg in call.legs
            if leg.lchan is lchan
            or (
                (leg.lchan is None or leg.lchan.carrier is lchan.carrier)
                and (leg.slot == frame.slot or not (leg.slot and frame.slot))
            )
        ]
        listener = frame.pdu.dst if len(legs) > 1 and frame.pdu else None
        return next((leg for leg in legs if leg.lchan is lchan or leg.listener == listener), legs[0] if legs else None)

    def calls_on(self, frame: Frame, lchan: LogicalChannel) -> list[OpenCall]:
        """Those that were heard in this slot or that the map sends here, the newest first."""
        sites = self._ledger.network.sites
        channels = [("channel", each.number) for site in sites for each in site.channels.all_at(frame.freq)]
        return [call for call in self._ledger.naming(frame, lchan, *channels) if self._is_on(call, frame, lchan)]

    @staticmethod
    def _is_on(call: OpenCall, frame: Frame, lchan: LogicalChannel) -> bool:
        if call is lchan.call:
            return lchan is not call.left or call.may_return
        for leg in call.legs if call.active else ():
            channel = call.site.channels.get(leg.channel) if call.site and not leg.lchan else None
            if leg.lchan is lchan or (channel and channel.freq == frame.freq and leg.slot == frame.slot):
                return True
        return False

    def occupy(self, call: OpenCall, frame: Frame, lchan: LogicalChannel) -> None:
        """The call is heard in this slot."""
        call.heard, call.last_traffic = True, max(frame.time, call.last_traffic)
        earlier, lchan.call = lchan.call, call
        if earlier is not call or lchan.cc is None:
            lchan.cc = _colour(frame)
        if earlier is not call:
            lchan.over = None
            self._ledger.file(call, lchan)
            if earlier and "data" not in (earlier.kind, call.kind) and any(leg.lchan is lchan for leg in earlier.legs):
                self._ledger.finish(earlier)
        elif not (lchan is call.left and call.may_return and frame.type != "terminator"):
            return
        if not call.legs:
            self._ledger.leave_queue(call, frame.time)
            call.setup_time = frame.time - call.start if call.frames else None
            call.legs, call.freq, call.slot = [Leg(None, None)], frame.freq, frame.slot
        if frame.direction == "inbound":
            call.uplink = lchan
        elif leg := self._free_leg(call, frame, lchan):
            self._locate(call, leg, frame, lchan)
        elif len(call.legs) == 1 and not call.legs[0].lchan:
            self._locate(call, call.legs[0], frame, lchan)
        downlink = call.legs[0].lchan
        if call.uplink and downlink and len(call.legs) == 1 and call.uplink.carrier is not downlink.carrier:
            self._survey.pair(call.uplink.carrier, downlink.carrier)

    def _locate(self, call: OpenCall, leg: Leg, frame: Frame, lchan: LogicalChannel) -> None:
        carrier = lchan.carrier
        leg.lchan, leg.slot, call.may_return = lchan, leg.slot or frame.slot, False
        call.left = None if lchan is call.left else call.left
        call.site = call.site or carrier.site
        if call.site and leg.channel is not None:
            self._survey.learn(call.site, leg.channel, carrier, frame)
        if leg is call.legs[0]:
            # One channel of audio has no frequency of its own, so there the map knows better.
            call.freq, call.slot, call.cc = frame.freq or call.freq or frame.freq, frame.slot or leg.slot, frame.cc
            if call.channel is None and call.site and (channel := call.site.channels.at(frame.freq)):
                call.channel = channel.number

    def name_channel(self, call: OpenCall, leg: Leg, frame: Frame) -> None:
        """The grant has come after the call's traffic."""
        call.channel, call.slot = leg.channel, leg.slot
        if not call.site or leg.channel is None:
            return
        if leg.lchan:
            self._survey.learn(call.site, leg.channel, leg.lchan.carrier, frame)
        if (channel := call.site.channels.get(leg.channel)) and not (leg.lchan and leg.lchan.carrier.freq):
            call.freq = channel.freq

    def keep_open(self, call: OpenCall) -> None:
        """After any frame of a call that has a channel: say how it stands, and how long to wait for more."""
        site, timeout = call.site, TRUNKED_HANG if call.is_trunked else CONVENTIONAL_HANG
        if site and site.late_entry_interval and (call.to_group or call.late_grants):
            timeout = max(CONVENTIONAL_HANG, min(2.5 * site.late_entry_interval, MAX_TIMER))
        elif call.is_trunked and ((site and site.system in STANDARD_SYSTEMS) or (call.to_group and not call.heard)):
            timeout = MAX_TIMER
        if call.is_talking:
            self._ledger.expect(call, State.IN_PROGRESS, timeout, State.NO_TERMINATOR)
        elif call.used:
            last = ending(call).but(f"cleared by {call.ended_by}") if call.ended_by else ending(call)
            self._ledger.expect(call, State.IN_PROGRESS, timeout, last)
        elif call.heard or self._is_audible(call):
            self._ledger.expect(call, State.GRANTED, timeout, State.GRANTED.but("not taken up"))
        else:
            self._ledger.expect(call, State.GRANTED, timeout, State.GRANTED.but("not heard"))
        call.unfinished = call.is_talking

    def _is_audible(self, call: OpenCall) -> bool:
        carrier = self._carriers.get(CarrierKey(call.freq, call.link)) if call.freq else None
        return carrier is not None and call.end - carrier.last_heard < RELAYED_WITHIN

    def protect(self, event: Protect, frame: Frame, lchan: LogicalChannel) -> None:
        call = lchan.call if lchan.call and lchan.call.active else None
        named = self.match(event.src, event.dst, event.group, ("group", "individual", "data"), frame, lchan)
        if named.call and named.is_sure:
            call = named.call
            self.occupy(call, frame, lchan)
        if call := call or next(iter(self.calls_on(frame, lchan)), None):
            self._ledger.attach(call, frame, lchan, on_traffic=True)
            self.keep_open(call)
        else:
            self._ledger.hold(frame, lchan)

    def disconnect(self, event: Disconnect, frame: Frame, lchan: LogicalChannel) -> None:
        theirs = (
            call
            for call in self._ledger.naming(frame, event.radio)
            if call.legs and event.radio in (call.src, *call.talkers, None if call.to_group else call.dst)
        )
        call = next(theirs, lchan.call)
        if call and self._ledger.attach(call, frame, lchan, on_traffic=True) and not call.ended_by:
            call.request, call.ended_by = frame, event.radio
            self.keep_open(call)


def ending(call: OpenCall) -> Outcome:
    """Of a call that was used. The last packet of a data call may have been refused."""
    return Outcome(State.REFUSED, f"refused: {call.refusal}") if call.refusal else Outcome.of(State.COMPLETED)


def _colour(frame: Frame) -> int | None:
    """Where it can be relied on: a radio's voice may have an access code in its place, and a link makes it up."""
    return None if frame.link or (frame.type == "voice" and frame.direction != "outbound") else frame.cc


def _is_due(call: OpenCall, src: int, frame: Frame) -> bool:
    """Whether a call was granted to this talker just now, and has yet to show on a downlink."""
    if call.last_grant is None or len(call.legs) != 1 or call.legs[0].lchan or frame.direction == "inbound":
        return False
    return src in (call.src, call.dst) and frame.time - call.last_grant < TAKEN_UP_WITHIN


def _is_mapped(call: OpenCall, frame: Frame) -> bool:
    return is_absolute(frame.freq) and call.freq == frame.freq


def _is_relayed(call: OpenCall, src: int, frame: Frame) -> bool:
    """Whether this talker is being heard in the call already, in the other direction."""
    return src == (call.talker or call.src) and call.is_live(frame.time)
