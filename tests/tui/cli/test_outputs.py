"""No output costs the user a file, and every write that fails names its file and gives status 1."""

import builtins
import io
import json
import os
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import sigmf
from helpers import CHECKOUT
from in_process import dmrscope_here

from dmrscope import analyzer
from dmrscope.captures import output
from dmrscope.captures.live.recorder import Recorder
from dmrscope.captures.sources import Block, SampleSource
from dmrscope.tui.app import saving
from dmrscope.tui.app.session import Session

resource = pytest.importorskip("resource")
SAMPLE = CHECKOUT / "captures/samples/site.pcapng"
IQ = "iq.cu8", "--rate", "48k"
SHORT = "--duration", "0.1"
# The command, and the files that it writes.
COMMANDS = {
    "capture": (["decode", SAMPLE, "-c", "9", "-w", "out"], ["out"]),
    "map": (["calls", SAMPLE, "--save-map", "out"], ["out"]),
    "record": (["decode", *IQ, "--record", "out"], ["out.sigmf-data", "out.sigmf-meta"]),
    "simulated capture": (["simulate", "out.pcapng", *SHORT], ["out.pcapng"]),
    "simulated SigMF": (["simulate", "out.sigmf-meta", *SHORT], ["out.sigmf-data", "out.sigmf-meta"]),
    "simulated IQ": (["simulate", "out.cu8", *SHORT], ["out.cu8"]),
}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("iq.cu8").write_bytes(bytes(range(256)) * 40)


def contents():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def precious(*names):
    for name in names:
        Path(name).write_text(f"precious {name}")
    return contents()


