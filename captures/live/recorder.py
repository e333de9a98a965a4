"""Saves a source's IQ as SigMF while it is decoded."""

import json
import os
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ... import __version__
from ..clock import WallClock
from ..errors import UsageError, writing
from ..options import FilePath, Options
from ..output import Outputs
from ..recordings.samples import SAMPLE_TYPES
from ..recordings.sigmf import DATA, GAIN, META
from ..sources import Block, SampleSource, Source
from .gain import Gain
from .radio import RadioSource

DATATYPES = {"cu8": "cu8", "cs8": "ci8", "cs16": "ci16_le", "cf32": "cf32_le"}
RUSH_SECONDS = 5  # samples that catch up set the date back again and again; a segment follows that only so often
META_END = b"\n  ]\n}\n"  # after the last segment
MAX_DRIFT = 0.1  # seconds of the time of day against the samples, within a segment


def record(sources: Sequence[Source], options: Sequence[Options], outputs: Outputs) -> None:
    """Have each source saved whose options say so."""
    for source, own in zip(sources, options, strict=True):
        if own.record is None:
            continue
        if not isinstance(source, SampleSource) or source.kind != "iq":
            raise UsageError(f"--record saves IQ, and {source.name} has none; save its frames with -w")
        recorder = Recorder(
            source, own.record, source.sample_type if isinstance(source, RadioSource) else own.format, outputs
        )
        source.blocks = recorder.saving(source.blocks)


def stored(samples: np.ndarray, sample_type: str) -> np.ndarray:
    values, dtype = np.ascontiguousarray(samples).view(np.float32), np.dtype(SAMPLE_TYPES[sample_type].dtype)
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    limits = np.iinfo(dtype)
    full_scale = (limits.max - limits.min + 1) / 2
    scaled = values * np.float32(full_scale) + np.float32(full_scale - 0.5 if dtype.kind == "u" else 0)
    return np.asarray(np.rint(scaled, out=scaled).clip(limits.min, limits.max, out=scaled), dtype)


class Recorder:
    """Each gap, retuning and change of gain begins a segment. The files are always valid, in case of a kill."""

    def __init__(
        self, source: SampleSource, name: FilePath, sample_type: str | None, outputs: Outputs | None = None
    ) -> None:
        """Samples that came as integers are saved as such; others as cf32."""
        stem, suffix = os.path.splitext(name)
        base = stem if suffix.lower() in (DATA, META, ".sigmf") else os.fspath(name)
        self.files = self._data, self._meta = Path(base + DATA), Path(base + META)
        self._source, self._sample_type = source, sample_type if sample_type in DATATYPES else "cf32"
        self._clock = WallClock(source.start) if source.clock_reading else source.clock  # the decoder trails us
        self._outputs = outputs or Outputs()
        for path in self.files:
            self._outputs.claim(path, "--record")
        if notice := self._outputs.back_up(*self.files):
            source.warnings.append(notice)

    def saving(self, blocks: Iterator[Block]) -> Generator[Block, None, None]:
        """Nothing is written, or replaced, before the first samples."""
        saved, count, center, is_broken = 0, self._source.skipped, self._source.center, False
        gain: Gain | None = None
        drift, dated_at = 0.0, count
        with ExitStack() as files:
            for block in blocks:
                count += block.lost
                center = center if block.center is None else block.center
                before, gain = gain, self._source.gain_at(count) if isinstance(self._source, RadioSource) else None
                is_broken |= bool(block.lost) or block.center is not None or gain != before
                present, is_rush = self._drift(count), count < dated_at + RUSH_SECONDS * self._source.rate
                if abs(present - drift) > MAX_DRIFT and (present > drift or not is_rush):
                    drift, dated_at, is_broken = present, count, True
                if len(block.samples):
                    octets = stored(block.samples, self._sample_type).data
                    if not saved:
                        data, meta = self._begin(files, bytes(octets), self._segment(0, count, center, gain))
                    else:
                        if is_broken:
                            self._add(meta, self._segment(saved, count, center, gain))
                        with writing(self._data):
                            data.write(octets)
                            data.flush()
                    saved, count, is_broken = saved + len(block.samples), count + len(block.samples), False
                yield block

    def _drift(self, count: int) -> float:
        if self._source.clock_reading and (reading := self._source.clock_reading()):
            self._clock.follow(*reading)
        return self._clock.drift(count / self._source.rate)

    def _begin(self, files: ExitStack, samples: bytes, segment: bytes) -> tuple[BinaryIO, BinaryIO]:
        facts: dict[str, object] = {
            "core:datatype": DATATYPES[self._sample_type],
            "core:sample_rate": self._source.rate,
            "core:version": "1.2.0",
            "core:recorder": f"dmrscope {__version__}",
        }
        if isinstance(self._source, RadioSource):
            facts["core:extensions"] = [{"name": "dmrscope", "version": "1.0.0", "optional": True}]
        opening = json.dumps({"global": facts, "annotations": [], "captures": []}, indent=2).removesuffix("]\n}")
        with self._outputs.whole(self._meta) as meta:  # so that an earlier pair stays unless both can be written
            meta.write(opening.encode() + segment + META_END)
            meta.flush()
            data = files.enter_context(self._outputs.stream(self._data, samples))
        files.enter_context(writing(self._meta))
        return data, files.enter_context(open(self._meta, "r+b", buffering=0))

    def _add(self, meta: BinaryIO, segment: bytes) -> None:
        """In place, as a weak link may leave gaps by the thousand. On a full disk the description ends as it did."""
        end, rest = meta.seek(-len(META_END), os.SEEK_END), b"," + segment + META_END
        try:
            while rest:
                rest = rest[meta.write(rest) :]
        except OSError:
            meta.truncate(meta.seek(end) + meta.write(META_END))
            raise

    def _segment(self, saved: int, count: int, center: float | None, gain: Gain | None) -> bytes:
        segment: dict[str, object] = {"core:sample_start": saved, "core:global_index": count}
        if center is not None:
            segment["core:frequency"] = center
        if gain:
            segment[GAIN] = gain.setting if gain.db is None else gain.db
        if (epoch := self._clock.epoch(count / self._source.rate)) is not None:
            segment["core:datetime"] = f"{datetime.fromtimestamp(epoch, UTC):%Y-%m-%dT%H:%M:%S.%f}Z"
        return f"\n    {json.dumps(segment)}".encode()
