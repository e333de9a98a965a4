"""--since, --until and -a: which frames, calls, messages and findings count, and how little is read for them."""

import json
from dataclasses import replace

import numpy as np
import pytest
from air import discriminator
from dated import BERLIN, START, frames_of, objects, repeater, unnumbered, zone
from in_process import dmrscope_here
from recorders import dmrd, pcap, udp_in_ip, wav
from shark import write_capture

from dmrscope import analyzer
from dmrscope.analyzer import excerpt
from dmrscope.analyzer.simulate.harbour import Harbour
from dmrscope.analyzer.simulate.iq import iq_source
from dmrscope.captures.clock import iso_text
from dmrscope.captures.pcapng import files
from dmrscope.captures.sources import FrameSource

# A long call from 20 to 50 s, among short ones.
CALLS = (1, 1, 1, 2), (10, 1, 2, 2), (20, 2, 3, 30), (45, 1, 4, 2), (58, 1, 5, 2), (70, 1, 6, 2), (90, 1, 7, 2)


@pytest.fixture(autouse=True)
def short_lead_ins(monkeypatch):
    monkeypatch.setattr(excerpt, "LEAD_INS", (4.0, 16.0, 64.0, 256.0))
    monkeypatch.setattr(files, "MIN_SKIPPED", 1)
    monkeypatch.setattr(files, "NEAR", 2048)


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    return write_capture(tmp_path_factory.mktemp("excerpt") / "a.pcapng", frames_of(*CALLS, seconds=95), START)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    frames = analyzer.open(Harbour(faults=True).burst_source())
    return write_capture(tmp_path_factory.mktemp("excerpt") / "site.pcapng", frames, START)


@pytest.mark.parametrize(
    ("since", "until", "callers"), [(46, 46.5, [3, 4]), (59, None, [5, 6, 7]), (None, 21, [1, 2, 3]), (62, 69, [])]
)
def test_a_call_that_overlaps_is_whole(capture, since, until, callers):
    ends = {"--since": since, "--until": until}
    given = [word for option, time in ends.items() if time for word in (option, iso_text(START + time))]
    wanted = [call for call in objects("calls", capture) if call["src"] in callers]
    assert unnumbered(objects("calls", capture, *given)) == unnumbered(wanted)


def test_frames_keep_their_times_and_little_else_is_read(capture):
    whole = [(frame.time, frame.time_epoch, frame.burst) for frame in analyzer.open(capture) if 70.5 <= frame.time < 71]
    part = analyzer.open(capture, since=70.5, until=START + 71)
    frames = list(part)
    assert [(frame.time, frame.time_epoch, frame.burst) for frame in frames] == whole != []
    assert frames[0].number < 100 and [call.src for call in part.network.calls] == [6]


def test_reading_stops_after_the_last_call_that_overlaps():
    given = iter(
        [replace(frame, time=frame.time + 10 * at) for at in range(99) for frame in frames_of(CALLS[0], seconds=5)]
    )
    capture = analyzer.open(FrameSource(name="many", frames=given), until=12)
    assert max(frame.time for frame in capture) < 12
    assert [call.result for call in capture.network.calls] == ["completed"] * 2 and next(given).time < 300


def test_a_time_of_day_is_that_of_the_recording(capture):
    with zone(BERLIN):
        calls = objects("calls", capture, "--since", "14:30:57", "--until", "14:31:11")
    assert [call["src"] for call in calls] == [5, 6]


def test_a_capture_that_is_out_of_order_is_read_from_its_start(tmp_path):
    frames = frames_of(*CALLS, seconds=95)
    path = write_capture(
        tmp_path / "a.pcapng", [*(f for f in frames if f.time > 55), *(f for f in frames if f.time < 55)]
    )
    assert objects("calls", path, "--since", "89") == [call for call in objects("calls", path) if call["end"] >= 89]


def test_messages_and_findings_are_those_of_the_span(site):
    def run(**span):
        capture, sightings = analyzer.open(site, **span), []
        capture.inspector.log.on_finding.append(sightings.append)
        list(capture)
        return capture.network.messages, [(each.frame.time, each.text) for each in sightings]

    messages, findings = run()
    assert all(message.time_epoch == pytest.approx(START + message.time, abs=1e-6) for message in messages)
    for since, until in (3, 6.7), (3.9, 16):
        inside = (
            [each for each in messages if since <= each.time < until],
            [each for each in findings if since <= each[0] < until],
        )
        assert run(since=since, until=until) == inside != (messages, findings)
    assert all(inside)


