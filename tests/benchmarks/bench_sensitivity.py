"""The Eb/N0 at which 90 % of distinct CSBKs come out right, by both paths; `--plot FILE` draws the curves.

Each trial is a new signal of 100 bursts, with an unknown frequency and clock, so acquisition is in the figure.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
import air
from helpers import SHARED

TRIALS, BURSTS = 8, 100
# By case: the levels tried, and the goal.
CASES = {
    "white noise": (np.arange(-1, 7.1, 1), 4),
    "deviation +8 %": (np.arange(-1, 7.1, 1), 4),
    "deviation -8 %": (np.arange(-1, 8.1, 1), 5),
    "discriminator audio": (np.arange(1, 9.1, 1), 6),
    "Rayleigh, 20 Hz": (np.arange(2, 16.1, 2), 13),
    "lone inbound bursts": (np.arange(0, 9.1, 1), 8),
    "RAS": (np.arange(1, 8.1, 1), None),
}
PATHS = {"deviation +8 %": air.Path(1.08), "deviation -8 %": air.Path(0.92), "Rayleigh, 20 Hz": air.Path(doppler_hz=20)}
REAL_LEVELS, VOICE_LEVELS = np.arange(0, 8.1, 1), np.arange(3, 12.1, 1)


def csbk_shares(case, level):
    """Of the CSBKs sent, those that come out right: by the whole receiver, and by its discriminator alone."""
    right = np.zeros(2)
    for trial in range(TRIALS):
        random = np.random.default_rng([trial, round(10 * level) + 100])
        sent, kind = air.csbks(BURSTS, random, ras=case == "RAS"), "disc" if case == "discriminator audio" else "iq"
        if case == "lone inbound bursts":
            samples = air.lone(air.csbk_bursts(sent, "ms"), level, random)
        else:
            samples = air.outbound(air.csbk_bursts(sent, ras=case == "RAS"), level, random, PATHS.get(case, air.Path()))
        samples = air.discriminator(samples) if kind == "disc" else samples
        right += [len(set(air.passed(air.receive(samples, kind, thorough=t))) & set(sent)) for t in (True, False)]
    return right / (TRIALS * BURSTS)


def real_shares(name, level):
    """Of the clean recording's frames, those that come out the same with noise added."""

    def protected(frames):
        # Of voice, the 24 bits in each vocoder frame that have FEC.
        return {
            (round(frame.time / 0.03 - phase), frame.payload[:3] + frame.payload[7:10] + frame.payload[14:17])
            if frame.type == "voice"
            else (round(frame.time / 0.03 - phase), frame.payload, frame.check)
            for frame in frames
        }

    clean = air.receive(air.real_iq(name))
    phase, right = clean[0].time / 0.03, np.zeros(2)
    for trial in range(TRIALS):
        samples = air.real_iq(name, level, np.random.default_rng([trial, round(level)]))
        right += [len(protected(air.receive(samples, thorough=t)) & protected(clean)) for t in (True, False)]
    return right / (TRIALS * len(clean))


def voice_error_rates(_, level):
    """Before the vocoder's FEC. Half the bits of a burst that was missed count as wrong."""
    random = np.random.default_rng(round(level))
    sent = air.voice_bursts(100, random)
    interleaved = [burst for pair in zip(sent[:300], sent[300:], strict=True) for burst in pair]
    clean = air.modulator.modulate(air.modulator.outbound_symbols(interleaved), air.RATE)
    samples = air.modulator.shift(clean, air.RATE, 1000) + air.modulator.noise(len(clean), air.RATE, level, random)
    voice_bits, rates = (1 << 264) - 1 ^ (1 << 48) - 1 << 108, []
    for thorough in (True, False):
        heard = {round(frame.time / 0.03): frame.burst for frame in air.receive(samples, thorough=thorough)}
        wrong = [
            ((int.from_bytes(heard[at]) ^ int.from_bytes(burst)) & voice_bits).bit_count() if at in heard else 108
            for at, burst in enumerate(interleaved)
        ]
        rates.append(np.mean(wrong) / 216)
    return np.array(rates)


def crossing(levels, values, goal):
    """Where a rising curve first reaches the goal."""
    values = np.maximum.accumulate(values)
    return f"{np.interp(goal, values, levels):.1f} dB" if values[0] < goal <= values[-1] else "out of range"


def plot(file, shares, voice):
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, 3, figsize=(14, 4.4), layout="constrained")
    for name, (levels, curves) in shares.items():
        panel = panels[0] if name in CASES else panels[1]
        [line] = panel.plot(levels, 100 * curves[:, 0], marker=".", label=name)
        panel.plot(levels, 100 * curves[:, 1], ":", color=line.get_color())
    panels[2].semilogy(VOICE_LEVELS, voice[:, 0], marker=".", label="whole receiver")
    panels[2].semilogy(VOICE_LEVELS, voice[:, 1], "C0:", label="discriminator alone")
    titles = "Simulated CSBKs right, %", "Real recordings with noise added, frames right, %", "Voice bit error rate"
    for panel, title in zip(panels, titles, strict=True):
        panel.set(title=title, xlabel="Eb/N0, dB")
        panel.grid(alpha=0.3)
        panel.legend()
    figure.suptitle("Solid: the whole receiver. Dotted: its discriminator path alone.", fontsize=10)
    figure.savefig(file, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE")
    arguments, shares = parser.parse_args(), {}
    real = ["tier3-control", "simplex-call"] if SHARED.is_dir() else []
    with ProcessPoolExecutor() as pool:

        def curves(measure, name, levels):
            return np.array(list(pool.map(measure, [name] * len(levels), levels)))

        for name in [*CASES, *real]:
            levels, goal = CASES.get(name, (REAL_LEVELS, None))
            shares[name] = levels, curves(csbk_shares if name in CASES else real_shares, name, levels)
            whole, simple = (crossing(levels, curve, 0.9) for curve in shares[name][1].T)
            print(f"{name:22} {whole:>8}   discriminator alone {simple}" + (f"   (goal {goal} dB)" if goal else ""))
        voice = curves(voice_error_rates, "voice", VOICE_LEVELS)
    whole, simple = (crossing(VOICE_LEVELS, -np.log10(curve + 1e-9), 2) for curve in voice.T)
    print(f"{'voice, 1 % of bits':22} {whole:>8}   discriminator alone {simple}")
    print(
        "voice bit error rate:",
        *(f"{rate:.2%} at {level:g} dB;" for level, (rate, _) in zip(VOICE_LEVELS, voice, strict=True)),
    )
    if arguments.plot:
        plot(arguments.plot, shares, voice)


if __name__ == "__main__":
    main()
