"""What a carrier's frames say of it. They go through the pipeline, so its plugins tell the systems apart."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from ...captures.options import Options
from ...captures.sources import FrameSource
from ...dissectors.core.pdu import Pdu
from ...dissectors.frame import Frame
from ...dissectors.frame.frequencies import is_absolute
from ..dsp.wideband.carriers import HeardCarrier
from ..pipeline import Capture
from ..trunking.events.common import Event, Home, Identity
from ..trunking.events.rules import interpreter
from ..trunking.events.systems import STANDARD_SYSTEMS
from ..trunking.model.sites import Site

SNR_FRAMES = 15  # the latest, as the gain settles during the first
SIGNALLING = ("idle", "csbk")  # what a carrier sends that has no call on it


@dataclass(eq=False)
class Sighting:
    """A carrier as it is heard from one centre, in any number of passes."""

    carrier: HeardCarrier
    frames: int = 0  # that did not fail
    is_proved: bool = False  # by a checksum
    colour_codes: Counter[int] = field(default_factory=Counter)
    directions: Counter[str] = field(default_factory=Counter)
    snrs_db: deque[float] = field(default_factory=lambda: deque(maxlen=SNR_FRAMES))
    system: str | None = None
    site_numbers: Counter[tuple[int | None, int | None]] = field(default_factory=Counter)  # network and site
    control_signs: int = 0
    is_rest: bool = False  # when it was last heard
    downlinks: set[int] = field(default_factory=set)  # of its site, as announced or mapped
    uplinks: set[int] = field(default_factory=set)

    def hear(self, frames: Sequence[Frame], events: Sequence[Event], site: Site | None) -> None:
        """Those of one dwell."""
        for frame in frames:
            self.frames += 1
            self.is_proved |= frame.check in ("good", "ras")
            self.system = most_exact((self.system, frame.system))
            if frame.cc is not None:
                self.colour_codes[frame.cc] += 1
            if frame.direction:
                self.directions[frame.direction] += 1
            if frame.signal:
                self.snrs_db.append(frame.signal.snr_db)
        for event in events:
            if isinstance(event, Identity):
                self.control_signs += event.control
                if (event.network, event.site) != (None, None):
                    self.site_numbers[event.network, event.site] += 1
        if homes := [event.channel for event in events if isinstance(event, Home)]:
            # The air names the rest channel by its number. Without a map, it is the carrier that is up for no call.
            home = site.channels.get(homes[-1]) if site else None
            self.is_rest = home.freq == frames[-1].freq if home else all(each.type in SIGNALLING for each in frames)
        for channel in site.channels.with_listed() if site else ():
            if channel.learned != "matched":
                self.downlinks.update(filter(is_absolute, [channel.freq]))
                self.uplinks.update(filter(is_absolute, [channel.uplink or 0]))


def most_exact(systems: Iterable[str | None]) -> str | None:
    """Until more is heard, a maker's system passes for the standard's, and any for a conventional one."""
    return max(systems, key=lambda name: (*STANDARD_SYSTEMS, name).index(name), default=None)


def analysis_of(frames: Iterable[Frame], options: Options) -> Capture:
    """With only the options that say how to read frames, so that nothing is written."""
    kept = ("map", "map_numbering", "plan", "encoding", "plugin", "setup_files")
    source = FrameSource(name="scan", frames=iter(frames))
    return Capture([source], Options(**{name: getattr(options, name) for name in kept}))


def describe(heard: Mapping[Sighting, list[Frame]], options: Options) -> None:
    """The frames of each sighting bear its frequency, as far as that is known."""
    ordered = sorted((frame for frames in heard.values() for frame in frames), key=attrgetter("time"))
    with analysis_of(ordered, options) as capture:
        deque(capture, maxlen=0)
    events_of = interpreter(capture.plugins.includes)
    for sighting, frames in heard.items():
        if trusted := [frame for frame in frames if frame.trusted]:
            sighting.hear(trusted, _events(trusted, events_of), _site_of(trusted[-1], capture.network.sites))


def _site_of(frame: Frame, sites: Sequence[Site]) -> Site | None:
    """The one whose control channel this is; or one without any, as each of its carriers speaks for it."""
    for site in sites:
        if any(control.freq == frame.freq for control in site.control_channels):
            return site
    alike = [site for site in sites if site.home and (site.system, site.cc) == (frame.system, frame.cc)]
    return alike[0] if len(alike) == 1 and not alike[0].control_channels else None


def _events(frames: Sequence[Frame], events_of: Callable[[Pdu], tuple[Event, ...]]) -> list[Event]:
    """Noise passes a Short LC's check now and then, so one counts only if it is repeated."""
    short_lcs = Counter(frame.short_lc for frame in frames)
    pdus = (pdu for frame in frames for pdu in (frame.pdu, short_lcs[frame.short_lc] > 1 and frame.short_lc_pdu))
    return [event for pdu in pdus if pdu for event in events_of(pdu)]
