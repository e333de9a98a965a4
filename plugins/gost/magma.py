"""The block cipher Magma (GOST R 34.12), and the codes that a radio proves itself with (GOST R 71586.2, V.7)."""

WORD = 0xFFFFFFFF
# For each nibble, from the lowest: what 0 to F become.
SUBSTITUTIONS = (
    *("c462a5b9e8d703f1", "68239a5c1e47bd0f", "b3582fade174c960", "c821d4f670a53e9b"),
    *("7f5a816d093eb42c", "5df692cab78143e0", "8e25691cf4b0da37", "17ed05834fa69cb2"),
)


def encrypt(key: bytes, block: int) -> int:
    """64 bits under a key of 32 octets."""
    parts = [int.from_bytes(key[at : at + 4]) for at in range(0, 32, 4)]
    high, low = block >> 32, block & WORD
    for part in 3 * parts + parts[::-1]:
        total = low + part
        word = sum(int(table[total >> 4 * at & 15], 16) << 4 * at for at, table in enumerate(SUBSTITUTIONS))
        high, low = low, high ^ (word << 11 & WORD | word >> 21)
    return low << 32 | high


def initial_vector(rand: int, serial: int) -> int:
    vector = rand << 8 ^ serial
    for _ in range(32):
        vector = vector << 1 | (vector >> 31 ^ vector >> 3 ^ vector >> 1) & 1
    return vector


def ciphertext(key: bytes, serial: int, rand: int) -> int:
    """The 64 bits whose highest are each kind of code. The key has seven octets."""
    whole_key = key.ljust(32, b"\1")
    return encrypt(whole_key, encrypt(whole_key, initial_vector(rand, serial)))
