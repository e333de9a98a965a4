"""Keeps track of where a site's idle radios wait: its control channel, or a rest channel that moves with each call."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from ....captures.lists import ChannelMap
from ....dissectors.frame.frequencies import is_absolute
from ...coverage import AUDIO_REACH_HZ
from ..model.network import Network
from ..model.sites import Site, SiteHome
from .dwell import DwellClock

# Seconds of listening in vain, after which the home is lost.
CONTROL_SILENCE = 2.5  # more than an outage takes to be a finding
REST_SILENCE = 6.0  # an idle rest channel only sends a beacon, every few seconds
EXPECTED_SILENCE = 0.6  # where the site has withdrawn this channel, or has since been heard on another

CALL_SHOWS_WITHIN = 0.3  # seconds; the call that moved the rest channel may be worth staying for
STILL_HEARD_FOR = 1.0  # seconds of a carrier that is being left, by the site or by the radio
GIVEN_UP_AFTER = 30.0  # seconds of hunting, after which another site on its channels will do


class Sign(NamedTuple):
    """A site has told where its home is, or has been heard there."""

    time: float
    freq: int


def is_near(freq: float, other: float) -> bool:
    """Audio has the frequency of a dial, which may have been set by eye."""
    return abs(freq - other) <= AUDIO_REACH_HZ


def has_rest_channel(site: Site | None) -> bool:
    return site is not None and site.home is not None and not site.control_channels


class Homing:
    """Keeps to one of the sites that are heard: one that is in the map, and the nearest to the user's centre."""

    def __init__(self, network: Network, clock: DwellClock, given_map: ChannelMap, center: float | None) -> None:
        self._network, self._clock, self._map = network, clock, given_map
        self._listed = {entry.freq for entry in (*given_map.channels, *given_map.unnumbered)}
        self._center, self._since = center or 0.0, clock.now
        self._merit = (False, -inf)
        self._told: SiteHome | None = None  # the latest that was acted on
        self._moving_since = inf
        self._alive = -inf
        self._has_moved = False  # by its own word, from the channel that it was found on
        self.site: Site | None = None
        self.freq: int | None = None  # where the site is believed to be
        self.is_lost = False

    def update(self) -> None:
        self._choose_site()
        if site := self.site:
            self._obey(site)
            self._watch(site)

    @property
    def has_vanished(self) -> bool:
        """Whether it has named another channel, and has not been heard since."""
        sign = _latest_sign(self.site) if self.site and self._has_moved else None
        return sign is not None and self._clock.now > sign.time + CONTROL_SILENCE

    def channels(self) -> list[int]:
        """Where the site may be, the likeliest first. Until one is heard, the map's site that is nearest the centre."""
        if not (site := self.site):
            entries = sorted(self._map.channels, key=lambda entry: abs(entry.freq - self._center))
            return _distinct(each.freq for each in entries if each[3:] == entries[0][3:])
        named = [move.channel for move in reversed(site.moves)] + list(site.announced_control_channels)
        freqs = [channel.freq for number in named if (channel := site.channels.get(number))]
        freqs += [control.freq or 0 for control in reversed(site.control_channels)]
        freqs += [channel.freq for channel in site.channels.with_listed()]
        return _distinct([*(freq for freq in freqs if not is_near(freq, self.freq or 0)), self.freq or 0])

    def _choose_site(self) -> None:
        if self.site not in self._network.sites:  # it has proved to be a part of another
            self.site, self._merit = None, (False, -inf)
        for site in self._network.sites:
            if site is self.site or not (sign := _latest_sign(site)) or sign.time < self._since:
                continue
            merit = any(is_near(sign.freq, freq) for freq in self._listed), -abs(sign.freq - self._center)
            is_present = sign.time > self._clock.now - STILL_HEARD_FOR
            if is_present and (merit > self._merit or self._succeeds(site, sign)):
                self.site, self._merit = site, max(merit, self._merit)
                self._told = None
                self._move(sign.freq, sign.time)

    def _succeeds(self, site: Site, sign: Sign) -> bool:
        """Repeaters that differ in colour code pass for sites of their own. And a site's identity may change."""
        own = self.site and _latest_sign(self.site)
        if not (self.site and own) or sign.time < own.time + EXPECTED_SILENCE:
            return False
        is_alike = site.system == self.site.system and site.site in (None, self.site.site)
        is_due = (is_alike and has_rest_channel(site)) or (self.is_lost and sign.time > own.time + GIVEN_UP_AFTER)
        return is_due and any(is_near(sign.freq, freq) for freq in self.channels())

    def _obey(self, site: Site) -> None:
        home = site.home
        if home is None or home is self._told or home.time < self._alive - STILL_HEARD_FOR:
            return
        channel = site.channels.get(home.channel)
        freq = channel.freq if channel and is_absolute(channel.freq) else home.said_on
        is_new = self._told is not None and home.channel != self._told.channel
        if is_new and has_rest_channel(site):
            self._moving_since = min(self._moving_since, home.time)
            if self._clock.now < self._moving_since + CALL_SHOWS_WITHIN:
                return
        self._has_moved |= is_new or not has_rest_channel(site)
        self._told, self._moving_since = home, inf
        self._move(freq, home.time)

    def _watch(self, site: Site) -> None:
        patience = CONTROL_SILENCE if site.control_channels else REST_SILENCE
        for control in site.control_channels:
            if control.freq and self.freq and is_near(control.freq, self.freq):
                self._alive = max(self._alive, control.last_heard)
                patience = EXPECTED_SILENCE if control.is_withdrawn else patience
        silence = self._clock.waited(self.freq, self._alive) if self.freq else 0.0
        latest = max(site.control_channels, key=lambda control: control.last_heard, default=None)
        if latest and latest.last_heard > self._alive + STILL_HEARD_FOR and silence > EXPECTED_SILENCE:
            self._has_moved = False
            self._move(latest.freq, latest.last_heard)
        else:
            self.is_lost = silence > patience

    def _move(self, freq: int | None, time: float) -> None:
        self.freq, self._alive, self.is_lost = freq if is_absolute(freq) else None, time, False


def _latest_sign(site: Site) -> Sign | None:
    signs = [Sign(control.last_heard, control.freq or 0) for control in site.control_channels]
    return max([*signs, Sign(site.home.time, site.home.said_on or 0)] if site.home else signs, default=None)


def _distinct(freqs: Iterable[int]) -> list[int]:
    return list(dict.fromkeys(filter(is_absolute, freqs)))
