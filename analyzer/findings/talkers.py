"""Checks that voice ends with a terminator."""

from dataclasses import dataclass
from functools import partial

from ...dissectors.core.bounded import BoundedDict
from ...dissectors.frame import Frame
from ..trunking.model.network import Network
from . import rules
from .lchans import LogicalChannels
from .log import Log

SILENCE = 1.0  # seconds; a repeater may bridge a shorter fade of the uplink
FADING_ERRORS = 4  # bits corrected in the last burst, from which it is the reception that ended


@dataclass(slots=True)
class Talking:
    last: Frame  # its latest voice burst


class TalkerChecks:
    def __init__(self, log: Log, lchans: LogicalChannels, network: Network) -> None:
        self._log, self._lchans, self._network = log, lchans, network
        self.latest = BoundedDict[int | None, Talking]()  # by call, the voice that nothing has ended yet

    def watch(self, voice: Frame) -> None:
        self.latest[voice.call] = Talking(voice)
        self._log.at(voice.time + SILENCE, partial(self._check, voice))

    def _check(self, watched: Frame) -> None:
        talking = self.latest.get(watched.call)
        last = talking.last if talking else None
        if last is not watched:
            if last:
                self.watch(last)
            return
        del self.latest[last.call]
        lchan, text = self._lchans[last.slot_key], f"expected a terminator after the voice in frame {last.number}"
        if lchan.terminated > last.time:
            return
        if last.direction == "outbound" and not last.link:
            if lchan.is_whole(last.time, last.time + SILENCE):
                self._log.add_belated(rules.NO_TERMINATOR, last, f"{text}, saw the slot go on without one", lchan)
        elif last.corrected < FADING_ERRORS and max(self._lchans.lost, lchan.whole_since) <= last.time:
            span = last.time, last.time + SILENCE
            if self._log.is_impaired(*span) or self._network.coverage.was_away([last.freq], *span):
                return
            self._log.add_belated(rules.TERMINATOR_NOT_HEARD, last, f"{text}, saw the transmission stop")
