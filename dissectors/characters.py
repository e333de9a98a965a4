"""The ways that DMR packs characters and digits."""

from .fields import derived

DIGITS = str.maketrans("abcde", "*#???", "f")


def text(of: str = "data") -> derived:
    """Declares a method as the frame's `dmr.text`: the body of a message, without framing or padding."""
    return derived("string", "Text", of=of, key="dmr.text")


def septets(data: bytes, pad_bits: int = 0) -> str:
    """Characters of seven bits, packed without gaps."""
    word, length = int.from_bytes(data), 8 * len(data)
    return "".join(chr(word >> length - end & 0x7F) for end in range(7, length - pad_bits + 1, 7))


def pack_septets(characters: str, pad_bit: str = "0") -> bytes:
    bits = "".join(f"{code:07b}" for code in characters.encode("ascii"))
    bits += pad_bit * (-len(bits) % 8)
    return int(bits or "0", 2).to_bytes(len(bits) // 8)


def bcd_digits(data: bytes, pad_nibbles: int = 0) -> str:
    """As on a telephone's keys; the nibble F is padding (GOST R 71586.3, table 130)."""
    return data.hex()[: max(0, 2 * len(data) - pad_nibbles)].translate(DIGITS)


def decoded(data: bytes, codec: str) -> str:
    """Up to the first zero, which radios use to end or to pad a text."""
    return data.decode(codec, "replace").partition("\0")[0].removeprefix("\ufeff")
