from collections.abc import Callable
from dataclasses import dataclass

from ..sources import SampleSource


@dataclass(kw_only=True)
class Radio(SampleSource):
    corrected_ppm: float
    connected: Callable[[], bool]
