"""The calls: how many, how soon they were set up, why they were refused, and whose they were."""

from collections import Counter
from dataclasses import dataclass
from heapq import nlargest

import numpy as np

from ...captures.lists import Aliases
from ...dissectors.air import TDMA_FRAME_SECONDS
from ...dissectors.core.addresses import address_name
from ...dissectors.frame import Frame
from ..dsp.estimates import Sample
from ..trunking.model.calls import Call
from ..trunking.model.network import ADDRESSES_KEPT, Network
from .sample import Record

TIMES_KEPT = 16_384
BUSIEST = 10
MAX_WORDINGS = 100
DELAY_STEPS = (0.1, 0.2, 0.3, 0.5, 1, 2, 5, 10, 30)  # seconds; the ends of a histogram's classes


@dataclass(slots=True)
class Use:
    calls: int = 0
    bursts: int = 0  # of voice
    uplink_bursts: int = 0  # the same voice may be heard in both directions

    @property
    def airtime(self) -> float:
        return round(max(self.bursts, self.uplink_bursts) * TDMA_FRAME_SECONDS, 2)


class Delays:
    def __init__(self) -> None:
        self._sample, self._longest = Sample(1, TIMES_KEPT), 0.0
        self._classes = [0] * (len(DELAY_STEPS) + 1)

    def add(self, seconds: float | None) -> None:
        if seconds is not None:
            self._sample.add((seconds,))
            self._longest = max(self._longest, seconds)
            self._classes[sum(round(seconds, 3) > step for step in DELAY_STEPS)] += 1

    def record(self) -> Record | None:
        if not self._sample.count:
            return None
        median, p95 = (round(float(value), 3) for value in np.percentile(self._sample.column(), (50, 95)))
        histogram = [{"up_to": top, "count": n} for top, n in zip((*DELAY_STEPS, None), self._classes, strict=True)]
        longest = round(self._longest, 3)
        return {"count": self._sample.count, "median": median, "p95": p95, "max": longest, "histogram": histogram}


class CallStatistics:
    def __init__(self, network: Network, aliases: Aliases) -> None:
        self._network, self._aliases = network, aliases
        self._kinds, self._others, self._outcomes, self._refusals = (Counter[str]() for _ in range(4))
        self._other_refusals = Counter[str]()
        self._emergency = self._encrypted = 0
        self._setup, self._queue = Delays(), Delays()
        self._groups: dict[int, Use] = {}
        self._radios: dict[int, Use] = {}
        network.on_call_end.append(self._add_call)

    def add_voice(self, frame: Frame, talker: int) -> None:
        use = _use(self._radios, talker)
        if frame.direction == "inbound":
            use.uplink_bursts += 1
        else:
            use.bursts += 1

    def _add_call(self, call: Call) -> None:
        if not call.is_call:
            _count(self._others, call.kind)
            if call.refusal:
                _count(self._other_refusals, f"{call.kind}: {call.refusal}")
            return
        if call.refusal:
            _count(self._refusals, call.refusal)
        self._kinds[call.kind] += 1
        self._outcomes[call.progress.heading] += 1
        self._emergency, self._encrypted = self._emergency + call.emergency, self._encrypted + call.encrypted
        self._setup.add(None if call.refusal else call.setup_time)
        self._queue.add(call.queue_time)
        for radio in {call.src, *call.talkers}:
            if radio:
                _use(self._radios, radio).calls += 1
        if call.to_group and call.dst:
            group = _use(self._groups, call.dst)
            group.calls, group.bursts = group.calls + 1, group.bursts + call.voice_bursts

    def calls(self) -> Record:
        return {
            "count": self._kinds.total(),
            "kinds": dict(self._kinds.most_common()),
            "outcomes": dict(self._outcomes.most_common()),
            "emergency": self._emergency,
            "encrypted": self._encrypted,
            "setup_time": self._setup.record(),
            "queue_time": self._queue.record(),
            "refusals": dict(self._refusals.most_common()),
            "other_transactions": dict(self._others.most_common()),
            "other_refusals": dict(self._other_refusals.most_common()),
        }

    def busiest(self, group: bool) -> list[Record]:
        uses = (self._groups if group else self._radios).items()
        return [
            {"id": address, "name": self.name(address, group), "calls": use.calls, "airtime": use.airtime}
            for address, use in nlargest(BUSIEST, uses, key=lambda each: (each[1].airtime, each[1].calls))
        ]

    def name(self, address: int, group: bool = False) -> str | None:
        """From the user's list, or else the talker alias that the radio sent."""
        radio = None if group else self._network.radio(address)
        return address_name(address) or self._aliases.name(address, group) or (radio.alias if radio else None)


def _count(counts: Counter[str], wording: str) -> None:
    counts[wording if wording in counts or len(counts) < MAX_WORDINGS else "other"] += 1


def _use(uses: dict[int, Use], address: int) -> Use:
    if address not in uses:
        if len(uses) == ADDRESSES_KEPT:  # the quieter half makes room
            for quiet in sorted(uses, key=lambda each: (uses[each].airtime, uses[each].calls))[: ADDRESSES_KEPT // 2]:
                del uses[quiet]
        uses[address] = Use()
    return uses[address]
