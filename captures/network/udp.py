"""Finds the UDP datagrams in captured packets. Scapy would take longer to load than this takes to read a capture."""

import struct
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..clock import PacketClock, WallClock
from ..pcapng import CapturedPacket

# By link type: where the EtherType stands, and where the header ends. Ethernet, Linux cooked 1 and 2.
ETHERTYPE_LINKS = {1: (12, 14), 113: (14, 16), 276: (0, 20)}
# By link type: where the IP header begins. BSD loopback, and raw IP under each of its numbers.
BARE_LINKS = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}
IP_TYPES, VLAN_TYPES, PPPOE = (b"\x08\x00", b"\x86\xdd"), (b"\x81\x00", b"\x88\xa8", b"\x91\x00"), b"\x88\x64"
UDP = 17
IPV6_OPTION_HEADERS = (0, 43, 60)
MAX_DMR_DATAGRAM = 89
MAX_CAPTURE_SECONDS = 1e8


class Datagram(NamedTuple):
    time: float  # from the start of the capture; it never falls
    payload: bytes
    sender: bytes = b""  # IP addresses
    receiver: bytes = b""
    ports: bytes = b""


def datagrams(
    packets: Iterable[CapturedPacket], start: float, warn: Callable[[str], None], wall: WallClock | None = None
) -> Iterator[Datagram]:
    clock = PacketClock(warn, 0.0, MAX_CAPTURE_SECONDS, wall)
    for time, link_type, data, _ in packets:
        if link_type not in BARE_LINKS and link_type not in ETHERTYPE_LINKS:
            warn(f"packets of link type {link_type} were skipped; capture on Ethernet, on `any` or as raw IP")
        elif (packet := _ip_packet(link_type, data)) and (found := _udp(packet)):
            sender, receiver, segment = found
            length = int.from_bytes(segment[4:6])
            if length <= len(segment):
                yield Datagram(clock.advance(time - start), segment[8:length], sender, receiver, segment[:4])
            elif length <= 8 + MAX_DMR_DATAGRAM:
                warn("some packets were cut by the snapshot length and are left out; capture with tcpdump -s 0")


def _ip_packet(link_type: int, data: bytes) -> bytes | None:
    if link_type in BARE_LINKS:
        return data[BARE_LINKS[link_type] :]
    type_at, end = ETHERTYPE_LINKS[link_type]
    ethertype = data[type_at : type_at + 2]
    while ethertype in VLAN_TYPES:
        ethertype, end = data[end + 2 : end + 4], end + 4
    return data[end + 8 :] if ethertype == PPPOE else data[end:] if ethertype in IP_TYPES else None


def _udp(packet: bytes) -> tuple[bytes, bytes, bytes] | None:
    """Sender, receiver and the UDP segment. No DMR packet is long enough to be sent in fragments."""
    if packet[0] >> 4 == 4 and len(packet) >= 28:
        fragment, protocol, sender, receiver = struct.unpack_from(">6xHxB2x4s4s", packet)
        start = len(packet) if fragment & 0x3FFF else 4 * (packet[0] & 15)
    elif packet[0] >> 4 == 6 and len(packet) >= 48:
        protocol, sender, receiver, start = packet[6], packet[8:24], packet[24:40], 40
        while protocol in IPV6_OPTION_HEADERS and start + 8 <= len(packet):
            protocol, start = packet[start], start + 8 * (packet[start + 1] + 1)
    else:
        return None
    return (sender, receiver, packet[start:]) if protocol == UDP and len(packet) >= start + 8 else None
