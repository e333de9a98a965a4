"""Installing into Wireshark's folders, and capturing through the extcap."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import dmrscope
from shark import columns, environment, needs_tshark, run, tshark, write_capture

from dmrscope.captures.pcapng import PacketReader, read_frames
from dmrscope.dissectors import CSBK, TV_GRANT
from dmrscope.dissectors.core.checksums import seal
from dmrscope.dissectors.frame import Frame
from dmrscope.tui.wireshark import colours
from dmrscope.tui.wireshark.folders import Folders
from dmrscope.tui.wireshark.install import install, launcher, uninstall

USERS_RULE = "@Mine@udp@[0,0,0][65535,65535,65535]\n"
PLUGIN = """
from dmrscope.plugins.api import CsbkBody, Number, Radio

class GATE_OPEN(CsbkBody):
    fid, opcode, prefix = 0x7B, 0x21, "dmr.gate"
    fields_desc = [Number("door", 16, names={7: "north"}), Radio("dst"), Radio("src")]
"""


def csbk(time, pdu, check="good"):
    return Frame(time, "csbk", check, bytes(33), seal("csbk", bytes(pdu)), direction="outbound")


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """With everything installed, and a user's plugin."""
    home = tmp_path_factory.mktemp("a user's home")
    (home / "gate.py").write_text(PLUGIN)
    said = dmrscope("wireshark", "install", "--plugin", home / "gate.py", env=environment(home)).stdout
    assert all(str(home / name) in said for name in files_in(home) if "wireshark" in name)
    return home


@pytest.fixture(scope="module")
def source(home):
    grant, gate = CSBK() / TV_GRANT(channel=9, dst=101, src=2001), bytes.fromhex("a17b00070000650007d1")
    return write_capture(home / "source.pcapng", [csbk(0, grant), csbk(0.06, gate), csbk(0.12, grant, "bad")])


def test_uninstall_leaves_no_file(tmp_path):
    dmrscope("wireshark", "install", "--dir", tmp_path)
    profile = [f"profiles/dmrscope/{name}" for name in ("colorfilters", "preferences")]
    assert files_in(tmp_path) == ["colorfilters", "extcap/dmrscope", "plugins/dmrscope.lua", *profile]
    assert dmrscope("wireshark", "uninstall", "--dir", tmp_path).stdout.count("Removed") == 5
    assert files_in(tmp_path) == []
    assert not (tmp_path / "profiles/dmrscope").exists()


def test_the_users_changes_to_the_profile_are_kept(tmp_path):
    folders = Folders.under(tmp_path)
    list(install(folders))
    (folders.profile / "preferences").write_text("mine")
    list(install(folders))
    assert "changes of yours" in list(uninstall(folders))[-1]
    assert [path.read_text() for path in folders.profile.iterdir()] == ["mine"]


def test_the_users_colouring_rules_are_kept(tmp_path):
    rules, folders = tmp_path / "colorfilters", Folders.under(tmp_path)
    rules.write_text(USERS_RULE)
    for _ in range(2):
        list(install(folders))
    assert rules.read_text().splitlines() == [*colours.ours(), USERS_RULE.strip()]
    list(uninstall(folders))
    assert rules.read_text() == USERS_RULE
    assert list(uninstall(folders)) == []


def test_a_folder_that_cannot_be_written_is_one_line(tmp_path):
    (tmp_path / "plugins").touch()
    assert dmrscope("wireshark", "install", "--dir", tmp_path, status=1).stderr.count("\n") == 1


def test_the_folders_of_each_system(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path), "APPDATA": "/Roaming"})
    assert Folders.personal("win32") == Folders.under(Path("/Roaming/Wireshark"))
    for platform in ("linux", "darwin"):
        assert Folders.personal(platform) == (
            tmp_path / ".config/wireshark",
            tmp_path / ".local/lib/wireshark/plugins",
            (tmp_path / ".config/wireshark/extcap", tmp_path / ".local/lib/wireshark/extcap"),
        )
    (tmp_path / ".wireshark").mkdir()
    assert Folders.personal("linux").configuration == tmp_path / ".wireshark"


