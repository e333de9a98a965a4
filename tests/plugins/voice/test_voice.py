"""Voice export and playback. A stand-in takes the place of the vocoder, but in one test that needs the real one."""

import sys
import wave

import numpy as np
import pytest
from helpers import shared
from in_process import dmrscope_here
from screens import viewing
from sound import stand_in_vocoder, talk

from dmrscope import analyzer
from dmrscope.analyzer.dsp.bursts import build
from dmrscope.analyzer.link.slots import SlotFinder
from dmrscope.analyzer.simulate.air import Air, Carrier, Transmitter
from dmrscope.analyzer.simulate.bursts import bits
from dmrscope.analyzer.stage import Batch
from dmrscope.dissectors.frame import Frame
from dmrscope.plugins.voice import player
from dmrscope.plugins.voice.speech import speech_of

SILENCE, SPEECH = bytes.fromhex("F801A99F8CE080"), bytes.fromhex("7846100145BB80")


def two_calls():
    """A clear one with two talkers, heard on both uplink and downlink, beside an encrypted one."""
    carrier = Carrier(451_000_000, uplink=456_000_000)
    carrier.repeat(carrier.repeat(0.1, 1, talk(), Transmitter()), 1, talk(2002), Transmitter())
    carrier.send(0.5, 2, talk(3001, 102, encrypted=True))
    return Air([carrier], 2.4).burst_source()


def exported(source, folder, **options):
    capture = analyzer.open(source, plugin_option=[f"voice.dir={folder}"], **options)
    list(capture)
    return "\n".join(capture.status.notices)


def samples_of(path):
    with wave.open(str(path)) as sound:
        assert (sound.getframerate(), sound.getnchannels(), sound.getsampwidth()) == (8000, 1, 2)
        return np.frombuffer(sound.readframes(sound.getnframes()), "<i2")


@pytest.fixture
def no_vocoder(monkeypatch):
    monkeypatch.setitem(sys.modules, "blip25_vocoder", None)


@pytest.fixture
def vocoded(monkeypatch):
    return stand_in_vocoder(monkeypatch)


@pytest.fixture
def recording(tmp_path):
    header, *_, terminator = talk()
    voice = build.superframe(header.payload[:9], 1, "bs", (SILENCE + SPEECH) * 9)
    path = tmp_path / "call.hex"
    path.write_text("\n".join(bits(burst, 1, "bs").hex() for burst in (header, *voice, terminator)))
    return path


def test_an_amb_file_is_as_dsd_writes_it(recording, tmp_path, no_vocoder):
    done = dmrscope_here("calls", recording, "--voice", tmp_path / "new/folder")
    (file,) = (tmp_path / "new/folder").glob("*.amb")
    assert file.name == "0001_2001_to_101.amb"
    assert file.read_bytes() == b".amb" + bytes.fromhex("00F801A99F8CE001007846100145BB01") * 9
    assert "dmrscope[audio]" in done.stderr and "saved the voice of 1 call" in done.stderr


def test_the_audio_extra_adds_a_wav_and_its_notice(recording, tmp_path, vocoded):
    told = dmrscope_here("calls", recording, "--voice", tmp_path).stderr
    assert vocoded == [SILENCE, SPEECH] * 9
    assert len(samples_of(tmp_path / "0001_2001_to_101.wav")) == 18 * 160
    assert "patent" in told and "research" in told


def test_each_burst_is_saved_once_and_an_encrypted_call_never(tmp_path, vocoded):
    told = exported(two_calls(), tmp_path)
    assert sorted(file.name for file in tmp_path.iterdir()) == [
        f"0001_2001_to_101.{kind}" for kind in ("amb", "json", "wav")
    ]
    assert (tmp_path / "0001_2001_to_101.amb").stat().st_size == 4 + 24 * 3 * 8
    assert len(vocoded) == 24 * 3
    assert "skipped 1 encrypted call" in told


