"""Plays a script of frames to radios that hear only where they are tuned, and take a while to get there."""

from dataclasses import dataclass, field
from math import inf

from tier3_tables import CONTROL

from dmrscope import analyzer
from dmrscope.analyzer.stage import Batch
from dmrscope.captures.live.radio import RadioSource

STEP, LATENCY, SETTLING = 0.1, 0.2, 0.1


class TunedRadio:
    """It stands in for its source's thread. It is gone between the times in `unplugged`."""

    def __init__(self, center=CONTROL, rate=24e3, obeys=True, unplugged=(0, 0)):
        self.center = self.home = center
        self.rate, self.tunings, self.connected = rate, [], True
        self.now, self._obeys, self._unplugged, self._coming, self._since = 0.0, obeys, unplugged, [], 0.0
        facts = {"sample_type": "cf32", "bandwidth": None, "ppm": None, "corrected_ppm": 0.0, "thread": self}
        self.source = RadioSource(
            name="radio", kind="iq", rate=rate, center=center, blocks=iter(()), live=True, retune=self._retune, **facts
        )
        self.source.close = lambda: setattr(self.source, "retune", None)

    def turn_dial(self, center):
        self.home = center
        self._coming.append((self.now + LATENCY, center))

    def _retune(self, center):
        self.tunings.append((center, round(self.now, 1)))
        if self._obeys:
            self._coming.append((self.now + LATENCY, center))

    def advance(self, now, coverage):
        """Gives the time since which it has listened."""
        before, self.now = self.now, now
        if not before:
            coverage.tune(self, self.center, self.rate, 0, 0)
        while self._coming and self._coming[0][0] <= before + 1e-6:
            self.center, self._since = self._coming.pop(0)[1], before + SETTLING
            coverage.tune(self, self.center, self.rate, before, self._since)
        self.connected = not self._unplugged[0] < now <= self._unplugged[1]
        if not self.connected:
            coverage.gap(self, before, now)
            self._since = now
        return self._since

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
            status.connected = all(radio.connected for radio in radios)
            while (frames[-1].time if frames else inf) < now:
                frame = frames.pop()
                if any(
                    since <= frame.time and abs(frame.freq - radio.center) < 0.45 * radio.rate
                    for radio, since in zip(radios, spans, strict=True)
                ):
                    batch.append(frame)
            if action := (actions or {}).get(now):
                action(capture)
            yield Batch(batch, now)

    for _ in capture.batches(batches):
        pass
    return heard
