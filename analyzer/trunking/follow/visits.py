"""Chooses the call that a radio goes to or stays with, and tells when that is over."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf

from ....dissectors.core.bounded import BoundedDict
from ....dissectors.frame import Frame
from ....dissectors.frame.frequencies import megahertz
from ...input.retuning import Tuner
from ..model.calls import Call
from ..tracking.traffic import CONVENTIONAL_HANG
from .dwell import DwellClock
from .home import has_rest_channel, is_near
from .priorities import Priorities

FRESH = 1.5  # seconds since it was last heard of, for a call to be worth the trip

# Seconds of listening. A control channel clears its calls down, and may not grant them again.
APPEARS_WITHIN = 2.5
SILENCE = 2.0  # without a burst on its carrier; or of the call, before one of its rank may take over
HANG = 20.0  # without a burst of the call, on a carrier that is still on the air
OFF_AIR = 0.3  # without a conventional repeater, between transmissions: its hang time is over
# A site with a rest channel lists a call for as long as it lasts, so it costs little to leave too soon.
UNLISTED, UNLISTED_TALKING = 0.25, 1.0

MAX_MISSES = 3  # trips to a carrier that was never heard, before the map is doubted


@dataclass(slots=True)
class _Visit:
    call: Call
    freq: int
    start: float
    last_carrier: float = -inf
    last_burst: float = -inf
    is_repeater: bool = False


class Visits:
    def __init__(self, clock: DwellClock, tuner: Tuner, priorities: Priorities, tell: Callable[[str], None]) -> None:
        self._clock, self._tuner, self._priorities, self._tell = clock, tuner, priorities, tell
        self._visit: _Visit | None = None
        self._left = BoundedDict[int, float]()  # when each call was taken to be over
        self._misses = Counter[int]()  # by frequency; -1 once it has been heard

    def hear(self, frames: Sequence[Frame]) -> None:
        if visit := self._visit:
            for frame in frames:
                if frame.freq and is_near(frame.freq, visit.freq):
                    visit.last_carrier = frame.time
                    if frame.call == visit.call.id:
                        visit.last_burst, visit.is_repeater = frame.time, frame.direction == "outbound"

    def choose(self, wanted: Sequence[Call]) -> Call | None:
        """`wanted` are active, and their frequencies known. Of equals, one that is in the input already comes first."""
        now, visit = self._clock.now, self._visit
        if visit and visit.call in wanted and visit.call.freq == visit.freq and self._is_over(visit):
            self._leave(visit)
            visit = None
        present = visit.call if visit and visit.call in wanted else None
        fresh = [call for call in wanted if call.end > max(now - FRESH, self._left.get(call.id, -inf))]
        fresh.sort(key=lambda call: (not self._tuner.hears(call.freq or 0), self._left.get(call.id, -inf)))
        if visit and present and visit.last_burst > -inf and now - present.end > SILENCE:
            call = self._priorities.choose([*(call for call in fresh if call.id not in self._left), present])
            self._left[present.id] = now
        else:
            call = self._priorities.choose([*fresh, *filter(None, [present])], present)
        if not (visit and visit.call is call and visit.freq == call.freq):
            self._visit = _Visit(call, call.freq, now) if call and call.freq else None
        return call

    def _is_over(self, visit: _Visit) -> bool:
        call = visit.call

        def waited(since: float) -> float:
            return self._clock.waited(visit.freq, max(since, visit.start))

        if has_rest_channel(call.site):
            return waited(call.end) > (UNLISTED if call.heard and call.talker is None else UNLISTED_TALKING)
        if call.channel is None:
            is_off_air = visit.is_repeater and call.talker is None and waited(visit.last_carrier) > OFF_AIR
            return is_off_air or waited(call.end) > CONVENTIONAL_HANG
        if visit.last_burst == -inf:
            return waited(visit.start) > APPEARS_WITHIN + SILENCE * (visit.last_carrier > -inf)
        return waited(visit.last_carrier) > SILENCE or waited(visit.last_burst) > HANG

    def _leave(self, visit: _Visit) -> None:
        self._left[visit.call.id], self._visit = self._clock.now, None
        if visit.last_carrier > -inf or self._misses[visit.freq] < 0:
            self._misses[visit.freq] = -1
            return
        self._misses[visit.freq] += 1
        if self._misses[visit.freq] == MAX_MISSES:
            self._tell(
                f"--follow hears nothing of channel {visit.call.channel} on {megahertz(visit.freq)}; "
                "check --map and --map-numbering, or --plan"
            )
