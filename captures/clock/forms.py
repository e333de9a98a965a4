"""Times as text: the forms of tshark's `-t`, and ISO 8601."""

from datetime import UTC, datetime

from .wall import WallClock

# The width of each: seconds from the start; local time, also with the date; the same in UTC; Unix time; the interval.
FORMS = {"r": 9, "a": 12, "ad": 23, "u": 12, "ud": 23, "e": 14, "d": 9}


def iso_text(epoch: float | None) -> str | None:
    """Such as 2026-08-11T14:52:02.382Z. It is never later than the time itself, so it serves for --since."""
    if epoch is None:
        return None
    return datetime.fromtimestamp(epoch, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


class TimeForm:
    def __init__(self, name: str = "r") -> None:
        self.name, self.width = name, FORMS[name]
        self.needs_date = name not in ("r", "d")

    def show(self, time: float, epoch: float | None, previous: float | None = None) -> str:
        """What has no date is shown by its capture `time`. `previous` is the capture time of the one before."""
        if self.name == "d":
            return f"{0.0 if previous is None else time - previous:z.3f}"
        if epoch is None or not self.needs_date:
            return f"{time:z.3f}"
        if self.name == "e":
            return f"{epoch:.3f}"
        text = datetime.fromtimestamp(epoch, UTC if self.name[0] == "u" else None).isoformat(" ", "milliseconds")
        return text[23 - self.width : 23]

    def at(self, clock: WallClock, time: float) -> str:
        """A capture time within a sentence, where seconds need their unit."""
        epoch = clock.epoch(time) if self.needs_date else None
        return f"{time:z.3f} s" if epoch is None else self.show(time, epoch)


def local_date(epoch: float | None) -> str:
    """To the second, for a notice."""
    return TimeForm("ad").show(0, epoch)[:19]
