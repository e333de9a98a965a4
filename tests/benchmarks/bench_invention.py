"""Frames that should not be: out of an hour of noise, and wrong ones that pass at the worst signal levels."""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
import air

BURSTS = 1000
# Whether under RAS, Eb/N0, and trials. Wrong codewords are commonest where a quarter to a half of the frames pass.
LEVELS = [(False, -0.5, 30), (False, 0.25, 30), (True, 2.0, 30), (True, 2.75, 60)]


def minute_of_noise(minute):
    noise = air.modulator.noise(60 * air.RATE, air.RATE, 0, np.random.default_rng(minute))
    frames = air.receive(noise) + air.receive(air.discriminator(noise), "disc")
    return len(frames), len(air.passed(frames))


def trial(ras, level, seed):
    random = np.random.default_rng([seed, round(4 * level) + 100])
    sent = air.csbks(BURSTS, random, ras)
    passed = air.passed(air.receive(air.outbound(air.csbk_bursts(sent, ras=ras), level, random)))
    return len(passed), len(set(passed) - set(sent))


def main():
    with ProcessPoolExecutor() as pool:
        frames, passed = np.sum(list(pool.map(minute_of_noise, range(60))), axis=0)
        print(
            f"an hour of noise, as IQ and as audio: {frames} frames, {passed} of them good or ras (goal 0)", flush=True
        )
        for ras, level, trials in LEVELS:
            passed, wrong = np.sum(list(pool.map(trial, [ras] * trials, [level] * trials, range(trials))), axis=0)
            counts = f"{passed} of {trials * BURSTS} passed, {wrong} of them wrong"
            print(f"{'RAS' if ras else 'CRC'} at {level} dB: {counts} (goal under 1 in 10,000)", flush=True)


if __name__ == "__main__":
    main()
