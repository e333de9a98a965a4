"""Storage in a nameless temporary file, so that a long capture takes disk and not memory."""

import os
import tempfile
import weakref
from threading import Lock
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike
from platformdirs import user_cache_path


def _scratch_file() -> tuple[IO[bytes], str]:
    # /tmp is often held in memory, so it is second choice unless the user has named a folder.
    try:
        folder = os.environ.get("TMPDIR") or user_cache_path("dmrscope", ensure_exists=True)
        return tempfile.TemporaryFile(dir=folder, buffering=0), str(folder)
    except OSError:
        return tempfile.TemporaryFile(buffering=0), tempfile.gettempdir()


class ArrayFile:
    """An array that one thread writes while others read it."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        (self._file, self._folder), self._lock, self._length = _scratch_file(), Lock(), 0
        self.close = weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._length

    def put(self, items: np.ndarray, at: int | None = None) -> None:
        """Put items at the end, or from position `at`; a gap reads as zeros. On a full disk the length stays."""
        start = self._length if at is None else at
        rest = memoryview(items.astype(self.dtype, copy=False).tobytes())
        with self._lock:
            self._file.seek(start * self.dtype.itemsize)
            try:
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise OSError(error.errno, error.strerror, f"the scratch file in {self._folder}") from error
            self._length = max(self._length, start + len(items))

    def read(self, start: int, stop: int) -> np.ndarray:
        with self._lock:
            self._file.seek(start * self.dtype.itemsize)
            data = self._file.read(max(0, min(stop, self._length) - start) * self.dtype.itemsize)
        return np.frombuffer(data, self.dtype)

    def __getitem__(self, position: int | slice) -> Any:
        if isinstance(position, slice):
            return self.read(*position.indices(self._length)[:2]).tolist()
        return self.read(position, position + 1)[0]
