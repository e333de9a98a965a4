"""The one pipeline: file or live, one carrier or forty."""

from collections.abc import Iterator
from itertools import chain
from math import inf
from typing import Self

from ..captures.options import Options
from ..captures.sources import Source
from ..dissectors.frame import Frame
from .intake import batches_of
from .stage import Batch, Stage
from .status import Status
from .trunking.network import Network


class Capture:
    """An open source. Iterate over it, once, for its frames."""

    def __init__(self, source: Source, options: Options) -> None:
        self.source, self.options = source, options
        self.status = Status(live=source.live, start=source.start)
        self.network = Network()
        self.stages: list[Stage] = []
        self._stopping = False

    def batches(self) -> Iterator[list[Frame]]:
        """Frames as they come. A live source also gives empty lists, several times a second."""
        count = 0
        try:
            for batch in chain(self._received(), [Batch([], inf)]):
                for frame in batch.frames:
                    frame.number = count = count + 1
                for stage in self.stages:
                    batch = stage.feed(batch)
                yield batch.frames
        finally:
            self.close()

    def _received(self) -> Iterator[Batch]:
        for batch in batches_of(self.source, self.options, self.status):
            self.status.time, self.status.progress = batch.until, self.source.progress()
            for warning in self.source.warnings:
                self.status.tell(warning)
            yield batch
            if self._stopping:
                return

    def stop(self) -> None:
        """End the capture as if the input had ended. Safe from another thread or a signal handler."""
        self._stopping = True

    def close(self) -> None:
        self.source.close()

    def __iter__(self) -> Iterator[Frame]:
        return chain.from_iterable(self.batches())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
