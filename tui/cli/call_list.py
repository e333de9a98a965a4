"""The output of `dmrscope calls`: the calls, what was learned of each site, and the saved channel map."""

import heapq
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from io import TextIOWrapper
from math import inf

from ...analyzer import Capture
from ...analyzer.trunking.model.calls import Call
from ...analyzer.trunking.model.sites import Site
from ...captures import lists
from ...captures.clock import TimeForm
from ...captures.exports import write_csv
from ...dissectors.core.addresses import address_name
from ...dissectors.core.layer import counted, phrase
from ...dissectors.core.position import position_text
from ...dissectors.core.text import printable
from ...dissectors.frame.frequencies import is_absolute, megahertz
from ..console import json_line, notice
from ..words import duration
from .summary import Summary

Writer = Callable[[Sequence[Call]], None]
RELATIVE = TimeForm()
MAX_WAITING = 5000
MAX_TEXT = 60  # characters of a message, in a row
# These come after the names.
LAST_COLUMNS = ("result", "talker_aliases", "dialled", "priority", "text", "lat", "lon", "to_group", "start_time")
ROW = "{:>4} {:>{start}} {:>7}  {:<12} {:<{party}} {:<{party}} {:>4} {:>13} {:>2} {:>7}  {}"
HEADINGS = ("Call", "Start", "Length", "Kind", "From", "To", "Ch", "Frequency", "TS", "Set-up", "Outcome")


class EndedCalls:
    """Those of a file come in the order in which they began; those of a radio, as soon as they end."""

    def __init__(self, capture: Capture) -> None:
        self._most_waiting = 0 if capture.status.live else MAX_WAITING
        self._waiting: list[tuple[int, Call]] = []
        self._network = capture.network
        capture.network.on_call_end.append(lambda call: heapq.heappush(self._waiting, (call.id, call)))

    def take(self) -> Iterator[Call]:
        oldest = next((call.id for call in self._network.open_calls), inf) if self._waiting else inf
        while self._waiting and (self._waiting[0][0] < oldest or len(self._waiting) > self._most_waiting):
            yield heapq.heappop(self._waiting)[1]


def call_filter(text: str, aliases: lists.Aliases) -> Callable[[Call], bool]:
    from ...analyzer.filter import CallFilter

    compiled = CallFilter(text, aliases)
    for hint in compiled.hints:
        notice(hint)
    return lambda call: compiled.matches(call.record())


def text_writer(aliases: lists.Aliases, times: TimeForm = RELATIVE) -> Writer:
    start_width = times.width if times.needs_date else 8
    line = partial(ROW.format, start=start_width, party=16 if aliases.radios or aliases.groups else 10)
    headings = [line(*HEADINGS)]
    previous: float | None = None

    def party(address: int | None, group: bool = False) -> str:
        return "" if address is None else printable(address_name(address) or aliases.label(address, group))

    def row(call: Call) -> str:
        nonlocal previous
        start, previous = times.show(call.start, call.time_epoch, previous), call.start
        others = [party(talker) for talker in call.talkers if talker != call.src]
        outcome = phrase(
            call.emergency and "EMERGENCY",
            call.outcome,
            call.queue_time is not None and f"queued {call.queue_time:.1f} s",
            call.detail,
            *(flag for flag in ("encrypted", "broadcast", "duplex") if getattr(call, flag)),
            call.voice_bursts and counted(call.voice_bursts, "voice burst"),
            others and f"also {' and '.join(others)}",
            call.talker_aliases and printable(f"alias {' and '.join(call.talker_aliases)}"),
            call.dialled and f"number {call.dialled}",
            call.priority and f"priority {call.priority}",
            call.text and f'"{printable(call.text[:MAX_TEXT])}"{"..." * (len(call.text) > MAX_TEXT)}',
            call.lat is not None and call.lon is not None and position_text(call.lat, call.lon),
            call.monitor and f"heard by {printable(call.monitor)}",
        )
        return line(
            call.id,
            start,
            f"{call.duration:.1f} s",
            call.kind,
            party(call.src),
            party(call.dst, call.to_group),
            "" if call.channel is None else call.channel,
            megahertz(call.freq) if call.freq else "",
            call.slot or "",
            "" if call.setup_time is None else duration(call.setup_time),
            outcome,
        )

    def write(calls: Sequence[Call]) -> None:
        if calls:
            print(*headings, *map(row, calls), sep="\n")
            headings.clear()

    return write


