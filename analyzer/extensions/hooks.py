"""What a plugin can register. Each hook is a factory, so a plugin imports its heavy parts only when they are needed."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, NamedTuple, TypeVar, get_args

from ...dissectors.frame import Frame
from ..stage import Stage

if TYPE_CHECKING:
    import numpy as np


# What is known of a frame by then: only what was received; its reassembled messages too; its call too.
Phase = Literal["received", "reassembled", "followed"]


class Demodulator:
    """Turns the samples of one channel into frames."""

    settled: float = inf  # no later frame begins before this capture time; other frames wait for it

    def feed(self, samples: np.ndarray) -> list[Frame]:
        raise NotImplementedError

    def hear(self, frames: list[Frame]) -> None:
        """The latest DMR frames in its channel, before it is fed the samples that gave them; it may rest meanwhile."""

    def finish(self) -> list[Frame]:
        """The samples have ended."""
        return []


class Output:
    """A form of `dmrscope decode -T`. It gets the frames that pass the filter."""

    def write(self, frame: Frame) -> None:
        pass

    def finish(self) -> None:
        """The capture has ended."""


StageFactory = Callable[[Any], Stage | None]  # of the capture, whose class is built on this package
DemodulatorFactory = Callable[[str, float, float], Demodulator | None]
OutputFactory = Callable[[Any, BinaryIO], Output]
CarrierNamer = Callable[[int], str | None]
Function = TypeVar("Function", bound=Callable[..., Any])


class Hook(NamedTuple):
    kind: str
    key: Any  # a stage's phase, a demodulator's frequency, the name of an output or of a setting
    function: Callable[..., Any]
    takes_path: bool = False


HOOKS: list[Hook] = []


def _registrar(kind: str, key: object = None, takes_path: bool = False) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        HOOKS.append(Hook(kind, key, function, takes_path))
        return function

    return register


def stage(phase: Phase) -> Callable[[StageFactory], StageFactory]:
    """Decorates `factory(capture)`, which gives a Stage, or None to stay out of this capture."""
    if phase not in get_args(Phase):
        raise ValueError(f"@stage takes one of the phases {', '.join(get_args(Phase))}")
    return _registrar("stage", phase)


def demodulator(freq: float) -> Callable[[DemodulatorFactory], DemodulatorFactory]:
    """Decorates `factory(kind, rate, start)`, which gives a Demodulator for the channel at `freq` Hz, or None.

    `kind` is "iq" or "disc", and `start` the capture time of the first sample.
    """
    return _registrar("demodulator", round(freq))


def output(name: str) -> Callable[[OutputFactory], OutputFactory]:
    """Decorates `factory(capture, stream)`, which gives the Output for `-T name`."""
    return _registrar("output", name)


def setting(name: str, is_path: bool = False) -> Callable[[Function], Function]:
    """Decorates `parse(text)`, which reads the value of `-o name=text` or raises ValueError.

    If it `is_path`, a value in a set-up counts from the set-up's folder.
    """
    return _registrar("setting", name, is_path)


def carrier_names(namer: CarrierNamer) -> CarrierNamer:
    """Decorates `namer(freq)`, which gives the name of the carrier at that many Hz, or None."""
    HOOKS.append(Hook("carrier_names", None, namer))
    return namer
