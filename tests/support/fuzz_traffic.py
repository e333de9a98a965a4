"""Fuzzing targets whose checks are all made right, so that arbitrary bytes reach the analysis and the outputs."""

import io
import struct
from contextlib import redirect_stdout
from functools import cache
from zlib import crc32

from helpers import CHECKOUT
from recorders import dmrd, pcap, udp_in_ip

from dmrscope import analyzer
from dmrscope.analyzer.dsp.bursts import build
from dmrscope.analyzer.filter import Filter
from dmrscope.analyzer.link.cutting import blocks_of
from dmrscope.analyzer.report.summing import Report
from dmrscope.captures import pcapng
from dmrscope.captures.pcapng.exported import Exporter
from dmrscope.captures.sources import FrameSource
from dmrscope.dissectors import C_HEAD, C_UDTHD, DD_HEAD, U_HEAD, Sap
from dmrscope.dissectors.core.checksums import seal
from dmrscope.dissectors.data.user_data import UDP_PORTS
from dmrscope.dissectors.frame import record
from dmrscope.dissectors.frame.burst import DATA_TYPES
from dmrscope.tui.app.store.frames import FrameStore
from dmrscope.tui.app.store.history import History
from dmrscope.tui.app.store.listing import Query, selected
from dmrscope.tui.cli.call_list import WRITERS, SiteSummary
from dmrscope.tui.console import json_line
from dmrscope.tui.report.page import page
from dmrscope.tui.report.sections import document
from dmrscope.tui.report.text import text_lines

MAX_BURSTS = 60
PAUSES = (0, 0, 0, 0.3, 2, 100, -0.5, -600)  # before a packet; a clock may be set back
FILTER = "dmr.addr == 2001 or dmr.text or dmr.snr_db > 9 or ip or dmr.malformed"
HDAP = b"\xa0\x02\x00\x32" + bytes(10) + b"A120000021225N4530.0000E03015.00000.1121"
PAYLOADS = {  # by UDP port
    3003: b"\x08" + HDAP + bytes([(0x32 - sum(HDAP)) & 0xFF, 3]),
    4001: bytes.fromhex("0D142204919413B966B466B06A7C47176C6C00195647"),
    4005: bytes.fromhex("0007F0200231310000"),
    4007: bytes.fromhex("0010E00093040D000A00410048004F004A00"),
    10110: b"$GPRMC,120000,A,4530.0,N,03015.0,W,0,121,021225,,",
}


def runs(data):
    """Each is two octets of choices, a length and that many octets."""
    stream = io.BytesIO(data)
    while len(head := stream.read(3)) == 3:
        yield head[0], head[1], stream.read(head[2])


def run(first, second, body):
    return bytes([first, second, len(body)]) + body


def to_every_output(capture):
    """What decode, calls and report make of it. Gives the frames."""
    summary, report, frames = SiteSummary(capture), Report(capture), list(capture)
    for frame in frames:
        assert json_line(frame.fields) and frame.tree() and frame.columns.name and frame.protocols
    pcapng.Writer(io.BytesIO(), capture.status.start).write(frames)
    summary.count(frames)
    report.add(frames)
    parts = document(figures := report.record(), capture.aliases)
    assert list(summary.lines()) and json_line(figures) and page(parts) and list(text_lines(parts, True))
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")):
        for writer in WRITERS.values():
            writer(capture.aliases)(capture.network.calls)
    return frames


def packets(data, folder):
    """Data packets and signalling, in a capture of a repeater's link."""
    _load_plugins()
    time, sent = 0.0, []
    for number, (choices, selector, body) in enumerate(runs(data)):
        time, slot = time + PAUSES[choices >> 3 & 7], choices & 0x80
        for kind, payload in _blocks(choices & 7, bool(choices & 0x40), selector, body):
            flags = slot | 0x20 | DATA_TYPES.index(kind)
            datagram = dmrd(build.data_burst(kind, payload, 1), len(sent) % 256, flags, stream=number)
            sent.append((time := time + 0.06, udp_in_ip(datagram)))
        if len(sent) > MAX_BURSTS:
            break
    (path := folder / "link.pcap").write_bytes(pcap(sent))
    to_every_output(analyzer.open(path))


