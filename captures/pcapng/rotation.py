"""When a long capture goes on in a new file: tshark's `-b`."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, fields
from math import inf
from pathlib import Path
from typing import Self

from ..errors import UsageError


@dataclass(frozen=True)
class Rotation:
    filesize: float = inf  # kB
    duration: float = inf  # seconds of capture time
    packets: float = inf
    files: float = inf  # the most that are kept

    @classmethod
    def parse(cls, conditions: Iterable[str]) -> Self | None:
        """From the values of `-b`, such as "filesize:1000"; None if there are none."""
        limits = {}
        for condition in conditions:
            name, _, number = condition.partition(":")
            digits = number.replace(".", "", 1) if name == "duration" else number
            if name not in (limit.name for limit in fields(cls)) or not digits.isdecimal() or not float(number):
                raise UsageError(
                    f"-b {condition}: give filesize:KB, duration:SECONDS, packets:COUNT or files:COUNT, above 0"
                )
            limits[name] = float(number)
        if limits.keys() == {"files"}:
            raise UsageError("-b files: also say when to begin a new file, e.g. -b duration:3600 or -b filesize:10000")
        return cls(**limits) if limits else None


def numbered(path: Path, number: int, unix_time: float) -> Path:
    """As tshark names a file of a set, so that Wireshark can step through them."""
    stamp = time.strftime("%Y%m%d%H%M%S", time.localtime(max(unix_time, 0)))
    return path.with_name(f"{path.stem}_{number:05}_{stamp}{path.suffix}")
