"""A log as a source gives what the source itself gave."""

import shutil
import sqlite3
from pathlib import Path

import pytest
from in_process import dmrscope_here
from logs import DAY, JUNE, LiveRun, capture_file, count, less, objects, site_frames, sql
from postgres import postgres

from dmrscope import analyzer
from dmrscope.analyzer.filter import CallFilter
from dmrscope.analyzer.monitor.records import call_of, site_of
from dmrscope.analyzer.trunking.model.network import Message
from dmrscope.captures.lists import Aliases
from dmrscope.captures.log import Query, frames_of, reader

STORED = Path(__file__).with_name("version-1.db")
RELATIVE = ("id", "start", "end")


def imported(log, path, *options, **capture):
    dmrscope_here("monitor", capture_file(path, **capture), "--log", log, "-q", *options)
    return path


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def two_days(request, tmp_path_factory):
    """The same 13 s on two days, by two monitors. No test changes it."""
    folder = tmp_path_factory.mktemp("two_days")
    log = str(folder / "site.db") if request.param == "sqlite" else postgres().new_url()
    first = imported(log, folder / "first.pcapng", "--monitor", "north")
    return log, first, imported(log, folder / "second.pcapng", "--monitor", "south", start=JUNE + DAY)


def test_calls_frames_and_the_report_are_those_of_the_source(log, tmp_path):
    source = imported(log, tmp_path / "site.pcapng")
    assert len(calls := objects("calls", source, "--all")) > 20
    assert objects("calls", log, "--all") == calls
    for form in "csv", "text":
        assert (
            dmrscope_here("calls", log, "-T", form).stdout
            == dmrscope_here("calls", source, "-T", form, "-t", "ad").stdout
        )
    assert [frame.fields for frame in analyzer.open(log)] == [frame.fields for frame in analyzer.open(source)]
    assert less(objects("report", log), "sources") == less(objects("report", source), "sources")


def test_a_call_comes_back_by_its_id_and_nothing_else_is_read(two_days, tmp_path):
    log, _, second = two_days
    original, logged = (objects("calls", each, "-Y", "call.src == 2003")[-1] for each in (second, log))
    assert logged["id"] != original["id"]
    done = dmrscope_here("decode", log, "-Y", f"dmr.call == {logged['id']}", "-w", tmp_path / "call.pcapng")
    assert int(done.stderr.split()[0].replace(",", "")) <= len(site_frames())

    def content(frames):
        return [(round(frame.time_epoch, 5), frame.burst, repr(frame.signal)) for frame in frames]

    wanted = [frame for frame in analyzer.open(second) if frame.call == original["id"]]
    assert content(analyzer.open(tmp_path / "call.pcapng")) == content(wanted)
    assert len(wanted) == logged["frames"]
    numbers = [frame["frame.number"] for frame in objects("decode", log, "-Y", f"dmr.call == {logged['id']}")]
    assert (numbers[0], numbers[-1]) == (logged["first_frame"], logged["last_frame"])
    assert "it has no call 999" in dmrscope_here("decode", log, "-Y", "dmr.call == 999").stderr


def test_a_span_has_the_calls_that_overlap_it_and_its_own_frames(two_days):
    log, _, second = two_days
    span = "--since", "2026-06-02T12:30:10.1Z", "--until", "2026-06-02T12:30:11.5Z"
    calls = objects("calls", second, *span)
    assert 2 < len(calls) < len(objects("calls", second))
    assert less(objects("calls", log, *span), *RELATIVE, "monitor") == less(calls, *RELATIVE)
    frames = [less(objects("decode", each, *span), "frame.time", "dmr.call") for each in (log, second)]
    assert frames[0] == frames[1] != []
    assert {call["monitor"] for call in objects("calls", log, "--since", "12:30Z")} == {"south"}  # the latest day
    assert {call["monitor"] for call in objects("calls", log, "-a", "duration:60")} == {"north"}
    assert "the log runs from 2026-06-01" in dmrscope_here("decode", log, "--since", "2026-07-01").stderr


def test_queries_span_the_monitors_or_keep_to_one(two_days):
    log, first, _ = two_days
    each = len(objects("calls", first))
    assert [call["monitor"] for call in objects("calls", log)] == ["north"] * each + ["south"] * each
    assert objects("calls", log, "--monitor", "south") == objects("calls", log, "-Y", 'call.monitor == "south"')
    heading, row, *_ = dmrscope_here("calls", log, "-T", "csv").stdout.splitlines()
    assert heading.endswith(",start_time,monitor") and row.endswith("Z,north")
    assert "it has north, south" in dmrscope_here("calls", log, "--monitor", "west", status=2).stderr
    assert "must be the only source" in dmrscope_here("calls", log, first, status=2).stderr


