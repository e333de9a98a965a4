"""The engine. `open` is its way in."""

import os
from typing import Any

from ..captures.errors import InputError, UsageError
from ..captures.opening import open_file
from ..captures.options import FilePath, Options
from .pipeline import Capture

__all__ = ["Capture", "InputError", "UsageError", "open"]


def open(source: FilePath, **options: Any) -> Capture:
    """Open a source for its frames. The options are those of the command line, such as `rate=2.4e6`."""
    chosen = Options(**options)
    return Capture(open_file(os.fspath(source), chosen), chosen)
