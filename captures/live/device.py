"""What a kind of radio must provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UsageError

DEFAULT_RATE = 2.4e6
READ_SECONDS = 0.1  # the longest that a read may wait


class DeviceError(Exception):
    """The radio cannot be reached, or refuses. The message has the cause and, where one is known, the cure."""


class DeviceBlock(NamedTuple):
    samples: np.ndarray  # an element for each sample, as the radio gives it; empty if none came in time
    lost: int | None = 0  # before these; None if the radio cannot say how many
    center: float | None = None  # set if another program has tuned it, as of these


class Device(ABC):
    """Its constructor connects and applies the options, all but the gain. Then the gain is set, and it is started."""

    sample_type: str
    settling_seconds: float  # from the return of `tune` or `set_gain` to samples that show it
    rate: float
    center: float | None
    bandwidth: float | None = None  # of its filter, where it tells
    full_scale: float = 1.0  # the value of I or Q at which its converter clips
    gains_db: Sequence[float] = ()  # the steps that it has, rising
    has_agc: bool = False
    can_tune: bool = True
    loss_cure: str = "lower --rate, or try another USB port"
    corrected_ppm: float = 0.0  # the part of --ppm that the radio itself applies
    warnings: list[str]  # it may add to these as it runs

    @abstractmethod
    def read(self) -> DeviceBlock: ...

    @abstractmethod
    def tune(self, center: float) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def start(self) -> None:  # noqa: B027, as a server's stream may run from the connection on
        pass

    def set_gain(self, db: float) -> float:
        """Switches its AGC off. Tells the gain that it took."""
        raise UsageError("--gain: this radio's gain cannot be set")

    def set_stage_gains(self, stages: Mapping[str, float]) -> None:
        raise UsageError("--gain: this radio has no stages to set; give a number, like --gain 30")

    def set_agc(self) -> None:
        """Called only if it `has_agc`."""
        raise NotImplementedError
