"""What a display and a loudspeaker get of an IQ source, ahead of its frames."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ..dsp.wideband.carriers import Heard
from ..dsp.wideband.scanner import WINDOW_HOPS
from ..dsp.wideband.steps import Step
from ..status import Spectra, Status


def show_spectra(status: Status, step: Step, start: float, center: float, true_at: Callable[[float], float]) -> None:
    """One row for each detection window. The last of the input ends in a click, so it counts only if it is all."""
    channeliser, window = step.channeliser, WINDOW_HOPS * step.channeliser.hop
    if not status.on_spectra:
        return
    seconds, span = window / channeliser.rate, status.span
    times = start + step.start + seconds * np.arange(step.length // window or int(not step.first_hop))
    if len(rows := np.flatnonzero((span.begin < times + seconds) & (times < span.end))):
        power = step.scan.power[rows[0] * WINDOW_HOPS : (rows[-1] + 1) * WINDOW_HOPS]
        power = power.reshape(len(rows), WINDOW_HOPS, -1).mean(axis=1)
        where = float(times[rows[0]]), seconds, center, channeliser.rate
        status.on_spectra(Spectra(*where, power, step.scan.peaks, step.cut, channeliser.channel_rate, true_at))


def show_held(status: Status, heard: Iterable[Heard]) -> None:
    """Their frequencies are not known yet, so each has that of its receiver, from the centre."""
    if status.on_held:
        status.on_held([replace(frame, freq=round(offset), notes={}) for _, frame, _, offset in heard])
