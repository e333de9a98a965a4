"""The events of the standard's own procedures, beside those in `events` that any system may have."""

from .events import Event, Request, event


@event
class RandomAccess(Request):
    """A Tier III request. Its kind may also be "answer", "reject" or "cancel", which go on with an earlier one."""

    broadcast: bool = False
    duplex: bool = False
    groups: tuple[int, ...] = ()  # to attach to


@event
class Ahoy(Event):
    """The site demands an answer of `dst`. A challenge has kind "authentication", and a random number as `src`."""

    kind: str
    src: int
    dst: int
    group: bool = False
    emergency: bool = False
    detail: str = ""


@event
class Ack(Event):
    """Any acknowledgement of `src` to `dst`. In answer to a challenge, one of them is no address and so None."""

    from_site: bool
    reason: int
    words: str
    src: int | None
    dst: int | None
    info: int = 0
    group: bool = False
    on_traffic: bool = False


@event
class Aside(Event):
    """A step that changes nothing, of whatever `radio` is doing."""

    radio: int


@event
class Udt(Event):
    """The header of a unified data transport."""

    from_site: bool
    src: int
    dst: int
    group: bool
    blocks: int
    supplementary: bool = False  # it serves a call, rather than being a message
    dgna: bool = False


@event
class UdtAddresses(Event):
    addresses: tuple[int, ...]


@event
class Packet(Event):
    """The header of a data packet or of short data."""

    src: int
    dst: int
    group: bool
    blocks: int
    confirmed: bool = False  # a response is due
    last_fragment: bool = True


@event
class PacketResponse(Event):
    src: int
    dst: int
    blocks: int
    refusal: str | None = None
    selective: bool = False


@event
class PacketEnd(Event):
    """The terminator of a data transmission."""

    src: int
    dst: int


@event
class Privacy(Event):
    """What follows in this slot is encrypted."""


@event
class Protect(Event):
    """The site says who may use this traffic channel."""

    src: int
    dst: int
    group: bool


@event
class Disconnect(Event):
    radio: int


@event
class PositionPoll(Event):
    radio: int


@event
class PositionReport(Event):
    hashed_radio: int


@event
class Timers(Event):
    seconds: tuple[tuple[str, float], ...]


@event
class ControlChannelNews(Event):
    channel: int
    withdrawn: bool


@event
class ControlMove(Event):
    channel: int | None
    radio: int | None  # where it is meant for one alone


@event
class Broadcast(Event):
    """An order to all radios, which is a transaction of `kind` that lasts for `seconds`."""

    kind: str
    outcome: str
    seconds: float = 0.0