FILTERS = {  # each with whether SQL finds just its calls
    "call.addr == 2002": True,  # only a talker
    "call.src == 3001 || call.dst in {104 105}": False,
    "dmr.src == 2002 && call.addr == 101": False,
    'call.addr == "Pilot"': True,
    'call.addr in {"Pilot", 5001}': True,
    'call.addr != "Pilot"': False,
    "!(call.src == 2001)": False,
    "call.src == 2001 || call.emergency": False,
    'call.result == "refused"': True,
    "call.freq == 451.15M && call.slot == 2": True,
    "7 < call.duration < 8": True,
    "call.src in {3000..3999}": True,
    "call.id == 5 || dmr.call == 15": True,
    'call.start_time >= "2026-06-02T12:30:05Z"': False,
    'call.start_time < "2026-06-01T12:30:03Z"': True,
    "call.to_group == false": True,
    "call.src == 2001 || call.src == 99999999999999999999999": True,
    'call.kind in {"data", "a\\x00\'; --"}': True,
}


def test_a_filter_goes_down_to_sql_and_loses_no_call(two_days, monkeypatch):
    monkeypatch.setattr(reader, "PAGE", 4)
    with analyzer.open(two_days[0]) as capture:
        log = capture.log.reader
        every = [row for page in log.all_calls(Query()) for row in page]
        assert len(every) == len({row["id"] for row in every}) == count(two_days[0], "calls WHERE is_call")
        for text, is_exact in FILTERS.items():
            compiled = CallFilter(text, Aliases(radios={2002: "Pilot"}))
            found = [row for page in log.all_calls(compiled.demands.narrowed(Query())) for row in page]
            wanted = list(filter(compiled.matches, every))
            assert (found if is_exact else list(filter(compiled.matches, found))) == wanted != [], text


def test_the_reader_pages_by_key_and_leads_from_a_row_to_its_frames(two_days):
    with analyzer.open(two_days[0]) as capture:
        log = capture.log.reader
        keys = log.call_keys(Query())
        assert keys == sorted(keys, reverse=True)
        assert log.call_keys(Query(), before=keys[2], limit=3) == keys[3:6]
        assert log.call_keys(Query(), after=keys[2]) == [keys[1], keys[0]]
        (row,) = log.calls([keys[3].id, 10**9])
        with analyzer.open(frames_of(log, Query(), [row["id"]])) as around:
            assert sum(frame.call == row["id"] for frame in around) == row["frames"]
            assert around.network.call(row["id"]).record() == call_of(row).record()
        texts = log.messages([key.id for key in log.message_keys(Query(where={"addr": {2003}}))])
        assert [message["text"] for message in texts] == ["Pilot boarding at 10:15, berth 3"] * 2
        radio = next(radio for radio in log.radios() if radio["id"] == 2002)
        assert (radio["monitor"], radio["alias"], radio["registered"]) == ("south", "Pilot 1", True)
        assert {group["id"] for group in log.talkgroups()} == {101, 102, 103, 104, 105}


def test_the_channel_map_and_the_voice_come_from_a_log(two_days, tmp_path):
    log, first, _ = two_days
    for source, folder in (log, tmp_path / "log"), (first, tmp_path / "first"):
        wishes = "--voice", folder, "--save-map", folder / "map.csv", "-Y", "call.id == 5"
        dmrscope_here("calls", source, *wishes)
    saved = [{path.name: path.read_bytes() for path in (tmp_path / each).iterdir()} for each in ("log", "first")]
    assert saved[0] == saved[1] and len(saved[0]) >= 2


@pytest.mark.parametrize("seconds_later, names", [(0.013, ("north", "south")), (0.4, ("a", "a")), (5.2, ("a", "a"))])
def test_runs_on_one_frequency_are_analysed_apart(tmp_path, seconds_later, names):
    """At the same time, or the one just after the other has stopped in the middle of its calls."""
    log, frames = tmp_path / "site.db", site_frames(until=5)
    source = imported(log, tmp_path / "one.pcapng", "--monitor", names[0], frames=frames)
    imported(log, tmp_path / "two.pcapng", "--monitor", names[1], frames=frames, start=JUNE + seconds_later)
    (both,), (one,) = objects("report", log), objects("report", source)
    assert both["findings"] == one["findings"] == []
    assert (both["frames"], both["sites"]) == (2 * one["frames"], one["sites"])
    with analyzer.open(log) as capture:
        times = [frame.time for frame in capture]
        assert times == sorted(times)
        analysed = [call.record() for call in capture.network.calls]
    logged = sorted(objects("calls", log, "--all"), key=lambda call: call["id"])
    assert less(analysed, "first_frame", "last_frame") == less(
        logged, "first_frame", "last_frame", "monitor", "dst_name"
    )


