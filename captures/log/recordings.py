"""Knows a recording again by its content, so that importing it twice adds nothing."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from ..errors import reading
from ..sources import Source
from .query import Row
from .schema import log, recordings, runs
from .writer import RESERVED_IDS, LogWriter, added_run, delete_history, delete_run, reserved

SIDECARS = (".sigmf-meta", ".json")  # they may name the file of samples, and so change with its name
SAME_DATE = 0.002  # seconds


class Fingerprint(NamedTuple):
    name: str
    sha256: str
    size: int
    start_time: float | None  # the date that it has of its own
    part: str  # what was asked for of it; empty for the whole

    @classmethod
    def of(cls, path: Path, start_time: float | None, part: str) -> "Fingerprint":
        with reading(str(path)), path.open("rb") as file:
            return cls(str(path), hashlib.file_digest(file, "sha256").hexdigest(), file.tell(), start_time, part)


def content_files(source: Source) -> list[Path]:
    """Those by which it is known again: one, or each of a ring."""
    return [file for file in source.files if file is source.files[0] or file.suffix.lower() not in SIDECARS]


class Admission(NamedTuple):
    known: dict[str, Row]  # by their names: those that are in the log, each with its run. Then nothing was changed.
    ids: range = range(0)  # for the new run's calls
    is_again: bool = False  # an import that did not finish was taken out


def admit(writer: LogWriter, run: Row, files: list[Fingerprint]) -> Admission:
    """Begins a run for these files. One that did not finish makes way, and its calls will get the same ids again."""
    first_call = None
    while True:
        with writer.database.transaction() as connection:
            connection.execute(update(log).values(version=log.c.version))  # one import at a time decides
            earlier = {file.name: row for file in files if (row := _earlier(connection, file))}
            if known := {name: row for name, row in earlier.items() if row["finished"]}:
                return Admission(known)
            if not earlier:
                ids = range(first_call, first_call + RESERVED_IDS) if first_call else reserved(connection)
                own = {"run_id": added_run(connection, run), "first_call": ids.start}
                connection.execute(insert(recordings), list({f.sha256: f._asdict() | own for f in files}.values()))
                return Admission({}, ids, first_call is not None)
            row = next(iter(earlier.values()))
            # It may still be running, and then finds no run of its own to write to.
            connection.execute(update(runs).where(runs.c.id == row["id"]).values(token=f"{run['token']}-{row['id']}"))
            if not delete_history(connection, row["id"]):
                delete_run(connection, row["id"])
                first_call = row["first_call"]


def withdraw(writer: LogWriter, token: str) -> None:
    """Takes out a run that has logged nothing, so that its files can be tried with other options."""
    with writer.database.transaction() as connection:
        if run_id := connection.scalar(select(runs.c.id).where(runs.c.token == token)):
            delete_history(connection, run_id)
            delete_run(connection, run_id)


def _earlier(connection: Connection, file: Fingerprint) -> Row | None:
    """The same content under another date is another recording."""
    columns = runs.c.id, runs.c.monitor, runs.c.finished, *recordings.c["name", "first_call", "start_time"]
    alike = recordings.c.sha256 == file.sha256, recordings.c.part.in_(("", file.part))
    statement = select(*columns, recordings.c.part).join_from(recordings, runs, recordings.c.run_id == runs.c.id)
    for row in connection.execute(statement.where(*alike).order_by(runs.c.finished.desc())).mappings():
        dates = row["start_time"], file.start_time
        if (None in dates or abs(dates[0] - dates[1]) < SAME_DATE) and (row["finished"] or row["part"] == file.part):
            return dict(row)
    return None
