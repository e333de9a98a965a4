"""The keys that an operator holds. No message or `repr` repeats any part of what was given."""

import re

from ..api import read_text, setting
from .magma import ciphertext

FORM = "RADIO:KEY:PSN, a decimal radio ID, a key of 14 hex digits and a serial number of up to 6"
ENTRY = r"(?a)(\d{1,8})[:,;\s]+(?:0x)?([0-9a-f]{14})(?:(?:01){25})?[:,;\s]+(?:0x)?([0-9a-f]{1,6})"


class Key:
    def __init__(self, radio: int, key: bytes, serial: int) -> None:
        self.radio, self._key, self._serial = radio, key, serial

    def code(self, rand: int, bits: int) -> int:
        """The highest bits of the ciphertext."""
        return ciphertext(self._key, self._serial, rand) >> 64 - bits


@setting("gost.key")
def one_key(text: str) -> Key:
    if not (entry := re.fullmatch(ENTRY, text.strip().lower())):
        raise ValueError(f"write it as {FORM}")
    return Key(int(entry[1]), bytes.fromhex(entry[2]), int(entry[3], 16))


@setting("gost.keys", is_path=True)
def key_file(path: str) -> list[Key]:
    try:
        lines = read_text(path).splitlines()
    except OSError as error:
        raise ValueError(f"the file cannot be read: {error.strerror}") from None
    keys = []
    for number, line in enumerate(lines, 1):
        try:
            keys += [one_key(entry)] if (entry := line.partition("#")[0].strip()) else []
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if not keys:
        raise ValueError(f"the file holds no key; each line is {FORM}")
    return keys
