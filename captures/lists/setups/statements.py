"""A set-up's text, cut into statements, so that a mistake has a line and a change leaves all else as it was."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import UsageError
from ...log import without_password
from ...options import FilePath
from ...text import decoded, read_bytes
from .keys import TABLE

MAX_OCTETS = 1 << 17
MAX_STATEMENT_LINES = 500
ASSIGNMENT = re.compile(r"\s*(?:--)?([\w-]+)\s*([=:]?)\s*(.*?)\s*(?:\s#.*)?")
TYPOGRAPHIC_QUOTES = re.compile("[“”„‘’«»]")
INVISIBLE = re.compile("[\u00a0\u2009\u200b\u202f\ufeff]")  # come with text that is pasted from a page


class Statement(NamedTuple):
    """A key with its value, the head of a table, or a line that has neither."""

    line: int
    text: str
    radio: int | None  # which [[radio]] it is in
    key: str | None = None  # as written
    value: Any = None

    @property
    def name(self) -> str | None:
        """The key as a keyword of `analyzer.open`."""
        name = self.key and self.key.lower().replace("-", "_")
        return "source" if name == "sources" else name

    @property
    def is_head(self) -> bool:
        return self.text.lstrip().startswith("[")


def mistake(path: FilePath, line: int, key: str | None, what: str) -> UsageError:
    return UsageError(without_password(f"{path}, line {line}: {f'{key}: ' if key else ''}{what}"))


def text_of(path: FilePath) -> str:
    data = read_bytes(Path(path), MAX_OCTETS + 1)
    if len(data) > MAX_OCTETS:
        raise UsageError(f"{path}: it is too large for a set-up; put lists in files of their own")
    return decoded(data, str(path), [])


def statements_of(text: str, path: FilePath) -> Iterator[Statement]:
    lines, at, radio = re.split(r"\r*\n|\r", text.rstrip()), 0, None
    while at < len(lines):
        count, content = _next_statement(lines[at : at + MAX_STATEMENT_LINES], path, at + 1)
        statement = Statement(at + 1, "\n".join(lines[at : at + count]), radio, *next(iter(content.items()), ()))
        if statement.is_head:
            if content != {TABLE: [{}]}:
                cure = f"the only heading is [[{TABLE}]], before each source and its own options"
                raise mistake(path, at + 1, lines[at].partition("#")[0].strip(), cure)
            radio = 0 if radio is None else radio + 1
            statement = Statement(at + 1, statement.text, radio)
        yield statement
        at += count


def _next_statement(lines: list[str], path: FilePath, first_line: int) -> tuple[int, dict[str, Any]]:
    """How many lines it takes, and what they say."""
    for count in range(1, len(lines) + 1):
        if count > 1 and count < len(lines) and not re.search("]|'''|\"\"\"", lines[count - 1]):
            continue
        try:
            return count, tomllib.loads("\n".join(lines[:count]) + "\n")
        except (ValueError, RecursionError) as error:
            reason, _, place = str(error).partition(" (at ")
            if not place.startswith("end"):
                break
    within = re.match(r"line (\d+)", place)
    at = int(within[1]) - 1 if within and "=" not in lines[int(within[1]) - 1] else 0  # else a ] is missing
    assignment = ASSIGNMENT.fullmatch(lines[0])
    raise mistake(path, first_line + at, assignment[1] if assignment else None, _cure(lines[at], reason, at > 0))


def _cure(line: str, reason: str, is_in_list: bool) -> str:
    if TYPOGRAPHIC_QUOTES.search(line.partition("#")[0]):
        return 'these are a word processor\'s quotes; use plain ones, as in "451.1M"'
    if invisible := INVISIBLE.search(line):
        return f"column {invisible.start() + 1} has an invisible character, U+{ord(invisible[0]):04X}; type it again"
    if "\\" in line:
        return r"between double quotes a \ is special; write the path with / or in single quotes: 'C:\lists\map.csv'"
    if is_in_list or re.search(r"=\s*[\[{]", line):
        return 'a list is written as ["451.1M", "451.2M"], with its quotes, commas and both brackets'
    if not (assignment := ASSIGNMENT.fullmatch(line)):
        return f"{reason.lower()}; a line is KEY = VALUE, or a comment after #"
    key, sign, value = assignment.groups()
    if value.lower() in ("true", "false", "yes", "no", "on", "off") or not (sign or value):
        return f"write {key} = true or {key} = false"
    if key.startswith("plugin") or not value or re.search("[\"']", value):  # a plugin's setting may be a secret
        return f'write {key} = "VALUE", with one value between two quotes'
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?", value) and key != "follow":
        return f"write {key} = {float(value.replace(',', '.')):.12g}"
    return f'write {key} = "{value}", with the quotes'
