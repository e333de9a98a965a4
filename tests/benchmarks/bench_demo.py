"""How soon the demo starts, and what its simulation costs."""

import subprocess
import sys
import time

from dmrscope.analyzer.simulate.busy import busy_repeaters
from dmrscope.analyzer.simulate.harbour import STORY_SECONDS, Harbour
from dmrscope.analyzer.simulate.iq import iq_source


def text_demo():
    """Seconds to its first line, and to its end."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "dmrscope", "demo"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as demo:
        assert demo.stdout.readline()
        first = time.perf_counter() - started
        demo.stdout.read()
    assert demo.returncode == 0
    return first, time.perf_counter() - started


def share_of_a_core(source):
    started = time.process_time()
    seconds = sum(len(block.samples) for block in source.blocks) / source.rate
    return (time.process_time() - started) / seconds


if __name__ == "__main__":
    first, whole = min(text_demo() for _ in range(3))
    print(f"demo as text: first line after {first:.2f} s (target 3 s); {STORY_SECONDS} s of air in {whole:.1f} s")
    print(f"simulating the demo's site in real time: {share_of_a_core(Harbour().iq_source()):.0%} of a core")
    busy = busy_repeaters([450_400_000 + 75_000 * at for at in range(16)], seconds=10)
    print(f"simulating 16 busy carriers at 2.4 MS/s: {share_of_a_core(iq_source(busy, 2.4e6, 451e6)):.0%} of a core")
