"""What every command does around a running capture: notices, progress, Ctrl-C and the closing summary."""

import sys
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from functools import cache

import click

from ...analyzer import Capture, UsageError
from ...analyzer.status import loss_text
from ...captures.output import STANDARD_OUTPUT
from ...captures.sources import FrameSource
from ...dissectors.core.layer import counted
from ...dissectors.frame import Frame
from ..console import StatusLine, clock, disconnect, notice, say
from ..stopping import CAPTURE, stopped_by_signals
from .summary import Summary


@cache
def announce_compiling() -> None:
    """This imports numba, so call it only where kernels will run."""
    from ...analyzer.dsp.jit import when_compiling

    when_compiling(
        lambda: notice(
            "compiling the parts of the receiver that this input needs; it takes a while, but only the first time"
        )
    )


@contextmanager
def running(
    capture: Capture, summary: Summary | None = None, count: int | None = None
) -> Iterator[Iterator[list[Frame]]]:
    """Gives the capture's batches, up to `count` frames.

    Finish the outputs inside the block: the summary follows it.
    """
    summary = summary or Summary(capture)
    try:
        capture.outputs.check(STANDARD_OUTPUT)
    except UsageError:
        disconnect(sys.stdout.fileno())  # a heading may be waiting in the buffer
        raise
    if context := click.get_current_context(silent=True):
        context.meta[CAPTURE] = capture
    for early in capture.status.notices:
        notice(early)
    capture.status.on_notice = notice
    if not all(isinstance(source, FrameSource) for source in capture.sources):
        announce_compiling()

    def stop() -> None:
        summary.was_stopped = True
        capture.stop()

    def batches() -> Generator[list[Frame], None, None]:
        line, status, shares_screen = StatusLine(), capture.status, sys.stdout.isatty()
        for frames in capture.batches():
            if count is not None:
                frames = frames[: count - summary.frames]
            if summary.frames + len(frames) == count:
                capture.stop()
            if frames and shares_screen:
                line.erase()
            summary.count(frames)
            yield frames
            sys.stdout.flush()
            lost = f", {loss_text(status.lost_seconds)} lost" if status.lost_samples else ""
            gains = "".join(f", {gain}" for gain in status.gains)
            line.show(status.progress, f"{counted(summary.frames, 'frame')} in {clock(status.seconds)}{gains}{lost}")

    try:
        with capture, stopped_by_signals(stop), closing(batches()) as running_batches:
            yield running_batches
            sys.stdout.flush()
    finally:
        StatusLine.erase()
    for text in summary.lines():
        say(text)