def named_record(call: Call, aliases: lists.Aliases) -> dict[str, object]:
    return call.record() | {key: name for key, name in _names(call, aliases).items() if name}


def json_writer(aliases: lists.Aliases, times: TimeForm = RELATIVE) -> Writer:
    def write(calls: Sequence[Call]) -> None:
        sys.stdout.buffer.writelines(json_line(named_record(call, aliases)) for call in calls)

    return write


def csv_writer(aliases: lists.Aliases, times: TimeForm = RELATIVE, blank: Call | None = None) -> Writer:
    def row(call: Call) -> dict[str, object]:
        record = call.record()
        last = {key: record.pop(key) for key in (*LAST_COLUMNS, "monitor") if key in record}
        return record | _names(call, aliases) | last

    write_csv(sys.stdout, [row(blank or Call(0, "", None, None, 0, 0))])
    return lambda calls: write_csv(sys.stdout, (row(call).values() for call in calls))


WRITERS = {"text": text_writer, "json": json_writer, "csv": csv_writer}


def _names(call: Call, aliases: lists.Aliases) -> dict[str, str | None]:
    parties = {"src_name": (call.src, False), "dst_name": (call.dst, call.to_group)}
    return {
        key: None if address is None else address_name(address) or aliases.name(address, group)
        for key, (address, group) in parties.items()
    }


class SiteSummary(Summary):
    """The closing summary, and then each site with its channel map."""

    def __init__(self, capture: Capture, times: TimeForm = RELATIVE) -> None:
        super().__init__(capture)
        self._times = times

    def lines(self) -> Iterator[str]:
        yield from super().lines()
        yield from site_lines(self.capture.network.sites, partial(self._times.at, self.capture.status.clock))


def site_lines(sites: Sequence[Site], when: Callable[[float], str]) -> Iterator[str]:
    for site in sites:
        if details := list(_site_lines(site, when)):
            yield f"{site.name}:"
            yield from (f"  {line}" for line in details)


def _site_lines(site: Site, when: Callable[[float], str]) -> Iterator[str]:
    for control in site.control_channels:
        place = phrase(control.freq and megahertz(control.freq), control.slot and f"slot {control.slot}")
        yield phrase(f"control channel {place}", control.uplink and f"uplink {megahertz(control.uplink)}")
    for move in site.moves:
        yield f"control moved to channel {move.channel} at {when(move.time)}"
    for channel in site.channels:
        uplink = channel.uplink and f"uplink {megahertz(channel.uplink)}"
        yield f"channel {channel.number}: {phrase(megahertz(channel.freq), uplink, channel.how)}"
    if site.timers:
        limits = (f"{name.lower()} {'none' if limit == inf else f'{limit:g} s'}" for name, limit in site.timers.items())
        yield f"time limits: {phrase(*limits)}"


def save_map(path: str, capture: Capture) -> None:
    known = [(site, channel) for site in capture.network.sites for channel in site.channels.with_listed()]
    entries = [
        lists.MapEntry(channel.number, channel.freq, channel.uplink, site.network, site.site)
        for site, channel in known
        if is_absolute(channel.freq)
    ]
    if not entries:
        cause = "the centre frequency is unknown; give it with --center" if known else "no channel was learned"
        notice(f"{path} is not written: {cause}")
        return
    with capture.outputs.whole(path) as file, TextIOWrapper(file, "utf-8", newline="") as text:
        lists.write_map(text, entries)
    notice(f"saved {counted(len(entries), 'channel')} to {path}")
