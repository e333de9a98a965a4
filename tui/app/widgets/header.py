"""The top line: the source, the site, and how the capture is going."""

from collections.abc import Iterator
from typing import NamedTuple

from rich.cells import cell_len

from ....analyzer.status import MIN_OVERLOAD, loss_text
from ....dissectors.core.layer import counted
from ....dissectors.core.text import printable
from ....dissectors.frame.frequencies import megahertz
from ...console import clock
from ..session import Session
from ..styles import Line

BAR_CELLS = 10
# Where room is short, parts are shortened or left out in this order.
SHORTEN, LEAVE_OUT = True, False
SQUEEZING = (
    *((LEAVE_OUT, name) for name in ("rate", "program", "live source", "recorded centre")),
    *((SHORTEN, name) for name in ("errors", "overload", "gain", "state")),
    *((LEAVE_OUT, name) for name in ("file", "no loss", "collisions", "site", "ppm", "errors", "centre", "gain")),
)


class Caption(NamedTuple):
    name: str
    text: str
    style: str = ""
    short: str = ""


def draw_header(session: Session, width: int) -> Line:
    left = [part for part in _source(session) if part.text]
    right = [*_alerts(session), _state(session), *_reception(session)]

    def room() -> int:
        return width - 2 * len(left) - sum(cell_len(printable(part.text)) + 1 for part in (*left, *right))

    for shortens, name in SQUEEZING:
        for parts in (left, right) if room() < 0 else ():
            kept = (part for part in parts if shortens or part.name != name)
            parts[:] = [part._replace(text=part.short or part.text) if part.name == name else part for part in kept]
    return [
        *((f" {part.text}  ", part.style) for part in left),
        (" " * room(), ""),
        *(span for part in right for span in ((part.text, part.style), (" ", ""))),
    ]


def _source(session: Session) -> Iterator[Caption]:
    status, sites = session.status, session.network.sites
    site = sites[0].name + (f" +{len(sites) - 1}" if len(sites) > 1 else "") if sites else session.store.system
    rate = status.rate and (f"{status.rate / 1e6:g} MS/s" if status.rate >= 1e6 else f"{status.rate / 1e3:g} kS/s")
    yield Caption("program", "dmrscope", "accent")
    yield Caption("live source" if status.live else "file", session.name)
    if status.center:
        yield Caption("centre" if status.live else "recorded centre", megahertz(round(status.center)))
    yield Caption("rate", rate or "", "faint")
    if gains := status.gains:
        short = "/".join(str(gain.setting) if gain.db is None else f"{gain.db:z.0f} dB" for gain in gains)
        yield Caption("gain", ", ".join(map(str, gains)), short=f"gain {short}")
    yield Caption("site", site or "", "strong")


def _alerts(session: Session) -> Iterator[Caption]:
    if any(call.emergency for call in session.network.active_calls):
        yield Caption("emergency", " EMERGENCY ", "alert")
    # One fault may stand on many frames, as a distress alert is sent five times.
    if errors := [each.name for each in session.history.findings.copy().values() if each.severity == "error"]:
        text = f"1 error: {errors[0]}" if len(errors) == 1 else f"{len(errors)} kinds of error"
        yield Caption("errors", text, "error", counted(len(errors), "error"))
    if session.saving:
        yield Caption("saving", session.saving, "warning")
    if session.paused:
        yield Caption("pause", " VIEW PAUSED ", "picked")


def _state(session: Session) -> Caption:
    status, time = session.status, clock(session.status.span.seconds(session.now))
    if session.log:
        return Caption("state", "log") if session.finished else Caption("state", "reading frames…", "warning")
    if session.finished:
        is_early = session.error or session.stopped
        return Caption("state", f"stopped at {time}", "warning") if is_early else Caption("state", f"{time} long")
    if not status.connected:
        return Caption("state", f" RECONNECTING {time} ", "alert", " RECONNECTING ")
    if session.moving:
        return Caption("state", f" {'LIVE' if status.live else 'REPLAY'} {time} ", "live")
    if status.progress is None:
        return Caption("state", f"loading {time}", "warning")
    done = f"{status.progress:.0%}"
    return Caption("state", f"loading {progress_bar(status.progress)} {done}", "warning", f"loading {done}")


def progress_bar(progress: float) -> str:
    return ("█" * round(progress * BAR_CELLS)).ljust(BAR_CELLS, "░")


def _reception(session: Session) -> Iterator[Caption]:
    """While a radio runs, an overload that has ended is not told."""
    status = session.status
    clipped = status.clipped if status.live and not session.finished else status.max_clipped
    if clipped >= MIN_OVERLOAD:
        yield Caption("overload", f"overload, {clipped:.{0 if clipped > 0.095 else 1}%} clipped", "error", "overload")
    if status.lost_samples:
        yield Caption("loss", f"{loss_text(status.lost_seconds)} lost", "error")
    elif status.live:
        yield Caption("no loss", "0 lost", "faint")
    if status.collisions:
        yield Caption("collisions", counted(status.collisions, "collision"), "error")
    if not status.is_tuner_ppm_sure:
        yield Caption("ppm", "ppm unsure", "warning")
