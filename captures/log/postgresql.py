"""A log in PostgreSQL, through pg8000."""

import getpass
import logging
import os
import ssl
from typing import Any

from sqlalchemy import Connection, Engine, Table, create_engine, func, select
from sqlalchemy.dialects.postgresql import insert

from . import schema
from .address import LogAddress
from .errors import Cause, LogError
from .query import Row

# Seconds for which the server may be silent. A writer has a spool; a reader's query may be long.
WRITE_TIMEOUT, READ_TIMEOUT = 15.0, 60.0
SOCKET_FOLDER = "/var/run/postgresql"
MISSING = "PostgreSQL needs the extra dmrscope[postgresql]; in the same environment, run: pip install pg8000"
NO_PASSWORD = "the server wants a password; give it in the variable PGPASSWORD"
# By SQLSTATE, or its class.
CAUSES = {
    "53100": Cause.FULL,
    **dict.fromkeys(("08", "25", "40", "53", "55", "57", "58"), Cause.AWAY),
    **dict.fromkeys(("21", "22", "23", "54"), Cause.BAD_ROW),
}
# A client that vanishes in a transaction must not hold up the other monitors; nor this one when it comes back.
SETTINGS = "SET idle_in_transaction_session_timeout = '20s'; SET DateStyle = ISO; SET TimeZone = 'UTC'"

# Or the pool would print a traceback for each connection that the server has dropped.
logging.getLogger("sqlalchemy.pool").addHandler(logging.NullHandler())


class PostgreSql:
    def __init__(self, address: LogAddress, writes: bool) -> None:
        try:
            import pg8000
        except ImportError:
            raise LogError(address.name, MISSING) from None
        self._name, self._server, self._writes, self._pg8000 = address.name, address.server, writes, pg8000
        self.errors: tuple[type[Exception], ...] = (pg8000.Error, OSError)

    def engine(self) -> Engine:
        return create_engine(
            "postgresql+pg8000://",
            creator=self._connect,
            hide_parameters=True,
            pool_pre_ping=not self._writes,
            isolation_level="READ COMMITTED" if self._writes else "AUTOCOMMIT",
        )

    def upsert(self, table: Table) -> Any:
        return insert(table)

    def insert_all(self, connection: Connection, statement: Any, rows: list[Row]) -> None:
        """pg8000 takes three round trips for each row. With RETURNING, SQLAlchemy sends many in one statement."""
        connection.execute(statement.returning(statement.table.c[0]), rows)

    def before_creating(self, connection: Connection) -> None:
        connection.execute(select(func.pg_advisory_xact_lock(schema.APPLICATION_ID)))
        if connection.scalar(select(func.current_setting("server_encoding"))) not in ("UTF8", "SQL_ASCII"):
            raise LogError(self._name, "the database cannot hold every text; create it with the encoding UTF8")

    def start_writing(self, engine: Engine) -> None:
        pass

    def shrink(self, engine: Engine) -> bool:
        """Autovacuum makes the space of deleted rows free for new ones."""
        return False

    def stop_writing(self, engine: Engine) -> None:
        pass

    def explain(self, error: BaseException) -> tuple[str, Cause]:
        told = error.args[0] if error.args else None
        if isinstance(told, dict):  # by the server
            state = told.get("C", "")
            return str(told.get("M", state)), CAUSES.get(state) or CAUSES.get(state[:2], Cause.REFUSED)
        below = error.__cause__ or error
        if isinstance(below, ssl.SSLCertVerificationError):
            return f"the server's certificate is not trusted: {below.verify_message}", Cause.REFUSED
        if isinstance(below, TimeoutError):
            return "the server does not answer", Cause.AWAY
        reason = below.strerror if isinstance(below, OSError) else None
        return f"the server cannot be reached: {reason or below}", Cause.AWAY

    def _connect(self) -> Any:
        server = self._server
        host = server["host"] or (SOCKET_FOLDER if os.path.isdir(SOCKET_FOLDER) else "localhost")
        is_socket = host.startswith("/")
        try:
            connection = self._pg8000.connect(
                server["user"] or getpass.getuser(),
                host=host,
                port=int(server["port"]),
                unix_sock=f"{host}/.s.PGSQL.{server['port']}" if is_socket else None,
                database=server["dbname"] or None,
                password=server["password"] or None,
                ssl_context=False if is_socket else self._ssl_context(),
                timeout=WRITE_TIMEOUT if self._writes else READ_TIMEOUT,
                application_name="dmrscope",
                startup_params={"client_encoding": "UTF8", "options": server["options"] or None},
            )
        except (self._pg8000.Error, OSError):
            raise
        except Exception:  # pg8000 trips over a missing password, and over a server of another kind
            reason = "signing in failed; check the address and the password" if server["password"] else NO_PASSWORD
            raise LogError(self._name, reason) from None
        connection.run(SETTINGS)
        connection.commit()
        return connection

    def _ssl_context(self) -> ssl.SSLContext | bool | None:
        mode, authority = self._server["sslmode"], self._server["sslrootcert"]
        if not mode.startswith("verify"):
            return {"disable": False, "prefer": None, "require": True}[mode]
        try:
            context = ssl.create_default_context(cafile=None if authority in ("", "system") else authority)
        except OSError as error:
            raise LogError(self._name, f"sslrootcert cannot be read: {error.strerror}") from None
        context.check_hostname = mode == "verify-full"
        return context
