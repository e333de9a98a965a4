"""The dates of pipes, of radios whose crystals differ, and of recordings in segments."""

import json
import time
from itertools import count

import numpy as np
import pytest
from dated import BERLIN, START, zone
from helpers import dmrscope
from radios import RtlTcpServer
from recorders import chunk, wav

from dmrscope import analyzer
from dmrscope.analyzer.input.timeline import merged
from dmrscope.analyzer.stage import Batch
from dmrscope.captures.clock import WallClock, iso_text
from dmrscope.captures.live import pace
from dmrscope.captures.opening import open_file
from dmrscope.captures.options import Options
from dmrscope.captures.sources import Source
from dmrscope.dissectors.frame import Frame


@pytest.mark.parametrize(
    ("arrivals", "verdict"),
    [
        ([(0, 0.7), *((0.05 * at, 0.05) for at in range(1, 40))], True),  # what the pipe had buffered, and then the air
        ([(0.5 * at, 0.5) for at in range(5)], True),
        ([(0, 0.2), *((60 + 0.1 * at, 0.1) for at in range(15))], True),  # a squelch
        ([(0.001 * at, 0.7) for at in range(20)], False),
        ([(0.1 * at, 0.03) for at in range(40)], None),  # a slow download
    ],
)
def test_only_a_pipe_that_keeps_real_time_has_the_computers_date(monkeypatch, arrivals, verdict):
    watched = pace.Pace(1000)
    for now, seconds in arrivals:
        monkeypatch.setattr(pace, "monotonic", lambda now=now: 100 + now)
        watched.advance(round(1000 * seconds))
    assert watched.is_real_time is verdict and (watched.reading() is not None) == bool(verdict)


def test_a_recording_in_a_pipe_has_no_date():
    done = dmrscope("calls", "-", "--format", "disc", "--since", "14:30", stdin=bytes(96_000), status=2)
    assert "standard input has no date" in done.stderr


def test_two_radios_stay_in_step_though_their_crystals_differ():
    def heard(source, ppm, name):
        """A frame at each true second."""
        for second in count():
            counted = second * (1 + ppm * 1e-6)
            source.clock.follow(counted, START + second)
            yield Batch([Frame(counted, name, corrected=second)], counted + 1e-6)

    sources = [Source(name=name, start=START) for name in "ab"]
    streams = [heard(source, ppm, source.name) for source, ppm in zip(sources, (100, -100), strict=True)]
    latest = {}
    for batch in merged(sources, streams, WallClock(START)):
        latest |= {frame.type: frame for frame in batch.frames if frame.corrected == 10_000}
        if len(latest) == 2:
            break
    assert latest["a"].time == pytest.approx(latest["b"].time, abs=0.05) and latest["a"].time == pytest.approx(10_001)
    assert [frame.time_epoch - START for frame in latest.values()] == pytest.approx([10_000] * 2, abs=0.05)


def test_each_segment_of_a_recording_has_its_own_date(tmp_path):
    np.zeros(4 * 48000, np.complex64).tofile(tmp_path / "a.sigmf-data")
    captures = [
        {"core:sample_start": 0},
        {"core:sample_start": 48000, "core:datetime": iso_text(START + 1)},
        {"core:sample_start": 96000, "core:datetime": iso_text(START + 602)},  # after a gap
        {"core:sample_start": 144000, "core:datetime": iso_text(START - 60)},  # the clock was set back
    ]
    meta = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 48000}, "captures": captures}
    (tmp_path / "a.sigmf-meta").write_text(json.dumps(meta))
    source = open_file(str(tmp_path / "a.sigmf-meta"), Options())
    source.close()
    assert [source.clock.epoch(at) - START for at in (0.5, 602.5, 603.5)] == [0.5, 602.5, -59.5]


def test_a_broadcast_wav_and_sdrtrunks_voice_frames_have_dates(tmp_path):
    bext = chunk(b"bext", bytes(320) + b"2026:06:0114-30-00" + bytes(264))
    (tmp_path / "a.wav").write_bytes(wav(bytes(9600), channels=1, before=bext))
    frames = [{"time": round(1000 * START) + 20 * at, "hex": "b9e881526173002a6b"} for at in range(18)]
    (tmp_path / "a.mbe").write_text(json.dumps({"from": "1", "to": "2", "frames": frames}))
    with zone(BERLIN), analyzer.open(tmp_path / "a.wav") as capture:
        assert capture.status.start == START - 0.25
    voice = next(frame for frame in analyzer.open(tmp_path / "a.mbe") if frame.type == "voice")
    assert voice.time_epoch == pytest.approx(START, abs=1e-6, rel=0)


def test_a_radio_has_the_computers_date_and_no_past():
    tuning = {"rate": 240_000, "center": 451e6, "gain": 20}
    with RtlTcpServer(np.zeros(240_000, np.complex64), 240_000, 451e6, real_time=True) as server:
        with pytest.raises(analyzer.UsageError, match="give -a duration"):
            analyzer.open(server.source, until="2h", **tuning)
        before, capture = time.time(), analyzer.open(server.source, duration=0.3, **tuning)
        assert not list(capture) and capture.sources[0].clock.is_live
    assert before - 0.3 < capture.status.clock.epoch(0.3) < time.time() + 0.3
