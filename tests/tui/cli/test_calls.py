"""`dmrscope calls`, and the calls of the real recordings."""

import csv
import io
import json

import pytest
from helpers import dmrscope, shared, vectors
from in_process import dmrscope_here

from dmrscope import analyzer
from dmrscope.analyzer.simulate.harbour import CHANNELS
from dmrscope.analyzer.trunking.tracking.ledger import MAX_WAIT
from dmrscope.tui.cli.commands.calls import command

CONTRACT = ["id", "kind", "src", "dst", "start", "end", "channel", "freq", "slot", "talkers", "voice_bursts"]
CONTRACT += ["emergency", "encrypted", "outcome"]


def calls(*arguments):
    return [json.loads(line) for line in dmrscope("calls", *arguments, "-T", "json").stdout.splitlines()]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.pcapng"
    dmrscope("simulate", path)
    return path


def test_the_real_control_channel_gives_its_two_data_calls():
    found = calls(shared("recordings/dmr/tier3-control.sigmf-meta"))
    assert [list(call)[: len(CONTRACT)] for call in found] == [CONTRACT] * 2
    keys = ("kind", "src", "dst", "channel", "slot", "freq", "heard", "outcome")
    assert [tuple(map(call.get, keys)) for call in found] == [
        ("data", 9995, 9999, 22, 2, None, False, "granted, not heard"),
        ("data", 9999, 9995, 42, 1, None, False, "granted, not heard"),
    ]
    assert [call["setup_time"] for call in found] == pytest.approx([0.24, 0.24], abs=0.002)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("dmr/simplex-call.sigmf-meta", [("group", 12345678, (12345678,), None)]),
        ("dmr/repeater-voice.dis", [("group", 19535, (2222223,), 2)]),
        ("dmr/repeater-inverted.dibits", [("group", 9, (1112031, 3124861), 2)]),
        ("dmr/connect-plus-inverted.wav", []),
        ("network/homebrew-private-call.dmrd", [("individual", 9990, (3180202,), 2)]),
        ("network/hytera-ipsc-voice.pcap", [("group", 9, (2161005,), 1)]),
        ("network/hytera-ipsc-text.pcap", [("data", 2161005, (), 2)]),
    ],
)
def test_real_recordings(name, expected):
    capture = analyzer.open(shared("recordings") / name)
    frames = list(capture)
    voice = [frame for frame in frames if frame.type == "voice"]
    found = capture.network.calls
    assert [(call.kind, call.dst, call.talkers, call.slot) for call in found] == expected
    assert sum(call.voice_bursts for call in found) == len(voice)
    assert all(frame.call for frame in voice)
    # The dibits begin with 1.5 s of voice too weak for any link control, which is longer than a frame may wait.
    named_at = next((frame.time for frame in frames if frame.pdu and "dmr.src" in frame.pdu.fields), 0)
    unnamed = [frame for frame in voice if "dmr.src" not in frame.fields]
    assert not unnamed or (named_at - voice[0].time > MAX_WAIT and unnamed[-1].time < named_at)


@pytest.mark.parametrize("case", vectors("bursts.jsonl"))
def test_real_bursts_as_hex_make_one_call_for_each_pair_of_parties(case, tmp_path):
    (tmp_path / "case.hex").write_text("\n".join(case["bursts"]))
    capture = analyzer.open(tmp_path / "case.hex")
    named = [frame for frame in capture if frame.trusted and (frame.type == "voice" or "dmr.src" in frame.fields)]
    assert all(frame.call for frame in named)
    found = [(call.src, call.dst) for call in capture.network.calls]
    assert len(found) == len(set(found))
    if "source" in case["expect"]:
        assert [set(parties) for parties in found] == [{case["expect"]["source"], case["expect"]["target"]}]


def test_text_names_the_parties_and_tells_how_the_map_was_learned(site, tmp_path):
    (tmp_path / "groups.csv").write_text("Decimal,Alpha Tag\n101,Ops\x1b[31m\n")
    done = dmrscope("calls", site, "--aliases", tmp_path / "groups.csv")
    heading, *rows = done.stdout.splitlines()
    assert heading.split()[:6] == ["Call", "Start", "Length", "Kind", "From", "To"]
    assert [int(row.split()[0]) for row in rows] == sorted(int(row.split()[0]) for row in rows)
    assert all(word in done.stdout for word in ("EMERGENCY", "refused: ", "queued ", "Ops"))
    assert "\x1b" not in done.stdout
    assert "registration" not in done.stdout
    assert done.stderr.count("matched to its traffic in frame") == 3


def test_csv_of_all_transactions_is_safe_in_a_spreadsheet(site, tmp_path):
    (tmp_path / "groups.csv").write_text("Decimal,Alpha Tag\n101,=1+1\n")
    done = dmrscope("calls", site, "--all", "-T", "csv", "--aliases", tmp_path / "groups.csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [int(row["id"]) for row in rows] == list(range(1, len(rows) + 1))
    assert {row["kind"] for row in rows} == {"registration", "group", "individual", "data", "short_data"}
    assert {row["dst_name"] for row in rows if row["dst"] == "101"} == {"'=1+1"}


def test_a_saved_map_serves_a_capture_of_the_control_channel_alone(site, tmp_path):
    whole = calls(site, "--save-map", tmp_path / "map.csv")
    control = next(iter(CHANNELS.values()))
    dmrscope("decode", site, "-Y", f"dmr.freq == {control}", "-w", tmp_path / "control.pcapng")
    alone = calls(tmp_path / "control.pcapng", "--map", tmp_path / "map.csv")
    granted = [[(call["dst"], call["freq"]) for call in each if call["channel"]] for each in (whole, alone)]
    assert granted[0] == granted[1]
    assert len({freq for _, freq in granted[1]}) == 3
    assert not any(call["heard"] for call in alone)


def test_a_map_is_never_saved_over_an_input_or_to_nowhere(site, tmp_path):
    with pytest.raises(analyzer.UsageError, match="would be overwritten"):
        command([str(site), "--save-map", str(site)])
    with pytest.raises(analyzer.InputError, match="cannot be written"):
        command([str(site), "--save-map", str(tmp_path / "no" / "map.csv")])


def test_with_nothing_learned_an_earlier_map_is_kept(tmp_path):
    (tmp_path / "map.csv").write_text("earlier")
    done = dmrscope("calls", shared("recordings/network/hytera-ipsc-text.pcap"), "--save-map", tmp_path / "map.csv")
    assert "no channel was learned" in done.stderr
    assert (tmp_path / "map.csv").read_text() == "earlier"


def test_what_a_call_carried_is_in_its_row_and_in_the_last_columns(site):
    printed = dmrscope_here("calls", site, "--all").stdout
    assert all(each in printed for each in ("alias Pilot 1", '"Pilot boarding at 10:15, berth 3"', "51.94810 N"))
    headings = dmrscope_here("calls", site, "-T", "csv").stdout.splitlines()[0]
    last = "last_frame,src_name,dst_name,result,talker_aliases,dialled,priority,text,lat,lon,to_group,start_time"
    assert headings.endswith(last)


def test_a_position_that_is_heard_on_both_links_is_one_point(site):
    assert len(json.loads(dmrscope_here("decode", site, "-T", "geojson").stdout)["features"]) == 1
