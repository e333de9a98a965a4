"""The closing summary: what was heard, in a few lines."""

from collections import Counter
from collections.abc import Iterator
from operator import attrgetter

from ...analyzer import Capture
from ...analyzer.trunking.model.calls import Call
from ...analyzer.trunking.model.sites import Site
from ...dissectors.core.layer import counted, phrase
from ...dissectors.frame import Frame
from ...dissectors.frame.frequencies import megahertz

MAX_LINES = 12  # of carriers, and of sites
MAX_TRAITS = 100_000  # a capture file may hold any number of frequencies
TRAITS = attrgetter("freq", "cc", "system", "type", "check")


class Summary:
    def __init__(self, capture: Capture) -> None:
        self.capture = capture
        self.frames = self.calls = 0
        self.matched: int | None = None  # frames that passed the filter, if there is one
        self.was_stopped = False
        self._traits: Counter[tuple[int | None, int | None, str | None, str, str]] = Counter()
        capture.network.on_call_start.append(self._count_call)

    def count(self, frames: list[Frame]) -> None:
        self.frames += len(frames)
        if len(self._traits) < MAX_TRAITS:
            self._traits.update(map(TRAITS, frames))
        else:
            self._traits.update(filter(self._traits.__contains__, map(TRAITS, frames)))

    def _count_call(self, call: Call) -> None:
        self.calls += call.is_call

    def lines(self) -> Iterator[str]:
        status, types, checks = self.capture.status, Counter[str](), Counter[str]()
        for (*_, kind, check), count in self._traits.items():
            types[kind] += count if check != "bad" else 0
            checks[check] += count
        contents = phrase(
            *(f"{count:,} {kind}" for kind, count in (+types).most_common()),
            checks["bad"] and f"{checks['bad']:,} failed",
        )
        heard = f"{counted(self.frames, 'frame') if self.frames else 'No DMR frames'} in {status.seconds:,.1f} s"
        yield heard + " (stopped)" * self.was_stopped + (f": {contents}" if contents else "")
        carriers, sites = self._carriers(), [_site_line(site) for site in self.capture.network.sites]
        for lines, noun in (carriers, "carrier"), (sites, "site"):
            yield from (f"  {line}" for line in lines[:MAX_LINES])
            if len(lines) > MAX_LINES:
                yield f"  and {counted(len(lines) - MAX_LINES, 'more ' + noun)}"
        if remarks := phrase(
            self.matched is not None and f"{self.matched:,} matched the filter",
            self.calls and counted(self.calls, "call"),
            checks["ras"] and f"{counted(checks['ras'], 'frame')} under Motorola RAS",
            checks["unverified"] and f"{counted(checks['unverified'], 'frame')} unverified",
            status.tuner_ppm is not None and f"tuner error {status.tuner_ppm:+z.1f} ppm",
            not status.is_tuner_ppm_sure and "frequencies unsure",
            *map(str, status.gains),
            *status.troubles(),
        ):
            yield f"  {remarks}"

    def _carriers(self) -> list[str]:
        totals: Counter[int] = Counter()
        colours: dict[int, Counter[int]] = {}
        systems: dict[int, str] = {}
        for (freq, cc, system, _, check), count in self._traits.items():
            totals[freq := freq or 0] += count
            if cc is not None and check != "bad":
                colours.setdefault(freq, Counter())[cc] += count
            if system:
                systems[freq] = system
        return [
            (f"{megahertz(freq)}: " if freq or len(totals) > 1 else "")
            + phrase(
                freq and self.capture.plugins.carrier_name(freq),
                systems.get(freq),
                freq in colours and f"colour code {colours[freq].most_common(1)[0][0]}",
                counted(total, "frame"),
            )
            for freq, total in sorted(totals.items())
        ]


def _site_line(site: Site) -> str:
    neighbours = " ".join(map(str, sorted({neighbour.site for neighbour in site.neighbours})))
    return phrase(site.name, neighbours and f"neighbours {neighbours}")
