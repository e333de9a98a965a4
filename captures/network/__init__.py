"""DMR as repeater networks carry it over UDP: Homebrew (MMDVM), and the IP Site Connect of Hytera and of Motorola."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from ..clock import WallClock
from ..pcapng import CapturedPacket, PacketFiles, PacketIndex, Packets
from ..sources import BurstSource, LinkBurst, RawBurst
from ..stream import Stream
from .homebrew import Homebrew, bare_datagrams
from .hytera import Hytera
from .motorola import Motorola
from .streams import Streams
from .udp import MAX_CAPTURE_SECONDS, Datagram, datagrams


def read_packets(packets: Packets) -> BurstSource:
    rest, clock = iter(packets), WallClock()
    first = list(islice(rest, 1))
    start = first[0].time if first else 0.0

    def bursts(of: Iterable[CapturedPacket]) -> Iterator[RawBurst | LinkBurst]:
        return _bursts(packets.warn, datagrams(of, start, packets.warn, clock))

    def time_of(packet: CapturedPacket) -> float | None:
        return packet.time - start if packet.time - start <= MAX_CAPTURE_SECONDS else None

    def restart() -> None:
        source.bursts = bursts(packets)

    source = BurstSource(name=packets.name, start=start or None, bursts=bursts(chain(first, rest)), clock=clock)
    if isinstance(packets, PacketFiles):
        source.index = PacketIndex(packets, time_of, restart)
    return source


def read_dmrd(stream: Stream) -> BurstSource:
    return BurstSource(name=stream.name, bursts=_bursts(stream.warn, bare_datagrams(stream)))


def _bursts(warn: Callable[[str], None], received: Iterator[Datagram]) -> Iterator[RawBurst | LinkBurst]:
    motorola = Motorola()
    protocols, streams, any_found = (Homebrew(), Hytera(), motorola), Streams(), False
    for datagram in received:
        for protocol in protocols:
            if carried := protocol.read(datagram):
                any_found = True
                if burst := streams.admit(datagram, carried):
                    yield burst
                break
    if motorola.unread:
        kinds = ", ".join(f"{count:,} of type {code:#04x}" for code, count in sorted(motorola.unread.items()))
        warn(f"Motorola IPSC bursts of an unknown type were left out: {kinds}")
    elif not any_found:
        warn("no packet holds a DMR burst in Homebrew, Hytera IPSC or Motorola IPSC; capture the repeater's UDP")
