"""Logs of both kinds, captures to put in them, and a monitor that is fed by hand."""

import json
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from functools import cache

import pytest
from helpers import CHECKOUT
from in_process import dmrscope_here
from postgres import postgres

from dmrscope import analyzer
from dmrscope.analyzer.monitor import monitor as monitor_module
from dmrscope.analyzer.monitor.monitor import Monitor
from dmrscope.analyzer.stage import Batch
from dmrscope.captures.log.address import LogAddress
from dmrscope.captures.pcapng import Writer
from dmrscope.captures.sources import FrameSource
from dmrscope.dissectors.frame import record

SAMPLE = CHECKOUT / "captures/samples/site.pcapng"  # 13 s of the simulated site
JUNE = 1_780_317_000.25  # 2026-06-01T12:30:00.25Z
DAY = 86400


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    """For the spool; and so that no URL that lacks a host reaches a server of the machine's."""
    monkeypatch.setenv("PGHOST", str(tmp_path))
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture(params=["sqlite", "postgresql"])
def log(request, tmp_path):
    """The address of a log that is yet to be made."""
    return str(tmp_path / "site.db") if request.param == "sqlite" else postgres().new_url()


def sql(log, statement):
    """As a user would run it, without dmrscope."""
    if "://" in str(log):
        return list(map(tuple, postgres().sql(LogAddress.parse(log).server["dbname"], statement) or ()))
    with closing(sqlite3.connect(log, timeout=60)) as connection, connection:
        return connection.execute(statement).fetchall()


def count(log, table):
    return sql(log, f"SELECT count(*) FROM {table}")[0][0]


@cache
def _records():
    return [record.pack(frame, None) for frame in analyzer.open(SAMPLE)]


def site_frames(since=0.0, until=99.0):
    """As they were received."""
    return [frame for each in _records() if since <= (frame := record.unpack(each).frame).time < until]


def capture_file(path, start=JUNE, frames=None):
    with Writer(path, start) as writer:
        writer.write(site_frames() if frames is None else frames)
    return path


def moved(frames, seconds):
    return [replace(frame, time=frame.time + seconds) for frame in frames]


def objects(*arguments, **options):
    return [json.loads(line) for line in dmrscope_here(*arguments, "-T", "json", **options).stdout.splitlines()]


def less(records, *keys):
    return [{key: value for key, value in each.items() if key not in keys} for each in records]


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never came to that"
        time.sleep(0.01)
    return result


class LiveRun:
    """A monitor of a live source that brings a second of frames, and so an update, at each `step`."""

    def __init__(self, log, monkeypatch, frames=None, start=JUNE, keep=None, monitor=None, **options):
        monkeypatch.setattr(monitor_module, "UPDATE_SECONDS", 0.0)
        self.notices, self.events = [], []
        self.monitor = monitor or Monitor(LogAddress.parse(log), None, keep, self.notices.append, **options)
        source = FrameSource(name="radio", start=start, frames=iter(site_frames() if frames is None else frames))
        self.capture = analyzer.open(source)
        self.capture.status.live = True
        self.monitor.begin(self.capture, self._note)
        self._batches = self.capture.batches(_by_the_second)

    def step(self, count=1):
        for _ in range(count):
            self.monitor.add(next(self._batches))

    def idle_until(self, condition):
        wait_for(lambda: self.monitor.add([]) or condition())

    def told(self, words):
        return [notice for notice in self.notices if words in notice]

    def finish(self):
        for frames in self._batches:
            self.monitor.add(frames)
        self.monitor.end(is_whole=True)

    def close(self):
        self.finish()
        self.monitor.close()

    def _note(self, event, thing):
        self.events.append({"event": event} | (thing if isinstance(thing, dict) else thing.record()))


def _by_the_second(batches):
    waiting, second = [], 1
    for frame in (frame for batch in batches for frame in batch.frames):
        if frame.time >= second:
            yield Batch(waiting, frame.time)
            waiting, second = [], int(frame.time) + 1
        waiting.append(frame)
    yield Batch(waiting, waiting[-1].time)
