"""Times of day in the commands' output, and the report's lists of calls."""

import csv
import io
import re

import pytest
import tier3_tables as tables
from dated import BERLIN, START, frames_of, objects, zone
from faults import ASK_GROUP, REGI, REGISTER, A, ackd, down, run
from in_process import dmrscope_here
from shark import write_capture

from dmrscope import analyzer
from dmrscope.analyzer.report import listing
from dmrscope.analyzer.simulate.air import Air, Carrier
from dmrscope.analyzer.simulate.bursts import csbk
from dmrscope.analyzer.simulate.harbour import Harbour
from dmrscope.dissectors.frame import Frame, Signal

CALLS = (1, 1, 1, 2), (8, 2, 2, 1)


@pytest.fixture(autouse=True)
def berlin():
    with zone(BERLIN):
        yield


@pytest.fixture
def capture(tmp_path):
    return write_capture(tmp_path / "a.pcapng", frames_of(*CALLS, seconds=10), START)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    frames = analyzer.open(Harbour(faults=True).burst_source())
    return write_capture(tmp_path_factory.mktemp("times") / "site.pcapng", frames, START)


@pytest.mark.parametrize(
    ("form", "start"), [(None, " 8.0"), ("a", " 14:30:08.2"), ("ud", " 2026-06-01 12:30:08.2"), ("e", " 1780317008.2")]
)
def test_decode_and_calls_print_the_form_that_is_asked_for(capture, form, start):
    for command in "decode", "calls":
        lines = dmrscope_here(command, capture, "-Y", "dmr.src == 2", *("-t", form) * bool(form)).stdout.splitlines()
        assert start in lines[command == "calls"]


def test_an_interval_counts_from_the_frame_before_even_if_that_is_not_printed(capture):
    lines = dmrscope_here("decode", capture, "-t", "d", "-Y", "dmr.type == terminator").stdout.splitlines()
    assert {line.split()[1] for line in lines} == {"0.030"}


def test_json_and_csv_have_the_date(capture):
    frame, call = objects("decode", capture)[0], objects("calls", capture)[0]
    assert frame["frame.time_epoch"] == pytest.approx(START + frame["frame.time"], abs=2e-6, rel=0)
    assert call["start_time"] == f"2026-06-01T12:30:{0.25 + call['start']:06.3f}"[:-1] + call["start_time"][-2:]
    assert (
        next(csv.DictReader(io.StringIO(dmrscope_here("calls", capture, "-T", "csv").stdout)))["start_time"]
        == call["start_time"]
    )


def test_sources_keep_their_own_dates(capture, tmp_path):
    later = write_capture(tmp_path / "b.pcapng", frames_of(*CALLS, seconds=10), START + 3600)
    calls = objects("calls", later, capture, "--since", "14:30:05")
    assert [(round(call["start"]), call["start_time"][11:19]) for call in calls] == [
        (8, "12:30:08"),
        (3601, "13:30:01"),
        (3608, "13:30:08"),
    ]


def test_the_report_tells_who_was_refused_and_when(site):
    (report,) = objects("report", site)
    assert [call["id"] for call in report["call_list"]] == [call["id"] for call in objects("calls", site)]
    refused = next(call for call in report["call_list"] if call["dst"] == 4009)
    example = report["findings"][0]["examples"][0]
    assert example["utc"].startswith(f"2026-06-01T12:30:{int(0.25 + example['time']):02}")
    text, page = (dmrscope_here("report", site, "-T", form).stdout for form in ("text", "html"))
    row = next(line for line in text.splitlines() if "4009" in line)
    assert all(part in row for part in (f"14{refused['start_time'][13:23]}", "4002", "refused: called radio is away"))
    assert "2026-06-01 14:30:00 CEST" in text and "LIST OF CALLS" not in text
    assert all(f"<td>14{call['start_time'][13:23]}</td>" in page for call in report["call_list"])
    assert "12:30:00 UTC" in dmrscope_here("report", site, "-t", "u").stdout


def test_ordinary_calls_push_no_refusal_out_of_the_list(site, monkeypatch):
    monkeypatch.setattr(listing, "MAX_LISTED", 3)
    calls = objects("report", site)[0]["call_list"]
    assert len(calls) == 6 and any(call["dst"] == 4009 for call in calls)


def test_a_refused_registration_is_no_refused_call(tmp_path):
    script = [REGISTER[0], down(ackd(0x2B, A, REGI)), ASK_GROUP, down(ackd(0x22, A, tables.TSI))]
    (report,) = objects("report", write_capture(tmp_path / "a.pcapng", analyzer.open(run(script).source())))
    calls = report["calls"]
    assert calls["refusals"] == {"user temporarily refused": 1}
    assert [reason.partition(":")[0] for reason in calls["other_refusals"]] == ["registration"]
    assert [(each["kind"], each["src"]) for each in report["other_list"]] == [("registration", A)]


@pytest.mark.parametrize(
    ("pdu", "busy"),
    [("8106 0203 0000 0000 0000", 0), ("be10 c200 0000 0000 0000", 0), ("8177 0203 0000 0000 0000", 1)],
    ids=["Connect Plus", "Capacity Plus", "unknown"],
)
def test_what_any_site_says_of_itself_is_no_load(tmp_path, pdu, busy):
    carrier = Carrier(451_000_000, filler=lambda time, slot: csbk(bytes.fromhex(pdu)))
    (report,) = objects(
        "report", write_capture(tmp_path / "a.pcapng", analyzer.open(Air([carrier], 2.4).burst_source()))
    )
    assert [slot["busy"] for slot in report["load"]["slots"]] == pytest.approx([busy] * 2, abs=0.03)


def test_one_frame_and_a_long_loss_are_worded_as_people_say_them(tmp_path):
    text = dmrscope_here("report", write_capture(tmp_path / "a.pcapng", [Frame(14.0, "idle", lost=13.1)])).stdout
    assert " 1 frame," in text and "13.1 s of it lost" in text and "1 warning: lost_samples" in text


def test_no_output_has_a_negative_zero(tmp_path):
    path = write_capture(
        tmp_path / "a.pcapng", [Frame(0.0, "idle", freq=-2, signal=Signal(-0.01, 20, -0.04, 1944, 0.01))]
    )
    forms = (), ("-V",), ("-T", "json"), ("-T", "fields", "-e", "dmr.freq_error_hz")
    assert not re.search(r"-0(\.0*)?(?![\d.])", "".join(dmrscope_here("decode", path, *form).stdout for form in forms))


def test_a_filter_that_only_other_transactions_pass_points_to_all(site):
    assert "--all lists 13 other" in dmrscope_here("calls", site, "-Y", "call.kind == registration").stderr
