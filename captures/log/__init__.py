"""The log: calls, messages, findings and frames in SQLite or PostgreSQL (docs/log.md).

    updates ─ `writer` ────────────┬─ the `schema`, in a `database`: `sqlite` or `postgresql`
    `source` of frames ─ `reader` ─┘

What this module imports does not load SQLAlchemy, which would add a third of a second to every command.
"""

from .address import is_log, without_password
from .query import Key, Query, Row
from .source import LogSource, frames_of, open_log

__all__ = ["Key", "LogSource", "Query", "Row", "frames_of", "is_log", "open_log", "without_password"]