def test_windows_gets_a_batch_file(monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\100% Python\python.exe")
    name, script = launcher([], "win32")
    assert name == "dmrscope.bat"
    assert script.splitlines()[-1] == r'"C:\100%% Python\python.exe" -P -m dmrscope wireshark extcap %*'


@needs_tshark
def test_frames_are_coloured_and_the_default_rules_stay(home, source):
    names = tshark(home, "-r", source, "--color", "-T", "fields", "-e", "frame.coloring_rule.name").splitlines()
    assert names == ["dmrscope: grant", "dmrscope: control", "dmrscope: failed its check"]
    assert "@Bad TCP@" in (home / ".config/wireshark/colorfilters").read_text()


@needs_tshark
def test_the_profile_tells_the_links_apart(home):
    frames = [csbk(time, CSBK() / TV_GRANT(channel=9, dst=101, src=2001)) for time in (0, 0.06)]
    for frame, freq, slot, direction in zip(
        frames, (451_012_500, 456_012_500), (1, 2), ("outbound", "inbound"), strict=True
    ):
        frame.freq, frame.slot, frame.direction, frame.cc = freq, slot, direction, 5
    arguments = "-C", "dmrscope", "-r", write_capture(home / "links.pcapng", frames)
    rows = [[cell.strip() for cell in row.split("\t")] for row in tshark(home, *arguments, "-T", "tabs").splitlines()]
    assert [row[2:7] for row in rows] == [
        ["451012500", "1", "outbound", "5", "2001"],
        ["456012500", "2", "inbound", "5", "2001"],
    ]
    colour = tshark(home, *arguments, "--color", "-c", "1", "-T", "fields", "-e", "frame.coloring_rule.name")
    assert colour == "dmrscope: grant\n"


@needs_tshark
def test_loading_the_dissector_twice_does_no_harm(home, source):
    again = f"lua_script:{home}/.local/lib/wireshark/plugins/dmrscope.lua"
    assert tshark(home, "-X", again, "-r", source, "-T", "fields", "-e", "dmr.channel").split() == ["9"]


@needs_tshark
def test_a_capture_through_the_extcap_yields_frames(home, source):
    settings = ("-o", f"extcap.dmrscope.source:{source}", "-f", 'dmr.check == "good"')
    fields = ("-T", "fields", "-e", "dmr.pdu", "-e", "dmr.src", "-e", "dmr.gate.door")
    assert tshark(home, "-i", "dmrscope", *settings, *fields).split() == ["TV_GRANT", "2001", "GATE_OPEN", "2001", "7"]


@needs_tshark
def test_a_pipe_into_wireshark_yields_frames(home, source):
    piped = subprocess.run([sys.executable, "-m", "dmrscope", "decode", source, "-w", "-"], capture_output=True).stdout
    assert tshark(home, "-i", "-", "-T", "fields", "-e", "dmr.check", stdin=piped).split() == ["good", "good", "bad"]


@needs_tshark
def test_comments_need_no_plugin(tmp_path, source):
    dmrscope("decode", source, "-w", tmp_path / "x.pcapng", "--comments")
    protocol, comment = columns(tmp_path, tmp_path / "x.pcapng", "_ws.col.Protocol", "frame.comment")[0]
    assert protocol == "DMR" and comment.startswith("TV_GRANT 2001 → 101 channel 9")


def extcap(home):
    return home / ".local/lib/wireshark/extcap/dmrscope"


def test_the_dialog(home):
    assert "interface {value=dmrscope}" in run(home, extcap(home), "--extcap-interfaces", "--extcap-version=4.4")
    dialog = run(home, extcap(home), "--extcap-config", "--extcap-interface", "dmrscope")
    assert all(f"{{display={label}" in dialog for label in ("Source", "Frequency", "Sample rate", "Gain"))


def test_a_capture_filter_is_checked(home):
    assert "dmr.src" in run(home, extcap(home), "--extcap-interface", "dmrscope", "--extcap-capture-filter", "dmr.scr")


@pytest.mark.parametrize("settings", [[], ["--source", "x.cu8", "--rate", "fast"]])
def test_wrong_settings_are_one_line(home, tmp_path, settings):
    done = dmrscope("wireshark", "extcap", "--capture", "--fifo", tmp_path / "out", *settings, status=2)
    assert done.stderr.count("\n") == 1


def test_stopping_a_capture_is_quiet(home, source, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    command = [extcap(home), "--capture", "--fifo", tmp_path / "fifo", "--source", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        with write_capture(tmp_path / "many", [Frame(0.03 * at, "idle") for at in range(600)]).open("rb") as many:
            fifo = (tmp_path / "fifo").open("rb")
            feeder = subprocess.Popen(["cat"], stdin=many, stdout=process.stdin)
        with fifo:
            frames = read_frames(PacketReader(fifo, "")).frames
            process.send_signal(signal.SIGTERM)
            assert len(list(frames)) >= 1
        assert (process.wait(), process.stderr.read()) == (0, b"")
    feeder.wait()
