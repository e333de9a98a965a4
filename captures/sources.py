"""The four kinds of input, by how much of the receiver's work is done already."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np

from ..dissectors.frame import Frame, Parties
from .clock import WallClock

GAIN_FALLS_WITHIN = 1.0  # seconds before or after the clipping that it answers


class Block(NamedTuple):
    samples: np.ndarray  # IQ is complex64 and audio float32, both with full scale 1; may be empty
    lost: int = 0  # samples missing before these
    center: float | None = None  # set on the first block after the centre has changed


class LinkBurst(NamedTuple):
    """A burst of which a network carries only the content. The analyser encodes it again."""

    time: float
    type: str
    payload: bytes  # as in `Frame.payload`; of voice, also the 27 octets as sent
    cc: int | None = None
    slot: int | None = None
    link: str = ""
    embedded: bytes = b""  # of voice bursts B to F: the 32 bits between the halves of the EMB
    emb: int = 0  # PI and LCSS
    lc: bytes = b""  # or else the link control to embed, and the place in the superframe
    superframe: int = 0
    freq: int | None = None
    parties: Parties | None = None
    check: str = ""  # "ras" or "none", where the network tells that the standard's check does not apply


class RawBurst(NamedTuple):
    time: float
    burst: bytes
    slot: int | None = None
    freq: int | None = None
    cach: bytes = b""  # three octets, as sent
    link: str = ""  # in a network capture: the repeater, which keeps its slots apart as a frequency does on air
    parties: Parties | None = None
    is_data: bool = False  # its network packet says so, whatever has become of its sync
    content: LinkBurst | None = None  # what it was encoded from


@dataclass(kw_only=True)
class Source:
    name: str
    start: float | None = None  # Unix time of the first sample, where it is known
    live: bool = False
    files: tuple[Path, ...] = ()  # all that it reads, so that no output is written over one
    progress: Callable[[], float | None] = lambda: None  # from 0 to 1
    close: Callable[[], None] = lambda: None
    warnings: list[str] = field(default_factory=list)  # the reader adds to these as it goes
    clock: WallClock = field(default_factory=WallClock)  # its drift; a FrameSource has that in its frames
    # The computer's clock, where the source keeps pace with it: seconds of samples, and the Unix time at the last.
    clock_reading: Callable[[], tuple[float, float] | None] | None = None
    index: "Index | None" = None  # of a file that can be read from anywhere
    reopen: "Callable[[], Source] | None" = None  # gives the same file again, from its start

    def __post_init__(self) -> None:
        self.clock.start = self.start or 0.0


class Index(Protocol):
    """Finds a time in a file, before that is read."""

    def dates(self) -> tuple[float | None, float | None]:
        """The Unix times of its beginning and its end, as far as they are known."""

    def time_at(self, epoch: float) -> float:
        """The capture time at a Unix time, or an earlier one."""

    def seek(self, time: float) -> bool:
        """Have the source begin at this capture time, or before. Tells whether anything is left out."""


@dataclass(kw_only=True)
class SampleSource(Source):
    kind: Literal["iq", "disc"]
    rate: float
    center: float | None = None
    blocks: Iterator[Block]
    skipped: int = 0  # samples before the first block, which a seek has left out
    retune: Callable[[float], None] | None = None
    gain_falls: Sequence[float] = ()  # when the radio of a recording had its gain lowered

    def gain_can_fall(self, seconds: float) -> bool:
        """Whether clipping at this time is answered by a lower gain."""
        at = bisect_left(self.gain_falls, seconds - GAIN_FALLS_WITHIN)
        return at < len(self.gain_falls) and self.gain_falls[at] <= seconds + GAIN_FALLS_WITHIN


@dataclass(kw_only=True)
class SymbolSource(Source):
    symbols: Iterator[np.ndarray]  # float32, nominally ±1 and ±3, at 4800 a second
    center: float | None = None


@dataclass(kw_only=True)
class BurstSource(Source):
    bursts: Iterator[RawBurst | LinkBurst]


@dataclass(kw_only=True)
class FrameSource(Source):
    frames: Iterator[Frame]
