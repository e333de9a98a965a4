"""A radio's gain as it is shown, and the steps of the tuners in RTL-SDR dongles."""

from collections.abc import Sequence
from typing import NamedTuple

from ..options import AGC, AUTOMATIC


def _from_tenths(tenths: str) -> tuple[float, ...]:
    return tuple(int(each) / 10 for each in tenths.split())


# As librtlsdr lists them; of the FC0013, only those that differ by a dB or more.
R820T_GAINS_DB = _from_tenths(
    "0 9 14 27 37 77 87 125 144 157 166 197 207 229 254 280 297 328 338 364 372 386 402 421 434 439 445 480 496"
)
E4000_GAINS_DB = _from_tenths("-10 15 40 65 90 115 140 165 190 215 240 290 340 420")
FC0012_GAINS_DB = _from_tenths("-99 -40 71 179 192")
FC0013_GAINS_DB = _from_tenths("-99 -73 -54 58 71 179 197")


class Gain(NamedTuple):
    setting: float | str  # as for --gain
    db: float | None = None  # what the radio is set to; unknown under its AGC, and by stage

    @property
    def is_automatic(self) -> bool:
        return self.setting == AUTOMATIC

    def __str__(self) -> str:
        if self.db is None:
            return f"gain {'by AGC' if self.setting == AGC else self.setting}"
        return f"gain {round(self.db, 1):zg} dB" + " (auto)" * self.is_automatic


def nearest(steps: Sequence[float], db: float) -> float:
    return min(steps, key=lambda step: abs(step - db))
