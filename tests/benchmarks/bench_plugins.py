"""What the bundled plugins add to start-up and to decoding. The target is 10 % or less."""

import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import cost_of

from dmrscope.analyzer.simulate.busy import busy_repeaters
from dmrscope.analyzer.simulate.iq import iq_source

TARGET = 0.10
ROUNDS = 5
FREQ, RATE = 451_000_000, 48_000


def write_audio(path, seconds):
    """One minute of a repeater with a call in one slot, as a discriminator gives it, over and over."""
    air = busy_repeaters([FREQ], min(seconds, 60), slots=(1,))
    iq = np.concatenate([block.samples for block in iq_source(air, RATE, FREQ).blocks])
    audio = (np.angle(iq[1:] * iq[:-1].conj()) * 10_000).astype("<i2")
    path.write_bytes(np.append(audio, audio[-1]).tobytes() * max(seconds // 60, 1))
    return path


def seconds_with_and_without(*arguments):
    """The least processor time of each. The runs take turns, so that other load falls on both alike."""
    times = {"": [], "bundled": []}
    for _ in range(ROUNDS):
        for skipped, taken in times.items():
            os.environ["DMRSCOPE_SKIP_PLUGINS"] = skipped
            cost = cost_of(sys.executable, "-m", "dmrscope", *arguments)
            taken.append(cost.user + cost.system)
    return map(min, times.values())


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        short, long = write_audio(folder / "short.dis", 1), write_audio(folder / "long.dis", 600)
        cost_of(sys.executable, "-m", "dmrscope", "decode", short, "-w", folder / "short.pcapng")
        cases = {
            "start-up: 1 s of audio": ("decode", short),
            "start-up: 1 s of pcapng, which needs no numba": ("decode", folder / "short.pcapng"),
            "decoding: 10 min of audio to pcapng": ("decode", long, "-w", folder / "long.pcapng"),
            "decoding: 10 min of pcapng to JSON": ("decode", folder / "long.pcapng", "-T", "json"),
        }
        print(f"{'processor time':48} {'with':>7} {'without':>8} {'added':>7}  target")
        for case, arguments in cases.items():
            loaded, bare = seconds_with_and_without(*arguments)
            print(f"{case:48} {loaded:6.2f}s {bare:7.2f}s {loaded / bare - 1:7.1%}  {TARGET:.0%}", flush=True)


if __name__ == "__main__":
    main()
