"""A trunked site, as its control channel describes it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..events.common import Neighbour
from ..events.etsi import RandomAccessTimers
from .channels import ChannelMap


@dataclass(slots=True)
class ControlChannel:
    freq: int | None
    slot: int | None
    first_heard: float
    last_heard: float
    uplink: int | None = None
    is_withdrawn: bool = False  # by its own announcement


class Move(NamedTuple):
    """The site sent its radios to another control channel."""

    time: float
    frame: int
    channel: int | None
    freq: int | None


class SiteHome(NamedTuple):
    """Where the site last told all its idle radios to wait."""

    channel: int
    said_on: int | None  # the carrier's frequency
    time: float


@dataclass(slots=True, eq=False)
class Site:
    """Its tuples and dicts are replaced, never changed, so another thread may walk through them."""

    system: str | None = None  # "Tier III", or what a plugin calls it
    network: int | None = None
    site: int | None = None
    cc: int | None = None
    details: dict[str, str] = field(default_factory=dict)  # whatever else it says of itself, by label
    timers: dict[str, float] = field(default_factory=dict)  # in seconds, by label; infinity is no limit
    random_access: RandomAccessTimers | None = None
    neighbours: tuple[Neighbour, ...] = ()
    control_channels: tuple[ControlChannel, ...] = ()  # those heard; the newest is last
    announced_control_channels: tuple[int, ...] = ()
    moves: tuple[Move, ...] = ()
    home: SiteHome | None = None
    channels: ChannelMap = field(default_factory=ChannelMap)
    late_entry_interval: float | None = None  # the longest seen

    @property
    def is_nameless(self) -> bool:
        """Whether nothing but its grants has been heard."""
        return self.system is None and not self.control_channels

    @property
    def name(self) -> str:
        """Such as "Tier III net 1 site 4"."""
        numbers = [f"{word} {n}" for word, n in (("net", self.network), ("site", self.site)) if n is not None]
        return " ".join((self.system or "Trunked", *(numbers or ["site"])))
