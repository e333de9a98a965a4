"""Draws the bytes of a frame, and the bits of the selected field."""

from ....dissectors.core.pdu import Node
from ..styles import Line, Span

BIT_ROWS = 4


def draw_octets(node: Node, width: int, height: int) -> list[Line]:
    """A hex dump of the node's data with its digits picked out; below, the octets that hold it, bit by bit."""
    picked = range(node.start, node.start + node.bits)
    bits = _bit_rows(node.data, picked, width)[: max(1, min(BIT_ROWS, height // 3))]
    per_row = 16 if width >= 72 else 8
    rows = [_hex_row(node.data, start, per_row, picked, width) for start in range(0, len(node.data), per_row)]
    room = max(1, height - len(bits) - 1)
    first = max(0, min(node.start // 8 // per_row, len(rows) - room))
    return [*rows[first : first + room], [], *bits]


def _offset(start: int, data: bytes) -> str:
    return f"{start:03x}│" if len(data) > 0x100 else f" {start:02x}│"


def _style_of(picked: range, start: int, bits: int, otherwise: str = "") -> str:
    return "picked" if start < picked.stop and picked.start < start + bits else otherwise


def _hex_row(data: bytes, start: int, per_row: int, picked: range, width: int) -> Line:
    octets = list(enumerate(data[start : start + per_row], start))
    spans: list[Span] = [(_offset(start, data), "faint")]
    for at, octet in octets:
        joined = at > start and 8 * at - 1 in picked and 8 * at in picked
        spans.append((" ", "picked" if joined else ""))
        spans += [(digit, _style_of(picked, 8 * at + 4 * half, 4)) for half, digit in enumerate(f"{octet:02x}")]
    if (gap := min(2, width - 4 * per_row - 4)) > 0:
        spans.append((" " * (gap + 3 * (per_row - len(octets))), ""))
        spans += [
            (chr(octet) if 32 <= octet < 127 else "·", _style_of(picked, 8 * at, 8, "faint")) for at, octet in octets
        ]
    return spans


def _bit_rows(data: bytes, picked: range, width: int) -> list[Line]:
    per_row = max(1, min(6, (width - 4) // 9))
    first, stop = picked.start // 8, min(len(data), (picked.stop + 7) // 8)
    rows: list[Line] = []
    for start in range(first, min(stop, first + BIT_ROWS * per_row), per_row):
        spans: list[Span] = [(_offset(start, data), "faint")]
        for at, octet in enumerate(data[start : min(stop, start + per_row)], start):
            spans.append((" ", ""))
            spans += [(digit, _style_of(picked, 8 * at + bit, 1, "faint")) for bit, digit in enumerate(f"{octet:08b}")]
        rows.append(spans)
    return rows
