"""A log's rows as the calls and sites that the rest of dmrscope shows."""

from dataclasses import dataclass, field, fields
from typing import Any

from ...captures.log import Row
from ..trunking.events.common import Neighbour
from ..trunking.model.calls import Call
from ..trunking.model.channels import SiteChannel
from ..trunking.model.sites import ControlChannel, Site

RECORD_KEYS = tuple(Call(0, "", None, None, 0, 0).record())
ATTRIBUTES = {each.name for each in fields(Call)} & {*RECORD_KEYS} - {"site", "detail", "talkers", "talker_aliases"}


@dataclass(slots=True, eq=False)
class LoggedCall(Call):
    """It has no steps, and its outcome only in words."""

    row: Row = field(default_factory=dict)

    @property
    def is_call(self) -> bool:
        return bool(self.row["is_call"])

    @property
    def outcome(self) -> str:
        return str(self.row["outcome"])

    @property
    def result(self) -> str:
        return str(self.row["result"])

    def record(self) -> dict[str, Any]:
        keys = {key: self.row.get(key) for key in RECORD_KEYS}
        return keys if self.monitor is None else keys | {"monitor": self.monitor}


def call_of(row: Row, names_monitor: bool = False) -> LoggedCall:
    """From a row of `LogReader.calls`."""
    has_site = row["network"] is not None or row["site"] is not None
    return LoggedCall(
        **{name: row[name] for name in ATTRIBUTES if name in row},
        active=False,
        site=Site(None, row["network"], row["site"]) if has_site else None,
        detail=row["detail"] or "",
        talkers=tuple(row["talkers"]),
        talker_aliases=tuple(row["talker_aliases"]),
        origin=row["start_epoch"] - row["start"],
        monitor=row["monitor"] if names_monitor else None,
        row=row,
    )


def site_of(row: Row) -> Site:
    """From a row of `LogReader.sites`."""
    site = Site(row["system"], row["network"], row["site"], row["cc"])
    site.neighbours = tuple(Neighbour(each["site"], each["network"]) for each in row["neighbours"] or ())
    if row["control_freq"] or row["control_slot"]:
        site.control_channels = (
            ControlChannel(row["control_freq"], row["control_slot"], 0.0, 0.0, row["control_uplink"]),
        )
    for channel in row["channels"]:
        site.channels.add(SiteChannel(channel["channel"], channel["freq"], channel["learned"], channel["uplink"]))
    return site
