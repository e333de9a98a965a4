"""The time of one pass over 20 MHz at 2.4 MS/s: the whole command, in real time, from an rtl_tcp server on loopback."""

import json
import multiprocessing
import select
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))
from ether import NARROW_RATE, NOISE_DBFS, downlink, tier3
from wideband import other_signal

from dmrscope.analyzer.simulate.bursts import over
from dmrscope.analyzer.simulate.modulator import noise

RATE, LOW, HIGH = 2_400_000, 450_000_000, 470_000_000
LOOP = 0.96  # seconds; the air repeats, so that any span is one inverse FFT away
TICK = 0.02
CASES = {"quiet": (4, 10), "a city": (100, 200), "crowded": (400, 400)}  # DMR carriers, and analogue ones


def on_the_air(dmr, analogue):
    """The spectrum of each carrier by its frequency, and the colour codes of those that are DMR."""
    random, length = np.random.default_rng(1), round(LOOP * NARROW_RATE)
    call = over(bytes.fromhex("0000000000650007d1"), 0.72)
    kinds = [tier3(1).iq, tier3(2, is_control=False).iq, downlink(3, slot_1=call).iq, downlink(4).iq]
    kinds.append(other_signal("fm", 2 * length, NARROW_RATE, 0))
    spectra, codes = {}, {}
    for at, freq in enumerate(random.choice(np.arange(LOW, HIGH, 12_500), dmr + analogue, replace=False).tolist()):
        kind = at % 4 if at < dmr else 4
        iq = kinds[kind][:length]
        iq = np.roll(iq * np.exp(-1j * np.angle(iq[-1] / iq[0]) * np.arange(length) / length), random.integers(length))
        spectra[freq] = np.fft.fft(iq, norm="forward") * 10 ** ((NOISE_DBFS + random.uniform(10, 35)) / 20)
        codes |= {freq: kind + 1} if at < dmr else {}
    return spectra, codes


def serve(listener, spectra):
    """Its crystal is exact, as a loop cannot have a clock error, and its gain is fixed."""
    size, length = round(LOOP * RATE), round(LOOP * NARROW_RATE)
    bins, count = np.fft.fftfreq(length, 1 / length).astype(int), round(TICK * RATE)
    floor = noise(size, RATE, 10 * np.log10(12_500 / 9600) - NOISE_DBFS, np.random.default_rng(2))

    def span(center):
        spectrum = np.zeros(size, np.complex64)
        for freq, own in spectra.items():
            if abs(freq - center) < 0.48 * RATE:
                spectrum[(bins + round((freq - center) * LOOP)) % size] += own
        iq = (np.fft.ifft(spectrum) * np.float32(size) + floor).astype(np.complex64)
        return np.clip(iq.view(np.float32) * 128 + 128, 0, 255).astype(np.uint8).tobytes()

    spans = {}
    while True:
        with listener.accept()[0] as link:
            link.sendall(b"RTL0" + struct.pack(">II", 5, 29))
            start, ticks, octets = time.monotonic(), 0, bytes([128]) * 2 * size
            try:
                while True:
                    if not select.select([link], [], [], max(0, start + ticks * TICK - time.monotonic()))[0]:
                        link.sendall(octets[2 * (ticks * count % size) :][: 2 * count])
                        ticks += 1
                        continue
                    command, value = struct.unpack(">BI", link.recv(5, socket.MSG_WAITALL))
                    if command == 1:
                        octets = spans[value] = spans.get(value) or span(value)
            except (OSError, struct.error):
                continue


def measure(title, dmr, analogue):
    spectra, codes = on_the_air(dmr, analogue)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = multiprocessing.get_context("fork").Process(target=serve, args=(listener, spectra), daemon=True)
        server.start()
        source = f"rtl_tcp://127.0.0.1:{listener.getsockname()[1]}"
        command = [sys.executable, "-m", "dmrscope", "scan", source, "--band", f"{LOW}-{HIGH}", "--gain", "20"]
        for _ in range(2):  # in the first, the server works its spans out
            started = time.perf_counter()
            done = subprocess.run([*command, "-T", "json"], capture_output=True, text=True, check=True)
            seconds = time.perf_counter() - started
        server.terminate()
    found = {row["freq"]: row["cc"] for row in map(json.loads, done.stdout.splitlines())}
    right = len(found.items() & codes.items())
    print(f"{title}, {dmr} DMR and {analogue} FM carriers of 10 to 35 dB: {seconds:.1f} s (target 30 s)")
    print(f"  {right} found, {len(found) - right} wrong")


if __name__ == "__main__":
    for title in sys.argv[1:] or CASES:
        measure(title, *CASES[title])
