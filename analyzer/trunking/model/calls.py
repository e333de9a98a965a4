"""A call or other transaction, and its steps."""

from dataclasses import dataclass, field
from typing import Any

from ....captures.clock import iso_text
from ....dissectors.frame import Frame
from ....dissectors.frame.presentation import Columns
from .outcomes import NO_OUTCOME, RESULTS, Outcome, State
from .sites import Site

# What `dmrscope calls` lists without --all. `voice` names nobody; of `unknown`, only the site's answer was heard.
CALL_KINDS = frozenset(("group", "individual", "voice", "data", "unknown"))


@dataclass(slots=True)
class Step:
    """A rung of the ladder diagram: one frame, or a run of like frames, such as the voice of one talker."""

    time: float
    frame: int
    place: str  # "control" or "traffic"
    direction: str | None
    freq: int | None
    slot: int | None
    end: float  # the time of the run's last frame
    source: Frame | Columns  # most steps are never shown, so the frame is put into words only when one is
    count: int = 1

    @property
    def name(self) -> str:
        """The PDU's, or else the frame's type."""
        return self._columns.name

    @property
    def text(self) -> str:
        return self._columns.info

    @property
    def src(self) -> int | None:
        return self._columns.src

    @property
    def _columns(self) -> Columns:
        return self.source.columns if isinstance(self.source, Frame) else self.source


@dataclass(slots=True, eq=False)
class Call:
    """Times are capture times, in seconds. None is what the air did not tell."""

    id: int
    kind: str
    src: int | None
    dst: int | None
    start: float
    end: float  # of its latest frame
    progress: Outcome = NO_OUTCOME  # how it ended or, while it is active, how far it has come
    active: bool = True
    site: Site | None = None
    to_group: bool = False
    channel: int | None = None  # these three are of the traffic channel; after a swap, of the new one
    freq: int | None = None
    slot: int | None = None
    cc: int | None = None
    heard: bool = False  # on a traffic channel
    talkers: tuple[int, ...] = ()
    talker: int | None = None  # who is talking now
    voice_bursts: int = 0  # a burst heard on both uplink and downlink counts once
    emergency: bool = False
    encrypted: bool = False
    broadcast: bool = False
    duplex: bool = False
    detail: str = ""  # such as "status 5" or "ambient listening"
    refusal: str | None = None  # the reason
    setup_time: float | None = None  # from the first frame to the grant, or to the final answer
    queue_time: float | None = None
    frames: int = 0
    first_frame: int = 0
    last_frame: int = 0
    steps: list[Step] = field(default_factory=list)  # of a very long call, the first and the latest
    # What it carried.
    talker_aliases: tuple[str, ...] = ()
    dialled: str | None = None
    priority: int | None = None  # from 0, which is none, to 3
    text: str | None = None  # as it was sent, so not yet safe to print; of several messages, one a line
    lat: float | None = None  # the latest position
    lon: float | None = None
    origin: float | None = None  # the Unix time of capture time 0, as the clock stood when the call began
    monitor: str | None = None  # that heard it, in a log of several

    @property
    def time_epoch(self) -> float | None:
        """The Unix time of its start, where the source has a date."""
        return None if self.origin is None else self.origin + self.start

    @property
    def start_time(self) -> str | None:
        return iso_text(self.time_epoch)

    @property
    def is_call(self) -> bool:
        """Whether it is a voice or data call, rather than another transaction."""
        return self.kind in CALL_KINDS

    @property
    def outcome(self) -> str:
        return self.progress.words

    @property
    def result(self) -> str:
        """The outcome as one word."""
        state = self.progress.state
        if self.active or self.progress.is_cut_off:
            return "ongoing"
        if self.is_call and state in (State.ACCEPTED, State.ANSWERED):  # by the called party, but no call came of it
            return "abandoned"
        return RESULTS.get(state, "unknown")

    @property
    def duration(self) -> float:
        return self.end - self.start

    def record(self) -> dict[str, Any]:
        """Its object in `dmrscope calls -T json`."""
        return {
            "id": self.id,
            "kind": self.kind,
            "src": self.src,
            "dst": self.dst,
            "start": _rounded(self.start),
            "end": _rounded(self.end),
            "channel": self.channel,
            "freq": self.freq,
            "slot": self.slot,
            "talkers": list(self.talkers),
            "voice_bursts": self.voice_bursts,
            "emergency": self.emergency,
            "encrypted": self.encrypted,
            "outcome": self.outcome,
            "refusal": self.refusal,
            "heard": self.heard,
            "setup_time": _rounded(self.setup_time),
            "queue_time": _rounded(self.queue_time),
            "broadcast": self.broadcast,
            "duplex": self.duplex,
            "detail": self.detail or None,
            "cc": self.cc,
            "network": self.site and self.site.network,
            "site": self.site and self.site.site,
            "frames": self.frames,
            "first_frame": self.first_frame,
            "last_frame": self.last_frame,
            "result": self.result,
            "talker_aliases": list(self.talker_aliases),
            "dialled": self.dialled,
            "priority": self.priority,
            "text": self.text,
            "lat": self.lat,
            "lon": self.lon,
            "to_group": self.to_group,
            "start_time": self.start_time,
        }


def _rounded(seconds: float | None) -> float | None:
    return None if seconds is None else round(seconds, 6)