@contextmanager
def room_for(octets):
    """In each file."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (octets, limits[1]))
    try:
        with patch.object(sys, "dont_write_bytecode", True):  # Python would cache a module cut short
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_full_disk_is_named_and_spares_what_was_there(name):
    arguments, files = COMMANDS[name]
    dmrscope_here(*arguments)  # which also compiles the kernels, while they can be cached
    before = precious(*files)
    with room_for(0):
        done = dmrscope_here(*arguments, status=1)
    assert any(f"{file}: cannot be written" in done.stderr for file in files)
    assert contents() == before


@pytest.mark.parametrize("name", COMMANDS)
def test_a_close_that_fails_is_named(monkeypatch, name):
    class Remote(io.FileIO):
        def close(self):
            if not self.closed:
                super().close()
                raise OSError(122, "Disk quota exceeded")

    arguments, files = COMMANDS[name]
    failing = lambda path, mode: Remote(path, mode) if mode != "ab" else builtins.open(path, mode)  # noqa: E731, SIM115
    monkeypatch.setattr(output, "open", failing, raising=False)
    done = dmrscope_here(*arguments, status=1)
    assert any(f"{file}: cannot be written: Disk quota" in done.stderr for file in files)


@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in ("capture", "map")])
def test_a_recording_that_is_replaced_is_kept_and_that_is_said(name):
    arguments, files = COMMANDS[name]
    before = precious(*files)
    assert "exists; it is kept, with a ~" in dmrscope_here(*arguments).stderr
    after = contents()
    assert all(after[f"{file}~"] == before[file] != after[file] for file in files)


@pytest.mark.parametrize("wrong", [["iq.cu8", "--rate", "240M"], ["words.hex"], [*IQ, "-Y", "dmr.scr"]])
def test_a_run_that_is_refused_replaces_nothing(wrong):
    before = precious("out", "out.sigmf-data", "out.sigmf-meta", "words.hex")
    recording = ["--record", "out"] if "--rate" in wrong else []
    dmrscope_here("decode", *wrong, "-w", "out", *recording, status=2 if "-Y" in wrong else 1)
    assert contents() == before


def test_a_run_without_frames_replaces_the_earlier_capture():
    precious("out")
    dmrscope_here("decode", *IQ, "-w", "out")
    assert list(analyzer.open("out")) == []


@pytest.mark.parametrize("spelling", ["./names.csv", "folder/../names.csv", "soft", "hard"])
@pytest.mark.parametrize("way", [["decode", "-w"], ["calls", "--save-map"]])
def test_no_spelling_of_an_input_is_written(way, spelling):
    Path("names.csv").write_text("101,Harbour Ops\n")
    os.mkdir("folder"), os.symlink("names.csv", "soft"), os.link("names.csv", "hard")
    before = contents()
    assert "is an input" in dmrscope_here(*way, spelling, SAMPLE, "--aliases", "names.csv", status=2).stderr
    assert contents() == before


def test_a_recording_is_not_kept_in_place_of_an_input():
    precious("out.sigmf-data")
    os.rename("iq.cu8", "out.sigmf-data~")
    dmrscope_here("decode", "out.sigmf-data~", "--format", "cu8", "--rate", "48k", "--record", "out", status=2)


def test_standard_output_may_be_neither_an_input_nor_another_output():
    Path("in").write_bytes(SAMPLE.read_bytes())
    for target, arguments in ("in", ["calls", "in", "-T", "csv"]), ("out", ["decode", "in", "-P", "-w", "out"]):
        with open(target, "ab") as file:
            done = subprocess.run([sys.executable, "-m", "dmrscope", *arguments], stdout=file, stderr=subprocess.PIPE)
        assert done.returncode == 2, done.stderr
    assert Path("in").read_bytes() == SAMPLE.read_bytes()


def test_a_file_that_its_maker_holds_open_is_written_in_place():
    with tempfile.NamedTemporaryFile(dir=".") as file:
        dmrscope_here("calls", SAMPLE, "--save-map", file.name)
        assert file.read().startswith(b"# dmrscope channel map")


def test_a_rotation_names_the_file_that_failed():
    with room_for(3000):
        done = dmrscope_here("decode", SAMPLE, "-w", "ring", "-b", "duration:0.2", "-Y", "frame.number != 1", status=1)
    assert f"{max(map(str, Path().glob('ring_*')))}: cannot be written" in done.stderr


def test_voice_that_cannot_be_saved_gives_status_1_and_no_part_of_a_file():
    listed = dmrscope_here("calls", SAMPLE).stdout
    with room_for(10):
        done = dmrscope_here("calls", SAMPLE, "--voice", "voice", status=1)
    assert (done.stdout, os.listdir("voice")) == (listed, [])
    assert ".amb: cannot be written" in done.stderr


def test_an_install_on_a_full_disk_spares_the_users_colours():
    before = precious("colorfilters")
    with room_for(0):
        assert "dmrscope.lua: cannot be written" in dmrscope_here("wireshark", "install", "--dir", ".", status=1).stderr
    assert contents() == before


@pytest.mark.parametrize("user", [0, 1000])
def test_root_is_told_that_wireshark_may_skip_the_dissector(monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    assert ("for root" in dmrscope_here("wireshark", "install", "--dir", ".").stderr) == (user == 0)


def test_a_save_from_the_ui_on_a_full_disk_names_the_file_and_spares_it():
    before, session = precious("out"), Session(analyzer.open(SAMPLE))
    frames = list(session.capture)
    with pytest.raises(analyzer.InputError, match=r"^out: cannot be written"), room_for(1000):
        saving._write_frames(session, frames, Path("out"))
    assert contents() == before
    assert "input" in saving.objection(SAMPLE.parent / ".." / "samples" / SAMPLE.name, session)


def test_the_ui_names_its_scratch_file_when_that_is_full(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    session = Session(analyzer.open(SAMPLE))
    with room_for(1000):
        session.start()
        session.wait()
    assert f"the scratch file in {tmp_path}" in session.error


def gappy_recording():
    blocks = (Block(np.ones(1, np.complex64), lost=5) for _ in range(100))
    return Recorder(SampleSource(name="", kind="iq", rate=48e3, start=1.7e9, blocks=blocks), "x", "cu8").saving(blocks)


def test_a_gap_adds_to_the_description_in_place():
    for count, _ in enumerate(gappy_recording(), 1):
        if count == 1:
            held = open("x.sigmf-meta")  # noqa: SIM115
        assert len(json.loads(Path("x.sigmf-meta").read_text())["captures"]) == count
    with held:
        assert len(json.load(held)["captures"]) == 100
    sigmf.fromfile("x.sigmf-meta").validate()


def test_the_description_stays_valid_when_the_disk_fills():
    with pytest.raises(analyzer.InputError, match=r"x\.sigmf-meta: cannot be written"), room_for(1000):
        list(gappy_recording())
    assert 1 < len(json.loads(Path("x.sigmf-meta").read_text())["captures"]) == os.path.getsize("x.sigmf-data") / 2
