"""The stage that follows calls: it turns each frame into events, and hands each event to its part."""

from collections.abc import Callable, Iterable
from math import inf
from typing import Any

from ....captures.lists import ChannelMap
from ....dissectors.core.bounded import BoundedDict
from ....dissectors.core.pdu import Pdu
from ....dissectors.frame import Frame
from ....dissectors.frame.burst import EMB_PI
from ...stage import HoldingStage
from ..events import common, etsi, standard  # noqa: F401 (importing the standard's rules declares them)
from ..events.rules import Rule, interpreter
from ..model.network import Network
from .broadcasts import Broadcasts
from .control import Control
from .effects import Effects
from .grants import Grants
from .ledger import MAX_WAIT, Ledger
from .messages import Messages, may_tell
from .packets import Packets
from .procedures import Procedures
from .state import LogicalChannel, TrackedCarrier
from .survey import Survey
from .traffic import Traffic
from .voice import VOICE_KINDS, Voice

BLOCK_TYPES = ("rate_1_2", "rate_3_4", "rate_1")
MAX_DEFERRED = 4  # blocks, as many as a UDT has


class Tracker(HoldingStage):
    """Holds frames back only while one of them waits to be told whose it is, and then for `MAX_WAIT` at most."""

    def __init__(
        self,
        network: Network,
        given_map: ChannelMap,
        plan: tuple[float, float] | None,
        tell: Callable[[str], None],
        is_wanted: Callable[[Rule], bool],
    ) -> None:
        self._events_of = interpreter(is_wanted)
        self._carriers = BoundedDict(make=TrackedCarrier)
        self._ledger = ledger = Ledger(network)
        self._survey = survey = Survey(ledger, self._carriers, given_map, plan, tell)
        self._messages, effects = Messages(ledger), Effects(ledger)
        traffic, procedures = Traffic(ledger, survey, self._carriers), Procedures(ledger, survey, effects)
        self._voice, self._packets = voice, packets = Voice(ledger, traffic), Packets(ledger, traffic, effects)
        self._control = control = Control(ledger, procedures)
        grants, broadcasts = (
            Grants(ledger, survey, procedures, traffic),
            Broadcasts(ledger, survey, procedures, effects),
        )
        self._handlers: dict[type[common.Event], Callable[[Any, Frame, LogicalChannel], object]] = {
            common.Identity: survey.identity,
            common.Neighbour: survey.neighbour,
            common.Frequency: survey.frequency,
            common.OwnChannel: survey.own_channel,
            common.Home: survey.home,
            etsi.RandomAccessTimers: survey.random_access,
            etsi.Timers: survey.timers,
            etsi.ControlChannelNews: survey.control_channel_news,
            common.Request: procedures.request,
            etsi.RandomAccess: procedures.request,
            common.Answer: procedures.answer,
            etsi.Ahoy: control.ahoy,
            etsi.Ackvitation: control.ackvitation,
            etsi.Ack: control.ack,
            etsi.UdtAddresses: control.addresses,
            etsi.Digits: control.digits,
            etsi.Broadcast: broadcasts.broadcast,
            etsi.ControlMove: broadcasts.control_move,
            etsi.PositionPoll: broadcasts.position_poll,
            etsi.PositionReport: broadcasts.position_report,
            common.Grant: grants.grant,
            common.Clear: grants.clear,
            etsi.Protect: traffic.protect,
            etsi.Disconnect: traffic.disconnect,
            common.Talk: voice.talk,
            etsi.Privacy: voice.privacy,
            common.Preamble: packets.preamble,
            etsi.PacketStart: packets.packet,
            etsi.PacketResponse: packets.response,
            etsi.PacketEnd: packets.end,
        }

    def unfinished(self) -> Iterable[Frame]:
        return (lchan.waiting[0] for lchan in self._ledger.waiting)

    def see(self, frame: Frame) -> None:
        if frame.time > self._ledger.due:
            self._expire(frame.time)
        if frame.protocol != "dmr":
            if frame.trusted:
                self._messages.collect(frame)
            return
        lchan = self._carriers[frame.slot_key.carrier].lchan_of(frame)
        if lchan.waiting:
            if lchan.deferred and frame.type not in BLOCK_TYPES:
                self._resume(lchan)
            elif lchan.waiting[-1].type == "mbc_header" and frame.type != "mbc_continuation":
                self._settle(lchan)
        if frame.short_lc and (short_lc := frame.short_lc_pdu):
            self._read_short_lc(short_lc, frame, lchan)
        if frame.type == "idle":
            if lchan.hang_since is not None:
                self._voice.idle(lchan)
        elif frame.type == "voice" and not frame.embedded_lc and not frame.messages:
            self._voice.burst(frame, lchan)
        else:
            self._read(frame, lchan)
        if frame.single_burst is not None and (frame.emb or 0) & EMB_PI:
            self._voice.reverse_channel(frame.single_burst >> 7, frame, lchan)

    def tick(self, now: float) -> None:
        if now < inf:
            self._expire(now)
            return
        while self._ledger.waiting:
            self._settle(next(iter(self._ledger.waiting)))
        self._survey.judge_map()
        self._ledger.close_all(max((carrier.last_heard for carrier in self._carriers.values()), default=0))

    def _read(self, frame: Frame, lchan: LogicalChannel) -> None:
        own = frame.pdu
        if frame.type in BLOCK_TYPES and lchan.deferred:
            lchan.deferred.append(frame)
            if frame.messages or frame.is_incomplete or len(lchan.deferred) > MAX_DEFERRED:
                self._resume(lchan)
        elif frame.type in BLOCK_TYPES:
            self._packets.block(frame, lchan)
        elif frame.type == "mbc_header" and own:
            self._ledger.hold(frame, lchan)  # for its other blocks
        elif own and frame.type == "data_header":
            self._read_header(own, frame, lchan)
        elif own and frame.type != "mbc_continuation":
            for event in self._events_of(own):
                self._handlers[type(event)](event, frame, lchan)
        if frame.type == "voice":
            self._voice.burst(frame, lchan)
        if not frame.trusted:
            return
        for message in frame.messages:
            self._read_message(message, frame, lchan)
        if frame.messages or (own and may_tell(own)):
            self._messages.collect(frame)

    def _read_header(self, header: Pdu, frame: Frame, lchan: LogicalChannel) -> None:
        found = self._events_of(header)
        for event in found:
            may_serve = isinstance(event, etsi.PacketStart) and self._packets.may_serve(event, frame)
            if may_serve or isinstance(event, etsi.Udt):  # its content will tell whose it is
                lchan.deferred = [frame]
                self._ledger.hold(frame, lchan)
            else:
                self._handlers[type(event)](event, frame, lchan)
        if not found:
            self._packets.block(frame, lchan)

    def _resume(self, lchan: LogicalChannel) -> None:
        """The content of a deferred message has come, or will not."""
        (header, *blocks), lchan.deferred = lchan.deferred, []
        self._ledger.release_last(lchan)
        message = blocks[-1].messages[0] if blocks and blocks[-1].messages else None
        for event in self._events_of(header.pdu) if header.pdu else ():
            if isinstance(event, etsi.Udt):
                self._control.udt(event, header, lchan, message)
            elif isinstance(event, etsi.PacketStart):
                self._packets.packet(event, header, lchan, self._events_of(message) if message else ())
        for block in blocks:
            self._packets.block(block, lchan)

    def _read_message(self, message: Pdu, frame: Frame, lchan: LogicalChannel) -> None:
        """A message begins with its header, which its own frame has told already; except for an MBC."""
        is_mbc = frame.type == "mbc_continuation"
        headers = self._ledger.release(lchan) if is_mbc else []
        for event in sorted(self._events_of(message), key=lambda event: not isinstance(event, common.Frequency)):
            is_told = isinstance(event, etsi.Udt | etsi.PacketStart | etsi.PacketResponse)
            if not (
                is_told or (isinstance(event, common.Request | common.Answer) and self._packets.serve(event, frame))
            ):
                self._handlers[type(event)](event, frame, lchan)
        if call := self._ledger.calls.get(frame.call):
            call.encrypted |= message.is_encrypted and call.kind not in (*VOICE_KINDS, "unknown")  # voice may be clear
            for header in headers:
                self._ledger.attach(call, header, lchan)

    def _read_short_lc(self, short_lc: Pdu, frame: Frame, lchan: LogicalChannel) -> None:
        for event in self._events_of(short_lc):
            if isinstance(event, common.Identity):
                self._survey.short_identity(event, frame, lchan.carrier)
            elif isinstance(event, common.Home):
                self._survey.short_home(event, frame, lchan)
            elif lchan.carrier.site:
                self._handlers[type(event)](event, frame, lchan)

    def _settle(self, lchan: LogicalChannel) -> None:
        header = lchan.waiting[-1]
        if lchan.deferred:
            self._resume(lchan)
            return
        if header.type != "mbc_header":
            self._voice.settle(lchan)
            return
        self._ledger.release(lchan)
        for event in self._events_of(header.pdu) if header.pdu else ():  # a grant is one without its frequencies too
            self._handlers[type(event)](event, header, lchan)
        self._ledger.release(lchan)  # a handler may have held it again, but its time is up

    def _expire(self, now: float) -> None:
        """One timer at a time, in their order, so that it makes no difference how the frames were batched."""
        ledger = self._ledger
        while ledger.due < now:
            call = ledger.next_to_end()
            lchan = min(ledger.waiting, key=lambda lchan: lchan.waiting[0].time, default=None)
            waited_out = lchan.waiting[0].time + MAX_WAIT if lchan else inf
            ledger.due = min(waited_out, call.deadline if call else inf)
            if ledger.due >= now:
                return
            if lchan and waited_out == ledger.due:
                self._settle(lchan)
            elif call:
                ledger.time_out(call)
