"""From a scan's list to a set-up that listens to one site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...captures.lists.setups import Setup
from ...captures.options import Options
from ...dissectors.air import CHANNEL_SPACING_HZ
from ...dissectors.core.layer import counted
from ...dissectors.frame.frequencies import megahertz
from ..input.retuning import center_for
from .listing import Listing, ScannedCarrier, is_of_site

USABLE_SNR_DB = 5.0
CLEAR = 0.88  # of the reach: up to here no alias comes in
MAX_LISTED = 30  # carriers of other sites, in the comments


class Proposal(NamedTuple):
    setup: Setup
    remarks: list[str]  # for its comments; the first says what it listens to


def best_of(carriers: Sequence[ScannedCarrier]) -> ScannedCarrier | None:
    """The strongest trunked site that is of use; failing that, the strongest base station."""

    def merit(carrier: ScannedCarrier) -> tuple[bool, bool, bool, bool, float]:
        role = carrier.role
        return carrier.snr_db >= USABLE_SNR_DB, carrier.leads, role.is_trunked, role.is_base, carrier.snr_db

    return max(carriers, key=merit, default=None)


def center_of(carrier: ScannedCarrier, listing: Listing, reach: float) -> float:
    """For the carrier and as many of its site's as fit; for a conventional one, as many other carriers."""
    own = _downlinks(carrier, listing)
    others = () if carrier.role.is_trunked else listing.carriers
    also = sorted({*carrier.uplinks, *(other.freq for other in others)}, key=lambda freq: abs(freq - carrier.freq))

    def faults(center: float) -> tuple[int, int]:
        on_dc = (abs(place - center) < CHANNEL_SPACING_HZ for freq in own for place in _places(freq, listing))
        return len(_beyond(own, center, listing, reach)), sum(on_dc)

    tries = ([*own, *also], CLEAR * reach), (own, CLEAR * reach), (own, reach)
    centers = (center_for((at for freq in freqs for at in _places(freq, listing)), within) for freqs, within in tries)
    return round(min(centers, key=faults))


def proposal_for(
    carrier: ScannedCarrier, listing: Listing, source: str, options: Options, reach: float, earlier: Setup
) -> Proposal:
    center = center_of(carrier, listing, reach)
    beyond = _beyond(_downlinks(carrier, listing), center, listing, reach)
    options = replace(
        options,
        center=center,
        channel=(),
        per_source={},
        ppm=options.ppm if carrier.unsure else carrier.tuner_ppm,  # a guess that is given would pass for a fact
        swap_iq=options.swap_iq != listing.is_swapped,
        follow=() if beyond and options.follow is None else options.follow,
    )
    new = Setup.of([source], options)
    return Proposal(_merged(earlier, new), list(_remarks(carrier, listing, center, reach, beyond)))


def _downlinks(carrier: ScannedCarrier, listing: Listing) -> list[int]:
    """Those of its site: its own, those that were heard, and those that were only announced; the nearest first."""
    heard = [other for other in (*listing.carriers, *listing.outside) if is_of_site(other, carrier)]
    freqs = {other.freq for other in heard}
    return sorted(
        freqs.union(*(other.downlinks for other in heard)),
        key=lambda freq: (freq not in freqs, abs(freq - carrier.freq)),
    )


def _places(freq: int, listing: Listing) -> tuple[float, float]:
    """Where it shows in a radio that corrects its error itself, and in one that does not."""
    return freq, round(freq / (1 + 1e-6 * listing.tuner.ppm), -2)


def _beyond(freqs: Sequence[int], center: float, listing: Listing, reach: float) -> list[int]:
    return sorted(freq for freq in freqs if any(abs(place - center) > reach for place in _places(freq, listing)))


def _merged(earlier: Setup, new: Setup) -> Setup:
    """The user's lists, choice of talkgroups and other radios stay. So do this radio's options, but for its tuning."""
    [radio], radios = new.radios, list(earlier.radios)
    at = next((at for at, each in enumerate(radios) if each["source"] == radio["source"]), None)
    if at is not None:
        radios[at] = {name: value for name, value in radios[at].items() if name not in ("channel", "swap_iq")} | radio
    else:
        radios = [*radios, radio] if len(radios) > 1 else [radio]
    choice = {"follow": earlier.shared["follow"]} if earlier.shared.get("follow") not in (None, "none") else {}
    return Setup(radios, earlier.shared | new.shared | choice)


def _remarks(
    carrier: ScannedCarrier, listing: Listing, center: float, reach: float, beyond: list[int]
) -> Iterator[str]:
    def line(other: ScannedCarrier) -> str:
        return f"  {other.description}"

    yield f"It listens to {carrier.description}."
    inside = [other for other in listing.carriers if not _beyond([other.freq], center, listing, reach)]
    if others := [other for other in inside if other is not carrier]:
        yield "It also hears:"
        yield from map(line, others)
    if beyond:
        yield f"The site is wider than the radio's span, so calls are followed to {', '.join(map(megahertz, beyond))}."
    if carrier.role.is_trunked:
        yield 'If calls are listed without their voice, give the channels\' frequencies in a map, and follow = "all".'
    if carrier.unsure:
        yield f"The tuner's error is unsure, so each run measures it; ppm = {listing.tuner.ppm:z.1f} is a guess."
    if rest := [other for other in listing.carriers if other not in inside]:
        yield "Elsewhere in the band; for one of these, scan again with its frequency as --band:"
        yield from map(line, sorted(sorted(rest, key=lambda other: -other.snr_db)[:MAX_LISTED]))
        if len(rest) > MAX_LISTED:
            yield f"  and {counted(len(rest) - MAX_LISTED, 'weaker one')}"
