"""Medians of any number of values, in bounded memory."""

from array import array
from collections.abc import Sequence
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

Record = dict[str, Any]  # a JSON object
MEDIAN_ERROR = 1.86  # of the median of normal values, in median absolute deviations over the root of their number


class Estimate(NamedTuple):
    value: float
    error: float  # standard


class Sample:
    """Rows of values. When it is full it drops every second row, so what it keeps is spread over the whole capture."""

    def __init__(self, width: int, most: int) -> None:
        self.count = 0
        self._width, self._most, self._stride = width, most * width, 1
        self._values = array("f")

    def add(self, row: Sequence[float]) -> None:
        if self.count % self._stride == 0:
            self._values.extend(row)
            if len(self._values) >= self._most:
                self._values, self._stride = array("f", self._rows()[::2].tobytes()), 2 * self._stride
        self.count += 1

    def _rows(self) -> np.ndarray:
        return np.array(self._values, np.float32).reshape(-1, self._width)

    def column(self, at: int = 0) -> np.ndarray:
        """Its known values."""
        values = self._rows()[:, at].astype(float)
        return np.asarray(values[np.isfinite(values)])

    def median(self, at: int) -> Estimate | None:
        if not len(values := self.column(at)):
            return None
        median = float(np.median(values))
        return Estimate(median, MEDIAN_ERROR * float(np.median(abs(values - median))) / len(values) ** 0.5)


def rounded(value: float | None, digits: int) -> float | None:
    return round(value, digits) + 0.0 if value is not None and isfinite(value) else None