def test_text_from_the_air_stays_text(log, monkeypatch):
    text, stored = (
        "'); DROP TABLE calls;-- %s :a $1 Ж\\ \0 \udc80",
        "'); DROP TABLE calls;-- %s :a $1 Ж\\ \ufffd \ufffd",
    )
    run = LiveRun(log, monkeypatch, site_frames(until=3))
    run.step(2)
    call = next(call for call in run.capture.network.open_calls if call.is_call)
    call.text, call.talker_aliases, call.lat = text, (text,), float("nan")
    run.capture.network.add_message(Message("text", 1.5, 9, 2001, 101, text, call=call.id))
    run.close()
    (logged,) = objects("calls", log, "-Y", f"call.id == {call.id}")
    assert (logged["text"], logged["talker_aliases"], logged["lat"]) == (text, [text], None)
    assert sql(log, "SELECT m.text, c.text FROM messages m JOIN calls c ON c.id = m.call_id") == [(stored, stored)]
    with analyzer.open(log) as capture:
        assert capture.log.reader.messages([1])[0]["text"] == text


def test_a_damaged_block_is_skipped_and_told_of(tmp_path):
    log = tmp_path / "site.db"
    imported(log, tmp_path / "site.pcapng")
    ((lost,),) = sql(log, "SELECT last_frame FROM frames WHERE first_frame = 1")
    sql(log, "UPDATE frames SET data = substr(data, 1, 900) WHERE first_frame = 1")
    done = dmrscope_here("decode", log)
    assert len(done.stdout.splitlines()) == len(site_frames()) - lost > 0
    assert "are damaged, and were skipped" in done.stderr
    log.write_bytes(log.read_bytes()[:50_000])
    assert "damaged or cut short" in dmrscope_here("calls", log, status=1).stderr


def test_a_stored_log_of_version_1_is_read_and_continued(tmp_path):
    log = shutil.copy(STORED, tmp_path)
    calls = objects("calls", log)
    assert [(call["id"], call["src"], call["dst"], call["start_time"]) for call in calls] == [
        (5, 2001, 101, "2026-06-01T12:30:01.152Z"),
    ]
    frames = objects("decode", log, "-Y", "dmr.call == 5")
    assert len(frames) == calls[0]["frames"] and frames[0]["dmr.pdu"] == "C_RAND"
    imported(log, tmp_path / "site.pcapng", start=JUNE + DAY)
    assert objects("calls", log)[0] == calls[0]


def test_a_new_log_has_the_schema_of_the_stored_one(tmp_path):
    """A change here needs a new version, and a way from this one."""
    imported(log := tmp_path / "site.db", tmp_path / "site.pcapng", frames=site_frames(until=1))
    schema = "SELECT name, sql FROM sqlite_master ORDER BY name"
    stored, new = (
        [(name, (text or "").split()) for name, text in sql(each, schema)]
        for each in (shutil.copy(STORED, tmp_path), log)
    )
    assert new == stored


def test_a_newer_log_is_refused(log, tmp_path):
    source = imported(log, tmp_path / "site.pcapng", frames=site_frames(until=1))
    sql(log, "UPDATE dmrscope_log SET version = 2")
    before = "://" in log or Path(log).read_bytes()
    for command in ("calls", log), ("monitor", source, "--log", log):
        assert "version 2, newer than this dmrscope, which knows 1; upgrade" in dmrscope_here(*command, status=1).stderr
    assert before == ("://" in log or Path(log).read_bytes())


def test_a_foreign_database_is_left_as_it_is(log, tmp_path):
    sql(log, "CREATE TABLE calls (id INTEGER)")
    source, is_file = capture_file(tmp_path / "site.pcapng", frames=site_frames(until=1)), "://" not in log
    if is_file:  # in use, with changes that opening and closing it would move into the file
        owner = sqlite3.connect(log, isolation_level=None)
        owner.executescript("PRAGMA journal_mode = WAL; INSERT INTO calls VALUES (1)")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for command in ("calls", log), ("monitor", source, "--log", log):
        assert "not a log of dmrscope, and was left as it is" in dmrscope_here(*command, status=1).stderr
    assert "not a log of dmrscope" in dmrscope_here("monitor", source, "--log", source, status=1).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    if not is_file:
        assert count(log, "pg_tables WHERE schemaname = 'public'") == 1


def test_a_log_that_was_dumped_and_restored_is_still_one(tmp_path):
    with sqlite3.connect(shutil.copy(STORED, tmp_path)) as old, sqlite3.connect(log := tmp_path / "new.db") as new:
        new.executescript("\n".join(old.iterdump()))
    imported(log, tmp_path / "site.pcapng", start=JUNE + DAY, frames=site_frames(until=2))
    assert [call["src"] for call in objects("calls", log)] == [2001, 2001]


def test_a_logged_site_has_its_neighbours(tmp_path):
    dmrscope_here("monitor", capture_file(tmp_path / "site.pcapng"), "--log", log := tmp_path / "site.db")
    with analyzer.open(log) as capture:
        (site,) = map(site_of, capture.log.reader.sites())
    assert [(each.network, each.site) for each in site.neighbours] == [(1, 2), (1, 7)]
