"""How weak a selective call may be, and whether a wrong one is ever marked good. The target for that is never."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "support"))

from dsc_air import ROUTINE, noise, phase_modulated, tones

from dmrscope.plugins.marine.receiver import DscReceiver

TRIALS = 100


def outcome(kind, rate, samples):
    receiver = DscReceiver(kind, rate, 0.0)
    frames = receiver.feed(samples.astype(np.complex64 if kind == "iq" else np.float32)) + receiver.finish()
    good = [list(frame.payload) for frame in frames if frame.check == "good"]
    return "right" if good == [ROUTINE] else "wrong" if good else "failed" if frames else "missed"


def main():
    print(f"of {TRIALS} calls{'right':>33} {'failed':>7} {'missed':>7} {'wrong':>7}")
    for kind, rate, name, levels in (
        ("disc", 8000, "audio, Eb/N0", range(5, 10)),
        ("iq", 19_200, "IQ, C/N", range(-1, 6)),
    ):
        for level in levels:
            outcomes = Counter()
            for trial in range(TRIALS):
                audio = tones(ROUTINE, rate, before=0.3 + trial / 1009)
                signal, power = (
                    (audio, rate / 4800) if kind == "disc" else (phase_modulated(audio, rate), rate / 12_500)
                )
                added = np.sqrt(power / 10 ** (level / 10)) * noise(len(audio), 1000 * (level + 10) + trial, kind)
                outcomes[outcome(kind, rate, signal + added)] += 1
            counts = (f"{outcomes[each]:7}" for each in ("right", "failed", "missed", "wrong"))
            print(f"{f'{name} {level} dB':37}", *counts, flush=True)


if __name__ == "__main__":
    main()
