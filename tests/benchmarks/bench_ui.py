"""The terminal UI with 1,000,000 frames, and live at 16 busy carriers.

It runs the real command on a pseudo-terminal of 160 x 50, and times each key until the answer is on the screen.
Loading takes minutes; give a smaller number of frames as the argument for a quick run.
"""

import atexit
import codecs
import fcntl
import os
import pty
import re
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import threading
import time
from pathlib import Path

import numpy as np

from dmrscope import analyzer
from dmrscope.analyzer.simulate.busy import busy_repeaters
from dmrscope.analyzer.simulate.harbour import STORY_SECONDS, Harbour
from dmrscope.analyzer.simulate.iq import iq_source
from dmrscope.captures.pcapng import Writer

FRAMES = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
RATE, CENTER, LIVE_SECONDS = 2_400_000, 451_000_000, 20
ESCAPE = re.compile(r"\x1b\[[0-9;?<>=$]*[ -/]*[@-~]")
UP, DOWN, PAGE_DOWN, HOME, END, ESC = "\x1b[A", "\x1b[B", "\x1b[6~", "\x1b[H", "\x1b[F", "\x1b"


class Terminal:
    def __init__(self, folder, *arguments, stdin=None):
        self.keyboard, screen = pty.openpty()
        fcntl.ioctl(screen, termios.TIOCSWINSZ, struct.pack("4H", 50, 160, 0, 0))
        command = [sys.executable, "-m", "dmrscope", "view", *map(str, arguments)]
        environment = os.environ | {"TERM": "xterm-256color", "XDG_STATE_HOME": folder, "COLUMNS": "160", "LINES": "50"}
        self.process = subprocess.Popen(command, stdin=stdin or screen, stdout=screen, stderr=screen, env=environment)
        atexit.register(self.process.kill)
        os.close(screen)
        self.output, self.changed = "", threading.Condition()
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while data := os.read(self.keyboard, 1 << 20):
                with self.changed:
                    self.output = self.output[-200_000:] + decoder.decode(data)
                    self.changed.notify()
        except OSError:
            pass

    def press(self, keys, answer, patience=30):
        """Seconds until `answer`, a regular expression, is drawn. The match is left in `found`."""
        with self.changed:
            self.output, started = "", time.perf_counter()
            os.write(self.keyboard, keys.encode())
            self.found = self.changed.wait_for(lambda: re.search(answer, ESCAPE.sub("", self.output)), patience)
            assert self.found, f"no {answer!r} after {keys!r}, but {ESCAPE.sub('', self.output)[-2000:]}"
        seconds = time.perf_counter() - started
        time.sleep(0.15)
        return seconds

    def quit(self):
        """Gives the peak memory in MB."""
        os.write(self.keyboard, b"qy")
        return os.wait4(self.process.pid, 0)[2].ru_maxrss / 1024


def write_capture(path):
    """The simulated site's story, over and over."""
    story = list(analyzer.open(Harbour().burst_source()))
    with Writer(path) as writer:
        for written in range(0, FRAMES, len(story)):
            writer.write(story[: FRAMES - written])
            for frame in story:
                frame.time += STORY_SECONDS


def report(what, seconds, target):
    median, worst = 1000 * statistics.median(seconds), 1000 * max(seconds)
    print(f"{what:44} median {median:5.0f} ms, worst {worst:5.0f} ms   (target {target} ms)")


def step_down(terminal, count):
    terminal.press(HOME, "Frame 1─")
    return [terminal.press(DOWN, f"Frame {number}─") for number in range(2, count + 2)]


def large_capture(folder):
    write_capture(path := Path(folder, "large.pcapng"))
    started, terminal = time.perf_counter(), Terminal(folder, path)
    terminal.press("", "Frame 1─")
    terminal.press(DOWN, "Frame 2─")
    report("a key while loading", step_down(terminal, 15), 100)
    terminal.press("", f"{FRAMES:,} frames", patience=900)
    print(f"{FRAMES:,} frames loaded in {time.perf_counter() - started:.0f} s")

    seconds = step_down(terminal, 10)
    seconds += [terminal.press(PAGE_DOWN, r"Frame \d+─") for _ in range(5)] + [terminal.press(END, f"Frame {FRAMES}─")]
    report("a key in the packet list", seconds, 100)
    tabs = {"2": "Outcome", "3": "Timeline", "4": "Last heard", "5": "message", "6": "finding", "7": "Bursts"}
    report("a change of tab", [terminal.press(*step) for step in (*tabs.items(), ("1", "Filter"))], 100)

    last_call = terminal.press("2" + END, r"Call (\d{3,}) ·") and terminal.found[1]
    terminal.press("1" + HOME, "Frame 1─")
    for text, answer in (
        ("dmr.addr == 3002", "Tug|3002"),
        ('dmr.pdu == "TV_GRANT" && dmr.freq == 451.0125M', "TV_GRANT"),
        (f"dmr.call == {last_call}", rf" {last_call}  \w"),
        (f"frame.number > {FRAMES - 100}", f"{FRAMES - 99} "),
        ("dmr.src == 9", "Nothing matches"),
    ):
        terminal.press("/" + text, re.escape(text))
        report(
            f"filter {text[:36]}", [terminal.press("\r", rf"(?s)\A(?=.*(?:{answer}))(?=.*(?: of |filtering))")], 1000
        )
        terminal.press(ESC, f"{FRAMES:,} frames")
        terminal.press(DOWN + HOME, "Frame 1─")

    terminal.press("/dmr.burst\r", "filtering")
    report("a key while a slow filter runs", [terminal.press(DOWN, f"Frame {n}─") for n in range(2, 12)], 100)
    report("cancelling it (Esc itself waits 100 ms)", [terminal.press(ESC, f"{FRAMES:,} frames")], 200)
    print(f"peak memory {terminal.quit():.0f} MB   (target 600 MB)")


def live(folder):
    air = busy_repeaters([CENTER + 12_500 * (9 * at - 70) for at in range(16)], seconds=3.6)
    samples = np.concatenate([block.samples for block in iq_source(air, RATE, CENTER).blocks])
    tenths = np.array_split((samples.view(np.float32) * 32767).clip(-32767, 32767).astype("<i2").view("<i4"), 36)
    list(analyzer.open(iq_source(busy_repeaters([CENTER + 25_000], 0.5), RATE, CENTER)))  # compiles the kernels
    options = ("--format", "cs16", "--rate", RATE, "--center", CENTER)
    terminal, sent = Terminal(folder, "-", *options, stdin=subprocess.PIPE), [0]

    def transmit():
        started = time.perf_counter()
        for tenth in range(10 * LIVE_SECONDS):
            time.sleep(max(0, started + tenth / 10 - time.perf_counter()))
            terminal.process.stdin.write(tenths[tenth % len(tenths)].tobytes())
            sent[0] = (tenth + 1) / 10

    (radio := threading.Thread(target=transmit)).start()
    terminal.press("", r"Frame \d+─")
    report("a key, live at 16 carriers", step_down(terminal, 15), 100)
    for key, answer in ("3", "Timeline"), ("7", "Spectrum"), ("1" + END, "Filter"):
        terminal.press(key, answer)
        time.sleep(3)
    radio.join()
    terminal.press("tt", r"LIVE 0:(\d\d) +(.*?lost)")
    print(
        f"live: decoded {int(terminal.found[1])} s of the {sent[0]:.0f} s sent; {terminal.found[2]}   (target 0 lost)"
    )
    terminal.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        large_capture(scratch)
        live(scratch)
