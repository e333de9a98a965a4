"""Captures that other programs rewrote, that are cut or damaged, and that are written in turns."""

import io
import os
import random
import struct

import pytest
from helpers import decode, dmrscope
from shark import columns, needs_tshark, run, write_capture

from dmrscope.captures.errors import InputError, UsageError
from dmrscope.captures.pcapng import PacketReader, Rotation, Writer, holds_frames, read_frames
from dmrscope.dissectors.frame import Frame

START = 1_767_225_600.0


def idle(count=20, freq=451_012_500, step=0.0300001):
    return [Frame(0.01 + step * at, "idle", burst=bytes([at + 1]) * 33, freq=freq) for at in range(count)]


def read(data):
    data = data if isinstance(data, bytes) else data.read_bytes()
    source = read_frames(PacketReader(io.BytesIO(data), "x"))
    return list(source.frames), source


@pytest.fixture
def capture(tmp_path):
    return write_capture(tmp_path / "a.pcapng", idle(), START)


def packets_of(path):
    return list(PacketReader(io.BytesIO(path.read_bytes()), "x"))


def as_pcap(packets, order, magic=0xA1B2C3D4, ticks=10**6, link_type=252):
    data = struct.pack(f"{order}IHH4I", magic, 2, 4, 0, 0, 65535, link_type)
    for time, _, packet, _ in packets:
        data += struct.pack(f"{order}4I", *divmod(round(time * ticks), ticks), len(packet), len(packet)) + packet
    return data


def as_pcapng(packets, order, resolution, ticks, offset=0):
    """With a network interface before ours, and a block of an unknown kind."""

    def block(kind, layout, *values, tail=b""):
        body = struct.pack(order + layout, *values) + tail + bytes(-len(tail) % 4)
        return struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)

    data = block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1) + block(1, "HHI", 1, 0, 0) + block(0xBAD, "I", 7)
    data += block(1, "HHIHHB3xHHq", 252, 0, 0, 9, 1, resolution, 14, 8, offset)
    for time, _, packet, _ in packets:
        stamp = divmod(round((time - offset) * ticks), 1 << 32)
        data += block(6, "5I", 1, *stamp, len(packet), len(packet), tail=packet)
    return data


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    "rewrite",
    [
        as_pcap,
        lambda packets, order: as_pcap(packets, order, 0xA1B23C4D, 10**9),
        lambda packets, order: as_pcapng(packets, order, 9, 10**9),
        lambda packets, order: as_pcapng(packets, order, 2, 100),
        lambda packets, order: as_pcapng(packets, order, 0x80 | 10, 1024, offset=1_000_000_000),
    ],
)
def test_any_container_gives_the_same_frames(capture, rewrite, order):
    frames, source = read(rewrite(packets_of(capture), order))
    assert (frames, source.start, source.warnings) == (idle(), START, [])


def test_each_section_has_its_own_byte_order_and_interfaces(capture):
    packets = packets_of(capture)
    assert read(as_pcapng(packets[:7], ">", 9, 10**9) + as_pcapng(packets[7:], "<", 6, 10**6))[0] == idle()


def test_a_network_capture_is_not_ours(capture):
    reader = PacketReader(io.BytesIO(as_pcap(packets_of(capture), "<", link_type=1)), "x")
    assert not holds_frames(reader)
    assert [packet.link_type for packet in reader] == [1] * 20


def test_foreign_packets_are_skipped_and_counted(capture):
    packets = packets_of(capture)
    packets.insert(3, packets[3]._replace(data=b"\0\x0c\0\4sip\0\0\0\0\0INVITE"))
    frames, source = read(as_pcap(packets, "<"))
    assert (frames, source.warnings) == (idle(), ["x: skipped 1 packet: not written by dmrscope"])


@pytest.fixture(params=["pcapng", "pcap"])
def either(request, capture):
    return capture.read_bytes() if request.param == "pcapng" else as_pcap(packets_of(capture), "<")


