"""What the steps of the pipeline have in common."""

from typing import NamedTuple

from ..dissectors.frame import Frame


class Batch(NamedTuple):
    frames: list[Frame]  # in time order; there may be none
    until: float  # no later batch holds a frame from before this capture time


class Stage:
    """Sees every frame once, in time order, and may add to it."""

    def see(self, frame: Frame) -> None:
        pass

    def tick(self, now: float) -> None:
        """Capture time has reached `now`."""

    def feed(self, batch: Batch) -> Batch:
        """Override this only to hold frames back, and then for a bounded time. The last batch is until infinity."""
        for frame in batch.frames:
            self.see(frame)
        self.tick(batch.until)
        return batch
