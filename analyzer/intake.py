"""Turns any source into batches of frames, in time order."""

from collections.abc import Iterator
from itertools import islice

from ..captures.options import Options
from ..captures.sources import BurstSource, FrameSource, SampleSource, Source, SymbolSource
from ..dissectors.frame import Frame
from .stage import Batch
from .status import Status

BATCH_FRAMES = 500


def batches_of(source: Source, options: Options, status: Status) -> Iterator[Batch]:
    # The receiver is imported late, as numba is slow to load and a capture file does not need it.
    match source:
        case FrameSource():
            yield from _batched(source.frames)
        case BurstSource():
            from .link.bursts import BurstReader

            yield from _batched(map(BurstReader().read, source.bursts))
        case SymbolSource() | SampleSource():
            from .radio.receiver import Receiver

            if isinstance(source, SymbolSource):
                receiver, blocks = Receiver("symbols", 4800), source.symbols
            else:
                status.rate = source.rate
                receiver, blocks = Receiver(source.kind, source.rate), (block.samples for block in source.blocks)
            status.center = source.center
            receiver.freq = round(source.center or 0)
            for samples in blocks:
                frames = receiver.feed(samples)
                yield Batch(frames, receiver.settled)
            frames = receiver.finish()
            yield Batch(frames, receiver.settled)


def _batched(frames: Iterator[Frame]) -> Iterator[Batch]:
    while batch := list(islice(frames, BATCH_FRAMES)):
        yield Batch(batch, batch[-1].time)
