"""A frame as an exported PDU (docs/capture-format.md): tags, any IP datagram, the record, then its analysis.

The analysis names layers and fields in words, so a dissector of any version shows what it knows and lists the rest.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from ...dissectors.core.addresses import address_name
from ...dissectors.core.bounded import BoundedDict
from ...dissectors.core.layer import Layer, phrase
from ...dissectors.core.pdu import Pdu
from ...dissectors.core.registry import Value
from ...dissectors.core.text import printable
from ...dissectors.frame import Frame, presentation, record, voice
from ...dissectors.frame.burst import CACH
from ...dissectors.frame.record import EXTENT, TAG, Part

DISSECTOR_TAG, PROTOCOL_COLUMN_TAG, INFO_COLUMN_TAG, END_OF_TAGS = 12, 33, 36, 0
MIN_DATAGRAM = 20
MAX_PART = 0xFFFF
MAX_LINE = 1000
# Wireshark's own dissectors supply these, from the packet and from the datagram in it.
NATIVE_PROTOCOLS = ("frame", "_ws", "ip", "ipv6", "udp", "tcp", "icmp")
# The keys that a dissector works out from the packet, its received parts and its findings.
RECEIVED_KEYS = frozenset(
    (
        *("dmr.freq", "dmr.link", "dmr.slot", "dmr.cc", "dmr.direction", "dmr.type"),
        *("dmr.check", "dmr.sync", "dmr.burst", "dmr.payload", "dmr.corrected", "dmr.voice.burst", "dmr.lost"),
        *("dmr.emb.pi", "dmr.emb.lcss", voice.BITS.key, voice.CORRECTED.key, voice.KIND.key),
        *("dmr.expert", *presentation.SIGNAL_KEYS, *(place.spec.key for place in CACH.layout)),
    )
)
PLAIN_TYPES = ("voice", "idle")  # their payload is no PDU
# All that the analysis depends on, besides PDUs and notes.
circumstances = attrgetter(
    "protocol", "type", "check", "short_lc", "system", "on_payload_channel", "call", "remarks", "expert"
)


def is_native(key: str) -> bool:
    return key.partition(".")[0] in NATIVE_PROTOCOLS


class Heading(NamedTuple):
    summary: str
    octets: bytes  # all that comes before the record


class Exporter:
    """Most frames mean the same as one just before, so what surrounds their received parts is remembered."""

    def __init__(self) -> None:
        self._known = BoundedDict[object, tuple[bytes, dict[object, Heading]]]()

    def export(self, frame: Frame, start: float | None) -> tuple[bytes, str]:
        """The packet, and its summary."""
        is_plain = frame.type in PLAIN_TYPES and not (frame.embedded_lc or frame.single_burst or frame.messages)
        pdus = () if is_plain else tuple(presentation.leading_pdus(frame))
        meaning = circumstances(frame), pdus, tuple(frame.notes.items())
        try:
            analysis, headings = self._known[meaning]
        except KeyError:
            analysis, headings = self._known[meaning] = b"".join(Analysis(frame).parts()), {}
        except TypeError:  # a note is a list
            analysis, headings = b"".join(Analysis(frame).parts()), {}
        heading = headings.get(frame.superframe) or headings.setdefault(frame.superframe, _heading(frame))
        return heading.octets + record.pack(frame, start) + analysis, heading.summary


def datagram_of(frame: Frame) -> bytes:
    """The IP datagram that the frame completes, if it does."""
    return next((pdu.datagram for pdu in frame.messages if pdu.datagram), b"")


def summary_of(frame: Frame) -> str:
    """Wireshark's Info column."""
    columns = frame.columns
    src, dst = _address(columns.src), _address(columns.dst)
    findings = (f"[{finding.name}]" for finding in frame.expert)
    words = columns.name, src, "→" if src or dst else "", dst, columns.info, *findings
    return printable(" ".join(filter(None, words)))[:MAX_LINE]


def _heading(frame: Frame) -> Heading:
    line, datagram = summary_of(frame), _whole(datagram_of(frame))
    tags = (
        _tag(DISSECTOR_TAG, "ip" if datagram else "data"),
        _tag(PROTOCOL_COLUMN_TAG, frame.protocol.upper()),
        _tag(INFO_COLUMN_TAG, line),
        _tag(END_OF_TAGS, ""),
    )
    return Heading(line, b"".join(tags) + datagram)


