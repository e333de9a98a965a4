"""Moves radios to the carriers that are out of their reach, and back."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ...captures.live.radio import RadioSource
from ...captures.sources import SampleSource, Source
from ..coverage import AUDIO_REACH_HZ

HALF_CHANNEL_HZ = 6250
UNKNOWN_PPM = 60  # that a cheap tuner may be off, until it is measured
USABLE = 0.9  # of the sample rate: a tuner's filter rolls off beyond this


def reach_of(rate: float, bandwidth: float | None = None) -> float:
    """How far from the centre a carrier may lie."""
    return max(min(USABLE * rate, bandwidth or rate) / 2 - HALF_CHANNEL_HZ, HALF_CHANNEL_HZ / 2)


def center_for(freqs: Iterable[float], reach: float, margin: float = 0.0) -> float:
    """A centre for the first of `freqs` and, in their order, as many others as fit. It avoids the DC spike.

    Several are kept so much further from the edges as `margin` says.
    """
    first, *others = freqs
    chosen, low, high = [first], first, first
    for freq in others:
        if max(high, freq) - min(low, freq) <= 2 * (reach - margin - HALF_CHANNEL_HZ):
            chosen, low, high = [*chosen, freq], min(low, freq), max(high, freq)
    if low == high:
        return first - min(reach // 25_000, 4) * 12_500
    middle = low + (high - low) // (2 * HALF_CHANNEL_HZ) * HALF_CHANNEL_HZ
    centers = (middle + step * HALF_CHANNEL_HZ for step in sorted(range(-8, 9), key=abs))
    return max(
        (center for center in centers if high - reach + margin <= center <= low + reach - margin),
        key=lambda center: min(4 * HALF_CHANNEL_HZ, *(abs(freq - center) for freq in chosen)),
    )


def corrected_ppm(source: Source) -> float:
    """The part of --ppm that the radio applies itself."""
    return source.corrected_ppm if isinstance(source, RadioSource) else 0.0


def _home_of(source: SampleSource) -> float | None:
    return source.home if isinstance(source, RadioSource) else source.center


@dataclass(eq=False)
class _Input:
    source: SampleSource
    home: float | None  # the user's centre
    center: float | None  # the latest that it was asked for

    @property
    def is_connected(self) -> bool:
        return not isinstance(self.source, RadioSource) or self.source.connected()

    @property
    def reach(self) -> float:
        if self.source.kind != "iq":
            return AUDIO_REACH_HZ
        return reach_of(self.source.rate, self.source.bandwidth if isinstance(self.source, RadioSource) else None)


class Tuner:
    """Of several radios the last is moved first, so that the first can stay on the control channel."""

    def __init__(self, sources: Sequence[Source], ppm: Callable[[], float | None] = lambda: None) -> None:
        """`ppm` tells the first source's error, as far as it is known."""
        self._first, self._ppm = sources[0], ppm
        sampled = (source for source in sources if isinstance(source, SampleSource))
        self._inputs = [_Input(source, _home_of(source), _home_of(source)) for source in sampled]

    @property
    def can_retune(self) -> bool:
        return any(each.source.retune and each.home is not None for each in self._inputs)

    @property
    def is_live(self) -> bool:
        return any(each.source.live for each in self._inputs)

    @property
    def home(self) -> float | None:
        """Where the user has tuned the first input."""
        return self._inputs[0].home if self._inputs else None

    def notice_user(self) -> bool:
        """Whether the user has tuned a radio since this was last asked."""
        moved = [each for each in self._inputs if each.home != _home_of(each.source)]
        for each in moved:
            each.home = each.center = _home_of(each.source)
        return bool(moved)

    def hears(self, freq: float) -> bool:
        """Whether some input covers this frequency, as it is tuned now."""
        return any(self._covers(each, each.center, freq) for each in self._inputs)

    def visit(self, *freqs: float, home: float | None = None, nearby: Sequence[float] = ()) -> bool:
        """Bring `freqs` and then `home` into the inputs, as far as the radios go. Tells at once whether any moves.

        A radio that has one of `freqs` is not disturbed. One that must move takes in what it can of `nearby`. One that
        is not needed, or only for a `home` that the user's centre covers, goes back there.
        """
        free, wanted = self._movable, [*freqs, *filter(None, [home])]
        centers = {each: each.center for each in self._inputs if each not in free}
        for at, freq in enumerate(wanted):
            if free and not any(self._covers(each, center, freq) for each, center in centers.items()):
                radio, center = self._place(freq, free, wanted[at + 1 :], nearby, prefers_home=at == len(freqs))
                centers[radio] = center
                free.remove(radio)
        centers |= {radio: radio.home for radio in free}
        moves = [(each, center) for each, center in centers.items() if center != each.center]
        for radio, target in moves:
            if radio.source.retune and target is not None:
                radio.center = target
                radio.source.retune(target)
        return bool(moves)

    def go_home(self) -> None:
        self.visit()

    @property
    def _movable(self) -> list[_Input]:
        """While one radio is gone, another does its work."""
        radios = [each for each in self._inputs if each.source.retune and each.home is not None and each.is_connected]
        return radios[1:][-1:] + radios[:1]

    def _place(
        self, freq: float, free: list[_Input], later: Sequence[float], nearby: Sequence[float], prefers_home: bool
    ) -> tuple[_Input, float | None]:
        if hearing := [radio for radio in free if self._covers(radio, radio.center, freq)]:
            radio = min(hearing, key=lambda radio: radio.center != radio.home)
            return radio, radio.home if prefers_home and self._covers(radio, radio.home, freq) else radio.center
        radio = min(
            free,
            key=lambda radio: (
                any(self._covers(radio, radio.center, other) for other in later),
                not self._covers(radio, radio.home, freq),
            ),
        )
        needed = [freq, *(later if len(free) == 1 else ())]
        if all(self._covers(radio, radio.home, each) for each in needed):
            return radio, radio.home
        margin = freq * UNKNOWN_PPM * 1e-6 if self._ppm_of(radio.source) is None else 0.0
        apparent = (self._apparent(each, radio.source) for each in (*needed, *nearby))
        return radio, center_for(apparent, radio.reach, margin)

    def _covers(self, radio: _Input, center: float | None, freq: float) -> bool:
        is_in_reach = center is not None and abs(self._apparent(freq, radio.source) - center) <= radio.reach
        return is_in_reach and radio.is_connected

    def _ppm_of(self, source: SampleSource) -> float | None:
        """As measured, or else as given. Audio comes from a program that has tuned already."""
        if source is self._first and (ppm := self._ppm()) is not None:
            return ppm
        return source.ppm if isinstance(source, RadioSource) and source.kind == "iq" else None

    def _apparent(self, freq: float, source: SampleSource) -> float:
        """To the nearest half channel, which a receiver pulls in."""
        if (ppm := self._ppm_of(source)) is None:
            return freq
        return freq - round(freq * (ppm - corrected_ppm(source)) * 1e-6 / HALF_CHANNEL_HZ) * HALF_CHANNEL_HZ
