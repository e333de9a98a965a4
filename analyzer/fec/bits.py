"""Between integers, bytes, hard bits and soft bits."""

import numpy as np

from ..jit import Floats, Octets, kernel

HARD_BIT = 4.0  # the log-likelihood ratio given to a bit that arrives already decided


def bits_of(value: int, length: int) -> Octets:
    return unpack(value.to_bytes((length + 7) // 8))[-length:]


def unpack(data: bytes) -> Octets:
    return np.unpackbits(np.frombuffer(data, np.uint8))


def pack(bits: np.ndarray) -> bytes:
    return np.packbits(bits).tobytes()


def value_of(bits: np.ndarray) -> int:
    return int.from_bytes(pack(bits)) >> (-len(bits) % 8)


def soften(bits: Octets) -> Floats:
    return np.where(bits, np.float32(HARD_BIT), np.float32(-HARD_BIT))


@kernel
def decide(soft: Floats, start: int, length: int) -> int:
    """The hard decisions on a run of soft bits, as an integer."""
    word = 0
    for at in range(start, start + length):
        word = word << 1 | (soft[at] > 0)
    return word


@kernel
def decide_octets(soft: Floats, octets: Octets) -> None:
    for at in range(len(soft) // 8):
        octets[at] = decide(soft, 8 * at, 8)


@kernel
def count_ones(word: int) -> int:
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count
