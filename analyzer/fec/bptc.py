"""The four block product turbo codes (ETSI TS 102 361-1, B.1.1 and B.2)."""

import numpy as np

from ...dissectors.checksums import checksum5, crc8
from ..jit import Floats, Octets, kernel
from .bits import bits_of, pack, unpack, value_of
from .block import HAMMING_13_9, HAMMING_15_11, HAMMING_16_11, HAMMING_17_12, parity_code
from .product import decode_product

# BPTC(196,96): where each bit of the 13 x 15 matrix is sent.
PLACES = (181 * (1 + np.arange(13 * 15)) % 196).reshape(13, 15)
ROW_SYNDROMES, COLUMN_SYNDROMES = HAMMING_15_11.syndromes, HAMMING_13_9.syndromes
RAS_MARK = 0b100  # in the reserved bits

# BPTC(128,77): which bits of the 7 x 11 message matrix hold the checksum.
IS_CHECKSUM = (np.arange(77) % 11 == 10) & (np.arange(77) >= 22)
EMBEDDED_COLUMN, SHORT_LC_COLUMN = parity_code(8).syndromes, parity_code(4).syndromes

# BPTC(32,11): where each bit of the Hamming word is sent, and where its copy.
SINGLE_PLACES, COPY_PLACES = 2 * np.arange(16), (2 * np.arange(16) + 17) % 32


def encode_block(payload: bytes, reserved: int = 0) -> Octets:
    rows = HAMMING_15_11.encode_rows(np.concatenate([bits_of(reserved, 3), unpack(payload)]).reshape(9, 11))
    info = np.zeros(196, np.uint8)
    info[PLACES] = HAMMING_13_9.encode_rows(rows.T).T
    return info


@kernel
def decode_block(info: Floats, payload: Octets) -> tuple[bool, int, int, float]:
    """Fills in 12 octets. Tells whether they are a codeword's, the reserved bits, the bits corrected, and the
    doubt: how much likelier the bits as received are than that codeword."""
    received = np.empty((13, 15), np.float32)
    for row in range(13):
        for column in range(15):
            received[row, column] = info[PLACES[row, column]]
    belief, is_codeword = decode_product(received, ROW_SYNDROMES, COLUMN_SYNDROMES)
    corrected, doubt, reserved = 0, 0.0, 0
    for row in range(13):
        for column in range(15):
            if (belief[row, column] > 0) != (received[row, column] > 0):
                corrected += 1
                doubt += abs(received[row, column])
    for at in range(3):
        reserved = reserved << 1 | (belief[0, at] > 0)
    for octet in range(12):
        value = 0
        for at in range(3 + 8 * octet, 11 + 8 * octet):
            value = value << 1 | (belief[at // 11, at % 11] > 0)
        payload[octet] = value
    return is_codeword, reserved, corrected, doubt


def _with_column_parity(rows: Octets) -> Octets:
    return np.vstack([rows, rows.sum(axis=0) % 2]).T.ravel().astype(np.uint8)


def encode_embedded_lc(lc: bytes) -> Octets:
    message = np.empty(77, np.uint8)
    message[~IS_CHECKSUM], message[IS_CHECKSUM] = unpack(lc), bits_of(checksum5(lc), 5)
    return _with_column_parity(HAMMING_16_11.encode_rows(message.reshape(7, 11)))


def decode_embedded_lc(soft: Floats) -> bytes | None:
    """The nine octets, if rows, columns and checksum all agree."""
    belief, is_codeword = decode_product(soft.reshape(16, 8).T.copy(), HAMMING_16_11.syndromes, EMBEDDED_COLUMN)
    message = (belief[:7, :11] > 0).ravel().view(np.uint8)
    lc = pack(message[~IS_CHECKSUM])
    return lc if is_codeword and value_of(message[IS_CHECKSUM]) == checksum5(lc) else None


def encode_short_lc(short_lc: bytes) -> Octets:
    message = int.from_bytes(short_lc)
    return _with_column_parity(HAMMING_17_12.encode_rows(bits_of(message << 8 | crc8(message), 36).reshape(3, 12)))


def decode_short_lc(soft: Floats) -> bytes | None:
    """The opcode in an octet and the three that follow, if rows, columns and CRC all agree."""
    belief, is_codeword = decode_product(soft.reshape(17, 4).T.copy(), HAMMING_17_12.syndromes, SHORT_LC_COLUMN)
    message, crc = divmod(value_of((belief[:3, :12] > 0).ravel().view(np.uint8)), 256)
    return message.to_bytes(4) if is_codeword and crc == crc8(message) else None


def encode_single_burst(message: int, reverse_channel: bool) -> Octets:
    word, field = bits_of(HAMMING_16_11.encode(message), 16), np.empty(32, np.uint8)
    field[SINGLE_PLACES], field[COPY_PLACES] = word, word ^ reverse_channel
    return field


def decode_single_burst(soft: Floats, reverse_channel: bool) -> int | None:
    """The 11 bits, unless the field is too far from every codeword: some radios send other things there."""
    copy = -soft[COPY_PLACES] if reverse_channel else soft[COPY_PLACES]
    if not reverse_channel and soft.max() < 0:
        return 0
    message, _ = HAMMING_16_11.decode(soft[SINGLE_PLACES] + copy)
    wrong = encode_single_burst(message, reverse_channel) != (soft > 0)
    return message if np.abs(soft[wrong]).sum() < 0.07 * np.abs(soft).sum() else None
