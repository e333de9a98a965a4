"""The wall clock, the times that users give, and the forms in which they are printed."""

import time
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from random import Random

import pytest
from dated import BERLIN, START, utc, zone

from dmrscope.captures.clock import Moment, Span, TimeForm, WallClock, iso_text
from dmrscope.captures.clock.wall import MAX_STEPS
from dmrscope.captures.errors import UsageError

DAY = 86_400


@pytest.fixture(autouse=True)
def berlin():
    with zone(BERLIN):
        yield


@pytest.mark.parametrize("ppm", [100, -100])
def test_a_month_stays_within_a_second_in_bounded_memory(ppm):
    def true(time):
        return START + time / (1 + ppm * 1e-6) + 3600 * (time > 10 * DAY + 1)

    clock, chance, worst = WallClock(START), Random(1), 0.0
    for time_ in range(0, 30 * DAY, 20):
        clock.follow(time_, true(time_) + chance.uniform(0, 0.01))
        worst = max(worst, abs(clock.epoch(time_) - true(time_)))
    assert worst < 0.3 and len(clock.steps) <= MAX_STEPS
    for time_ in range(DAY // 2, 30 * DAY, DAY):  # and looking back
        assert clock.epoch(time_) == pytest.approx(true(time_), abs=0.6)
        assert clock.time(true(time_)) == pytest.approx(time_, abs=0.6)


def test_drift_is_slewed_so_that_frames_keep_their_order():
    clock = WallClock(START)
    for tick in range(5000):
        clock.follow(0.2 * tick, START + 0.2 * tick * (1 - 200e-6))
    dates = [clock.epoch(0.03 * at) for at in range(33_000)]
    assert all(0.0289 < later - earlier < 0.0311 for earlier, later in pairwise(dates))
    assert clock.drift(1000) == pytest.approx(-0.2, abs=0.025)


@pytest.mark.parametrize("step", [3 * DAY, -7200])
def test_a_step_of_the_computers_clock_leaves_earlier_dates_alone(step):
    clock = WallClock(START)
    for time_, drift in (1, 0), (2, 0), (3, step):
        clock.follow(time_, START + time_ + drift)
    assert (clock.epoch(1.5), clock.epoch(3)) == (START + 1.5, START + 3 + step)
    assert clock.time(START + 1.5) == 1.5 and clock.time(START + 60) == (2 if step > 0 else 60 - step)


def test_a_clock_that_was_never_set_gives_no_date_until_it_is():
    clock = WallClock(40.0)
    for time_, epoch in (1, 41), (5, 45), (6, START):
        clock.follow(time_, epoch)
    assert (clock.epoch(2), clock.epoch(6), WallClock().epoch(100)) == (None, START, None)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("2026-06-01T12:30Z", "2026-06-01T12:30"),
        ("2026-06-01 14:30", "2026-06-01T12:30"),
        ("2026-01-01 9:05:07.5", "2026-01-01T08:05:07.5"),
        ("2026-06-01T15:30+03:00", "2026-06-01T12:30"),
        ("2026-06-01 12:30 UTC", "2026-06-01T12:30"),
        ("20260601T123000Z", "2026-06-01T12:30"),
        ("2026-06-01", "2026-05-31T22:00"),
        ("1780317000.25", "2026-06-01T12:30:00.25"),
        (datetime(2026, 6, 1, 12, 30, tzinfo=UTC), "2026-06-01T12:30"),
        (date(2026, 6, 1), "2026-05-31T22:00"),
    ],
)
def test_a_date(given, wanted):
    assert Moment.parse(given) == Moment(epoch=utc(wanted))


@pytest.mark.parametrize(("given", "ago"), [("2h", 7200), ("1h30m ago", 5400), ("1.5d", 129_600), (timedelta(1), DAY)])
def test_a_time_ago(given, ago):
    before = time.time()
    assert before - ago <= Moment.parse(given).epoch <= time.time() - ago