@cache
def _load_plugins():
    analyzer.open(FrameSource(name="", frames=iter(())))


def _blocks(kind, is_confirmed, selector, body):
    parties = {"src": 2001, "dst": 2002}
    if kind == 7:
        data_type = ("csbk", "data_header", "mbc_header", "usbd")[selector & 3]
        return [(data_type, seal(data_type, body.ljust(10, b"\0")[:10]))]
    if kind == 6:
        return blocks_of(C_UDTHD(udt_format=selector & 15, pad_nibbles=selector >> 4, **parties) / (body[:46] or b"\0"))
    if kind == 5:
        return blocks_of(DD_HEAD(sap=Sap.SHORT_DATA, format=selector & 63, **parties) / (body or b"\0"))
    ports = sorted(UDP_PORTS)
    port = ports[selector % len(ports)]
    sap, content = (
        (Sap.IP, udp_in_ip(body, port=port)),
        (Sap.IP, struct.pack(">BxHIBBH8x", 0x45, 20 + len(body), 0, 64, selector, 0) + body),
        (Sap.IP, struct.pack(">IHBB32x", 6 << 28, len(body), selector, 64) + body),
        (Sap.COMPRESSED_UDP, struct.pack(">H3xHH", 1, port, port) + body),
        (selector & 15, body or b"\0"),
    )[kind]
    header = (C_HEAD if is_confirmed else U_HEAD)(sap=sap, **parties)
    return blocks_of(header / content, "rate_3_4" if is_confirmed else "rate_1_2")


def packet_seeds():
    _load_plugins()
    text = PAYLOADS[10110]
    applications = (run(0x43 * (at % 2), at, PAYLOADS.get(port, text)) for at, port in enumerate(sorted(UDP_PORTS)))
    protocols = (run(kind, number, bytes(24)) for kind in (1, 2) for number in (0, 1, 4, 6, 41, 43, 44, 47, 58, 60))
    grant, aloha = bytes.fromhex("b10000980000650007d1"), bytes.fromhex("99000900068407000000")
    others = run(4, 9, text), run(5, 18, text), run(6, 5, text), run(7, 0, aloha) + run(0x3F, 0, grant)
    return [*applications, *protocols, *others]


def store(data, _):
    """The records of a capture file, each with its CRC, through the pipeline into the UI's store and out again."""
    received, time = [], 0.0
    for pause, repeats, body in list(runs(data))[:MAX_BURSTS]:
        body = record.part(record.Part.TIME, bytes(8)) + body
        for _ in range(1 + repeats % 2):
            try:
                frame = record.unpack(record.HEADER.pack(record.MAGIC, 1, len(body), crc32(body)) + body).frame
            except record.RecordError:
                break
            frame.time = time = time + 0.03 * pause
            received.append(frame)
    capture = analyzer.open(FrameSource(name="", frames=iter(received)))
    history = History(capture, kept := FrameStore())
    kept.add(frames := to_every_output(capture))
    history.see(frames)
    assert len(frames) == len(received) and all(history.call(call.id) for call in capture.network.calls)
    for frame, again in zip(frames, kept.frames(0, len(kept)), strict=True):
        assert repr(again.tree()) == repr(frame.tree()) and Exporter().export(again, 0) == Exporter().export(frame, 0)
    found = selected(kept, Query(wanted := _filter()), len(kept))
    assert [frame.number for frame in found] == [frame.number for frame in frames if wanted.matches(frame)]


@cache
def _filter():
    return Filter(FILTER)


def store_seeds():
    """From the sample site: each kind of frame, with the three before it in its slot."""
    frames, seeds = list(analyzer.open(CHECKOUT / "captures/samples/site.pcapng")), {}
    for at, frame in enumerate(frames):
        if (kind := (frame.columns.name, bool(frame.short_lc))) not in seeds:
            before = [each for each in frames[: at + 1] if each.slot_key == frame.slot_key][-4:]
            seeds[kind] = b"".join(run(2, 0, record.pack(each, None)[record.HEADER.size :]) for each in before)
    return list(seeds.values())
