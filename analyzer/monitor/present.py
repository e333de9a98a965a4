"""What is known at present: the rows of the tables `radios`, `talkgroups`, `sites` and `channels`."""

from collections.abc import Callable
from math import inf

from ...captures.log.query import Row
from ..trunking.model.network import Radio
from ..trunking.model.sites import Site
from .analysis import Analysis

SETTLING = 5.0  # seconds after a radio was heard, in which the site's answer may still change what is known of it
REFRESH = 60.0  # seconds after which a site is written again, though only its `last_heard` has changed
MEASURES = ("level_db", "snr_db", "freq_error_hz", "deviation_hz")


class PresentState:
    def __init__(self, capture: Analysis, date: Callable[[float], float]) -> None:
        """`date` gives the Unix time at a capture time."""
        self._capture, self._date = capture, date
        self._since = self._refreshed = -inf
        self._sites: object = None

    def take(self, now: float, is_last: bool) -> dict[str, list[Row]]:
        """What may have changed since the last time."""
        if now == self._since and not is_last:  # as while a pipe of frames is silent
            return {}
        network, aliases, since = self._capture.network, self._capture.aliases, self._since - SETTLING
        self._since, meter = now, self._capture.reception.meter
        radios = [radio for radio in network.radios if is_last or radio.last_heard >= since]
        for sender in meter.radios.values() if is_last else ():
            sender.recent.measure()
        groups = [
            {
                "id": group.id,
                "last_heard": self._date(group.last_heard),
                "name": aliases.name(group.id, True),
                "last_talker": group.last_talker,
            }
            for group in network.talkgroups
            if group.last_heard >= since
        ]
        return {"radios": list(map(self._radio, radios)), "talkgroups": groups, **self._of_sites(now, is_last)}

    def _radio(self, radio: Radio) -> Row:
        sender, position = self._capture.reception.meter.radios.get(radio.id), radio.position
        estimates = sender.recent.estimates if sender else {}
        return {
            "id": radio.id,
            "last_heard": self._date(radio.last_heard),
            "name": self._capture.aliases.name(radio.id, False),
            "alias": radio.alias,
            "network": radio.site and radio.site.network,
            "site": radio.site and radio.site.site,
            "registered": radio.registered,
            "stunned": radio.stunned,
            "killed": radio.killed,
            "talkgroups": list(radio.groups) or None,
            "lat": position and position.lat,
            "lon": position and position.lon,
            "position_time": position and self._date(position.time),
            **{name: round(estimates[name].value, 1) for name in MEASURES if name in estimates},
        }

    def _of_sites(self, now: float, is_last: bool) -> dict[str, list[Row]]:
        named = {_name(site): site for site in self._capture.network.sites if not site.is_nameless}
        sites = [_site(name, site) for name, site in named.items()]
        channels = [
            {"site_name": name, "network": site.network, "site": site.site, "channel": channel.number}
            | {"freq": channel.freq, "uplink": channel.uplink, "learned": channel.learned}
            for name, site in named.items()
            for channel in site.channels.with_listed()
        ]
        if (sites, channels) == self._sites and now < self._refreshed + REFRESH and not is_last:
            return {}
        self._sites, self._refreshed = (sites, channels), now
        heard = {
            name: {"last_heard": self._date(max((each.last_heard for each in site.control_channels), default=now))}
            for name, site in named.items()
        }
        return {
            "sites": [row | heard[row["name"]] for row in sites],
            "channels": [row | heard[str(row["site_name"])] for row in channels],
        }


def _name(site: Site) -> str:
    """Without a network number, only the colour code tells two systems apart."""
    return site.name if site.network is not None or site.cc is None else f"{site.name}, colour code {site.cc}"


def _site(name: str, site: Site) -> Row:
    control = max(site.control_channels, key=lambda each: each.last_heard, default=None)
    return {
        "name": name,
        "system": site.system,
        "network": site.network,
        "site": site.site,
        "cc": site.cc,
        "control_freq": control and control.freq,
        "control_slot": control and control.slot,
        "control_uplink": control and control.uplink,
        "neighbours": [{"network": each.network, "site": each.site} for each in site.neighbours] or None,
    }
