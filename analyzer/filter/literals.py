"""Reads a value in a filter. What it means depends on the field that it is compared with: 10 may be 0x10."""

import re
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import total_ordering
from ipaddress import IPv4Network, IPv6Network
from math import isfinite
from typing import Any

from lark import Token

from ...captures.clock import Moment
from ...captures.errors import UsageError
from ...captures.options import hertz
from ...dissectors.core.registry import FIELDS, Spec, Value
from .errors import FilterError
from .names import known_values, nearest, suggest

ESCAPE = re.compile(r"""\\(?:x[0-9a-fA-F]{1,2}|[0-3]?[0-7]{1,2}|u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5}|[abfnrtv\\"'])""")
OCTETS = re.compile(r":?[0-9a-f]{1,2}(?:[-:.][0-9a-f]{1,2})*|(?:0x|:)?(?:[0-9a-f]{2})+|0x[0-9a-f]", re.IGNORECASE)
DATE_KEYS = ("frame.time_epoch", "call.start_time")  # compared as Unix times
TRUTHS = {"false": 0, "no": 0, "not set": 0, "true": 1, "yes": 1, "set": 1}
POSIX_CLASSES = {
    "alnum": "a-zA-Z0-9",
    "alpha": "a-zA-Z",
    "digit": "0-9",
    "lower": "a-z",
    "print": " -~",
    "punct": r"!-/:-@\[-`{-~",
    "space": r"\s",
    "upper": "A-Z",
    "xdigit": "0-9a-fA-F",
}
EXAMPLES = {
    "uint": "a whole number from 0, e.g. 101 or 0x65",
    "int": "a whole number",
    "float": "a number",
    "bool": "1 or 0",
    "bytes": "bytes, e.g. 0a:ff",
    "ipv4": "an IPv4 address, e.g. 12.0.7.209 or 12.0.0.0/8",
    "ipv6": "an IPv6 address, e.g. fe80::1 or fe80::/10",
}


@total_ordering
@dataclass(eq=False)
class Subnet:
    """Equal to each packed address in it."""

    first: bytes
    last: bytes

    def __eq__(self, address: Any) -> bool:
        return bool(self.first <= address <= self.last)

    def __lt__(self, address: bytes) -> bool:
        return self.last < address


def literal(token: Token, spec: Spec) -> Any:
    """The value, in the form that `Operands` gives the field's own."""
    if spec.key in DATE_KEYS:
        return _epoch(token, spec)
    try:
        match spec.kind:
            case "string":
                return _string(token, spec)
            case "bytes":
                return _octets(token)
            case "ipv4" | "ipv6":
                subnet = (IPv4Network if spec.kind == "ipv4" else IPv6Network)(text_of(token), strict=False)
                return Subnet(subnet[0].packed, subnet[-1].packed)
            case "bool":
                return bool(_number(token, spec))
            case _:
                return _number(token, spec)
    except (ValueError, OverflowError):
        wanted = "a frequency, e.g. 451.1M" if spec.unit == "Hz" else EXAMPLES.get(spec.kind)
        cure = f"it takes {wanted or 'one of ' + ', '.join(known_values(spec)[:16])}"
        names = [*spec.names.values(), *known_values(spec), *(FIELDS if "." in token else ())]
        cure = suggest(text_of(token), names, cure)
        raise FilterError.at(token, f"{token[:40]} is not a value of {spec.key}; {cure}") from None


def _epoch(token: Token, spec: Spec) -> float:
    with suppress(UsageError):
        seconds, epoch, _ = Moment.parse(text_of(token))
        if (found := epoch or seconds) is not None:
            return found
    cure = 'it takes a date, e.g. "2026-06-01 12:30" or "today 12:30"'
    raise FilterError.at(token, f"{token[:40]} is not a value of {spec.key}; {cure}")


