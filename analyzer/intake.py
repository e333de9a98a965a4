"""Turns any number of sources into one run of batches of frames, in time order."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile
from typing import TypeVar

from ..captures.errors import UsageError
from ..captures.opening import open_file
from ..captures.options import Options
from ..captures.sources import BurstSource, FrameSource, SampleSource, Source, SymbolSource
from ..dissectors.frame import Frame
from .stage import Batch
from .status import Status
from .timeline import merged

Item = TypeVar("Item")
BATCH_FRAMES = 500


def open_sources(names: Sequence[str], options: Options) -> list[Source]:
    """Open files, standard input and radios; if one fails, none stays open."""
    if not names:
        raise UsageError("give a source: a file, -, soapy:driver=rtlsdr or rtl_tcp://host:port")
    sources: list[Source] = []
    try:
        for name, own in zip(names, options.for_each(len(names)), strict=True):
            sources.append(open_file(name, own))
    except BaseException:
        for source in sources:
            source.close()
        raise
    return sources


def status_of(sources: Sequence[Source]) -> Status:
    """What is known before anything is read. The rate and the centre are those of the first source."""
    starts = [source.start for source in sources if source.start is not None]
    return Status(
        rate=getattr(sources[0], "rate", None),
        center=getattr(sources[0], "center", None),
        live=any(source.live for source in sources),
        start=min(starts, default=None),
    )


def batches_of(
    sources: Sequence[Source], options: Options, status: Status, stopped: Callable[[], bool] = lambda: False
) -> Iterator[Batch]:
    """Keeps `status` up to date. Once `stopped()`, the sources count as ended, and what was read still comes out."""
    if isinstance(sources, Source):  # until the pipeline passes a list
        sources = [sources]
    streams = [
        _batches(source, own, status, stopped)
        for source, own in zip(sources, options.for_each(len(sources)), strict=True)
    ]
    for batch in merged(sources, streams):
        known = [progress for source in sources if (progress := source.progress()) is not None]
        status.time = max(status.time, batch.until)
        status.progress = sum(known) / len(known) if len(known) == len(sources) else None
        _pass_on_warnings(sources, status)
        yield batch
    _pass_on_warnings(sources, status)


def _pass_on_warnings(sources: Sequence[Source], status: Status) -> None:
    for source in sources:
        for warning in source.warnings:
            status.tell(warning)


def _batches(source: Source, options: Options, status: Status, stopped: Callable[[], bool]) -> Iterator[Batch]:
    def running(items: Iterator[Item]) -> Iterator[Item]:
        return takewhile(lambda _: not stopped(), items)

    # The receiver is imported late, as numba is slow to load and a capture file does not need it.
    match source:
        case FrameSource():
            yield from _batched(running(source.frames))
        case BurstSource():
            from .link.bursts import BurstReader

            yield from _batched(map(BurstReader().read, running(source.bursts)))
        case SymbolSource() | SampleSource():
            from .radio.receiver import Receiver

            if isinstance(source, SymbolSource):
                receiver, blocks = Receiver("symbols", 4800), source.symbols
            else:
                receiver, blocks = Receiver(source.kind, source.rate), (block.samples for block in source.blocks)
            receiver.freq = round(source.center or 0)
            for samples in running(blocks):
                frames = receiver.feed(samples)
                yield Batch(frames, receiver.settled)
            frames = receiver.finish()
            yield Batch(frames, receiver.settled)


def _batched(frames: Iterator[Frame]) -> Iterator[Batch]:
    while batch := list(islice(frames, BATCH_FRAMES)):
        yield Batch(batch, batch[-1].time)
