"""The tables of a log. docs/log.md describes each column; version 1 is kept for good."""

import json
import re
from datetime import UTC, datetime
from math import isfinite
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
)
from sqlalchemy.types import TypeEngine

from ..clock import MAX_EPOCH, iso_text

VERSION = 1  # it rises only for a change that a release which knows this one would misread or spoil
APPLICATION_ID = int.from_bytes(b"DMRs")  # in the header of an SQLite file
UNSTORABLE = re.compile("[\0\ud800-\udfff]")  # PostgreSQL's text has no NUL, and UTF-8 no lone surrogate


class TimeStamp(TypeDecorator[float]):
    """Unix time, to the millisecond. SQLite has no type for it, so there it is RFC 3339 text in UTC, which sorts."""

    impl, cache_ok = DateTime(timezone=True), True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return dialect.type_descriptor(Text() if dialect.name == "sqlite" else DateTime(timezone=True))

    def process_bind_param(self, value: float | None, dialect: Dialect) -> str | datetime | None:
        text = None if value is None else iso_text(min(max(value, 0), MAX_EPOCH))
        return text if text is None or dialect.name == "sqlite" else datetime.fromisoformat(text)

    def process_result_value(self, value: str | datetime | None, dialect: Dialect) -> float | None:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        return None if moment is None else moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


class AnyText(TypeDecorator[str]):
    impl, cache_ok = Text, True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return None if value is None else UNSTORABLE.sub("\ufffd", value)


class Real(TypeDecorator[float]):
    """SQLite has no NaN, so neither database gets one."""

    impl, cache_ok = Double, True

    def process_bind_param(self, value: float | None, dialect: Dialect) -> float | None:
        return float(value) if value is not None and isfinite(value) else None


class JsonText(TypeDecorator[Any]):
    """As text, since PostgreSQL's own JSON types refuse a NUL even as an escape."""

    impl, cache_ok = Text, True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
        return None if value is None else UNSTORABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


Whole = BigInteger().with_variant(Integer, "sqlite")  # only so is a primary key SQLite's row id
TABLES = MetaData()


def _key(name: str, kind: Any = Whole, is_serial: bool = False) -> Column[Any]:
    return Column(name, kind, primary_key=True, autoincrement=is_serial)


def _required(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names.split()]


def _origin() -> list[Column[Any]]:
    return [*_required(AnyText, "monitor"), *_required(Whole, "run_id")]


# One row.
log = Table("dmrscope_log", TABLES, *_required(Whole, "version next_call"))

runs = Table(
    "runs",
    TABLES,
    _key("id", is_serial=True),
    *_required(AnyText, "monitor source"),
    *_required(TimeStamp, "start_time end_time"),
    *_required(AnyText, "dated_by"),
    *_required(Boolean, "live finished"),
    *_required(Whole, "frames"),
    *_required(Real, "lost_seconds longest_call"),
    *_optional(Real, "tuner_ppm"),
    *_required(AnyText, "program token"),
    *_required(Whole, "updates"),
    Index("runs_by_token", "token", unique=True),
    sqlite_autoincrement=True,
)

recordings = Table(
    "recordings",
    TABLES,
    _key("run_id"),
    _key("sha256", AnyText),
    *_required(AnyText, "name part"),
    *_required(Whole, "size first_call"),
    *_optional(TimeStamp, "start_time"),
    Index("recordings_by_sha256", "sha256"),
)

calls = Table(
    "calls",
    TABLES,
    _key("id"),
    *_origin(),
    *_required(TimeStamp, "start_time end_time"),
    *_required(Real, "duration"),
    *_required(AnyText, "kind"),
    *_required(Boolean, "is_call"),
    *_optional(Whole, "src dst"),
    *_required(Boolean, "to_group"),
    *_required(AnyText, "result outcome"),
    *_optional(AnyText, "refusal detail"),
    *_optional(Whole, "network site cc channel freq slot priority"),
    *_required(Boolean, "heard emergency encrypted broadcast duplex"),
    *_optional(Real, "setup_time queue_time"),
    *_required(JsonText, "talkers talker_aliases"),
    *_optional(AnyText, "dialled text"),
    *_optional(Real, "lat lon"),
    *_required(Whole, "voice_bursts frames first_frame last_frame"),
    *_required(Real, "capture_time"),
    *_optional(JsonText, "extra"),
    Index("calls_by_time", "start_time", "id"),
    Index("calls_by_src", "src", "start_time"),
    Index("calls_by_dst", "dst", "start_time"),
    Index("calls_by_run", "run_id", "start_time"),
)

