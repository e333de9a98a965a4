"""A mistake in a filter, and where it is."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from ...captures.errors import UsageError
from ...dissectors.text import printable

EXCERPT_REACH = 50


class FilterError(UsageError):
    """The mistake is the `length` characters of `text` from `position`."""

    text = ""

    def __init__(self, message: str, position: int, length: int = 1) -> None:
        super().__init__(message)
        self.position, self.length = position, max(length, 1)

    @classmethod
    def at(cls, node: Any, message: str) -> "FilterError":
        """For a token or a tree of the parser."""
        place = getattr(node, "meta", node)
        return cls(message, place.start_pos, place.end_pos - place.start_pos)

    def pointer(self) -> tuple[str, str]:
        """Two lines: the filter around the mistake, and a mark under it."""
        start, end = max(self.position - EXCERPT_REACH, 0), self.position + min(self.length, EXCERPT_REACH)
        before, mistake = printable(self.text[start : self.position]), printable(self.text[self.position : end])
        after = printable(self.text[end : end + EXCERPT_REACH])
        return before + mistake + after, " " * len(before) + "^".ljust(len(mistake), "~")


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` is most likely a slip for, or the last part of."""
    by_lower, word = {name.lower(): name for name in names}, word.lower()
    ending = sorted((name for name in by_lower if name.endswith(f".{word}")), key=len)
    found = ending or get_close_matches(word[:80], by_lower, n=1, cutoff=0.65)
    return by_lower[found[0]] if found else None


def suggest(word: str, names: Iterable[str], otherwise: str) -> str:
    """The cure for a wrong name."""
    name = nearest(word, names)
    return f"did you mean {name}?" if name else otherwise
