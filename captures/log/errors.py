"""Why a log cannot be read or written."""

from enum import Enum, auto

from ..errors import InputError

FOREIGN = "this database is not a log of dmrscope, and was left as it is"


class Cause(Enum):
    AWAY = auto()  # the server does not answer, or another program holds the file
    FULL = auto()  # or the disk fails
    REFUSED = auto()  # it needs the user: a wrong password, a foreign file, a later version
    BAD_ROW = auto()  # the database would never take this update
    SUPERSEDED = auto()  # another import of the same recording has taken this one's place


class LogError(InputError):
    def __init__(self, name: str, reason: str, cause: Cause = Cause.REFUSED) -> None:
        super().__init__(f"{name}: {reason}")
        self.reason, self.cause = reason, cause
