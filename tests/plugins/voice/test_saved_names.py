"""The names of saved voice, the JSON beside it, and which calls are saved."""

import json
import os
import sys

import pytest
from dated import BERLIN, START, frames_of, zone
from in_process import dmrscope_here
from shark import write_capture

from dmrscope.analyzer.trunking.model.calls import Call
from dmrscope.plugins.voice.naming import Template

CALLS = (1, 1, 2001, 1.08), (2.3, 1, 2002, 0.72), (20, 2, 2003, 3.6)


@pytest.fixture(autouse=True)
def no_vocoder(monkeypatch):
    monkeypatch.setitem(sys.modules, "blip25_vocoder", None)


def saved(tmp_path, *arguments, start=START, status=0):
    path = write_capture(tmp_path / "a.pcapng", frames_of(*CALLS, seconds=25), start)
    dmrscope_here("calls", path, "--voice", tmp_path / "v", *arguments, status=status)
    return sorted(str(file.relative_to(tmp_path / "v")) for file in (tmp_path / "v").rglob("*.json"))


def test_by_time_frequency_and_parties(tmp_path):
    with zone(BERLIN):
        names = saved(tmp_path, "--voice-name", "{date:%Y/%m}/{time}_{mhz}_{src}_to_{dst}_{id:03}.wav")
    assert names == ["2026/06/143001_451.00000_2001_to_101_001.json", "2026/06/143020_451.00000_2003_to_102_002.json"]
    assert all((tmp_path / "v" / name).with_suffix(".amb").exists() for name in names)


def test_no_date_is_never_1970(tmp_path):
    name, _ = saved(tmp_path, "--voice-name", "{date}_{time}", start=None)
    assert name == "undated_000001s.json" and json.loads((tmp_path / "v" / name).read_text())["start_time"] is None


def test_the_json_is_trunk_recorders(tmp_path):
    (names := tmp_path / "names.csv").write_text("Decimal,Alpha Tag\n101,Harbour\n")
    record = json.loads((tmp_path / "v" / saved(tmp_path, "--aliases", names)[0]).read_text())
    wanted = {"freq": 451_000_000, "talkgroup": 101, "talkgroup_tag": "Harbour", "start_time": 1_780_317_001}
    assert record.items() >= (wanted | {"call_length": 2, "emergency": 0, "tdma_slot": 0}).items()
    assert [(each["src"], each["pos"], each["time"] % 10) for each in record["srcList"]] == [
        (2001, 0, 1),
        (2002, 1.08, 2),
    ]
    assert [each["len"] for each in record["freqList"]] == [1.08, 0.72]


def test_the_json_appears_last(tmp_path, monkeypatch):
    order, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda draft, to: order.append(os.path.splitext(to)[1]) or replace(draft, to))
    saved(tmp_path)
    assert order[-4:] == [".amb", ".json"] * 2


@pytest.mark.parametrize("choice", [("-Y", "call.addr == 2003"), ("--since", "22", "--until", "22.1")])
def test_only_the_calls_that_are_listed_are_saved_and_they_are_whole(tmp_path, choice):
    assert saved(tmp_path, *choice) == ["0002_2003_to_102.json"]
    assert (tmp_path / "v/0002_2003_to_102.amb").stat().st_size == 4 + 180 * 8


@pytest.mark.parametrize("text", ["..", "../../etc/x", "/", "a\\..\\b", "", "\0\n", "CON", "-rf", "я" * 300, "\ud800"])
def test_no_name_or_alias_leaves_the_folder(text):
    call = Call(1, "group", 1, 2, 0, 1, talker_aliases=(text,))
    path = Template("{alias}/{src_name}/.{dst_name}{alias}{alias}{alias}{alias}{alias}").name(call, lambda *_: text)
    assert len(path.parts) == 3 and not path.is_absolute()
    assert all(0 < len(part.encode()) <= 200 and part[0] not in ".-" and part != "CON" for part in path.parts)


@pytest.mark.parametrize("template", ["../{id}", "/tmp/{id}", "{nope}", "{id", "{src.__class__}", "{id:x}", "{}", ""])
def test_a_wrong_template_is_refused_before_anything_is_read(tmp_path, template):
    assert saved(tmp_path, "--voice-name", template, status=2) == []
