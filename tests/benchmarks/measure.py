"""Runs a whole process and tells what it cost."""

import os
import subprocess
import sys
import time
from typing import NamedTuple


class Cost(NamedTuple):
    wall: float
    user: float
    system: float
    megabytes: float  # peak resident memory


def cost_of(*command):
    started = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - started, usage.ru_utime, usage.ru_stime, usage.ru_maxrss / 1024)


def dmrscope_cost(*arguments, runs=3):
    """The quickest of several runs, which is one with a warm cache."""
    return min(cost_of(sys.executable, "-m", "dmrscope", *arguments) for _ in range(runs))
