"""What the tabs list of a log: the rows of its tables. Its frames are read only for a call or a moment."""

import time
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from statistics import median
from threading import Event
from typing import Any, TypeVar

from ....analyzer.filter import CallFilter
from ....analyzer.findings.reception.limits import FREQUENCY
from ....analyzer.monitor.records import site_of
from ....analyzer.report.tally import ENDING_CLAUSE
from ....analyzer.trunking.model.calls import Call
from ....analyzer.trunking.model.network import Message, Radio, Talkgroup
from ....analyzer.trunking.model.sites import Site
from ....captures.log import Key, LogSource, Query, Row, frames_of
from ....dissectors.core.bounded import BoundedDict
from .arrangement import Supply
from .findings import SIGHTINGS_KEPT, Finding, Occurrence, Transmitter
from .history import CallEntry, History
from .polling import KeyList, Polled, Poller, RowCache
from .records import MapRow, Party, Records

Found = TypeVar("Found")
BEFORE, AFTER = 5.0, 25.0  # seconds of frames around a moment
ACTIVE_WITHIN = 30.0  # seconds; an older call that never ended was cut off
LISTS_KEPT = 8
MEASURES = ("level_db", "snr_db", FREQUENCY, "deviation_hz")
# An error that so many radios share is the receiver's.
MIN_RADIOS, MIN_SHARED_HZ = 5, 150.0
BLANK_CALL = Call(0, "", None, None, 0, 0).record()
UNREAD, DELETED = "…", "no longer in the log"


