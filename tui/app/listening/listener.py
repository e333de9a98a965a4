"""Chooses the one talker who is heard, as a scanner does."""

from collections.abc import Sequence
from itertools import count
from math import inf
from time import monotonic

from ....analyzer import Capture
from ....analyzer.extensions import guard
from ....analyzer.link.reassembler import OF_A_CALL
from ....analyzer.link.slots import SlotFinder
from ....analyzer.stage import Batch
from ....analyzer.trunking.events.common import Talk
from ....analyzer.trunking.events.rules import interpreter
from ....analyzer.trunking.model.calls import Call
from ....analyzer.trunking.tracking.voice import MAX_GAP, VOICE_KINDS
from ....dissectors.frame import Frame
from ....plugins.voice.speaker import Speaker
from .overs import LiveOver, LiveOvers

HANG_SECONDS = 1.5  # for which a reply is awaited, while the call lasts
MISSED_BURST = 0.05  # seconds after the latest, from which a copy on another carrier takes over
SHOWN_SECONDS = 0.8  # by the wall clock, for which a talker counts as speaking


class Listener:
    """The capture's thread gives it frames before any stage has held them back. Any thread may read it."""

    def __init__(self, capture: Capture) -> None:
        self.speaker: Speaker | None = None
        self.latest: LiveOver | None = None  # that was played
        self._network, self._priorities = capture.network, capture.priorities
        self._overs = LiveOvers(interpreter(capture.plugins.includes))
        self._held_slots, self._stand_in_ids = SlotFinder(), count(-1, -1)
        self._played_until = self._played_at = self._encrypted_at = -inf
        self._encrypted: LiveOver | None = None

    @property
    def speaking(self) -> LiveOver | None:
        over = self.latest
        is_heard = over and over.call and monotonic() < self._played_at + SHOWN_SECONDS
        return over if over and is_heard and self._is_wanted(over) else None

    @property
    def encrypted(self) -> LiveOver | None:
        """One that would be heard now, if it were clear."""
        return self._encrypted if monotonic() < self._encrypted_at + SHOWN_SECONDS else None

    def hear_held(self, frames: list[Frame]) -> None:
        """Copies of those that wait for the tuner's error. Their time is past when the real ones come."""
        self.hear(self._held_slots.feed(Batch(frames, inf)).frames)

    @guard
    def hear(self, frames: Sequence[Frame]) -> None:
        for frame in frames:
            if frame.type in OF_A_CALL and frame.protocol == "dmr":
                over, bursts = self._overs.see(frame)
                if over and over.talk and frame.type == "voice":
                    self._offer(over, over.talk, bursts)

    def _offer(self, over: LiveOver, talk: Talk, bursts: list[Frame]) -> None:
        call = over.call = self._call_of(over, talk)
        if not self._priorities.wants(call):
            return
        if over.is_encrypted or call.encrypted:
            self._encrypted, self._encrypted_at = over, monotonic()
            return
        if over is not self.latest:
            bursts = [burst for burst in bursts if burst.time > self._played_until]
        if bursts and self._may_speak(over, talk, call):
            self.latest, self._played_until, self._played_at = over, bursts[-1].time, monotonic()
            if speaker := self.speaker:
                for burst in bursts:
                    speaker.play(burst)

    def _is_wanted(self, over: LiveOver) -> bool:
        return over.call is not None and self._priorities.wants(over.call)

    def _may_speak(self, over: LiveOver, talk: Talk, call: Call) -> bool:
        present = self.latest
        if present is over or not (present and present.talk and present.call and self._is_wanted(present)):
            return True
        pause, began_later = over.latest.time - present.latest.time, over.start >= present.latest.time
        is_silent = present.has_ended or pause > MAX_GAP or present.is_encrypted
        if _parties(talk) == _parties(present.talk):
            if talk.src != present.talk.src:
                return is_silent or began_later
            is_relayed = (present.latest.direction, over.latest.direction) == ("inbound", "outbound")
            return began_later or (not present.has_ended and (is_relayed or pause > MISSED_BURST))
        if self._priorities.rank(call) > self._priorities.rank(present.call):
            return True
        is_over = not present.call.active or over.latest.slot_key == present.latest.slot_key
        return is_silent and (is_over or pause > HANG_SECONDS)

    def _call_of(self, over: LiveOver, talk: Talk) -> Call:
        """Until the analysis has come so far, a stand-in, which hands on a wish to skip it."""
        known = over.call
        if known and known.id > 0 and over.latest.call in (None, known.id):
            return known
        calls = (each for each in self._network.active_calls if each.kind in VOICE_KINDS and _is_of(talk, each))
        call = self._network.call(over.latest.call or 0) or next(calls, None)
        if call and known and known.id < 0 and self._priorities.is_skipped(known):
            self._priorities.skip(call)
        kind, time = "group" if talk.group else "individual", over.start
        return (
            call
            or known
            or Call(
                next(self._stand_in_ids),
                kind,
                talk.src,
                talk.dst,
                time,
                time,
                to_group=talk.group,
                emergency=talk.emergency,
            )
        )


def _parties(talk: Talk) -> object:
    return talk.dst if talk.group else {talk.src, talk.dst}


def _is_of(talk: Talk, call: Call) -> bool:
    return _parties(talk) == (call.dst if call.to_group else {call.src, call.dst})
