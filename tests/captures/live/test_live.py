"""Radios, through the real SoapySDR library and a real socket."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
import sigmf
from helpers import dmrscope
from radios import RtlTcpServer, as_cu8, read_seconds, read_until, soapy, soapy_source  # noqa: F401
from wideband import CENTER, Scene, heard

from dmrscope import analyzer
from dmrscope.analyzer.input.retuning import Tuner
from dmrscope.analyzer.simulate import harbour
from dmrscope.captures.live import backlog, radio

RATE = 240_000
SITE_SECONDS = 21
TUNING = {"rate": RATE, "center": CENTER}


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """A stand-in that has played its file is silent, and a busy machine may take long to decode it."""
    monkeypatch.setattr(radio, "SILENCE_SECONDS", 600)


@pytest.fixture(scope="module")
def scene():
    return Scene(RATE, 2.6).carrier(CENTER + 50_000, 40, bursts=50).carrier(CENTER - 62_500, 40, bursts=50)


@pytest.fixture(scope="module")
def air(scene, tmp_path_factory):
    path = tmp_path_factory.mktemp("air") / "air.cf32"
    scene.samples.tofile(path)
    return path


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    story = harbour.Harbour(seconds=SITE_SECONDS)
    source = story.iq_source(rate=harbour.RATE, center=harbour.CENTER, offset_hz=1700)
    path = tmp_path_factory.mktemp("site") / "site.cf32"
    pause = np.zeros(round(harbour.RATE), np.complex64)  # a radio's frames trail its samples
    np.concatenate([*(block.samples for block in source.blocks), pause]).tofile(path)
    return path, [call for call in story.site.calls if call.voice_bursts and call.end < SITE_SECONDS - 0.6]


class TestSimulatedSite:
    """No map, a tuner 1.7 kHz off, and channel numbers that fit no grid."""

    def check(self, source, truth):
        capture = analyzer.open(source, rate=harbour.RATE, center=harbour.CENTER)
        read_seconds(capture, SITE_SECONDS)

        def facts(call):
            return call.kind, call.src, call.dst, call.channel, call.freq, call.slot, call.voice_bursts

        assert len(truth) >= 8
        assert [facts(call) for call in capture.network.calls if call.voice_bursts] == list(map(facts, truth))
        assert capture.status.tuner_ppm == pytest.approx(-1700 / 451.2, abs=0.4)
        assert capture.status.lost_samples == 0

    def test_from_a_file(self, site):
        self.check(*site)

    @pytest.mark.usefixtures("soapy")
    def test_through_soapy(self, site):
        self.check(soapy_source(site[0], harbour.RATE, harbour.CENTER, speed=0), site[1])

    def test_through_rtl_tcp(self, site):
        with RtlTcpServer(np.fromfile(site[0], np.complex64), harbour.RATE, harbour.CENTER) as server:
            self.check(server.source, site[1])


@pytest.mark.usefixtures("soapy")
class TestSoapy:
    def test_devices(self):
        assert dmrscope("devices").stdout == "soapy:driver=file,serial=0001  A file of IQ\n"
        assert "no radio was found" in dmrscope("devices", "driver=absent").stderr

    def test_the_options_reach_the_driver(self, air, tmp_path):
        source = soapy_source(air, RATE, CENTER, speed=0, log=tmp_path / "log")
        options = ("--rate", "240k", "--center", "451.1M", "--gain", 31.5, "--ppm", -2.5, "--bandwidth", "200k")
        done = dmrscope("decode", source, *options, "--antenna", "lnaw", "-c", 100, "-T", "fields", "-e", "dmr.freq")
        assert set(done.stdout.split()) == {"451150000", "451037500"}
        settings = {"antenna=LNAW", "bandwidth=200000", "automatic=0", "gain=31.5"}
        assert set((tmp_path / "log").read_text().split()) == settings

    def test_the_rate_and_the_centre_are_the_radios_own(self, air):
        with analyzer.open(soapy_source(air, RATE, CENTER), rate=250e3) as capture:
            read_seconds(capture, 0)
        assert (capture.status.rate, capture.status.center) == (RATE, CENTER)
        assert "it samples at 0.24M, not at 0.25M" in capture.status.notices[0]

    @pytest.mark.parametrize(
        ("options", "error", "words"),
        [
            ({"antenna": "TX"}, analyzer.UsageError, "this radio has RX, LNAW"),
            ({"center": 2e9}, analyzer.InputError, "cannot tune to 2000 MHz; the nearest is 1700 MHz"),
        ],
    )
    def test_refusals(self, air, options, error, words):
        with pytest.raises(error, match=words):
            analyzer.open(soapy_source(air, RATE, CENTER), **options)

    def test_no_such_radio(self):
        assert "`dmrscope devices` lists" in dmrscope("decode", "soapy:driver=absent", status=1).stderr

    def test_a_timeout_loses_nothing(self, scene, air):
        capture = analyzer.open(soapy_source(air, RATE, CENTER, speed=0, timeout_at=0.5), **TUNING)
        assert heard(read_seconds(capture, 1.7)) == scene.expected()
        assert capture.status.lost_samples == 0

    def test_an_overflow_is_counted_and_time_stays_true(self, scene, air):
        capture = analyzer.open(soapy_source(air, RATE, CENTER, speed=0, overflow_at=0.5), **TUNING)
        frames = [frame for frame in read_seconds(capture, 1.7) if frame.trusted]
        assert capture.status.lost_samples == RATE / 4
        assert len(frames) >= 80
        assert max(abs(frame.time - scene.sent[frame.payload][1]) for frame in frames) < 1e-4
        assert any("samples were lost" in notice for notice in capture.status.notices)

    def test_an_overflow_without_time_stamps_is_counted_too(self, air):
        capture = analyzer.open(soapy_source(air, RATE, CENTER, speed=0, overflow_at=0.5, untimed=1), **TUNING)
        read_seconds(capture, 1.2)
        assert capture.status.lost_samples > 0

    def test_a_radio_that_fails_is_opened_again(self, air):
        capture = analyzer.open(soapy_source(air, RATE, CENTER, speed=0, fail_at=0.5), **TUNING)
        frames = read_until(capture, lambda frames: frames and frames[-1].time > 1.5)
        assert "lost at 0.5 s: its stream failed (STREAM_ERROR); trying to reconnect" in capture.status.notices[0]
        assert "connected again" in capture.status.notices[1]
        assert sum(frame.lost for frame in frames) >= 1

    def test_retuning_a_narrow_radio(self, scene, air):
        capture = analyzer.open(soapy_source(air, RATE, CENTER, loop=1), rate=24e3, center=CENTER + 50_000)
        frames = there_and_back(capture, CENTER + 50_000, CENTER - 62_500)
        assert set(heard(frames)) <= set(scene.expected())


def there_and_back(capture, home, away):
    tuner, route = Tuner(capture.sources), [home, away, home]

    def arrived(frames):
        if route and frames and frames[-1].freq == route[0]:
            route.pop(0)
            tuner.visit(away) if len(route) == 2 else tuner.go_home()
        return not route

    assert not tuner.hears(away)
    frames = read_until(capture, arrived)
    assert capture.status.lost_samples == 0
    return [frame for frame in frames if frame.trusted]


class TestRtlTcp:
    def test_the_commands(self, scene):
        with RtlTcpServer(scene.samples, RATE, CENTER) as server:
            capture = analyzer.open(server.source, **TUNING, gain=29.7, ppm=-3)
            assert heard(read_seconds(capture, 1.7)) == scene.expected()
            read_until(analyzer.open(server.source, center=CENTER, gain="agc"), lambda _: len(server.commands) == 8)
        assert server.commands[:5] == [(2, RATE), (5, -3), (1, CENTER), (3, 1), (4, 297)]
        assert server.commands[5:] == [(2, 2_400_000), (1, CENTER), (3, 0)]

    def test_a_server_that_hangs_up_is_called_again(self, scene):
        with RtlTcpServer(scene.samples, RATE, CENTER, hang_up_at=[0.6]) as server:
            capture = analyzer.open(server.source, **TUNING)
            frames = read_until(capture, lambda frames: sum(frame.trusted for frame in frames) >= 96)
        assert set(heard(frame for frame in frames if frame.trusted)) <= set(scene.expected())
        assert "lost at 0.6 s: the server closed the connection" in capture.status.notices[0]
        assert capture.status.connected
        assert capture.status.lost_samples > RATE / 2

    def test_a_silent_server_counts_as_gone(self, scene, monkeypatch):
        monkeypatch.setattr(radio, "SILENCE_SECONDS", 0.3)
        with RtlTcpServer(scene.samples[:1000], RATE, CENTER) as server:
            capture = analyzer.open(server.source, **TUNING)
            read_until(capture, lambda _: capture.status.lost_samples)
        assert "no samples came for 0.3 s" in capture.status.notices[0]

    def test_the_reader_does_not_wait_for_the_decoder(self, scene, monkeypatch):
        monkeypatch.setattr(backlog, "MAX_SECONDS", 0.5)
        with RtlTcpServer(scene.samples, RATE, CENTER, hang_up_at=[2.6]) as server:
            capture = analyzer.open(server.source, **TUNING)
            while capture.sources[0].connected():  # all has been sent, and nothing decoded
                time.sleep(0.05)
            read_seconds(capture, 2.6)
        assert capture.status.lost_samples > RATE
        assert backlog.OVERRUN in capture.status.notices

    def test_retuning(self):
        scene = Scene(RATE, 1.02).carrier(CENTER, 40).carrier(CENTER + 118_750, 40)  # loops on its slot grid
        with RtlTcpServer(scene.samples, RATE, CENTER, real_time=True) as server:
            frames = there_and_back(analyzer.open(server.source, **TUNING), CENTER, CENTER + 118_750)
        assert [value for command, value in server.commands if command == 1] == [CENTER, CENTER + 68_750, CENTER]
        assert set(heard(frames)) == set(scene.expected()) & set(heard(frames))

    def test_no_server(self):
        with socket.socket() as unused:
            unused.bind(("127.0.0.1", 0))
            done = dmrscope("decode", f"rtl_tcp://127.0.0.1:{unused.getsockname()[1]}", status=1)
        assert "connection refused; check that rtl_tcp runs on 127.0.0.1" in done.stderr

    def test_another_kind_of_server(self, scene):
        server = RtlTcpServer(scene.samples, RATE, CENTER, greeting=b"HTTP/1.1 400 Bad Request\r\n")
        with server, pytest.raises(analyzer.InputError, match="not an rtl_tcp server"):
            analyzer.open(server.source)

    @pytest.mark.parametrize("source", ["rtl_tcp://", "rtl_tcp://[", "rtl_tcp://127.0.0.1:port"])
    def test_a_malformed_address(self, source):
        with pytest.raises(analyzer.UsageError, match="HOST:PORT"):
            analyzer.open(source)

    def test_ctrl_c_leaves_every_output_complete(self, scene, tmp_path):
        with RtlTcpServer(scene.samples, RATE, CENTER, real_time=True) as server:
            outputs = ("-w", tmp_path / "x.pcapng", "-P", "-T", "json", "--record", tmp_path / "x")
            process = started("decode", server.source, "--rate", RATE, "--center", CENTER, *outputs)
            lines = [process.stdout.readline() for _ in range(10)]
            process.send_signal(signal.SIGINT)
            lines += process.stdout.readlines()
            assert process.wait() == 0
        payloads = [json.loads(line)["dmr.payload"] for line in lines]
        for saved in ("x.pcapng", "x.sigmf-meta"):
            assert sorted(frame.payload.hex() for frame in analyzer.open(tmp_path / saved)) == sorted(payloads)
        data = (tmp_path / "x.sigmf-data").read_bytes()[: 2 * len(scene.samples)]
        assert data == as_cu8(scene.samples)[: len(data)]


def started(*arguments, **options):
    command = [sys.executable, "-m", "dmrscope", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, **options)


class TestPipes:
    def test_frames_come_while_the_pipe_is_open_and_a_silent_one_can_be_stopped(self, scene):
        process = started("decode", "-", "--format", "cu8", "--rate", RATE, stdin=subprocess.PIPE)
        with process:
            process.stdin.write(as_cu8(scene.samples[:RATE]))
            process.stdin.flush()
            assert all(b"C_ALOHA" in process.stdout.readline() for _ in range(30))
            process.send_signal(signal.SIGINT)
            process.stdout.read()
            assert process.wait(60) == 0

    def test_a_recording_in_a_pipe_waits_and_loses_nothing(self, scene, air, tmp_path, monkeypatch):
        monkeypatch.setattr(backlog, "MAX_SECONDS", 0.3)
        monkeypatch.setattr("dmrscope.captures.live.pipe.PACE_TOLERANCE", 0.001)
        os.mkfifo(fifo := tmp_path / "fifo")
        with subprocess.Popen(["cp", air, fifo]):
            capture = analyzer.open(fifo, format="cf32", **TUNING)
            time.sleep(0.3)
            assert heard(capture) == scene.expected()
        assert capture.status.live

    def test_bursts_in_a_pipe_come_one_by_one(self, scene, tmp_path):
        line = scene.decode()[0].burst.hex().encode() + b"\n"
        os.mkfifo(fifo := tmp_path / "fifo")
        with fifo.open("r+b", buffering=0) as writer:
            writer.write(line)
            capture = analyzer.open(fifo, format="hex")
            read_until(capture, lambda _: capture.status.time > 0 or not writer.write(line))
        assert 0 < capture.status.time < 20  # a file's first batch has 500


@pytest.mark.usefixtures("soapy")
def test_a_recording_has_a_segment_after_each_gap(scene, air, tmp_path):
    source = soapy_source(air, RATE, CENTER, speed=0, overflow_at=0.5)
    live = read_seconds(analyzer.open(source, **TUNING, record=tmp_path / "x.sigmf-meta"), 1.7)
    saved = sigmf.fromfile(tmp_path / "x.sigmf-meta")
    saved.validate()
    segments = [(each["core:sample_start"], each["core:global_index"]) for each in saved.get_captures()]
    assert segments == [(0, 0), (RATE / 2, RATE * 0.75)]
    assert np.array_equal(saved.read_samples(RATE // 2, 1000), scene.samples[RATE * 3 // 4 :][:1000])
    again = list(analyzer.open(tmp_path / "x.sigmf-meta"))
    assert heard(again) == heard(live)
    assert again[-1].time == pytest.approx(live[-1].time, abs=1e-4)


def test_record_never_writes_over_its_input(air, tmp_path):
    list(analyzer.open(air, **TUNING, record=tmp_path / "x"))
    with pytest.raises(analyzer.UsageError, match="is an input"):
        analyzer.open(tmp_path / "x.sigmf-meta", record=tmp_path / "x")
    with pytest.raises(analyzer.InputError, match="cannot be written"):
        list(analyzer.open(air, **TUNING, record=tmp_path / "absent" / "x"))
    assert (tmp_path / "x.sigmf-data").read_bytes() == air.read_bytes()
