"""How the report words its times."""

from datetime import UTC, datetime

from ...analyzer.report.sample import Record
from ...captures.clock import TimeForm
from ..words import duration


def seconds_text(seconds: float) -> str:
    return duration(seconds) if seconds else "0.0 s"


class Times:
    """Without a `form`: local time where there is a date, and the day too if the report spans several."""

    def __init__(self, report: Record, form: str | None) -> None:
        self._start, self._end = _epoch(report["start_time"]), _epoch(report["end_time"])
        days = {datetime.fromtimestamp(epoch).date() for epoch in (self._start, self._end) if epoch}
        self._form = TimeForm(form or ("ad" if len(days) > 1 else "a"))
        self._zone = UTC if self._form.name in ("u", "ud") else None

    def show(self, time: float, iso: str | None, previous: float | None = None) -> str:
        text = self._form.show(time, _epoch(iso), previous)
        return text if iso and self._form.needs_date else f"{text} s"

    def beginning(self) -> str | None:
        """With the name of the zone, which holds for all the times of day."""
        return None if self._start is None else f"{self._local(self._start):%Y-%m-%d %H:%M:%S %Z}"

    def axis(self) -> datetime | None:
        """The time of day at which a plot begins, if it is to show that."""
        return self._local(self._start) if self._start and self._form.name in ("a", "ad", "u", "ud") else None

    def _local(self, epoch: float) -> datetime:
        return datetime.fromtimestamp(epoch, UTC).astimezone(self._zone)


def _epoch(iso: str | None) -> float | None:
    return datetime.fromisoformat(iso).timestamp() if iso else None
