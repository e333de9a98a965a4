"""Files and packets laid out as other programs write them, from their descriptions and not from our readers."""

import struct
import zlib

import numpy as np

from dmrscope.captures.opening import open_file
from dmrscope.captures.options import Options


def read(path, **options):
    """The source, and all its samples."""
    source = open_file(str(path), Options(**options))
    samples = np.concatenate([block.samples for block in source.blocks])
    source.close()
    return source, samples


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)


def wav(data, rate=48000, channels=2, before=b"", after=b"", size=None):
    """16-bit PCM. `size` overrides both size fields."""
    form = chunk(b"fmt ", struct.pack("<HHIIHH", 1, channels, rate, 2 * channels * rate, 2 * channels, 16))
    return chunk(b"RIFF", b"WAVE" + form + before + chunk(b"data", data, size) + after, size)


def auxi(center):
    time = struct.pack("<8H", 2024, 5, 1, 20, 18, 10, 30, 250)
    return chunk(b"auxi", 2 * time + struct.pack("<I", center) + bytes(128))


def sdriq(data, rate, center, start, bits):
    head = struct.pack("<IQQII", rate, center, start, bits, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + data


def dmrd(burst, sequence, flags, src=2001, dst=101, repeater=310001, stream=7):
    addresses = src.to_bytes(3) + dst.to_bytes(3) + repeater.to_bytes(4)
    return b"DMRD" + bytes([sequence]) + addresses + bytes([flags]) + stream.to_bytes(4) + burst + bytes(2)


def udp_in_ip(payload, sender=1, receiver=2, port=50123):
    segment = struct.pack(">4H", port, port, 8 + len(payload), 0) + payload
    hosts = bytes([10, 0, 0, sender, 10, 0, 0, receiver])
    return struct.pack(">BxHIBBH", 0x45, 20 + len(segment), 0, 64, 17, 0) + hosts + segment


def pcap(packets, link_type=101):
    """From (seconds after 1,700,000,000, packet)."""
    records = (
        struct.pack("<4I", *divmod(round(1e6 * (1.7e9 + time)), 10**6), len(packet), len(packet)) + packet
        for time, packet in packets
    )
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type) + b"".join(records)
