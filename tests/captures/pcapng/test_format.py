"""The record: what it keeps, and that version 1 opens for good."""

import dataclasses
import io
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import pytest
from helpers import decode, dmrscope, shared
from shark import write_capture

from dmrscope.captures import pcapng
from dmrscope.captures.errors import InputError
from dmrscope.dissectors.frame import Frame, Signal, record

# Written by dmrscope 0.1.0. Never make it anew: it stands for the captures that users keep.
VERSION_1 = Path(__file__).with_name("version-1.pcapng")
START = 1_767_225_600.25
GRANT = bytes.fromhex("b10000980000650007d1")
PINNED = [
    Frame(
        0.0123456789,
        "csbk",
        "good",
        burst=bytes(range(33)),
        payload=GRANT + bytes.fromhex("d4c3"),
        cc=0,
        direction="outbound",
        slot=1,
        freq=451_012_500,
        sync="bs_data",
        corrected=2,
        cach=bytes.fromhex("a5c3e1"),
        short_lc=bytes.fromhex("01800000"),
        signal=Signal(-31.25, 18.05, -120.15, 1944.0, 0.0215),
    ),
    Frame(
        0.5,
        "voice",
        burst=bytes(range(33, 66)),
        payload=bytes(range(21)),
        cc=15,
        direction="inbound",
        slot=2,
        freq=-12_500,
        corrected=3,
        superframe=4,
        vocoder_errors=bytes((0, 1, 2)),
        emb=0x7A,
        embedded_lc=bytes.fromhex("0000000000650007d1"),
        lost=0.25,
    ),
    Frame(0.56, "voice", burst=bytes(33), payload=bytes(21), superframe=5, emb=0, single_burst=0x7FF, link="10.0.0.7"),
    Frame(1.0, "csbk", "ras", burst=bytes(33), payload=GRANT + b"\x12\x34", freq=2_400_012_500, bptc_reserved=4),
    Frame(86_400.0, "beacon", "bad", payload=b"\x00\xff" * 200, sync="dots", protocol="other"),
]


def read(data):
    source = pcapng.read_frames(pcapng.PacketReader(io.BytesIO(data), "x.pcapng"))
    return list(source.frames), source


def written(frames, start=None):
    file = io.BytesIO()
    pcapng.Writer(file, start).write(frames)
    return file.getvalue()


def by_hand(*parts, version=1, after=b""):
    """A pcap of one record, from the tables of docs/capture-format.md."""
    body = b"".join(struct.pack(">BH", kind, len(value)) + value for kind, value in parts)
    packet = b"\0\x0c\0\4data\0\0\0\0DMRs" + struct.pack(">HHI", version, len(body), zlib.crc32(body)) + body + after
    return struct.pack(">IHH4I4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 252, 2, 500_000, len(packet), len(packet)) + packet


TIME = (1, struct.pack(">d", 2.5))


def test_version_1_gives_the_frames_that_it_was_made_of():
    frames, source = read(VERSION_1.read_bytes())
    assert (frames, source.start, source.warnings) == (PINNED, START, [])


def test_version_1_through_the_command():
    grant, voice, *_ = decode(VERSION_1)
    expected = {"frame.time": 0.012346, "dmr.pdu": "TV_GRANT", "dmr.src": 2001, "dmr.dst": 101, "dmr.channel": 9}
    assert grant.items() >= (expected | {"dmr.check": "good", "dmr.cc": 0, "dmr.freq": 451_012_500}).items()
    assert voice.items() >= {"dmr.pdu": "Grp_V_Ch_Usr", "dmr.voice.burst": "E", "dmr.lost": 0.25}.items()


def test_every_received_attribute_has_a_part():
    names = [field.name for field in dataclasses.fields(Frame)]
    received = {*names[: names.index("number")], *names[names.index("parties") :]} - {"time_epoch"}
    assert received == {kind.name.lower() for kind in record.CODECS} - {"start"}


@pytest.mark.parametrize("start", [None, 0.0, START, 1_767_225_600.1234567, -100.0])
def test_frames_and_start_come_back_exactly(start):
    frames, source = read(written(PINNED, start))
    assert (frames, source.start) == (PINNED, start)


def test_unknown_parts_and_longer_values_are_passed_over():
    signal = (20, struct.pack(">6d", 1, 2, 3, 4, 5, 6))
    frames, source = read(by_hand((99, b"later"), TIME, (2, b"idle"), (9, b"\xff\x00"), signal, after=b"\xc8\0\1x"))
    assert frames == [Frame(2.5, "idle", freq=-256, signal=Signal(1, 2, 3, 4, 5))]
    assert (source.start, source.warnings) == (None, [])


def test_a_later_version_asks_for_an_upgrade():
    with pytest.raises(InputError, match="upgrade dmrscope"):
        read(by_hand(TIME, (2, b"idle"), version=2))


@pytest.mark.parametrize(
    "wrong",
    [(13, b"\x09"), (8, b"\3"), (3, b"\x1b[2J"), (3, b"\xff"), (20, b"short"), (1, struct.pack(">d", float("nan")))],
)
def test_a_value_that_no_frame_can_have_is_refused(wrong):
    with pytest.raises(InputError, match="damaged"):
        read(by_hand(TIME, (2, b"voice"), wrong))


@pytest.mark.parametrize("name", ["tier3-control.sigmf-meta", "repeater-inverted.dibits"])
def test_json_of_the_capture_is_that_of_the_recording(name, tmp_path):
    direct = decode(shared(f"recordings/dmr/{name}"), "-w", tmp_path / "x.pcapng")
    assert len(direct) > 75
    assert decode(tmp_path / "x.pcapng") == direct


def test_a_capture_of_nothing_opens(tmp_path):
    assert dmrscope("decode", write_capture(tmp_path / "x.pcapng", [])).stdout == ""


def test_scapy_opens_it_as_our_layers(tmp_path):
    script = f"""
from scapy.utils import rdpcap, wrpcap
from dmrscope.dissectors import CSBK, TV_GRANT, Grp_V_Ch_Usr
packets = rdpcap({str(VERSION_1)!r})
grant, voice = packets[:2]
print(grant[CSBK].opcode, grant[TV_GRANT].channel, grant.src, grant.slot)
print(voice[Grp_V_Ch_Usr].dst, voice.frame.superframe)
assert "TV_GRANT" in grant.summary() and "late_entry" in grant.show(dump=True)
wrpcap({str(tmp_path / "again.pcap")!r}, packets)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["49", "9", "2001", "1", "101", "4"], done.stderr
    assert read((tmp_path / "again.pcap").read_bytes())[0] == PINNED
