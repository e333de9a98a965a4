"""Plays a script of frames to radios that hear only where they are tuned, and take a while to get there."""

from dataclasses import dataclass, field
from math import inf

from tier3_tables import CONTROL

from dmrscope import analyzer
from dmrscope.analyzer.stage import Batch
from dmrscope.captures.sources import SampleSource

STEP, LATENCY, SETTLING = 0.1, 0.2, 0.1


class TunedRadio:
    def __init__(self, center=CONTROL, rate=24e3, obeys=True):
        self.center, self.rate, self.tunings = center, rate, []
        self.now, self._obeys, self._coming, self._since = 0.0, obeys, [], 0.0
        self.source = SampleSource(
            name="radio", kind="iq", rate=rate, center=center, blocks=iter(()), live=True, retune=self._retune
        )
        self.source.close = lambda: setattr(self.source, "retune", None)

    def _retune(self, center):
        self.tunings.append((center, round(self.now, 1)))
        if self._obeys:
            self._coming.append((self.now + LATENCY, center))

    def advance(self, now, coverage):
        """Gives the times between which it has listened since the last call."""
        before, self.now = self.now, now
        if not before:
            coverage.tune(self, self.center, self.rate, 0, 0)
        while self._coming and self._coming[0][0] <= before + 1e-6:
            self.center, self._since = self._coming.pop(0)[1], before + SETTLING
            coverage.tune(self, self.center, self.rate, before, self._since)
        return max(before, self._since), now

    @property
    def centers(self):
        return [center for center, _ in self.tunings]


@dataclass
class Heard:
    capture: analyzer.Capture
    findings: list = field(default_factory=list)

    @property
    def calls(self):
        return [call for call in self.capture.network.calls if call.is_call]

    @property
    def voice(self):
        """Each call's talkgroup and voice bursts."""
        return [(call.dst, call.voice_bursts) for call in self.calls]

    @property
    def notices(self):
        return self.capture.status.notices


def listen(script, seconds, *radios, actions=None, **options):
    """`actions` are functions of the capture, by their times."""
    heard = Heard(capture := analyzer.open(*(radio.source for radio in radios), **options))
    capture.inspector.log.on_finding.append(lambda sighting: heard.findings.append(sighting.rule.name))
    frames, status = sorted(script.frames, key=lambda frame: -frame.time), capture.status

    def batches(_):
        for step in range(1, round(seconds / STEP)):
            status.time = now = round(step * STEP, 1)
            spans, batch = [radio.advance(now, status.coverage) for radio in radios], []
            while (frames[-1].time if frames else inf) < now:
                frame = frames.pop()
                if any(
                    since <= frame.time and abs(frame.freq - radio.center) < 0.45 * radio.rate
                    for radio, (since, _) in zip(radios, spans, strict=True)
                ):
                    status.carrier(frame.freq).last_heard = frame.time
                    batch.append(frame)
            if action := (actions or {}).get(now):
                action(capture)
            yield Batch(batch, now)

    for _ in capture.batches(batches):
        pass
    return heard
