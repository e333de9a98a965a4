"""A dissected run of bytes: its layers, flat fields, summary and detail tree."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from .fields import Reserved
from .layer import Context, Layer, phrase
from .registry import FIELDS, Fields, Spec, Value, add_value, register

CUT = register(Spec("dmr.cut", "bool", "The PDU is cut short"))


@dataclass(slots=True)
class Node:
    """A line of the detail tree. It stands for `bits` bits of `data`, from bit `start`."""

    text: str
    spec: Spec | None = None
    value: Value | None = None
    data: bytes = b""
    start: int = 0
    bits: int = 0
    mask: str = ""  # as Wireshark draws a bit field: "..01 10.."
    children: list["Node"] = field(default_factory=list)

    @classmethod
    def of(cls, spec: Spec, value: Value, data: bytes = b"", start: int = 0, bits: int = 0) -> "Node":
        return cls(f"{spec.label}: {spec.show(value)}", spec, value, data, start, bits, bit_mask(data, start, bits))


def bit_mask(data: bytes, start: int, bits: int) -> str:
    octets = data[start // 8 : (start + bits + 7) // 8]
    if not bits or len(octets) > 4 or start % 8 == bits % 8 == 0:
        return ""
    digits = "".join(f"{octet:08b}" for octet in octets)
    shown = ("." * (start % 8) + digits[start % 8 : start % 8 + bits]).ljust(len(digits), ".")
    return " ".join(shown[at : at + 4] for at in range(0, len(shown), 4))


class Pdu:
    """Frames that repeat a payload share one of these, so nothing in it may be changed."""

    def __init__(self, root: type[Layer], data: bytes, context: Context, title: str = "") -> None:
        self.root, self.data, self.context, self.title = root, data, context, title

    @cached_property
    def packet(self) -> Layer:
        return self.root.parse(self.data, self.context)

    @cached_property
    def layers(self) -> list[Layer]:
        return [layer for layer in self.packet.iterpayloads() if isinstance(layer, Layer)]

    @cached_property
    def body(self) -> Layer:
        """The innermost layer that names the PDU, or else the outermost."""
        return next((layer for layer in reversed(self.layers) if layer.pdu_name), self.packet)

    @property
    def name(self) -> str | None:
        return self.body.pdu_name

    @cached_property
    def info(self) -> str:
        return phrase(*("cut short" if layer.is_cut else layer.info() for layer in self.layers))

    @cached_property
    def protocols(self) -> frozenset[str]:
        return frozenset(layer.prefix for layer in self.layers)

    @cached_property
    def fields(self) -> Fields:
        fields: Fields = {}
        for layer in self.layers:
            for place, value in layer.read():
                if value or not isinstance(place.field, Reserved):
                    add_value(fields, place.spec.key, value)
            for _, spec, value in layer.derive():
                add_value(fields, spec.key, value)
            if layer.is_cut:
                fields[CUT.key] = True
        return fields

    def tree(self) -> list[Node]:
        nodes, start = [], 0
        for layer in self.layers:
            nodes.append(self._layer_node(layer, start))
            start += nodes[-1].bits
        return nodes

    def _layer_node(self, layer: Layer, start: int) -> Node:
        bits = 8 * len(layer.self_build())
        title = phrase(layer.pdu_name or layer.name, "cut short" if layer.is_cut else layer.info())
        by_name = {
            place.field.name: Node.of(
                place.spec, value, self.data, start + place.start, place.bits or bits - place.start
            )
            for place, value in layer.read()
        }
        node = Node(title, FIELDS[layer.prefix], None, self.data, start, bits, children=list(by_name.values()))
        for derivation, spec, value in layer.derive():
            parent = by_name.get(derivation.of, node)
            text = f"[{spec.label}: {spec.show(value)}]"
            parent.children.append(Node(text, spec, value, self.data, parent.start, parent.bits))
        return node


@lru_cache(maxsize=4096)
def dissect(root: type[Layer], data: bytes, direction: str | None = None, system: str | None = None) -> Pdu:
    return Pdu(root, data, Context(direction, system))
