"""Errors that a user can act on. The message is one line, and names the cause and the cure."""


class InputError(Exception):
    """The input could not be read, or an output could not be written."""


class UsageError(ValueError):
    """An option is wrong."""
