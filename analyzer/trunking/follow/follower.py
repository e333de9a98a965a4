"""Decides when `--follow` takes a radio to a call that it cannot hear, and when it comes back."""

from collections.abc import Sequence
from math import inf

from ...frequencies import is_absolute
from ...input.retuning import Tuner
from ...stage import Batch, Stage
from ...status import Status
from ..model.calls import Call
from ..model.network import Network

FRESH = 1.5  # seconds since its latest grant, for a call to be worth the trip
APPEARS_WITHIN = 2.5  # seconds, from the retuning
SILENCE = 2.0  # seconds without a burst on its carrier
HANG = 20.0  # seconds without a burst of the call, on a carrier that is still on the air


class Follower(Stage):
    """`groups` are the talkgroups to follow; if there are none, every call is followed."""

    def __init__(self, network: Network, status: Status, tuner: Tuner, groups: Sequence[int]) -> None:
        self._network, self._status, self._tuner, self._groups = network, status, tuner, frozenset(groups)
        self._call: Call | None = None
        self._left_home = self._came_home = self._last_burst = self._last_carrier = -inf

    def feed(self, batch: Batch) -> Batch:
        now = self._status.time  # that of the input; frames that are held back must not delay a retuning
        if call := self._call:
            for frame in batch.frames:
                if frame.freq == call.freq:
                    self._last_carrier = frame.time
                    self._last_burst = frame.time if frame.call == call.id else self._last_burst
            if batch.until == inf or self._is_over(call, now):
                self._call, self._came_home = None, now
                self._network.retuned = now
                self._tuner.go_home()
            elif call.freq and not self._tuner.hears(call.freq):  # a channel swap
                self._visit(call, call.freq, now)
        elif batch.until < inf:
            for call in sorted(
                filter(self._is_wanted, self._network.active_calls), key=lambda call: not call.emergency
            ):
                if call.freq and is_absolute(call.freq):
                    if not self._tuner.hears(call.freq) and call.end > max(self._came_home, now - FRESH):
                        self._visit(call, call.freq, now)
                        break
                elif not call.heard and now - call.start > APPEARS_WITHIN:
                    self._status.tell(
                        f"--follow does not know the frequency of channel {call.channel}; give --map or --plan"
                    )
        return batch

    def _is_wanted(self, call: Call) -> bool:
        is_chosen = not self._groups or (call.to_group and call.dst in self._groups)
        return is_chosen and call.is_call and call.channel is not None

    def _visit(self, call: Call, freq: int, now: float) -> None:
        self._call, self._left_home = call, now + self._status.behind
        self._last_burst = self._last_carrier = -inf
        self._network.retuned = now
        self._tuner.visit(freq)

    def _is_over(self, call: Call, now: float) -> bool:
        if not call.active:
            return True
        if self._last_burst == -inf:
            return now - self._left_home > APPEARS_WITHIN + SILENCE * (self._last_carrier > -inf)
        return now - self._last_carrier > SILENCE or now - self._last_burst > HANG
