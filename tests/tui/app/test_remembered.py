import json

import pytest

from dmrscope.tui.app.remembered import recall, remember


@pytest.fixture
def file(tmp_path):
    (tmp_path / "state" / "dmrscope").mkdir(parents=True)
    return tmp_path / "state" / "dmrscope" / "ui.json"


def test_version_1_is_read_and_keeps_what_it_does_not_know(file):
    file.write_text('{"version": 1, "packet_columns": ["dmr.cc", 7], "other": {"a": 1}}')
    assert recall("packet_columns") == ["dmr.cc"]
    assert recall("other") == recall("absent") == []
    assert remember("recent", ["caf\udce9.wav"])
    assert recall("recent") == ["caf\udce9.wav"]
    assert json.loads(file.read_text())["other"] == {"a": 1}


@pytest.mark.parametrize(
    "damage", [b"", b'{"version": 1, "recent": ["a', b"\xff\xfe", b"[1]", b"{}", b"[" * 2000], ids=len
)
def test_a_damaged_file_is_begun_anew(file, damage):
    file.write_bytes(damage)
    assert recall("recent") == []
    assert remember("recent", ["a"])
    assert recall("recent") == ["a"]


def test_a_later_version_is_left_alone(file):
    file.write_text(text := '{"version": 2, "recent": ["a"]}')
    assert (recall("recent"), remember("recent", ["b"]), file.read_text()) == ([], False, text)


def test_a_home_that_cannot_be_written_stops_nothing(tmp_path):
    (tmp_path / "state").write_text("a file in the folder's place")
    assert (remember("recent", ["a"]), recall("recent")) == (False, [])
