"""The field registry: every name that a filter, a JSON object or the Wireshark dissector can hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from .text import printable

Kind = Literal["protocol", "uint", "int", "float", "bool", "string", "bytes", "ipv4", "ipv6"]
# Bytes are lower-case hex and addresses are text, so that every value is also a JSON value.
Value = int | float | bool | str
Fields = dict[str, Value | list[Value]]


@dataclass(slots=True)
class Spec:
    """What is known of a field, whichever PDU holds it."""

    key: str
    kind: Kind
    label: str
    clause: str = ""
    names: Mapping[int, str] = field(default_factory=dict)
    unit: str = ""
    hexadecimal: bool = False
    choices: tuple[str, ...] = ()  # all that a string field can be, where that is known
    repeats: bool = False  # a list even when it holds one value

    def show(self, value: Value) -> str:
        """The value as the detail tree words it."""
        if isinstance(value, bool):
            return self.names.get(value, "yes" if value else "no")
        if isinstance(value, str):
            return printable(value)
        number = f"{value:#x}" if self.hexadecimal else _real(value) if isinstance(value, float) else str(value)
        if isinstance(value, int) and value in self.names:
            return f"{self.names[value]} ({number})"
        return f"{number} {self.unit}".rstrip()


def _real(value: float) -> str:
    """Ten digits are too few for a Unix time."""
    return f"{value:z.10g}" if abs(value) < 1e8 else f"{value:.16g}"


FIELDS: dict[str, Spec] = {}
ADDRESS_DIGITS: dict[str, int] = {}  # by protocol, where addresses are written with leading zeros
# A frame has at most one of each.
SINGLE = frozenset(("dmr.src", "dmr.dst", "dmr.channel", "dmr.text", "dmr.alias", "dmr.lat", "dmr.lon"))


def register(spec: Spec) -> Spec:
    """Make a field known. PDUs may share a key if they agree on its kind; the registry joins their value names."""
    known = FIELDS.setdefault(spec.key, spec)
    if known.kind != spec.kind:
        raise TypeError(f"field {spec.key} is already declared as {known.kind}, so it cannot be {spec.kind}")
    if not spec.names.keys() <= known.names.keys():
        FIELDS[spec.key] = replace(known, names={**spec.names, **known.names})
    return spec


def add_value(fields: Fields, key: str, value: Value) -> None:
    """Add a value; a key that is there already becomes a list, or is replaced if it is one of `SINGLE`."""
    if key not in fields or key in SINGLE:
        fields[key] = [value] if FIELDS[key].repeats else value
    elif isinstance(earlier := fields[key], list):
        fields[key] = [*earlier, value]
    else:
        fields[key] = [earlier, value]
