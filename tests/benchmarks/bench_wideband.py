"""Wideband speed and memory: whole process, warm cache, writing pcapng."""

import tempfile
from pathlib import Path

from measure import dmrscope_cost

from dmrscope import analyzer
from dmrscope.analyzer.simulate.busy import busy_repeaters
from dmrscope.analyzer.simulate.iq import iq_source
from dmrscope.captures.live.recorder import Recorder

CENTER = 451_000_000
LOOP_SECONDS = 3  # simulated once and repeated, which is far quicker than simulating it all
CASES = [("2.4 MS/s cu8", 2.4e6, "cu8", 16, 60, 6), ("10 MS/s cs16", 10e6, "cs16", 40, 30, 2)]


def make(folder, rate, sample_type, carriers):
    spacing = 12_500 * int(0.8 * rate / carriers / 12_500)
    frequencies = [CENTER + spacing * (at - carriers // 2) + 12_500 * (at % 3) for at in range(carriers)]
    source = iq_source(busy_repeaters(frequencies, LOOP_SECONDS), rate, CENTER, offset_hz=1700)
    recorder = Recorder(source, folder / "site", sample_type)
    for _ in recorder.saving(source.blocks):
        pass
    return recorder.files


def measure(folder, title, rate, sample_type, carriers, seconds, target):
    data, meta = make(folder, rate, sample_type, carriers)
    loop, costs = data.read_bytes(), []
    for length in (seconds // 10, seconds):
        with data.open("wb") as file:
            file.writelines([loop] * (length // LOOP_SECONDS))
        costs.append(dmrscope_cost("decode", meta, "-w", folder / "site.pcapng", runs=2))
    short, cost = costs
    frames = [frame for frame in analyzer.open(folder / "site.pcapng") if frame.trusted]
    print(f"{title}, {carriers} busy carriers, {seconds} s:")
    print(f"  {seconds / cost.wall:.1f} x real time (target {target} x); {cost.user + cost.system:.1f} s of CPU")
    print(f"  {cost.megabytes:.0f} MB (target under 1000 MB); a tenth of the input takes {short.megabytes:.0f} MB")
    share = len(frames) / (carriers * seconds / 0.03)
    print(f"  {len({frame.freq for frame in frames})} carriers found, {share:.1%} of all slots decoded")


if __name__ == "__main__":
    for case in CASES:
        with tempfile.TemporaryDirectory() as name:
            measure(Path(name), *case)
