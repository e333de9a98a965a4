"""Python runs one thread at a time, so those that decode and filter stand back while a key is answered."""

import time
from collections.abc import Iterable, Iterator
from threading import current_thread, main_thread
from typing import TypeVar

Item = TypeVar("Item")
KEY_SECONDS = 0.08

_claimed_until = 0.0


def claim() -> None:
    global _claimed_until
    _claimed_until = time.monotonic() + KEY_SECONDS


def give_way() -> None:
    """It waits for one key at most, so a key that is held down only slows the caller."""
    if (seconds := _claimed_until - time.monotonic()) > 0 and current_thread() is not main_thread():
        time.sleep(seconds)


def politely(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        give_way()
        yield item
