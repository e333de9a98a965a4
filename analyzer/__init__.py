"""The engine. `open` is its way in."""

from typing import Any

from ..captures.errors import InputError, UsageError
from ..captures.keywords import options_from
from ..captures.lists.setups import with_setups
from ..captures.options import FilePath
from ..captures.sources import Source
from .pipeline import Capture

__all__ = ["Capture", "InputError", "UsageError", "open"]


def open(*sources: FilePath | Source, **options: Any) -> Capture:
    """Open files, radios or set-ups for their frames. Options are those of the command line, such as `rate="2.4M"`."""
    sources, options = with_setups(sources, options)
    return Capture(sources, options_from(options))
