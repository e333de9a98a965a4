"""Capture files: any pcap or pcapng as packets, and our own as frames."""

from .files import PacketFiles, PacketIndex, packets_in
from .frames import Packets, holds_frames, read_frames
from .packets import CapturedPacket, PacketReader, is_capture
from .ring import is_later_file, with_rings
from .rotation import Rotation
from .writer import Writer

__all__ = [
    "CapturedPacket",
    "PacketFiles",
    "PacketIndex",
    "PacketReader",
    "Packets",
    "Rotation",
    "Writer",
    "holds_frames",
    "is_capture",
    "is_later_file",
    "packets_in",
    "read_frames",
    "with_rings",
]