talkers = Table(
    "talkers",
    TABLES,
    _key("call_id"),
    _key("radio"),
    *_required(TimeStamp, "start_time"),
    Index("talkers_by_radio", "radio", "start_time"),
    sqlite_with_rowid=False,
)

messages = Table(
    "messages",
    TABLES,
    _key("id", is_serial=True),
    *_origin(),
    *_required(TimeStamp, "time"),
    *_required(AnyText, "kind protocol"),
    *_optional(Whole, "src dst"),
    *_required(Boolean, "to_group"),
    *_required(AnyText, "text"),
    *_optional(Real, "lat lon"),
    *_optional(Whole, "call_id"),
    *_required(Whole, "frame"),
    *_required(Real, "capture_time"),
    *_optional(JsonText, "extra"),
    Index("messages_by_time", "time", "id"),
    Index("messages_by_src", "src", "time"),
    Index("messages_by_dst", "dst", "time"),
    Index("messages_by_run", "run_id", "time"),
    sqlite_autoincrement=True,
)

findings = Table(
    "findings",
    TABLES,
    _key("id", is_serial=True),
    *_origin(),
    *_required(TimeStamp, "time"),
    *_required(AnyText, "name severity text"),
    *_optional(Whole, "freq slot call_id frame"),
    *_required(Real, "capture_time"),
    Index("findings_by_time", "time", "id"),
    Index("findings_by_name", "name", "time"),
    Index("findings_by_run", "run_id", "time"),
    sqlite_autoincrement=True,
)

health = Table(
    "health",
    TABLES,
    *_required(AnyText, "monitor"),
    _key("run_id"),
    _key("time", TimeStamp),
    _key("freq"),
    _key("link", AnyText),
    *_optional(AnyText, "direction"),
    *_optional(Whole, "cc"),
    *_required(Whole, "bursts failed_bursts voice_bursts"),
    *_optional(Real, "ber level_db snr_db freq_error_hz deviation_hz fsk_error"),
    Index("health_by_time", "time"),
)

radios = Table(
    "radios",
    TABLES,
    _key("monitor", AnyText),
    _key("id"),
    *_required(TimeStamp, "last_heard"),
    *_optional(AnyText, "name alias"),
    *_optional(Whole, "network site"),
    *_optional(Boolean, "registered stunned killed"),
    *_optional(JsonText, "talkgroups"),
    *_optional(Real, "lat lon"),
    *_optional(TimeStamp, "position_time"),
    *_optional(Real, "level_db snr_db freq_error_hz deviation_hz"),
)

talkgroups = Table(
    "talkgroups",
    TABLES,
    _key("monitor", AnyText),
    _key("id"),
    *_required(TimeStamp, "last_heard"),
    *_optional(AnyText, "name"),
    *_optional(Whole, "last_talker"),
)

sites = Table(
    "sites",
    TABLES,
    _key("monitor", AnyText),
    _key("name", AnyText),
    *_required(TimeStamp, "last_heard"),
    *_optional(AnyText, "system"),
    *_optional(Whole, "network site cc control_freq control_slot control_uplink"),
    *_optional(JsonText, "neighbours"),
)

channels = Table(
    "channels",
    TABLES,
    _key("monitor", AnyText),
    _key("site_name", AnyText),
    _key("channel"),
    *_required(TimeStamp, "last_heard"),
    *_optional(Whole, "network site"),
    *_required(Whole, "freq"),
    *_optional(Whole, "uplink"),
    *_required(AnyText, "learned"),
)

frames = Table(
    "frames",
    TABLES,
    _key("run_id"),
    _key("first_frame"),
    *_required(Whole, "last_frame"),
    *_required(TimeStamp, "start_time end_time"),
    *_required(LargeBinary, "data"),
    Index("frames_by_time", "run_id", "end_time", "first_frame"),
)

# What a run has heard, each with the column by which it ages; and what is known at present, by monitor.
HISTORY = {calls: calls.c.start_time, frames: frames.c.end_time} | {
    table: table.c.time for table in (messages, findings, health)
}
PRESENT = (radios, talkgroups, sites, channels)
