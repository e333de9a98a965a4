"""What the app keeps from one run to the next: named lists of texts, in `ui.json` in the user's state folder.

None of it is precious, so a file that is damaged or cannot be written stops nothing.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from platformdirs import user_state_path

from ...captures.errors import InputError
from ...captures.output import Outputs

NAME, VERSION = "ui.json", 1
MAX_OCTETS = 1 << 20


def recall(key: str) -> list[str]:
    stored = _stored()
    found = stored.get(key) if stored["version"] == VERSION else None
    return [each for each in found if isinstance(each, str)] if isinstance(found, list) else []


def remember(key: str, texts: Iterable[str]) -> bool:
    """Whether it was stored. The other keys stay, and so does the whole file of a later version."""
    stored = _stored() | {key: list(texts)}
    return stored["version"] == VERSION and write_state(NAME, json.dumps(stored, indent=1) + "\n")


def read_state(name: str) -> str:
    try:
        with _path(name).open("rb") as file:
            return file.read(MAX_OCTETS).decode()
    except (OSError, UnicodeError):
        return ""


def write_state(name: str, text: str) -> bool:
    try:
        _path(name).parent.mkdir(parents=True, exist_ok=True)
        with Outputs().whole(_path(name)) as file:
            file.write(text.encode(errors="replace"))
    except (OSError, InputError):
        return False
    return True


def _path(name: str) -> Path:
    return user_state_path("dmrscope") / name


def _stored() -> dict[str, Any]:
    try:
        stored = json.loads(read_state(NAME))
    except (ValueError, RecursionError):
        stored = None
    return stored if isinstance(stored, dict) and isinstance(stored.get("version"), int) else {"version": VERSION}
