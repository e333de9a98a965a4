"""Tells of each voice burst at once whose it is, and whether it is clear.

The analysis knows better, but later: any slot in doubt holds the frames of all back, by up to two seconds.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

from ....analyzer.link.talker import SILENCE
from ....analyzer.trunking.events.common import Event, Talk
from ....analyzer.trunking.events.etsi import Privacy
from ....analyzer.trunking.model.calls import Call
from ....analyzer.trunking.tracking.voice import MAX_GAP, TRUSTED_ERRORS
from ....dissectors.air import TDMA_FRAME_SECONDS
from ....dissectors.core.bounded import BoundedDict
from ....dissectors.core.pdu import Pdu
from ....dissectors.frame import Frame, SlotKey

MAX_WAITING = 6  # bursts of a late entry that are still played once it proves to be clear


@dataclass(eq=False)
class LiveOver:
    """One press of a key, as heard in one slot."""

    start: float
    latest: Frame
    talk: Talk | None = None  # its link control, once that is sure
    call: Call | None = None
    is_encrypted: bool = False
    has_ended: bool = False
    unconfirmed: Talk | None = None  # the latest embedded link control
    errors: int = 0  # bits corrected in this superframe
    waiting: deque[Frame] = field(default_factory=lambda: deque(maxlen=MAX_WAITING))

    def goes_on_with(self, frame: Frame) -> bool:
        """After a gap that could hide a terminator and a header, the voice may be another's, and encrypted."""
        latest = self.latest
        gap = frame.time - latest.time
        if self.has_ended or frame.parties != latest.parties or gap > (MAX_GAP if frame.is_timed else SILENCE):
            return False
        if latest.type != "voice":
            return True
        if frame.type != "voice":
            return False
        if latest.superframe is None or frame.superframe is None:
            return gap < 1.5 * TDMA_FRAME_SECONDS
        bursts = (frame.superframe - latest.superframe - 1) % 6 + 1
        return bursts == round(gap / TDMA_FRAME_SECONDS) if frame.is_timed else bursts == 1 or gap < MAX_GAP


class LiveOvers:
    def __init__(self, events_of: Callable[[Pdu], tuple[Event, ...]]) -> None:
        self._events_of = events_of
        self._by_slot = BoundedDict[SlotKey, LiveOver]()

    def see(self, frame: Frame) -> tuple[LiveOver | None, list[Frame]]:
        """Of a header, a voice burst or a terminator: its over, and the bursts that are known to be clear."""
        over = self._by_slot.get(frame.slot_key)
        if frame.type == "terminator":
            if over and not over.has_ended:
                over.latest, over.has_ended = frame, True
            return None, []
        if over is None or not over.goes_on_with(frame):
            over = self._by_slot.put(frame.slot_key, LiveOver(frame.time, frame))
        over.latest, over.errors = frame, frame.corrected + (over.errors if frame.superframe else 0)
        was_known = over.talk is not None
        self._read(over, frame)
        if frame.type != "voice" or over.is_encrypted:
            return over, []
        over.waiting.append(frame)
        # A late entry also waits for burst F, which may name a key where the link control tells of no privacy.
        if not was_known or (over.unconfirmed and over.unconfirmed.encrypted):
            return over, []
        bursts = list(over.waiting)
        over.waiting.clear()
        return over, bursts

    def _read(self, over: LiveOver, frame: Frame) -> None:
        single = frame.embedded_pdu if frame.single_burst else None
        over.is_encrypted |= frame.type == "pi_header" or frame.is_encrypted or bool(single and single.is_encrypted)
        pdu = frame.pdu if frame.embedded_lc or frame.type == "voice_lc_header" else None
        for event in self._events_of(pdu) if pdu else ():
            if isinstance(event, Privacy):
                over.is_encrypted = True
            elif isinstance(event, Talk):
                is_sure = frame.type != "voice" or over.errors <= TRUSTED_ERRORS or event == over.unconfirmed
                if is_sure and event != over.talk:
                    over.talk, over.call = event, None
                    over.is_encrypted |= event.encrypted
                over.unconfirmed = event
