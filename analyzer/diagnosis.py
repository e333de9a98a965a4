"""Says why a recording gave no frames, and what to try."""

import numpy as np

from ..captures.sources import SampleSource
from ..dissectors.frame import Frame


class Diagnosis:
    def __init__(self, source: SampleSource) -> None:
        self.source, self._peak, self._frames = source, 0.0, 0

    def see(self, samples: np.ndarray) -> None:
        if not self._frames and len(samples):
            self._peak = max(self._peak, float(np.abs(samples[:1000]).max()))

    def heard(self, frames: list[Frame]) -> None:
        self._frames += len(frames)

    def hints(self) -> list[str]:
        return [] if self._frames or self._peak else [f"{self.source.name}: no signal: every sample is zero"]