@pytest.mark.parametrize("command", ["decode", "calls", "report"])
def test_a_duration_counts_from_since_and_cuts_what_goes_on(capture, command):
    done = dmrscope_here(command, capture, "--since", "44", "-a", "duration:2", "-T", "json")
    found = [json.loads(line) for line in done.stdout.splitlines()]
    assert " in 2.0 s" in done.stderr
    if command == "decode":
        assert 44 <= found[0]["frame.time"] < 44.1 and 45.9 < found[-1]["frame.time"] < 46
    elif command == "calls":
        assert [(call["src"], call["result"]) for call in found] == [(3, "ongoing"), (4, "ongoing")]
    else:
        assert (found[0]["duration"], found[0]["start_time"]) == (2, "2026-06-01T12:30:44.250Z")
        assert [slot["busy"] for slot in found[0]["load"]["slots"]] == pytest.approx([0.5, 1], abs=0.06)


def test_a_source_with_no_date_takes_only_seconds(tmp_path):
    path = write_capture(tmp_path / "a.pcapng", frames_of(*CALLS, seconds=95))
    assert "has no date; give --since" in dmrscope_here("calls", path, "--since", "14:30", status=2).stderr
    assert [(call["src"], call["start_time"]) for call in objects("calls", path, "--since", "80")] == [(7, None)]


def test_a_span_that_misses_the_input_says_where_that_is(capture):
    with zone("UTC"):
        assert "ends at 2026-06-01 12:31:3" in dmrscope_here("calls", capture, "--since", "2026-06-02").stderr
        assert "first frame is at 2026-06-01 12:30:0" in dmrscope_here("calls", capture, "--until", "2026-05-02").stderr


@pytest.fixture(scope="module")
def samples():
    return np.concatenate(
        [block.samples for block in iq_source(repeater((1, 1, 9, 1.4), seconds=3), 48000, 451e6).blocks]
    )


def sigmf(folder, samples, hours):
    """Hours of nothing, which take no room on the disk, and then the call on another frequency."""
    with open(folder / "a.sigmf-data", "wb") as file:
        file.seek(8 * 48000 * 3600 * hours)
        file.write(samples.tobytes())
    segments = [(0, 440e6, START), (48000 * 60, 451e6, START + 60)]
    keys = "core:sample_start", "core:frequency", "core:datetime"
    captures = [dict(zip(keys, (at, freq, iso_text(epoch)), strict=True)) for at, freq, epoch in segments]
    meta = {"global": {"core:datatype": "cf32_le", "core:sample_rate": 48000}, "captures": captures}
    (folder / "a.sigmf-meta").write_text(json.dumps(meta))
    return folder / "a.sigmf-meta"


def test_iq_is_sought_and_what_is_left_out_is_no_loss(tmp_path, samples):
    capture = analyzer.open(sigmf(tmp_path, samples, 1), since=iso_text(START + 3602))
    assert min(frame.time for frame in capture) >= 3602 and capture.sources[0].skipped > 48000 * 3500
    (call,) = capture.network.calls
    assert (call.src, call.freq, call.result, capture.status.lost_samples) == (9, 451e6, "completed", 0)
    assert call.start == pytest.approx(3601, abs=0.07) and call.time_epoch == pytest.approx(START + call.start)


@pytest.mark.parametrize("kind", ["mono", "stereo", "iq", "flac"])
def test_audio_files_are_sought(tmp_path, samples, kind):
    audio = discriminator(samples)
    columns = {"iq": samples.view(np.float32).reshape(-1, 2), "stereo": np.stack([audio, audio], 1)}.get(
        kind, audio[:, None]
    )
    stored = np.concatenate([np.zeros((48000 * 30, columns.shape[1])), columns * 8000]).astype("<i2")
    path = tmp_path / f"rec_20260601_123000Z.{'flac' if kind == 'flac' else 'wav'}"
    if kind == "flac":
        pytest.importorskip("soundfile").write(path, stored, 48000)
    else:
        path.write_bytes(wav(stored.tobytes(), channels=stored.shape[1]))
    capture = analyzer.open(path, since="12:30:32Z")
    list(capture)
    (call,) = capture.network.calls
    assert (call.src, call.result, call.start_time[:21]) == (9, "completed", "2026-06-01T12:30:31.0")
    assert capture.sources[0].skipped > 48000 * 10 and not capture.status.lost_samples


def test_a_network_capture_is_sought(tmp_path):
    packets = [
        (frame.time, udp_in_ip(dmrd(frame.burst, at % 256, frame.superframe or 0x10, frame.noted_src)))
        for at, frame in enumerate(frames_of(*CALLS, seconds=95))
        if frame.slot == 1 and frame.type == "voice"
    ]
    (path := tmp_path / "a.pcap").write_bytes(pcap(packets))
    whole, done = objects("calls", path), dmrscope_here("calls", path, "--since", 1.7e9 + 71, "-T", "json")
    part = [json.loads(line) for line in done.stdout.splitlines()]
    assert [call["src"] for call in part] == [6, 7] and unnumbered(part) == unnumbered(whole[-2:])
    assert part[0]["id"] < whole[-2]["id"] and "damaged" not in done.stderr
