"""Errors that a user can act on. The message is one line, and names the cause and the cure."""

from collections.abc import Iterator
from contextlib import contextmanager

MAX_WARNINGS = 200  # of one source


class InputError(Exception):
    """The input could not be read, or an output could not be written."""


class EmptyInput(InputError):
    """It holds not one byte."""


class RadioAbsent(InputError):
    """It may yet be plugged in, or its server be started."""


class UsageError(ValueError):
    """An option is wrong."""


def add_warning(warnings: list[str], line: str) -> None:
    if len(warnings) < MAX_WARNINGS and line not in warnings:
        warnings.append(line)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turns the system's refusal to read into an `InputError`."""
    try:
        yield
    except FileNotFoundError as error:
        raise InputError(f"{name}: no such file; check the name and the folder") from error
    except IsADirectoryError as error:
        raise InputError(f"{name}: this is a folder; name a file in it") from error
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error


@contextmanager
def writing(name: object) -> Iterator[None]:
    """The same for a refusal to write."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has seen enough, which is no error
    except OSError as error:
        raise InputError(f"{name}: cannot be written: {error.strerror or error}; write it somewhere else") from error