def written(value: Value, spec: Spec) -> str:
    """A field's value as a filter spells it, here and in Wireshark."""
    if spec.kind == "string":
        plain = str(value).replace("\\", "\\\\").replace('"', '\\"')
        return '"' + "".join(char if char.isprintable() else _in_hex(char) for char in plain) + '"'
    if spec.kind == "bytes":
        return bytes.fromhex(str(value)).hex(":") or '""'
    return str(int(value) if isinstance(value, bool) else value)


def _in_hex(character: str) -> str:
    return "".join(f"\\x{octet:02x}" for octet in _encoded(character))


def hint_on(token: Token, spec: Spec) -> str | None:
    """A hint on a quoted value that Wireshark takes too, but that is unlikely to match."""
    text, known = text_of(token), known_values(spec)
    if token.type != "WORD" and known and text not in known:
        name = nearest(text, known)
        return f"{spec.key} is never {token}" + (f'; did you mean "{name}"?' if name else "")
    if token.type == "STRING" and spec.kind == "bytes" and len(text) > 2 and OCTETS.fullmatch(text):
        return f"{token} is text; for these bytes in hex, leave out the quotes"
    return None


def pattern(token: Token, of_bytes: bool) -> re.Pattern[Any]:
    """A regular expression. It ignores case unless it begins with (?-i), as in PCRE."""
    source = _unquoted(token).decode("latin-1") if of_bytes else text_of(token)
    flags = re.NOFLAG if source.startswith("(?-i)") else re.IGNORECASE
    source = re.sub(r"\[:(\w+):\]", lambda found: POSIX_CLASSES.get(found[1], found[0]), source.removeprefix("(?-i)"))
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(source.encode("latin-1") if of_bytes else source, flags)
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        raise FilterError.at(token, f"this is not a regular expression: {error}") from None


def text_of(token: Token) -> str:
    return _unquoted(token).decode(errors="replace")


def _unquoted(token: Token) -> bytes:
    """An escape that C does not know stays as it is, so that "\\d" serves in a pattern."""
    if token.type == "WORD":
        return _encoded(token)
    if token[0] in "rR":
        return _encoded(token[2:-1])
    plain, escapes = ESCAPE.split(token[1:-1]), ESCAPE.findall(token[1:-1])
    return _encoded(plain[0]) + b"".join(
        _escaped(escape) + _encoded(rest) for escape, rest in zip(escapes, plain[1:], strict=True)
    )


def _escaped(escape: str) -> bytes:
    character = chr(int(escape[2:], 16)) if escape[1] == "x" else escape.encode().decode("unicode_escape")
    return _encoded(character) if escape[1] in "uU" else character.encode("latin-1")


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")


def _string(token: Token, spec: Spec) -> str:
    known = known_values(spec)
    if token.type != "WORD" or not known:
        return text_of(token)
    return known[[name.lower() for name in known].index(token.lower())]


def _octets(token: Token) -> bytes:
    if token.type != "WORD":
        return _unquoted(token)
    if not OCTETS.fullmatch(token):
        raise ValueError(token)
    groups = re.split("[-:.]", token.lower().removeprefix(":").removeprefix("0x"))
    return bytes.fromhex("".join(group.zfill(2) for group in groups))


def _number(token: Token, spec: Spec) -> float:
    text = text_of(token).lower()
    if token.type == "CHARACTER" and len(octets := _unquoted(token)) == 1:
        return octets[0]
    named = next((number for number, name in spec.names.items() if name.lower() == text), None)
    if named is not None and (token.type != "WORD" or not text.isdecimal()):
        return named
    if spec.kind == "bool" and text in TRUTHS:
        return TRUTHS[text]
    number = _plain_number(text, spec)
    if not isfinite(number) or (spec.kind != "float" and number % 1) or (spec.kind == "uint" and number < 0):
        raise ValueError(text)
    return number if spec.kind == "float" else int(number)


def _plain_number(text: str, spec: Spec) -> float:
    if spec.kind != "float" and re.fullmatch(r"-?0\d+", text):
        return int(text, 8)
    with suppress(ValueError):
        return int(text, 0)
    return hertz(text) if spec.unit == "Hz" else float(text)
