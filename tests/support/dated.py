"""Captures with a date, and the time zone in which they are read."""

import json
import os
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import cache

from in_process import dmrscope_here

from dmrscope import analyzer
from dmrscope.analyzer.simulate.air import Air, Carrier
from dmrscope.analyzer.simulate.bursts import over
from dmrscope.dissectors import Grp_V_Ch_Usr

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"  # a rule, as a system may have no zone files
NUMBERING = ("id", "first_frame", "last_frame")


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


START = utc("2026-06-01T12:30:00.250")


@contextmanager
def zone(rule):
    before = os.environ.get("TZ")
    os.environ["TZ"] = rule
    time.tzset()
    try:
        yield
    finally:
        os.environ.pop("TZ") if before is None else os.environ.update(TZ=before)
        time.tzset()


def repeater(*calls, seconds):
    """Each call is its start, slot, caller and length. It goes to talkgroup 100 + its slot."""
    carrier = Carrier(451_000_000, always_on=False)
    for start, slot, src, length in calls:
        carrier.send(start, slot, over(Grp_V_Ch_Usr(dst=100 + slot, src=src), length))
    return Air([carrier], seconds)


@cache
def frames_of(*calls, seconds):
    return list(analyzer.open(repeater(*calls, seconds=seconds).burst_source()))


def objects(*arguments):
    return [json.loads(line) for line in dmrscope_here(*arguments, "-T", "json").stdout.splitlines()]


def unnumbered(calls):
    return [{key: value for key, value in call.items() if key not in NUMBERING} for call in calls]
