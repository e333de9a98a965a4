"""Debian's PostgreSQL on loopback, in a scratch folder; and a relay in front of it that can fail."""

import atexit
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import closing, suppress
from functools import cache
from itertools import count
from pathlib import Path
from threading import Thread
from urllib.parse import quote

import pytest

USER, PASSWORD = "monitor", "s3cr:et@/w0rd"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Postgres:
    def __init__(self, programs):
        self.folder, self.port, self._names = Path(tempfile.mkdtemp(prefix="dmrscope-pg")), free_port(), count()
        self._programs, self._process = programs, None
        (self.folder / "password").write_text(PASSWORD)
        self._as = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # which PostgreSQL refuses
            nobody = pwd.getpwnam("nobody")
            self._as |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
            for path in self.folder, self.folder / "password":
                os.chown(path, nobody.pw_uid, nobody.pw_gid)
        atexit.register(self.remove)
        options = f"-D data -U {USER} -A scram-sha-256 --pwfile password -E UTF8 --locale C --no-sync"
        subprocess.run([programs / "initdb", *options.split()], check=True, **self._as)
        self.start()

    def start(self):
        import pg8000

        options = f"-D data -p {self.port} -h 127.0.0.1 -k {self.folder} -F -c TimeZone=Asia/Kolkata"
        self._process = subprocess.Popen([self._programs / "postgres", *options.split()], **self._as)
        while self._process.poll() is None:
            with suppress(pg8000.Error, OSError):
                return self.sql("postgres", "SELECT 1")
            time.sleep(0.02)
        raise RuntimeError("PostgreSQL did not start")

    def stop(self):
        """As in a crash: nothing is finished, and the next start recovers."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait()

    def remove(self):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def sql(self, database, statement):
        import pg8000.native

        place = {"host": "127.0.0.1", "port": self.port, "ssl_context": False}
        with closing(pg8000.native.Connection(USER, password=PASSWORD, database=database, **place)) as connection:
            return connection.run(statement)

    def new_url(self, options=""):
        self.sql("postgres", f"CREATE DATABASE {(name := f'log{next(self._names)}')} {options}")
        return f"postgresql://{USER}:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{name}?sslmode=disable"


@cache
def _started():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return Postgres(found[-1].parent) if found else None


def postgres():
    """One for the whole process."""
    pytest.importorskip("pg8000")
    return _started() or pytest.skip("PostgreSQL is not installed")


class Relay:
    """Its `fault` is None, "away", "hanging", or "deaf", which loses the answer to the next commit of an update."""

    def __init__(self, url):
        self.fault, self.lost_answers, self._sockets = None, 0, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = url.replace(f":{postgres().port}/", f":{self._listener.getsockname()[1]}/")
        Thread(target=self._accept, daemon=True).start()

    def fail(self, fault):
        self.fault = fault
        for each in self._sockets if fault == "away" else ():
            _end(each)

    def close(self):
        self.fail("away")
        _end(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                if self.fault == "away":
                    _end(client)
                    continue
                server, state = socket.create_connection(("127.0.0.1", postgres().port)), {}
                self._sockets += client, server
                for ends in (client, server), (server, client):
                    ends[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    Thread(target=self._pass, args=(*ends, state), daemon=True).start()

    def _pass(self, source, target, state):
        with suppress(OSError):
            while octets := source.recv(1 << 16):
                if b"INSERT INTO frames" in octets:
                    state["is_update"] = True
                if b"COMMIT\0" in octets and state.pop("is_update", False) and self.fault == "deaf":
                    self.fault, self.lost_answers = None, self.lost_answers + 1
                    break
                if self.fault != "hanging":
                    target.sendall(octets)
        _end(source)
        _end(target)


def _end(connection):
    with suppress(OSError):
        connection.shutdown(socket.SHUT_RDWR)
    connection.close()
