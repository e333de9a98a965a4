"""Debian's own drivers over mocks of the USB libraries, and a test driver with the quirks of those that were read."""

import json
import os
import pty
import re
import select
import subprocess
import sys
import time

import numpy as np
import pytest
import sigmf
from dongle import Dongle
from helpers import dmrscope
from radios import read_seconds, read_until, soapy, soapy_source  # noqa: F401
from wideband import CENTER, Scene, heard

from dmrscope import analyzer
from dmrscope.captures.live import radio
from dmrscope.captures.live.soapy import hints

RATE, WEAK, STRONG = 240_000, CENTER + 50_000, CENTER - 62_500
TUNING = {"rate": RATE, "center": CENTER}
NARROW = ("--rate", RATE, "--center", CENTER)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(radio, "SILENCE_SECONDS", 600)


@pytest.fixture(scope="module")
def scene():
    """It loops on its slot grid. At the dongle's gain of 20 dB, the neighbour is 2 dB short of clipping."""
    return Scene(RATE, 1.02).carrier(WEAK, 25, start=0, bursts=34).other("fm", STRONG, 58)


@pytest.fixture
def dongle(scene, tmp_path):
    return Dongle(tmp_path, scene.samples, RATE, CENTER, ppm=50, speed=2)


def decoded(dongle, source, *options, seconds=1):
    done = dmrscope("decode", source, *options, "-a", f"duration:{seconds}", "-T", "json", env=dongle.environment)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class TestRtlSdr:
    def test_ppm_gain_and_the_bias_tee(self, dongle, tmp_path):
        options = (*NARROW, "--ppm", 50, "--record", tmp_path / "x")
        frames, said = decoded(dongle, f"{dongle.source},biastee=1", *options, seconds=2)
        settled = [frame for frame in frames if frame["frame.time"] > 1 and frame["dmr.check"] == "good"]
        assert len(settled) >= 32 and {frame["dmr.freq"] for frame in settled} == {WEAK}
        assert abs(np.median([frame["dmr.freq_error_hz"] for frame in settled])) < 50
        assert (dongle.values("set_bias_tee"), dongle.values("set_tuner_gain")) == ([1], [254, 166])
        assert "gain 16.6 dB (auto)" in said and not re.search("dmrscope:|overload|lost|Rafael", said)
        assert not [frame for frame in frames if "expert" in frame]
        saved = sigmf.fromfile(tmp_path / "x.sigmf-meta")
        saved.validate()
        assert list(dict.fromkeys(each["dmrscope:gain"] for each in saved.get_captures())) == [25.4, 16.6]

    def test_a_frequency_that_overflows_in_the_driver_is_answered_with_the_range(self, dongle):
        command = [sys.executable, "-m", "dmrscope", "decode", dongle.source, "--center", "99999M"]
        said = subprocess.run(command, env=dongle.environment, capture_output=True, text=True).stderr
        assert "cannot tune to 99999 MHz; its range is 24 to 1764 MHz" in said

    def test_it_is_unplugged_and_comes_back_with_its_gain(self, dongle):
        quick = "r.SILENCE_SECONDS, r.QUIET_TRIES = 1, 0"
        script = f"import dmrscope.captures.live.radio as r, dmrscope.tui.cli as c; {quick}; c.main()"
        command = [sys.executable, "-c", script, "calls", f"{dongle.source},biastee=true", *map(str, NARROW)]
        run = subprocess.Popen(command, env=dongle.environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        said = bytearray()

        def has_said(words):
            if select.select([run.stderr], [], [], 0)[0]:
                said.extend(os.read(run.stderr.fileno(), 1 << 16))
            return words in said

        with run:
            try:
                wait_for(lambda: 166 in dongle.values("set_tuner_gain"))
                dongle.unplug()
                wait_for(lambda: has_said(b"still trying: cannot be opened (No RTL-SDR devices found!)"))
                before = len(dongle.calls())
                dongle.plug()
                wait_for(lambda: has_said(b"connected again"))
            finally:
                run.kill()
        assert b"the driver says: cb transfer status: 5" in said and b"trying to reconnect" in said
        again = {call.name: call.value for call in dongle.calls()[before:]}
        assert (again["set_center_freq"], again["set_tuner_gain"], again["set_bias_tee"]) == (CENTER, 166, 1)

    @pytest.mark.parametrize(
        ("fault", "words"),
        [
            ("kernel_driver", "the kernel's DVB-T driver holds the dongle; run `sudo rmmod dvb_usb_rtl28xxu`"),
            ("busy", "the dongle is in use; close the other program"),
            ("no_permission", "you have no permission to use the dongle; install the udev rules"),
            ("unplugged", "(No RTL-SDR devices found!)"),
        ],
    )
    def test_why_it_does_not_open(self, dongle, fault, words):
        dongle.fail(fault)
        [line] = dmrscope("decode", dongle.source, env=dongle.environment, status=1).stderr.splitlines()
        assert words in line

    def test_its_prints_stay_off_the_screen(self, dongle):
        dongle.fail("overflow")
        screen, terminal = pty.openpty()
        command = [sys.executable, "-m", "dmrscope", "view", dongle.source, *map(str, NARROW)]
        environment = dongle.environment | {"TERM": "xterm", "COLUMNS": "160", "LINES": "40"}
        with subprocess.Popen(command, env=environment, stdin=terminal, stdout=terminal, stderr=terminal) as run:
            os.close(terminal)
            try:
                shown = bytearray()

                def shows_the_loss():
                    while select.select([screen], [], [], 0)[0]:
                        shown.extend(os.read(screen, 1 << 16))
                    return b" lost" in shown

                wait_for(shows_the_loss)
            finally:
                run.kill()
                os.close(screen)
        assert b"Rafael" not in shown


class TestRtlTcp:
    def test_centre_gain_and_ppm_change_while_it_runs(self, scene, tmp_path):
        dongle = Dongle(tmp_path, scene.samples, RATE, CENTER, ppm=50)
        with dongle.rtl_tcp() as source:
            capture = analyzer.open(source, rate="1.024M", gain="agc")
            [receiver], status = capture.radios, capture.status

            def script():
                assert (receiver.home, str(receiver.gain)) == (None, "gain by AGC")
                receiver.set_gain(15)
                receiver.tune(CENTER + 200_000)
                yield lambda frames: frames and frames[-1].freq == WEAK and status.tuner_ppm
                assert (status.center, str(*status.gains)) == (CENTER + 200_000, "gain 15 dB")
                receiver.set_ppm(50 + 1e6 * 12_500 / WEAK)
                yield lambda frames: frames[-1].freq == WEAK + 12_500
                receiver.set_ppm(50)
                receiver.tune(5e9)
                yield lambda frames: frames[-1].freq == WEAK
                receiver.set_gain(None)
                yield lambda _: str(*status.gains).endswith("(auto)")

            steps = script()
            awaited = [next(steps)]

            def is_done(frames):
                if awaited[0] and awaited[0](frames):
                    awaited[0] = next(steps, None)
                return not awaited[0]

            times = [frame.time for frame in read_until(capture, is_done) if frame.trusted]
        assert receiver.home == receiver.tuned == CENTER + 200_000
        assert f"{source}: cannot tune to 5000 MHz" in status.notices
        assert status.lost_samples == 0 and min(np.diff(times)) > 0.0299
        assert abs(capture.sources[0].clock.epoch(status.time) - time.time()) < 60


def test_an_airspy_gets_a_rate_that_it_has_and_a_gain_in_its_vga(scene, tmp_path):
    dongle = Dongle(tmp_path, scene.samples, RATE, CENTER)
    frames, said = decoded(dongle, "soapy:driver=airspy", "--center", CENTER, "--rate", "2.4M", "--ppm", 0)
    assert "it samples at 2.5M, not at 2.4M" in said and dongle.values("set_samplerate") == [2_500_000]
    assert sum(frame["dmr.check"] == "good" and frame["dmr.freq"] == WEAK for frame in frames) >= 28
    gain = float(re.search(r"gain ([\d.]+) dB \(auto\)", said)[1])
    assert 27 <= gain <= 33.4 and dongle.values("set_vga_gain")[-1] >= 4  # the neighbour clips from 34.6 dB


@pytest.mark.parametrize(
    ("gain", "calls"),
    [
        ("agc", {"set_lna_agc": 1, "set_vga_gain": 10}),
        ("30", {"set_lna_agc": 0, "set_lna_gain": 6, "set_mixer_gain": 6, "set_vga_gain": 8}),
        ("lna=10,VGA=8", {"set_lna_agc": 0, "set_lna_gain": 10, "set_vga_gain": 8}),
    ],
)
def test_an_airspys_gain_as_given(dongle, gain, calls):
    script = f"from dmrscope import analyzer; analyzer.open('soapy:driver=airspy', gain={gain!r}).close()"
    subprocess.run([sys.executable, "-c", script], env=dongle.environment, check=True)
    assert {name: value for _, name, value in dongle.calls() if re.search("gain|lna_agc", name)} == calls


class TestInstallation:
    def test_a_missing_module(self, dongle):
        said = dmrscope("decode", "soapy:driver=hackrf", env=dongle.environment, status=1).stderr
        assert "SoapySDR has no driver hackrf (it has airspy, rtlsdr); install its module" in said

    def test_the_librarys_path(self, dongle):
        def devices(library, status):
            return dmrscope("devices", env=dongle.environment | {hints.LIBRARY_VARIABLE: library}, status=status)

        assert "soapy:driver=rtlsdr,serial=00000001" in devices("libSoapySDR.so.0.8", 0).stdout
        assert "libm.so.6, which is not the SoapySDR library" in devices("libm.so.6", 1).stderr

    @pytest.mark.parametrize(
        ("system", "release", "words"),
        [
            ("linux", {"ID": "linuxmint", "ID_LIKE": "ubuntu"}, "apt install"),
            ("linux", {"ID": "fedora"}, "your system's packages"),
            ("darwin", {}, "brew install"),
            ("win32", {}, "PothosSDR"),
        ],
    )
    def test_the_hint_suits_the_system(self, monkeypatch, system, release, words):
        monkeypatch.setattr("platform.freedesktop_os_release", lambda: release)
        monkeypatch.setattr(sys, "platform", system)
        assert words in (hint := hints.missing_library()) and ("apt " in hint) == ("apt" in words)


@pytest.mark.usefixtures("soapy")
class TestDriversThatWereRead:
    @pytest.fixture
    def opened(self, scene, tmp_path):
        scene.samples.tofile(air := tmp_path / "air.cf32")

        def opened(gain=None, **arguments):
            source = soapy_source(air, RATE, CENTER, **{"speed": 8, "loop": 1, "log": tmp_path / "log", **arguments})
            return analyzer.open(source, **TUNING, gain=gain)

        return opened

    @pytest.mark.parametrize("like", ["sdrplay", "hackrf", "lime"])
    def test_the_gain_is_found(self, opened, like):
        capture = opened(like=like)
        levels = [frame.signal.level_db for frame in read_seconds(capture, 3.5) if frame.time > 3]
        assert -13 < np.median(levels) + 58 - 25 < -1  # that of the neighbour
        assert capture.status.max_clipped == 0 and not any("gain" in notice for notice in capture.status.notices)

    def test_on_an_sdrplay_more_is_more_and_the_filter_is_known(self, opened):
        levels = []
        for gain in 8, 18:
            capture = opened(gain, like="sdrplay")
            levels.append(np.median([frame.signal.level_db for frame in read_seconds(capture, 0.5)]))
        assert levels[1] - levels[0] == pytest.approx(10, abs=3)
        assert capture.radios[0].bandwidth == 0.64 * RATE

    def test_a_radio_serves_one_source_at_a_time(self, opened):
        with opened(), pytest.raises(analyzer.InputError, match="is open already"):
            opened()
        opened().close()

    def test_the_settling_is_not_blamed_when_nothing_decodes(self, tmp_path):
        Scene(10 * RATE, 0.1).other("fm", STRONG, 55).samples.tofile(air := tmp_path / "air.cf32")
        capture = analyzer.open(soapy_source(air, 10 * RATE, CENTER, loop=1, like="hackrf"))
        read_until(capture, lambda _: capture.status.time > 1 and capture.status.gains[0].db < 26)
        assert "not DMR" in capture.status.notices[-1] and "clipped" not in " ".join(capture.status.notices)

    def test_an_overload_that_no_gain_cures_is_told(self, scene, tmp_path):
        (scene.samples * 100).tofile(tmp_path / "air.cf32")
        capture = analyzer.open(
            soapy_source(tmp_path / "air.cf32", RATE, CENTER, speed=8, loop=1, like="hackrf"), **TUNING
        )
        read_until(capture, lambda _: capture.status.max_clipped)
        assert any(re.search("overloaded: .* use an attenuator", notice) for notice in capture.status.notices)

    @pytest.mark.parametrize(("like", "setting"), [("hackrf", "bias_tx=true"), ("sdrplay", "biasT_ctrl=true")])
    def test_the_bias_tee_has_one_name(self, opened, tmp_path, like, setting):
        opened(like=like, biastee="on").close()
        assert setting in (tmp_path / "log").read_text().split()

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            ({"gain": "agc"}, "this radio has no AGC"),
            ({"gain": "MIX=3"}, "--gain MIX=3: this radio has AMP from 0 to 14, LNA from 0 to 40, VGA from 0 to 62"),
            ({"gain": "LNA=48"}, "--gain LNA=48: this radio has"),
            ({"biastee": "maybe"}, "write bias_tx=true or bias_tx=false"),
        ],
    )
    def test_refusals(self, opened, arguments, words):
        with pytest.raises(analyzer.UsageError, match=words):
            opened(like="hackrf", **arguments)

    def test_a_limesdr_shows_a_loss_only_in_its_time_stamps(self, opened, scene):
        capture = opened(15, like="lime", jump_at=0.3)
        frames = [frame for frame in read_seconds(capture, 1) if frame.trusted and frame.time < 1]
        assert capture.status.lost_samples == RATE / 4 and frames[-1].time > 0.6
        assert max(abs(frame.time - scene.sent[frame.payload][1]) for frame in frames) < 1e-4

    def test_a_drivers_mark_for_an_overflow_is_not_printed(self, scene, tmp_path):
        scene.samples.tofile(air := tmp_path / "air.cf32")
        source = soapy_source(air, RATE, CENTER, speed=8, loop=1, overflow_at=0.2)
        said = dmrscope("decode", source, *NARROW, "-a", "duration:1", "-q").stderr
        assert "samples were lost" in said and not re.search(r"^O|\bO\b|driver says", said, re.MULTILINE)

    def test_time_stamps_from_another_clock_show_no_loss(self, opened, scene):
        capture = opened(jitter=1)
        assert set(heard(read_seconds(capture, 1))) >= set(scene.expected())
        assert capture.status.lost_samples == 0

    def test_without_a_centre_it_goes_to_the_channel(self, scene, tmp_path):
        scene.samples.tofile(air := tmp_path / "air.cf32")
        capture = analyzer.open(soapy_source(air, RATE, CENTER, speed=8, loop=1), rate=48e3, channel=WEAK)
        assert {frame.freq for frame in read_seconds(capture, 0.5)} == {WEAK} == {capture.status.center}