def test_a_call_that_turns_out_to_be_encrypted_leaves_nothing(tmp_path, no_vocoder):
    carrier = Carrier(451_000_000)
    carrier.send(0, 1, [*talk(), *talk(2002, encrypted=True)])
    assert "skipped 1 encrypted call" in exported(Air([carrier], 2).burst_source(), tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_cleanest_take_is_kept_and_a_change_of_channel_loses_nothing():
    def bursts(freq, first, errors):
        given = {"payload": bytes([freq]) * 21, "freq": freq, "vocoder_errors": bytes([errors] * 3)}
        return [Frame(0.06 * at, "voice", **given) for at in range(first, first + 4)]

    frames = sorted(bursts(1, 0, 3) + bursts(2, 1, 1) + bursts(3, 6, 0), key=lambda frame: frame.time)
    records = b"".join(speech_of(SlotFinder().feed(Batch(frames, 1)).frames))
    assert (list(records[::8]), list(records[1::8])) == ([1] * 12 + [0] * 12, [2] * 12 + [3] * 12)


def test_names_are_safe_and_no_file_is_replaced(recording, tmp_path, no_vocoder):
    names = tmp_path / "names.csv"
    names.write_text("Radio ID,Name\n2001,../../Pilot: one\n")
    for _ in range(2):
        dmrscope_here("calls", recording, "--aliases", names, "--voice", tmp_path / "voice")
    stem = "0001_2001-.._.._Pilot_one_to_101"
    assert {file.name for file in (tmp_path / "voice").iterdir()} == {
        f"{stem}{copy}.{kind}" for copy in ("", "-2") for kind in ("amb", "json")
    }


def test_a_folder_that_cannot_be_made_is_told_at_once(recording):
    assert "cannot be written" in dmrscope_here("calls", recording, "--voice", recording, status=1).stderr


def test_a_folder_that_vanishes_is_told_and_the_capture_goes_on(recording, tmp_path, no_vocoder):
    capture = analyzer.open(recording, plugin_option=[f"voice.dir={tmp_path / 'gone'}"])
    (tmp_path / "gone").rmdir()
    assert len(list(capture)) == 8
    assert "call 1 is not saved" in capture.status.notices[-2] and "could not save 1 call" in capture.status.notices[-1]


def test_the_real_vocoder_makes_speech_of_a_real_call(tmp_path):
    pytest.importorskip("blip25_vocoder", reason="the audio extra is not installed")
    exported(shared("recordings/dmr/repeater-voice.dis"), tmp_path)
    (path,) = tmp_path.glob("*.wav")
    levels = samples_of(path).reshape(-1, 160).std(1)
    # Bits in a wrong order give sound too, but its level jumps about from frame to frame.
    assert levels.max() > 1000 and np.corrcoef(levels[1:], levels[:-1])[0, 1] > 0.7


async def test_the_ui_plays_a_clear_call_and_refuses_an_encrypted_one(tmp_path, vocoded, monkeypatch):
    played = tmp_path / "played.wav"
    copier = f"import shutil, sys; shutil.move(shutil.copy(sys.argv[1], {str(tmp_path / 'part')!r}), {str(played)!r})"
    monkeypatch.setattr(player, "PLAYERS", ((sys.executable, "-c", "exit(1)"), (sys.executable, "-c", copier)))
    async with viewing(two_calls(), size=(120, 40)) as screen:
        await screen.click("Calls")
        await screen.shows("2 calls")
        await screen.press("home", "p")
        await screen.shows("Playing call 1", "Patent notice")
        await screen.until(played.exists)
        assert len(samples_of(played)) == 24 * 3 * 160
        await screen.press("down", "p")
        await screen.shows("call 2 is encrypted")


async def test_the_ui_tells_how_to_get_sound(no_vocoder):
    async with viewing(two_calls(), size=(120, 40)) as screen:
        await screen.click("Calls")
        await screen.shows("2 calls")
        await screen.press("home", "p")
        await screen.shows(r"dmrscope\[audio\]")
