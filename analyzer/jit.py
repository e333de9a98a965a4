"""Compiles kernels with numba, once: the machine code is cached on disk."""

from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float32]
Samples = NDArray[np.complex64]
Octets = NDArray[np.uint8]
Ints = NDArray[np.int64]

# Every fast-math liberty except assuming that there are no infinities or NaNs.
FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: Function) -> Function:
    """Compile on first use, without the GIL."""
    compiled = numba.njit(cache=True, nogil=True, fastmath=FAST_MATH, error_model="numpy")(function)
    # numba would miss a change to a kernel that this one calls in another file.
    index = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
    if index is not None:
        index._source_stamp = _digest_of_kernels(Path(function.__code__.co_filename).parent)
    return cast(Function, compiled)


@cache
def _digest_of_kernels(folder: Path) -> bytes:
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return sha256(b"".join(source for source in sources if b"@kernel" in source)).digest()


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    tell: Callable[[], None] | None = None

    def on_start(self, _: object) -> None:
        tell, self.tell = self.tell, None
        if tell:
            tell()

    def on_end(self, _: object) -> None:
        pass


_first_compilation = _FirstCompilation()
event.register("numba:run_pass", _first_compilation)


def when_compiling(tell: Callable[[], None]) -> None:
    """Have `tell` called, once, if a kernel turns out not to be in the cache."""
    _first_compilation.tell = tell
