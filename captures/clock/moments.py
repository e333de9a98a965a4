"""The times that a user gives, as for --since and --until, and the span of a capture between two of them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import inf
from time import time as now
from typing import NamedTuple, Self

from ..errors import UsageError
from .wall import MAX_EPOCH, MIN_EPOCH, WallClock, dated

When = str | float | datetime | date | time | timedelta
EXAMPLES = "write it like 2026-06-01T12:30Z, 14:30, 2h (ago) or 90 (seconds into the capture)"
UNITS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400, "w": 7 * 86400}
NUMBER = r"(?:\d{1,12}(?:\.\d*)?|\.\d+)"
AMOUNT = re.compile(rf"({NUMBER}) ?(min|[smhdw]) ?")
AGO = re.compile(rf"-?(?:{AMOUNT.pattern})+(?:ago)?")
DAYS = {"today": 0, "yesterday": 1}
DATE_AND_TIME = re.compile(r"(\d{4}-\d\d-\d\d|today|yesterday)?[t_ ]?(?:(\d\d?:\d\d[\d:.,]*) ?(z|utc|[-+][\d:]+)?)?")
MAX_OVERNIGHT = 20 * 3600  # seconds: from 14:40 to 14:20 is likelier a slip
MAX_LATE = 3600  # seconds: on a live source, a time of day that is longer past means tomorrow's


class Moment(NamedTuple):
    """One of the three is set."""

    seconds: float | None = None  # of capture time
    epoch: float | None = None
    time_of_day: time | None = None  # local, unless it has a zone

    @classmethod
    def parse(cls, value: When, is_end: bool = False) -> Self:
        """Where summer time ends, an hour comes twice: the end of a span takes the second."""
        with suppress(ValueError, TypeError, OverflowError, OSError):
            match _read(value.strip().lower()) if isinstance(value, str) else value:
                case datetime() as given:
                    return cls(epoch=_checked(given.replace(fold=given.fold or is_end).timestamp()))
                case date() as day:
                    return cls(epoch=_checked(datetime.combine(day, time()).timestamp()))
                case time() as given:
                    return cls(time_of_day=given.replace(fold=is_end))
                case timedelta() as ago:
                    return cls(epoch=max(now() - abs(ago.total_seconds()), MIN_EPOCH))
                case int() | float() as number if 0 <= number < MAX_EPOCH:
                    return cls(epoch=float(number)) if dated(number) else cls(seconds=float(number))
        raise UsageError(f"{str(value)[:60]!r} is not a time; {EXAMPLES}")

    def within(self, first: float, last: float | None = None, latest: bool = False) -> Self:
        """With a day for its time of day: the first, or the `latest`, on which that lies between two Unix times.

        Failing that, and where `last` is unknown, it is the nearest.
        """
        if self.time_of_day is None:
            return self
        last = first if last is None else last
        around = sorted(self._around(last if latest else first), reverse=latest)
        return type(self)(epoch=min(around, key=lambda epoch: max(first - epoch, epoch - last, 0)))

    def after(self, epoch: float) -> Self:
        """With a day for its time of day: the next."""
        return type(self)(epoch=min(each for each in self._around(epoch) if each > epoch)) if self.time_of_day else self

    def before(self, epoch: float) -> Self:
        return type(self)(epoch=max(each for each in self._around(epoch) if each < epoch)) if self.time_of_day else self

    def capture_time(self, clock: WallClock) -> float:
        """Of one that has its day."""
        return clock.time(self.epoch) if self.epoch is not None else self.seconds or 0.0

    def _around(self, epoch: float) -> Iterator[float]:
        """By the calendar, as a day may have 23 hours or 25."""
        if at := self.time_of_day:
            day = datetime.fromtimestamp(epoch, at.tzinfo).date()
            yield from (datetime.combine(day + timedelta(days), at).timestamp() for days in (-1, 0, 1))


def _read(text: str) -> When:
    if re.fullmatch(rf"\+?{NUMBER}", text):
        return float(text)
    if text == "now" or AGO.fullmatch(text):
        return timedelta(seconds=sum(float(number) * UNITS[unit] for number, unit in AMOUNT.findall(text)))
    if not text or not (match := DATE_AND_TIME.fullmatch(text)):
        return datetime.fromisoformat(text.upper())
    day, digits, zone = match.groups("")
    at = time.fromisoformat("0" * (digits[1] == ":") + digits + ("Z" if zone.isalpha() else zone)) if digits else time()
    if not day:
        return at
    return datetime.combine(date.today() - timedelta(DAYS[day]) if day in DAYS else date.fromisoformat(day), at)


def _checked(epoch: float) -> float:
    if not 0 <= epoch < MAX_EPOCH:
        raise ValueError(epoch)
    return epoch


@dataclass
class Span:
    """The part of a capture that --since, --until and -a ask for."""

    since: Moment | None = None
    until: Moment | None = None
    duration: float | None = None
    # In capture time, as far as `settle` can tell.
    origin: float = 0.0  # where the input begins, which for a later file of a ring is not 0
    begin: float = -inf
    end: float = inf
    cut: float = inf  # by the duration: from here on nothing is read, not even the rest of a call
    _until: float = inf

    @classmethod
    def of(cls, since: When | None, until: When | None, duration: float | None = None) -> Self:
        return cls(
            None if since is None else Moment.parse(since),
            None if until is None else Moment.parse(until, is_end=True),
            duration,
        )

    @property
    def needs_date(self) -> bool:
        return any(end and end.seconds is None for end in (self.since, self.until))

    def place(self, first: float, last: float | None = None, latest: bool = False) -> None:
        """Give each time of day its day, in a recording between two Unix times. See `Moment.within`."""
        since, until, end = self.since, self.until, first if last is None else last
        if since:
            since = since.before(until.epoch) if until and until.epoch else since.within(first, last, latest)
        if self.since and since and since.epoch and until and until.time_of_day:
            begin, earlier = since.epoch, self.since.before(first)
            if begin > end and earlier.epoch and (until.after(earlier.epoch).epoch or 0) > first:
                since, begin = earlier, earlier.epoch  # the span began on the day before
            following = until.after(begin).epoch or begin
            is_reversed = following > max(end, begin + MAX_OVERNIGHT) and until.time_of_day != self.since.time_of_day
            until = until.before(begin) if is_reversed else until.after(begin)
        self.since, self.until = since, until and until.within(first, last, latest)

    def place_live(self, start: float) -> None:
        """The same for a source that has no past."""
        until = self.until = self.until and self.until.after(start)
        if self.since:
            self.since = self.since.before(until.epoch) if until and until.epoch else self.since.after(start - MAX_LATE)

    def check(self) -> None:
        """Once each time of day has its day."""
        if self.since and self.until:
            for begin, end in (self.since.epoch, self.until.epoch), (self.since.seconds, self.until.seconds):
                if begin is not None and end is not None and end < begin:
                    raise UsageError("--until is earlier than --since; swap them, or give each its date")

    def settle(self, clock: WallClock, time: float = -inf) -> None:
        """The clock may drift until a date is reached. What lies before this capture time stays as it is."""
        if self.since and (self.begin == -inf or time <= self.begin):
            self.begin = self.since.capture_time(clock)
        if self.until and time <= self._until:
            self._until = self.until.capture_time(clock)
        if self.duration is not None:
            self.cut = self.first + self.duration
        self.end = min(self._until, self.cut)

    @property
    def first(self) -> float:
        """The capture time at which both it and the input have begun."""
        return max(self.begin, self.origin)

    def overlaps(self, start: float, end: float) -> bool:
        return start < self.end and end >= self.begin

    def seconds(self, time: float) -> float:
        """How much of it has passed at a capture time."""
        return max(0.0, min(time, self.end) - self.first)
