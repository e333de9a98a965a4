"""`dmrscope calls` on a log: its calls come from the tables, and no frame is read but for --voice."""

from collections.abc import Iterator
from itertools import chain

from ...analyzer import Capture
from ...analyzer.monitor.records import LoggedCall, call_of, site_of
from ...captures.clock import TimeForm
from ...captures.log import LogSource
from ...captures.output import STANDARD_OUTPUT
from ...dissectors.core.layer import counted
from ..console import notice, say
from .call_list import WRITERS, csv_writer, save_map, site_lines
from .running import running


def list_logged(
    capture: Capture,
    source: LogSource,
    filter_text: str | None,
    everything: bool,
    form: str,
    times: TimeForm,
    map_path: str | None,
) -> None:
    log, aliases, listed, count = source.reader, capture.aliases, set[int](), 0
    capture.outputs.check(STANDARD_OUTPUT)
    sites = tuple(map(site_of, log.sites(source.query.monitor)))
    aliases.hear({channel.freq for site in sites for channel in site.channels}, (site.system for site in sites))
    saves_voice, names_monitor = bool(capture.plugins.settings.get("voice.dir")), len(log.monitors) > 1
    pages = _matching(capture, source, filter_text, everything, names_monitor)
    first = next(pages)  # before any heading, as the filter may be wrong
    blank = LoggedCall(0, "", None, None, 0, 0, monitor="" if names_monitor else None)
    write = csv_writer(aliases, times, blank) if form == "csv" else WRITERS[form](aliases, times)
    for calls in chain([first], pages):
        write(calls)
        count += len(calls)
        listed.update(call.id for call in calls if saves_voice and call.voice_bursts)
    if saves_voice:
        source.calls, capture.wants = listed, lambda call: call.id in listed
        with running(capture) as batches:
            for _ in batches:
                pass
    for warning in () if saves_voice else (*capture.status.notices, *source.warnings):
        notice(warning)
    capture.network.sites = sites
    say(f"{counted(count, 'transaction' if everything else 'call')}; {source.contents}")
    for line in site_lines(sites, str):
        say(line)
    if map_path:
        save_map(map_path, capture)


def _matching(
    capture: Capture, source: LogSource, filter_text: str | None, everything: bool, names_monitor: bool
) -> Iterator[list[LoggedCall]]:
    query, compiled = source.query._replace(only_calls=not everything), None
    if filter_text:
        from ...analyzer.filter import CallFilter

        compiled = CallFilter(filter_text, capture.aliases)
        query = compiled.demands.narrowed(query)
        for hint in compiled.hints:
            notice(hint)
    for rows in source.reader.all_calls(query):
        yield [call_of(row, names_monitor) for row in rows if not compiled or compiled.matches(row)]