class LoggedRecords(Records):
    """Its times are Unix times. Its `history` is that of the frames which were read last."""

    def __init__(self, source: LogSource, history: History, now: Callable[[], float], tell: Callable[[str], None]):
        super().__init__(history, now)
        self.reader, self._query = source.reader, source.query
        self._tell, self._closed = tell, Event()
        self.has_frames = False  # whether any have been asked for
        self._calls, self._messages = RowCache(self.reader.calls, tell), RowCache(self.reader.messages, tell)
        self._lists = BoundedDict[str, KeyList](LISTS_KEPT)
        self._occurrences = BoundedDict[str, Polled[list[Occurrence]]](LISTS_KEPT)
        self._radios: Polled[tuple[list[Radio], dict[int, Transmitter]]] = self._polled(self._read_radios, ([], {}))
        self._talkgroups: Polled[list[Talkgroup]] = self._polled(self._read_talkgroups, [])
        self._findings: Polled[list[Finding]] = self._polled(self._read_findings, [])
        self._sites: Polled[list[Site]] = self._polled(self._read_sites, [])

    def close(self) -> None:
        self._closed.set()
        self.reader.close()

    def use(self, history: History) -> None:
        self._history, self._network, self.has_frames = history, history.network, True

    def frames_around(self, call: int | None, instant: float = 0.0) -> LogSource:
        query = Query(monitor=self._query.monitor)
        if call is not None:
            return frames_of(self.reader, query, [call])
        return frames_of(self.reader, query._replace(since=instant - BEFORE, until=instant + AFTER))

    def extent(self) -> tuple[float, float] | None:
        supply, ends = self.calls(), [self.reader.origin, self.reader.end]
        if supply.length:  # a monitor may have gone on since the log was opened
            ends += (entry.start for entry in self.entries([supply.items[0], supply.items[supply.length - 1]]))
        if not (known := list(filter(None, ends))):
            return None
        return self._query.since or min(known), self._query.until or max(known)

    @property
    def is_reading(self) -> bool:
        """Whether something that has been asked for is yet to come."""
        pollers: tuple[Poller, ...] = (
            self._radios,
            self._talkgroups,
            self._findings,
            self._sites,
            *self._lists.values(),
        )
        return any(poller.is_reading for poller in pollers)

    # Calls and messages.

    def calls(self, everything: bool = False, party: Party | None = None, filter: CallFilter | None = None) -> Supply:
        query = self._of(party)._replace(only_calls=not everything)
        return self._keys(self.reader.call_keys, filter.demands.narrowed(query) if filter else query, self._calls)

    def entries(self, ids: Sequence[int]) -> list[CallEntry]:
        return list(map(_entry, ids, self._calls.get(ids)))

    def call_columns(self, ids: Sequence[int], names: Sequence[str]) -> list[tuple[Any, ...]]:
        """Not for the UI's thread. A call that has been deleted has no values."""
        rows = {row["id"]: row for row in self.reader.call_columns(ids, names)}
        return [tuple(map(rows.get(number, {}).get, names)) for number in ids]

    def has_call(self, number: int) -> bool:
        return self._calls.get([number])[0] != {}

    def active_calls(self) -> list[Call]:
        return []

    def message_keys(self, party: Party | None = None) -> Supply:
        return self._keys(self.reader.message_keys, self._of(party), self._messages)

    def messages(self, keys: Sequence[int]) -> list[Message]:
        return list(map(_message, self._messages.get(keys)))

    def _of(self, party: Party | None) -> Query:
        if party is None:
            return self._query
        return self._query._replace(where={"dst" if party.is_group else "addr": {party.id}})

    def _keys(self, page: Callable[..., list[Key]], query: Query, rows: RowCache) -> Supply:
        name = repr((page.__name__, query._replace(where=dict(query.where), between=dict(query.between))))
        keys = self._lists.get(name) or KeyList(partial(page, query), rows, self._tell, self._closed)
        return self._lists.put(name, keys).supply()

    # What is known at present.

    def radios(self) -> list[Radio]:
        return self._radios.get()[0]

    def transmitters(self) -> Mapping[int, Transmitter]:
        return self._radios.get()[1]

    def talkgroups(self) -> list[Talkgroup]:
        return self._talkgroups.get()

    def sites(self) -> Sequence[Site]:
        return self._sites.get()

    def channel_map(self) -> list[MapRow]:
        return [MapRow(site, each.number, each, None) for site in self.sites() for each in site.channels]

    def findings(self) -> list[Finding]:
        return self._findings.get()

    def occurrences(self, finding: Finding) -> list[Occurrence]:
        def read() -> list[Occurrence]:
            rows = self.reader.findings(self._query, finding.name, SIGHTINGS_KEPT)
            return [
                Occurrence(row["frame"], row["time_epoch"], row["freq"], _text_and_clause(row)[0])
                for row in reversed(rows)
            ]

        known = self._occurrences.get(finding.name) or self._polled(read, list(finding.latest))
        return self._occurrences.put(finding.name, known).get()

    def _polled(self, read: Callable[[], Found], until_then: Found) -> Polled[Found]:
        return Polled(read, until_then, self._tell, self._closed)

    def _read_radios(self) -> tuple[list[Radio], dict[int, Transmitter]]:
        rows, errors = self.reader.radios(self._query.monitor), defaultdict[str, list[float]](list)
        for row in rows:
            errors[row["monitor"]] += [row[FREQUENCY]] * (row[FREQUENCY] is not None)
        shared = {monitor: median(own) for monitor, own in errors.items() if len(own) >= MIN_RADIOS}
        shared = {monitor: error for monitor, error in shared.items() if abs(error) >= MIN_SHARED_HZ}
        measured = {
            row["id"]: Transmitter(0, values, receiver_hz=shared.get(row["monitor"], 0.0))
            for row in rows
            if (values := {key: row[key] for key in MEASURES if row[key] is not None})
        }
        return list(map(_radio, rows)), measured

    def _read_talkgroups(self) -> list[Talkgroup]:
        rows = self.reader.talkgroups(self._query.monitor)
        return [Talkgroup(row["id"], row["last_heard"], row["last_talker"]) for row in rows]

    def _read_sites(self) -> list[Site]:
        return list(map(site_of, self.reader.sites(self._query.monitor)))

    def _read_findings(self) -> list[Finding]:
        return [
            Finding(
                row["name"],
                row["severity"],
                _text_and_clause(row)[1],
                row["count"],
                latest=deque([Occurrence(None, row["last"], None, _text_and_clause(row)[0])]),
            )
            for row in self.reader.finding_totals(self._query)
        ]


def _text_and_clause(finding: Row) -> list[str]:
    return [*ENDING_CLAUSE.split(finding["text"]), ""][:2]


def _entry(number: int, row: Row | None) -> CallEntry:
    if not row:
        return CallEntry(BLANK_CALL | {"id": number, "outcome": UNREAD if row is None else DELETED}, 0.0, False, {})
    is_active = row["result"] == "ongoing" and time.time() - row["end_epoch"] < ACTIVE_WITHIN
    entry = CallEntry(row, row["start_epoch"], is_active, {})
    # The log has the outcome only in words. That of a completed call names none but the party that cleared it.
    return entry._replace(mentions=dict.fromkeys(entry.radios, False)) if row["result"] == "completed" else entry


def _message(row: Row | None) -> Message:
    if not row:
        return Message("", 0.0, 0, None, None, UNREAD if row is None else DELETED)
    return Message(**{name: row[name] for name in Message._fields if name in row} | {"time": row["time_epoch"]})


def _radio(row: Row) -> Radio:
    radio = Radio(row["id"], row["last_heard"], None, row["registered"], tuple(row["talkgroups"] or ()), row["alias"])
    radio.stunned, radio.killed = row["stunned"], row["killed"]
    if row["lat"] is not None and row["position_time"] is not None:
        radio.position = Message("position", row["position_time"], 0, radio.id, None, "", row["lat"], row["lon"])
    return radio
