"""A list as rows of cells, however a spreadsheet or an editor saved it."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError
from ..text import decoded, read_bytes

Row = list[str]
DELIMITERS = "\t;,|"  # of two that fit equally, the later may be a decimal comma or a part of a name
HEAD_LINES = 200
LARGEST_FILE = 128 << 20
MOST_ROWS = 2_000_000
MOST_COMPLAINTS = 10
COMMENT = ("#", ";", "//")
QUOTED = re.compile(r'"[^"]*"')
GROUPED = re.compile(r"[1-9]\d{0,2}([,.' ’])\d{3}(\1\d{3})*", re.ASCII)
WHOLE = re.compile(r"([-+]?\d{1,12})(?:[.,]0{1,2})?", re.ASCII)


class Table:
    def __init__(self, path: Path, warnings: list[str], encoding: str | None) -> None:
        self.path, self._warnings, self._complaints = path, warnings, 0
        if len(data := read_bytes(path, LARGEST_FILE + 1)) > LARGEST_FILE:
            raise InputError(
                f"{path}: larger than the {LARGEST_FILE >> 20} MB that a list may have; is it the right file?"
            )
        text = decoded(data, str(path), warnings, encoding).rstrip("\x1a\0")
        if "\0" in text[:1000]:
            raise InputError(f"{path}: not a text file; in a spreadsheet, save it as CSV")
        self.text = text.replace("\r\n", "\n").replace("\r", "\n")
        if self.text.count("\n") > MOST_ROWS:
            raise InputError(f"{path}: more than the {MOST_ROWS:,} rows that a list may have; keep those that you need")
        self._delimiter = _delimiter(self.text[: 1 << 20].split("\n")[:HEAD_LINES])

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Each row that is not empty, with its line number. Cells may end in spaces."""
        lines = io.StringIO(self.text)
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        line = position = repeated = 0
        while True:
            try:
                for row in reader:
                    if any(row):
                        yield line + 1, row
                    line, position = reader.line_num - repeated, lines.tell()
                return
            except csv.Error:
                # A stray quote must not swallow the rows after it: take its line alone, and leniently.
                lines.seek(position)
                text = lines.readline()[: csv.field_size_limit()].rstrip("\n")
                line, position = line + 1, lines.tell()
                repeated = reader.line_num - line
                yield line, next(csv.reader([text], delimiter=self._delimiter, skipinitialspace=True)) or [""]

    def complain(self, line: int, problem: str) -> None:
        self._complaints += 1
        if self._complaints <= MOST_COMPLAINTS:
            self._warnings.append(f"{self.path}, line {line}: {problem}; the row is left out")
        elif self._complaints == MOST_COMPLAINTS + 1:
            self._warnings.append(f"{self.path}, line {line}: from here on, bad rows are left out without a word")

    def refusal(self, problem: str, cure: str) -> InputError:
        """For a file without one good row."""
        if self._complaints:
            first = self._warnings[-min(self._complaints, MOST_COMPLAINTS + 1)]
            return InputError(f"{first.rpartition(';')[0]}, and {problem}; {cure}")
        return InputError(f"{self.path}: {problem}; {cure}")


def _delimiter(lines: list[str]) -> str:
    if lines[0].strip('"').lower().startswith("sep=") and len(declared := lines[0].strip('"')[4:5]) == 1:
        return declared if declared in DELIMITERS else ","
    bare = [QUOTED.sub("", line.strip()) for line in lines if not line.lstrip().startswith(COMMENT)]
    counts = {delimiter: sum(delimiter in line for line in bare) for delimiter in DELIMITERS}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else " "


def is_comment(row: Row) -> bool:
    return row[0].lstrip().startswith(COMMENT) or not "".join(row).strip()


def column_key(cell: str) -> str:
    """A heading without its case, spaces and signs."""
    return "".join(filter(str.isalnum, cell)).lower()


def cell(row: Row, column: int | None) -> str:
    return row[column].strip() if column is not None and column < len(row) else ""


def whole_number(text: str) -> int | None:
    """Also as a spreadsheet may show it: 2001.0, 2,001 or 2 001."""
    text = " ".join(text.split()).lstrip("'")
    if GROUPED.fullmatch(text):
        return int(re.sub(r"\D", "", text)) if len(text) < 20 else None
    return int(match[1]) if (match := WHOLE.fullmatch(text)) else None


def quote(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "…")