def _whole(datagram: bytes) -> bytes:
    """Nothing, if it is shorter than its header says: stock Wireshark would take our record for the rest of it."""
    length = record.datagram_length(datagram)
    return datagram[:length] if MIN_DATAGRAM <= length <= len(datagram) else b""


def _address(address: int | None) -> str:
    return "" if address is None else address_name(address) or str(address)


def _tag(kind: int, text: str) -> bytes:
    value = text.encode()
    value += bytes(-len(value) % 4)
    return TAG.pack(kind, len(value)) + value


class Analysis:
    """Assigns the frame's values to its layers, so that a dissector ends with just those of `Frame.fields`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self._unassigned = {
            key: list(values) if isinstance(values, list) else [values]
            for key, values in replace(frame, cach=b"", signal=None).fields.items()
            if (key not in RECEIVED_KEYS or key in frame.notes) and not is_native(key)
        }

    def parts(self) -> Iterator[bytes]:
        frame, columns, datagram = self._frame, self._frame.columns, datagram_of(self._frame)
        pdus = filter(None, (*presentation.leading_pdus(frame), frame.short_lc_pdu))
        pdu_parts = [part for pdu in pdus if len(pdu.data) < MAX_PART // 2 for part in self._pdu_parts(pdu)]
        if columns.src is not None or columns.dst is not None:
            yield _part(Part.ADDRESSES, _address(columns.src), _address(columns.dst))
        if datagram and not _whole(datagram):
            yield _part(Part.DATAGRAM, datagram)
        yield from (_part(Part.FINDING, *map(printable, finding)) for finding in frame.expert)
        yield from (_field_part(key, value) for key, values in self._unassigned.items() for value in values)
        yield from pdu_parts

    def _assign(self, key: str, value: Value) -> bool:
        """Whether the value is among the frame's fields, where another layer's may have taken its place."""
        if is_there := value in self._unassigned.get(key, ()):
            self._unassigned[key].remove(value)
        return is_there

    def _pdu_parts(self, pdu: Pdu) -> Iterator[bytes]:
        is_message = pdu in self._frame.messages
        yield _part(Part.MESSAGE, printable(pdu.title), pdu.data) if is_message else _part(Part.PDU, pdu.data)
        start = 0
        for layer, summary in zip(pdu.layers, pdu.summaries, strict=False):
            extent = EXTENT.pack(start, octets := pdu.octets(layer))
            yield from pdu.guarded(partial(self._layer_parts, extent, summary), layer, list[bytes]())
            start += octets

    def _layer_parts(self, extent: bytes, summary: str, layer: Layer) -> list[bytes]:
        name, title = type(layer).__name__.encode(), phrase(layer.pdu_name or layer.name, summary)[:MAX_LINE]
        return [
            _part(Part.LAYER, extent + name, layer.prefix, title, *self._exceptions(layer)),
            *(
                _field_part(spec.key, value, derivation.of)
                for derivation, spec, value in layer.derive()
                if self._assign(spec.key, value)
            ),
        ]

    def _exceptions(self, layer: Layer) -> Iterator[str]:
        """What a dissector cannot tell from the layout: the fields that do not count, and those worded otherwise."""
        for place, value in layer.read():
            if is_native(place.spec.key):
                continue
            is_as_sent = place.spec.kind in ("bytes", "ipv4", "ipv6") or value == layer.fields.get(place.field.name)
            if not (is_as_sent and self._assign(place.spec.key, value)):
                yield place.field.name
            elif (spec := layer.spec_at(place)) is not place.spec and spec.show(value) != place.spec.show(value):
                yield f"{place.field.name}={spec.show(value)}"


def _field_part(key: str, value: Value, explains: str = "") -> bytes:
    return _part(Part.FIELD, key, explains, str(int(value) if isinstance(value, bool) else value))


def _part(kind: Part, *pieces: str | bytes) -> bytes:
    value = b"\0".join(piece.encode(errors="replace") if isinstance(piece, str) else piece for piece in pieces)
    return record.part(kind, value[:MAX_PART])
