"""All that a capture has learned of the network. Another thread may read it at any time."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

from ....captures.clock import Span, WallClock
from ....dissectors.core.bounded import BoundedDict
from ....dissectors.frame import Frame
from ...coverage import Coverage
from ...extensions import notify
from .calls import Call
from .outcomes import Departure, Outcome, State
from .sites import Site

CALLS_KEPT = 2000
MESSAGES_KEPT = 2000
ADDRESSES_KEPT = 20_000
ORDERS_KEPT = 8  # of one radio


class Message(NamedTuple):
    kind: str  # "text", "position" or "ip"
    time: float
    frame: int
    src: int | None
    dst: int | None
    text: str  # the text as it was sent, so not yet safe to print; of the other kinds, a summary
    lat: float | None = None
    lon: float | None = None
    call: int | None = None
    to_group: bool = False
    protocol: str = "dmr"
    time_epoch: float | None = None  # Unix time, where the source has a date


@dataclass(slots=True)
class Radio:
    id: int
    last_heard: float  # or last named by the site
    site: Site | None = None
    registered: bool | None = None
    groups: tuple[int, ...] = ()  # that it attached to, was given or talked to
    alias: str | None = None  # the talker alias that it sent
    position: Message | None = None
    calls: int = 0
    # None until the air has told.
    stunned: bool | None = None
    killed: bool | None = None
    diverted: bool | None = None
    diverted_to: int | None = None
    _orders: tuple[tuple[float, str | None], ...] = field(default=(), repr=False)

    def obey(self, order: str | None, time: float) -> None:
        """It has accepted a "stun", a "revive" or a "kill". None is a revival whose answer we may miss."""
        if order == "kill":
            self.killed = True
        elif order:
            self.stunned = order == "stun"
        self._orders = (*self._orders[-ORDERS_KEPT:], (time, order))

    def order_at(self, time: float) -> str | None:
        """The latest that it had obeyed by then. A stage after the tracker is some way behind it."""
        return next((order for since, order in reversed(self._orders) if since < time), None)


@dataclass(slots=True)
class Talkgroup:
    id: int
    last_heard: float
    last_talker: int | None = None
    calls: int = 0


class Network:
    """Each list is a snapshot of the latest entries. To have all, add a callback: the capture's thread calls it.

    Calls and messages outside the `span` are followed, but are neither listed nor told to the callbacks.
    """

    def __init__(self) -> None:
        self.sites: tuple[Site, ...] = ()
        self.span, self.clock = Span(), WallClock()
        self.on_call_start: list[Callable[[Call], None]] = []  # the call goes on changing
        # It changes no more; its last frames may be yet to come out.
        self.on_call_end: list[Callable[[Call], None]] = []
        self.on_message: list[Callable[[Message], None]] = []
        # For the findings.
        self.departed: Callable[[Departure, Call, Frame], None] = lambda departure, call, frame: None
        self.coverage = Coverage()  # the capture puts that of its inputs here
        numbers = count(1)
        self.next_id: Callable[[Frame], int] = lambda frame: next(numbers)  # of a call that it opens; a log has its own
        self._open: dict[int, Call] = {}
        self._outside: dict[int, Call] = {}  # those of the open ones that have not reached the span
        self._ended = BoundedDict[int, Call](CALLS_KEPT)
        self._radios = BoundedDict[int, Radio](ADDRESSES_KEPT)
        self._talkgroups = BoundedDict[int, Talkgroup](ADDRESSES_KEPT)
        self._messages: deque[Message] = deque(maxlen=MESSAGES_KEPT)

    @property
    def calls(self) -> list[Call]:
        """Calls and other transactions, by id."""
        calls = self._open.copy() | self._ended.copy()
        return [calls[number] for number in sorted(calls) if self.span.overlaps(calls[number].start, calls[number].end)]

    @property
    def active_calls(self) -> list[Call]:
        return [call for call in self._open.copy().values() if call.active]

    @property
    def open_calls(self) -> list[Call]:
        """Those that `on_call_end` is yet to be told of, or may be; by id."""
        return list(self._open.copy().values())

    @property
    def radios(self) -> list[Radio]:
        return list(self._radios.copy().values())

    @property
    def talkgroups(self) -> list[Talkgroup]:
        return list(self._talkgroups.copy().values())

    @property
    def messages(self) -> list[Message]:
        return list(self._messages.copy())

    def call(self, number: int) -> Call | None:
        return self._open.get(number) or self._ended.get(number)

    def radio(self, address: int) -> Radio | None:
        return self._radios.get(address)

    def talkgroup(self, address: int) -> Talkgroup | None:
        return self._talkgroups.get(address)

    # The rest is for the tracker.

    def end_orphans(self) -> None:
        """End what a tracker that failed has left open."""
        for call in list(self._open.values()):
            if call.active:
                call.active, call.progress = False, Outcome.of(State.HEARD_IN_PART)
            self.end_call(call)

    def add_call(self, call: Call) -> None:
        epoch = self.clock.epoch(call.start)
        call.origin = epoch and epoch - call.start
        self._open[call.id] = self._outside[call.id] = call
        self.admit_calls()

    def admit_calls(self) -> None:
        """Tell of those that began before the span, and have lasted into it."""
        for call in list(self._outside.values()):
            if self.span.overlaps(call.start, call.end):
                del self._outside[call.id]
                notify(self.on_call_start, call)

    def end_call(self, call: Call) -> None:
        self.admit_calls()
        self._ended[call.id] = call
        del self._open[call.id]
        if not self._outside.pop(call.id, None):
            notify(self.on_call_end, call)

    def add_message(self, message: Message) -> None:
        if self.span.overlaps(message.time, message.time):
            self._messages.append(message)
            notify(self.on_message, message)

    def take_over(self, other: "Network") -> None:
        """Its radios and talkgroups, as when one run of a log has been read."""
        for radio in other.radios:
            self._radios[radio.id] = radio
        for talkgroup in other.talkgroups:
            self._talkgroups[talkgroup.id] = talkgroup

    def hear_radio(self, address: int, time: float) -> Radio:
        radio = self._radios.get(address) or Radio(address, time)
        radio.last_heard = max(time, radio.last_heard)
        return self._radios.put(address, radio)

    def hear_talkgroup(self, address: int, time: float) -> Talkgroup:
        talkgroup = self._talkgroups.get(address) or Talkgroup(address, time)
        talkgroup.last_heard = max(time, talkgroup.last_heard)
        return self._talkgroups.put(address, talkgroup)
