"""The base of every layer: one declaration that parses, builds, and tells where its fields lie."""

import re
from collections.abc import Iterator
from typing import Any, ClassVar, NamedTuple, Self

from scapy.packet import Packet

from .fields import Number, Octets, derived
from .registry import Spec, Value, register

CITATION = re.compile(r"\(((?:GOST|ETSI|ITU|RFC|STB)[^()]*)\)")


class Context(NamedTuple):
    """What a PDU's meaning depends on besides its bits."""

    direction: str | None = None
    system: str | None = None  # the kind of network, once it is recognised


class Place(NamedTuple):
    """Where a field lies in its layer."""

    field: Number | Octets
    spec: Spec
    start: int
    bits: int  # 0 for all that is left


LAYERS: dict[str, type["Layer"]] = {}


class Layer(Packet):
    """A fixed run of bit fields, then perhaps `Octets`. Where a layout varies, each variant is a class.

    The docstring's citation in brackets is the clause of the layer, and of each field that names none.
    """

    __slots__ = ["context", "is_cut"]

    prefix: ClassVar[str] = "dmr"
    pdu_name: ClassVar[str | None] = None  # its `dmr.pdu`, for a layer that names its frame
    clause: ClassVar[str] = ""
    layout: ClassVar[tuple[Place, ...]] = ()
    derivations: ClassVar[tuple[tuple[derived, Spec], ...]] = ()
    fixed_octets: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        if citation := CITATION.search(" ".join((cls.__doc__ or "").split())):
            cls.clause = citation[1]
        places, start = [], 0
        for field in cls.fields_desc:
            if not isinstance(field, Number | Octets):
                raise TypeError(f"{cls.__name__}.{field.name}: use the field types of dmrscope.dissectors")
            bits = field.bits if isinstance(field, Number) else 0
            places.append(Place(field, register(field.spec(cls.prefix, cls.clause)), start, bits))
            start += bits
        if start % 8:
            raise TypeError(f"the fields of {cls.__name__} add up to {start} bits, which is not whole octets")
        if len({place.field.name for place in places}) < len(places):
            raise TypeError(f"two fields of {cls.__name__} have the same name")
        members = {name: member for base in reversed(cls.__mro__) for name, member in vars(base).items()}
        cls.layout, cls.fixed_octets = tuple(places), start // 8
        cls.derivations = tuple(
            (member, register(member.spec(cls.prefix, cls.clause)))
            for member in members.values()
            if isinstance(member, derived)
        )
        register(Spec(cls.prefix, "protocol", cls.__name__, cls.clause))
        LAYERS[cls.__name__] = cls

    def __init__(self, _pkt: bytes = b"", _context: Context = Context(), **fields: Any) -> None:  # noqa: B008
        self.context, self.is_cut = _context, False
        super().__init__(_pkt, **fields)

    @classmethod
    def variant(cls, data: bytes, context: Context) -> type["Layer"]:
        """The class that reads these bytes. Override it where the layout depends on one of its own fields."""
        return cls

    @classmethod
    def parse(cls, data: bytes, context: Context = Context()) -> "Layer":  # noqa: B008
        return cls.variant(data, context)(data, context)

    def do_dissect(self, s: bytes) -> bytes:
        # One shift a field, where Scapy would unpack each; and a cut PDU keeps the fields that are whole.
        head, rest = s[: self.fixed_octets], s[self.fixed_octets :]
        word, length = int.from_bytes(head), 8 * len(head)
        for field, _, start, bits in self.layout:
            if start + bits > length:
                break
            if isinstance(field, Octets):
                self.fields[field.name], rest = rest, b""
            else:
                self.fields[field.name] = field.from_bits((word >> (length - start - bits)) & ((1 << bits) - 1))
        self.is_cut = len(head) < self.fixed_octets
        self.raw_packet_cache, self.raw_packet_cache_fields = s[: len(s) - len(rest)], {}
        self.explicit = 1
        return rest

    def do_dissect_payload(self, s: bytes) -> None:
        # Scapy's own would turn a dissector's exception into Raw.
        if s:
            following = self.guess_payload_class(s)
            self.add_payload(following.parse(s, self.context) if issubclass(following, Layer) else following(s))

    def default_payload_class(self, payload: bytes) -> type[Packet]:
        return Undissected

    def copy(self) -> Self:
        clone = super().copy()
        clone.context, clone.is_cut = self.context, self.is_cut
        return clone

    def read(self) -> Iterator[tuple[Place, Value]]:
        """Each field that is there, with its value as filters and JSON see it."""
        for place in self.layout:
            field = place.field
            if field.name not in self.fields and self.is_cut:
                return
            value = self.getfieldval(field.name)
            if isinstance(field, Number):
                yield place, field.export(value)
            elif value:
                yield place, value.hex()

    def derive(self) -> Iterator[tuple[derived, Spec, Value]]:
        for derivation, spec in () if self.is_cut else self.derivations:
            result = derivation.method(self)
            for value in result if isinstance(result, list) else () if result is None else (result,):
                yield derivation, spec, value

    def named(self, field_name: str) -> str:
        """The name of a field's value, or its number where it has none."""
        value = self.getfieldval(field_name)
        return str(self.get_field(field_name).presentation["names"].get(value, value))  # type: ignore[union-attr]

    def info(self) -> str:
        """This layer's part of the one-line summary. The PDU's name and the addresses have columns of their own."""
        return ""


class Undissected(Layer):
    """Bytes that no layer claims."""

    fields_desc = [Octets("data", "Undissected", key="dmr.raw")]

    def info(self) -> str:
        return str(self.data.hex())


def phrase(*parts: object) -> str:
    """Joins the parts of a summary, leaving out the false ones: `phrase("group voice", late and "late entry")`."""
    return ", ".join(str(part) for part in parts if part)
