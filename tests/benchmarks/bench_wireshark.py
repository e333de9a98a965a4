"""What it costs to write a capture, to read it back, and to open it in tshark."""

import os
import sys
import tempfile
import time
from dataclasses import replace
from itertools import count, islice
from pathlib import Path

from measure import cost_of

from dmrscope import analyzer
from dmrscope.analyzer.simulate.harbour import Harbour
from dmrscope.captures.pcapng import PacketReader, Writer, read_frames
from dmrscope.dissectors.frame import Signal

FRAMES = 100_000
SIGNAL = Signal(-30.0, 20.0, 15.0, 1944.0, 0.02)


def site():
    """The simulated site's story, with its analysis, over and over."""
    story = list(analyzer.open(Harbour(20.4).burst_source()))
    repeats = (replace(frame, time=frame.time + 21 * turn, signal=SIGNAL) for turn in count() for frame in story)
    return list(islice(repeats, FRAMES))


def microseconds_each(job):
    started = time.process_time()
    job()
    return 1e6 * (time.process_time() - started) / FRAMES


def main(folder):
    frames, path = site(), folder / "site.pcapng"
    with Writer(path, 1.7e9) as writer:
        print(f"writing: {microseconds_each(lambda: writer.write(frames)):.1f} µs a frame")
    routine = [frame for frame in frames if frame.type in ("idle", "voice")]
    with Writer(folder / "routine.pcapng", 1.7e9) as writer:
        each = microseconds_each(lambda: writer.write(routine)) * FRAMES / len(routine)
        print(f"writing idle and voice: {each:.1f} µs a frame (target: about 10)")
    with path.open("rb") as file:
        read = read_frames(PacketReader(file, path.name)).frames
        print(f"reading: {microseconds_each(lambda: sum(1 for _ in read)):.1f} µs a frame")
    print(f"size: {path.stat().st_size / FRAMES:.0f} bytes a frame")

    os.environ |= {"HOME": str(folder), "WIRESHARK_CONFIG_DIR": str(folder / "wireshark")}
    cost_of(sys.executable, "-m", "dmrscope", "wireshark", "install")
    for title, *options in (
        ("the packet list",),
        ("a filter", "-Y", "dmr.csbk.opcode == 0x31 || dmr.addr == 2001"),
        ("every frame's whole tree", "-T", "fields", "-e", "dmr.src"),
    ):
        cost = cost_of("tshark", "-n", "-r", path, *options)
        seconds = f"{cost.wall:.1f} s, {cost.user + cost.system:.1f} s of CPU"
        print(f"tshark, {FRAMES:,} frames, {title}: {seconds}, {cost.megabytes:.0f} MB (target: 30 s)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