@pytest.mark.parametrize(
    "given", ["", "soon", "25:00", "2026-02-30", "-5", "nan", "1e99", "2x", "0001-01-01", [], "1:2"]
)
def test_what_is_no_time_is_refused_with_examples(given):
    with pytest.raises(UsageError, match="is not a time; write it like 2026"):
        Moment.parse(given)


def placed(since, until, first, last, latest=False):
    span = Span.of(since, until)
    span.place(utc(first), last and utc(last), latest)
    span.check()
    return tuple(end and iso_text(end.epoch)[5:16] for end in (span.since, span.until))


@pytest.mark.parametrize(
    ("since", "until", "first", "last", "wanted"),
    [
        ("14:30", "14:35", "2026-06-01T12:00", "2026-06-01T13:00", ("06-01T12:30", "06-01T12:35")),
        ("14:30", None, "2026-06-01T12:31", "2026-06-01T13:00", ("06-01T12:30", None)),  # just before it
        ("00:10", None, "2026-06-01T21:50", None, ("06-01T22:10", None)),  # past midnight
        ("14:30", None, "2026-06-01T16:00", "2026-06-02T16:00", ("06-02T12:30", None)),  # the one within it
        ("22:00Z", "06:00Z", "2026-06-01T05:00", "2026-06-02T03:00", ("06-01T22:00", "06-02T06:00")),
        ("12:00Z", "06:00Z", "2026-06-02T00:30", "2026-06-02T01:00", ("06-01T12:00", "06-02T06:00")),
        ("2026-06-03 14:00", "14:05", "2026-06-01T00:00", "2026-06-09T00:00", ("06-03T12:00", "06-03T12:05")),
        ("23:00", "04:00", "2026-03-28T20:00", "2026-03-29T09:00", ("03-28T22:00", "03-29T02:00")),  # a short night
        ("02:30", "02:40", "2026-10-24T22:00", "2026-10-25T05:00", ("10-25T00:30", "10-25T01:40")),  # it comes twice
    ],
)
def test_a_time_of_day_lies_in_the_recording(since, until, first, last, wanted):
    assert placed(since, until, first, last) == wanted


def test_of_several_days_the_first_or_the_latest():
    week = "14:30", "14:35", "2026-06-01T00:00", "2026-06-08T00:00"
    assert (placed(*week)[0], placed(*week, latest=True)[0]) == ("06-01T12:30", "06-07T12:30")


def test_a_span_the_wrong_way_round_is_refused():
    for since, until in ("14:40", "14:20"), ("2026-06-02", "2026-06-01"), ("20", "10"):
        with pytest.raises(UsageError, match="--until is earlier"):
            placed(since, until, "2026-06-01T12:00", "2026-06-01T13:00")


@pytest.mark.parametrize(
    ("since", "until", "wanted"),
    [
        ("14:29", None, "06-01T12:29"),
        ("08:00", None, "06-02T06:00"),
        ("08:00", "17:00", "06-01T06:00"),
        ("06:00", "07:00", "06-02T04:00"),
    ],
)
def test_a_time_of_day_on_a_live_source(since, until, wanted):
    span = Span.of(since, until)
    span.place_live(START)
    assert iso_text(span.since.epoch)[5:16] == wanted and (until is None or span.until.epoch > START)


def test_the_forms_are_tsharks():
    shown = {form: TimeForm(form).show(2.5, START + 2.5, 1.0) for form in ("r", "a", "ad", "u", "ud", "e", "d")}
    assert shown == {
        "r": "2.500",
        "a": "14:30:02.750",
        "ad": "2026-06-01 14:30:02.750",
        "u": "12:30:02.750",
        "ud": "2026-06-01 12:30:02.750",
        "e": "1780317002.750",
        "d": "1.500",
    }
    assert (TimeForm("ad").show(2.5, None), iso_text(START + 0.132)) == ("2.500", "2026-06-01T12:30:00.382Z")
