"""Reads a text file in whatever encoding an editor or a spreadsheet gave it."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from .errors import UsageError, reading
from .stream import CHUNK_OCTETS, Stream

LONGEST_LINE = 1 << 20
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# In Windows-1251 whole words lie above ASCII; in Windows-1252 an accented letter stands among plain ones.
CYRILLIC_WORD = re.compile(rb"(?<![A-Za-z\x80-\xff])[\xa8\xb8\xaa\xaf\xb2\xb3\xba\xbf-\xff]{2,}(?![A-Za-z])")
ACCENTED_WORD = re.compile(rb"[A-Za-z][\xc0-\xff]|[\xc0-\xff][A-Za-z]")
LETTER_ABOVE_ASCII = re.compile(rb"[\xc0-\xff]")
EVIDENCE_OCTETS = 1 << 20


def read_bytes(path: Path, most: int) -> bytes:
    with reading(str(path)), path.open("rb") as file:
        return file.read(most)


def decoded(data: bytes, name: str, warnings: list[str], encoding: str | None = None) -> str:
    """`encoding` is for text that is not Unicode."""
    if marked := marked_encoding(data):
        return data.decode(marked, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        code_page = encoding or _code_page(data[max(0, error.start - 100) :][:EVIDENCE_OCTETS])
    if not code_page:
        warnings.append(f"{name}, line {line}: not UTF-8, so read as Windows-1252; if wrong, give --encoding cp1251")
    try:
        return data.decode(code_page or "cp1252", "replace")
    except (LookupError, UnicodeError):
        raise UsageError(f"{encoding!r} is not an encoding; give one like cp1251, cp1252 or koi8-r") from None


def lines_of(stream: Stream) -> Iterator[str]:
    """Lines of ASCII as they arrive, in any encoding and with any line end. An endless one is cut."""
    decoder = codecs.getincrementaldecoder(marked_encoding(stream.peek(32)) or "utf-8")("replace")
    newlines, line = io.IncrementalNewlineDecoder(decoder, translate=True), ""
    while data := stream.read1(CHUNK_OCTETS):
        *whole, line = (line[:LONGEST_LINE] + newlines.decode(data)).split("\n")
        yield from whole
    yield line


def marked_encoding(head: bytes) -> str | None:
    """What a byte-order mark says, or else the zeros that UTF-16 puts beside each ASCII character."""
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    even, odd, half = head[0:400:2].count(0), head[1:400:2].count(0), len(head[:400]) / 4
    return "utf-16-le" if odd > half > 4 * even else "utf-16-be" if even > half > 4 * odd else None


def _code_page(data: bytes) -> str | None:
    cyrillic, accented = len(CYRILLIC_WORD.findall(data)), len(ACCENTED_WORD.findall(data))
    if cyrillic > accented:
        return "cp1251"
    return "cp1252" if accented > 4 * cyrillic or not LETTER_ABOVE_ASCII.search(data) else None
