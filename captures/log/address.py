"""Where a log is: the path of an SQLite file, or a PostgreSQL URL. Only the connection gets the password."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote

from ..errors import UsageError

SQLITE_MAGIC = b"SQLite format 3\0"
SERVER = re.compile(r"postgres(?:ql)?(?:\+\w+)?://", re.IGNORECASE)
ANY_URL = re.compile(r"[a-z][\w+.-]+://", re.IGNORECASE)
PLACE = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^:/?]*))(?::(?P<port>[^/?]*))?(?:/(?P<dbname>[^?:/]*))?")
AS_PARAMETER = re.compile(r"([?&])password=([^&]*)(&?)", re.IGNORECASE)
AS_KEYWORD = re.compile(r"[, ]password=[^,\s]*", re.IGNORECASE)
# People leave @, / and spaces in a password unescaped, so it runs to the last @; but a port is no password.
AFTER_USER = re.compile(r"(://[^:/\s]*):(?!\d+(?:[/:,;][^\s@]*)?\s).*(?=@)")
# The parameters of a URL, each with the variable that stands in for it, as in libpq.
PARAMETERS = {
    "host": "PGHOST",
    "port": "PGPORT",
    "dbname": "PGDATABASE",
    "user": "PGUSER",
    "password": "PGPASSWORD",
    "options": "PGOPTIONS",
    "sslmode": "PGSSLMODE",
    "sslrootcert": "PGSSLROOTCERT",
}
SSL_MODES = ("disable", "prefer", "require", "verify-ca", "verify-full")
EXAMPLE = "postgresql://user@host/database"


def without_password(text: str) -> str:
    """An address, or a line that has one in it, less `user:PASSWORD@` and `password=`."""
    return AFTER_USER.sub(r"\1", AS_KEYWORD.sub("", AS_PARAMETER.sub(_without_parameter, text)))


def _without_parameter(found: re.Match[str]) -> str:
    """In a line, the address ends where a colon and a space begin what is said of it."""
    _, colon, remark = found[2].partition(": ")
    return colon + remark + found[3] if colon else found[1] * bool(found[3])


def is_log(name: str) -> bool:
    """By a URL's scheme, or by a file's magic number."""
    if SERVER.match(name):
        return True
    with suppress(OSError, ValueError):
        if os.path.isfile(name):  # a pipe must not be read
            with open(name, "rb") as file:
                return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC
    return False


@dataclass(frozen=True)
class LogAddress:
    name: str  # for people
    path: str | None = None  # of a file
    server: dict[str, str] = field(default_factory=dict, repr=False)  # by the names of `PARAMETERS`

    @classmethod
    def parse(cls, text: str) -> Self:
        if scheme := SERVER.match(text):
            return cls(*_server(scheme[0], text[scheme.end() :]))
        if not text or text == "-" or ANY_URL.match(text) or re.search(r"password=|:.*@", os.path.basename(text)):
            raise UsageError(f"a log is a file such as site.db, or a URL such as {EXAMPLE}")
        return cls(text, text)

    @property
    def identity(self) -> str:
        """The same however the address was spelt, and whoever signs in."""
        if self.path is not None:
            return os.path.realpath(self.path)
        return " ".join(self.server.get(key, "") for key in ("host", "port", "dbname", "options"))


def _server(scheme: str, rest: str) -> tuple[str, None, dict[str, str]]:
    given: dict[str, str] = {}
    if found := AS_PARAMETER.search(rest):
        given["password"] = found[2]
        rest = rest[: found.start()] + found[1] * bool(found[3]) + rest[found.end() :]
    account, at, rest = rest.rpartition("@")
    given["user"], _, password = account.partition(":")
    given.setdefault("password", password)
    place, _, query = rest.partition("?")
    parts = PLACE.fullmatch(place)
    if not parts or not re.fullmatch(r"\d{0,5}", parts["port"] or ""):  # it may be a password that has lost its @
        raise UsageError(f"the log's URL cannot be read; write it like {EXAMPLE}")
    given |= {"host": parts["ipv6"] or parts["host"], "port": parts["port"] or "", "dbname": parts["dbname"] or ""}
    for key, _, value in (pair.partition("=") for pair in query.split("&") if pair):
        if key not in PARAMETERS:
            raise UsageError(f"the log's URL has an unknown parameter; there are {', '.join(PARAMETERS)}")
        given[key] = value
    server = {key: unquote(given.get(key, "")) or os.environ.get(variable, "") for key, variable in PARAMETERS.items()}
    server["port"], server["sslmode"] = server["port"] or "5432", server["sslmode"] or "prefer"
    if not (server["port"].isdecimal() and int(server["port"]) < 1 << 16):
        raise UsageError("the log's port must be a number up to 65535")
    if server["sslmode"] not in SSL_MODES:
        raise UsageError(f"the log's sslmode must be one of {', '.join(SSL_MODES)}")
    return scheme + account.partition(":")[0] + at + rest, None, server