def test_a_cut_file_gives_all_that_is_whole(either):
    first = either.index(b"DMRs")
    size = either.index(b"DMRs", first + 1) - first
    for missing in range(1, 2 * size):
        frames, source = read(either[:-missing])
        assert frames == idle(20 - (missing + size - 1) // size)
        assert len(source.warnings) == (missing != size)


def test_a_cut_header_is_one_line(either):
    for length in range(24):
        with pytest.raises(InputError):
            read(either[:length])


def test_damage_costs_only_the_packets_that_it_touches(either):
    rng, bursts = random.Random(1), [frame.burst for frame in idle()]
    for _ in range(300):
        at, damage = rng.randrange(400, len(either) - 40), rng.choice((b"\xff" * 8, bytes(30), rng.randbytes(4)))
        frames, source = read(either[:at] + damage + either[at + len(damage) :])
        assert all(frame.burst in bursts and frame.freq == 451_012_500 for frame in frames)
        assert len(frames) >= 17
        assert source.warnings or len(frames) == 20
        # A damaged time stamp must not move the frames after it.
        assert [frame.time for frame in frames[:-1]] == pytest.approx(
            [idle()[frame.burst[0] - 1].time for frame in frames[:-1]], abs=1.1
        )


def test_the_command_keeps_what_a_cut_file_holds(capture):
    capture.write_bytes(capture.read_bytes()[:-30])
    done = dmrscope("decode", capture, "-T", "json")
    assert len(done.stdout.splitlines()) == 19
    assert "cut short" in done.stderr


@needs_tshark
class TestWiresharksTools:
    def edited(self, capture, *options, select=()):
        run(capture.parent, "editcap", *options, capture, capture.with_name("edited"), *select)
        return read(capture.with_name("edited"))

    def merged(self, *captures, options=()):
        run(captures[0].parent, "mergecap", *options, "-w", captures[0].with_name("merged"), *captures)
        return captures[0].with_name("merged")

    def test_times_are_absolute(self, capture):
        assert columns(capture.parent, capture, "frame.time_epoch")[0] == ["1767225600.010000000"]

    @pytest.mark.parametrize("form", ["pcap", "nsecpcap", "modpcap", "pcapng"])
    def test_rewritten(self, capture, form):
        frames, source = self.edited(capture, "-F", form)
        assert (frames, source.start) == (idle(), START)

    def test_cut(self, capture):
        assert self.edited(capture, "-r", "-a", "6:look", select=["5-9"])[0] == idle()[4:9]

    def test_moved_in_time(self, capture):
        frames, source = self.edited(capture, "-t", "3600.5")
        assert (frames, source.start) == (idle(), pytest.approx(START + 3600.5, abs=1e-5))

    def test_two_receivers_share_one_time_line(self, capture):
        later = write_capture(capture.with_name("b.pcapng"), idle(freq=452_000_000), START + 0.315)
        frames = decode(self.merged(later, capture, options=("-I", "none")))
        expected = [(frame.time, frame.freq) for frame in idle()]
        expected += [(frame.time + 0.315, frame.freq) for frame in idle(freq=452_000_000)]
        assert [frame["dmr.freq"] for frame in frames] == [freq for _, freq in sorted(expected)]
        assert [frame["frame.time"] for frame in frames] == pytest.approx(sorted(t for t, _ in expected), abs=2e-6)

    def test_appended_captures_go_on_in_time(self, tmp_path):
        capture = write_capture(tmp_path / "a.pcapng", idle(step=1))
        frames, source = read(self.merged(capture, capture, options=["-a"]))
        assert [frame.time for frame in frames[20:]] == pytest.approx([19.01 + at for at in range(20)])
        assert "backwards" in source.warnings[0]


def test_what_was_written_can_be_read_from_a_pipe_that_stays_open():
    readable, writable = os.pipe()
    with open(readable, "rb") as source, open(writable, "wb") as sink:
        Writer(sink).write(idle(3))
        frames = read_frames(PacketReader(source, "-")).frames
        assert [next(frames) for _ in range(3)] == idle(3)


def test_a_file_that_is_never_closed_is_whole(tmp_path):
    with Writer(tmp_path / "live.pcapng") as writer:
        writer.write(idle(3))
        assert read(tmp_path / "live.pcapng")[0] == idle(3)


def test_a_target_that_cannot_be_written_is_one_line(tmp_path):
    with pytest.raises(InputError, match=r"x\.pcapng: cannot be written"):
        Writer(tmp_path / "missing" / "x.pcapng")


def rotated(tmp_path, *conditions):
    write_capture(tmp_path / "site.pcapng", idle(step=1), START, rotation=Rotation.parse(conditions))
    return sorted(tmp_path.iterdir())


@pytest.mark.parametrize(("condition", "sizes"), [("duration:7.5", [8, 7, 5]), ("packets:9", [9, 9, 2])])
def test_rotation_loses_nothing(tmp_path, condition, sizes):
    files = [read(path)[0] for path in rotated(tmp_path, condition)]
    assert [len(frames) for frames in files] == sizes
    assert [frame for frames in files for frame in frames] == idle(step=1)


def test_rotation_by_size_keeps_the_latest_files(tmp_path):
    paths = rotated(tmp_path, "filesize:1", "files:2")
    assert len(paths) == 2
    assert all(path.stat().st_size <= 1000 for path in paths) and paths[0].stat().st_size > 800
    assert not paths[0].name.startswith("site_00001_") and paths[0].match("site_0000?_20" + "?" * 12 + ".pcapng")
    assert read(paths[1])[0][-1] == idle(step=1)[-1]


def test_rotation_overwrites_no_file(tmp_path):
    (first,) = rotated(tmp_path, "packets:20")
    assert len(rotated(tmp_path, "packets:10")) == 3
    assert read(first)[0] == idle(step=1)


@pytest.mark.parametrize("condition", ["files:3", "filesize", "duration:0", "size:3", "filesize:-1", "duration:nan"])
def test_a_wrong_rotation_is_refused(condition):
    with pytest.raises(UsageError, match="-b"):
        Rotation.parse([condition])
