"""The vocoder frames of a call, each once, as the records of a DSD .amb file."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from ..api import Frame

AMB_MAGIC = b".amb"
FRAME_OCTETS = 7  # in a voice burst's payload
RECORD_OCTETS = 8  # the bits corrected, 48 bits, and the 49th in an octet of its own
PAUSE = 0.5  # seconds without a burst that end a talker's turn
MAX_TURN = 600.0  # seconds that are kept in memory
ERRORS_PER_RECORD = 6  # so many corrected bits are as bad as a lost frame


def records_of(burst: Frame) -> bytes:
    frames = (burst.payload[at : at + FRAME_OCTETS] for at in range(0, len(burst.payload), FRAME_OCTETS))
    return b"".join(
        bytes((corrected, *frame[:6], frame[6] >> 7))
        for frame, corrected in zip(frames, burst.vocoder_errors.ljust(3, b"\0"), strict=False)
        if len(frame) == FRAME_OCTETS
    )


def frame_of(record: bytes) -> tuple[bytes, int]:
    """The 49 bits in seven octets, and how many were corrected."""
    return bytes((*record[1:7], record[7] << 7)), record[0]


@dataclass
class Take:
    """A talker's turn as one carrier had it."""

    start: float
    end: float
    records: bytearray = field(default_factory=bytearray)
    talker: int | None = None
    freq: int | None = None

    def merit(self) -> float:
        return len(self.records) / RECORD_OCTETS - sum(self.records[::RECORD_OCTETS]) / ERRORS_PER_RECORD


Turn = dict[object, Take]  # by carrier and direction


class Speech:
    """A turn may be heard on the uplink, the downlink and other sites. The best take of each is kept."""

    def __init__(self, on_take: Callable[[Take], None] = lambda take: None) -> None:
        """`on_take` is told of each take that is kept, in their order."""
        self._on_take = on_take
        self._turns: dict[int | None, Turn] = {}  # by talker; in a duplex call there are two at once

    def add(self, burst: Frame) -> bytes:
        """Gives the records of the turns that are over by now."""
        over = [talker for talker, turn in self._turns.items() if _is_over(turn, burst.time)]
        records = b"".join(self._kept(self._turns.pop(talker)) for talker in over)
        turn = self._turns.setdefault(burst.noted_src, {})
        take = turn.setdefault((burst.slot_key.carrier, burst.direction), Take(burst.time, burst.time))
        take.end, take.talker, take.freq = burst.time, burst.noted_src, burst.freq
        take.records += records_of(burst)
        return records

    def finish(self) -> bytes:
        turns, self._turns = self._turns, {}
        return b"".join(map(self._kept, turns.values()))

    def _kept(self, turn: Turn) -> bytes:
        for take in (takes := _best_of(turn)):
            self._on_take(take)
        return b"".join(take.records for take in takes)


def speech_of(frames: Iterable[Frame]) -> Iterator[bytes]:
    """Runs of records, from the frames of one call."""
    speech = Speech()
    yield from (speech.add(frame) for frame in frames if frame.type == "voice")
    yield speech.finish()


def _is_over(turn: Turn, now: float) -> bool:
    takes = turn.values()
    return all(now - take.end > PAUSE for take in takes) or any(now - take.start > MAX_TURN for take in takes)


def _best_of(turn: Turn) -> list[Take]:
    """Takes that do not overlap are no copies: the call has changed its channel."""
    chosen: list[Take] = []
    for take in sorted(turn.values(), key=Take.merit, reverse=True):
        if all(take.end < other.start or other.end < take.start for other in chosen):
            chosen.append(take)
    return sorted(chosen, key=lambda take: take.start)
