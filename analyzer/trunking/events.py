"""What a PDU means for trunking, whoever made the system. A rule turns a layer into these events.

    @rule(ConnectPlusGrant)
    def grant(pdu):
        return Grant(pdu.repeater, pdu.slot, pdu.dst, pdu.src, group=pdu.kind == 2)

Calls are then followed, and the channel map learned, as for Tier III.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache, wraps
from typing import Any, TypeVar, dataclass_transform

from ...dissectors.layer import Layer
from ...dissectors.pdu import Pdu
from ..extensions import guard


@dataclass_transform()
class Event:
    """Each subclass is a dataclass. Frames that repeat a PDU share its events, so none may be changed."""

    def __init_subclass__(cls) -> None:
        dataclass(eq=False, repr=False)(cls)  # each method that it generates costs start-up time

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


class Identity(Event):
    """This carrier belongs to this site. A number that the PDU does not tell is None."""

    system: str
    network: int | None = None
    site: int | None = None
    control: bool = False  # this slot is a control channel; a Short LC, which has no slot, says so of its carrier
    details: tuple[tuple[str, str], ...] = ()  # labels and values to show, such as ("Rest channel", "5")


class Neighbour(Event):
    site: int
    network: int | None = None
    channel: int | None = None  # its control or rest channel


class Frequency(Event):
    """The site announces the frequencies of a channel, in Hz."""

    channel: int
    downlink: int
    uplink: int | None = None


class OwnChannel(Event):
    """The carrier that sends this is this channel; with `slot`, only if it is sent in that slot."""

    channel: int
    slot: int | None = None


class Grant(Event):
    """A call is sent to a channel or, with `late`, is said to be in progress there."""

    channel: int | None  # the number of a carrier, not of a logical slot
    slot: int | None
    dst: int
    src: int | None = None
    group: bool = True
    data: bool = False
    late: bool = False
    emergency: bool = False
    broadcast: bool = False
    duplex: bool = False  # each party gets a grant of its own, as `dst`
    both_slots: bool = False


class Talk(Event):
    """The link control of a voice call in this slot: in its header, its voice or its terminator."""

    src: int
    dst: int
    group: bool = True
    emergency: bool = False
    encrypted: bool = False
    broadcast: bool = False


class Clear(Event):
    """The call to `dst` is over; without `dst`, the call in this slot."""

    dst: int | None = None


class Preamble(Event):
    """Wakes `dst` for what follows in this slot: a data packet, or else a request."""

    src: int
    dst: int
    group: bool = False
    data: bool = True


class Request(Event):
    """Opens a transaction of `kind`, such as "call_alert", "radio_check", "emergency_alarm" or "registration"."""

    kind: str
    src: int
    dst: int | None = None
    group: bool = False
    emergency: bool = False
    detail: str = ""


class Answer(Event):
    """Ends the transaction that `requester` opened. A "registration" or "affiliation" also updates the radio."""

    kind: str  # empty for any
    requester: int
    dst: int | None = None  # as in the request; of an affiliation, the talkgroup
    refusal: str | None = None  # the reason in words, if it is refused


Rule = Callable[[Any], Event | Iterable[Event] | None]
AnyRule = TypeVar("AnyRule", bound=Rule)
RULES: list[tuple[type[Layer], Rule]] = []


def rule(*layers: type[Layer]) -> Callable[[AnyRule], AnyRule]:
    """Declares what these layers, and their subclasses, mean: a function from the layer to an event, several or None.

    It sees the PDUs of frames that passed their check: the payload, link control, Short LC and reassembled messages.
    Its result is kept for PDUs that repeat, so it must depend on the layer alone.
    """

    def declare(function: AnyRule) -> AnyRule:
        RULES.extend((layer, function) for layer in layers)
        return function

    return declare


def interpreter(is_wanted: Callable[[Rule], bool]) -> Callable[[Pdu], tuple[Event, ...]]:
    """A function that gives the events of a PDU, by the rules that are wanted."""
    rules = {layer: guard(_listing(function), ()) for layer, function in RULES if is_wanted(function)}

    @cache
    def rule_for(layer: type[Layer]) -> Callable[[Layer], tuple[Event, ...]]:
        return next((rules[base] for base in layer.__mro__ if base in rules), lambda layer: ())

    @lru_cache(maxsize=2048)
    def events_of(pdu: Pdu) -> tuple[Event, ...]:
        return tuple(event for layer in pdu.layers if not layer.is_cut for event in rule_for(type(layer))(layer))

    return events_of


def _listing(function: Rule) -> Callable[[Layer], tuple[Event, ...]]:
    @wraps(function)
    def listed(layer: Layer) -> tuple[Event, ...]:
        found = function(layer)
        events = (found,) if isinstance(found, Event) else tuple(found or ())
        if not all(isinstance(each, Event) for each in events):
            raise TypeError(f"the rule {function.__name__} must give events")
        return events

    return listed
