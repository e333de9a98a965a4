"""Stand-ins for radios: a SoapySDR driver that plays a file, and an rtl_tcp server on loopback."""

import hashlib
import os
import select
import shutil
import socket
import struct
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import pytest

DRIVER = Path(__file__).with_name("file_radio.cpp")
COUNT_MODULES = """
import ctypes
count = ctypes.c_size_t()
ctypes.CDLL("libSoapySDR.so.0.8").SoapySDR_listModules(ctypes.byref(count))
print(count.value)
"""


def soapy_environment():
    """What makes the real library load our driver and no other, so that no test looks for radios on a network."""
    if not shutil.which("g++") or not Path("/usr/include/SoapySDR").is_dir():
        pytest.skip("the test driver needs g++ and libsoapysdr-dev")
    digest = hashlib.sha256(DRIVER.read_bytes()).hexdigest()[:16]
    folder = Path(tempfile.gettempdir(), f"dmrscope-driver-{os.getuid()}-{digest}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if not (module := folder / "file_radio.so").exists():
        draft = folder / f"{os.getpid()}.part"
        subprocess.run(["g++", "-O2", "-ffast-math", "-c", "-fPIC", DRIVER, "-o", f"{draft}.o"], check=True)
        subprocess.run(["g++", "-shared", f"{draft}.o", "-o", draft, "-lSoapySDR"], check=True)
        draft.replace(module)
    variables = {"SOAPY_SDR_PLUGIN_PATH": str(folder), "SOAPY_SDR_ROOT": str(folder)}
    if subprocess.check_output([sys.executable, "-c", COUNT_MODULES], env=os.environ | variables).strip() != b"1":
        pytest.skip("other SoapySDR modules would be loaded")
    return variables


@pytest.fixture(scope="module")
def soapy():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in soapy_environment().items():
            patch.setenv(name, value)
        yield


def read_until(capture, is_enough):
    frames, deadline = [], time.monotonic() + 120
    for batch in capture.batches():
        frames += batch
        assert time.monotonic() < deadline
        if is_enough(frames):
            capture.stop()
    return frames


def read_seconds(capture, seconds):
    return read_until(capture, lambda _: capture.status.time >= seconds)


def soapy_source(file, rate, center, **arguments):
    """The file is of cf32, recorded at this rate and centre."""
    arguments = {"driver": "file", "file": file, "rate": rate, "center": center, **arguments}
    return "soapy:" + ",".join(f"{name}={value}" for name, value in arguments.items())


def as_cu8(samples):
    return np.clip(samples.view(np.float32) * 128 + 128, 0, 255).astype(np.uint8).tobytes()


class RtlTcpServer:
    """Plays `samples` to one client after another, from where the last one left off, and then stays silent.

    It hangs up once at each of the times in `hang_up_at`. With `real_time` it plays in a loop, and obeys retuning.
    """

    def __init__(self, samples, rate, center, *, hang_up_at=(), real_time=False, greeting=b"RTL0\0\0\0\5\0\0\0\x1d"):
        self.commands = []
        self._samples, self._rate, self._center, self._tuned = samples, rate, center, center
        self._hang_ups, self._real_time, self._greeting = sorted(hang_up_at), real_time, greeting
        self._at, self._closing = 0, False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.source = f"rtl_tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        self._listener.close()

    def _serve(self):
        while not self._closing:
            if select.select([self._listener], [], [], 0.05)[0]:
                with self._listener.accept()[0] as client:
                    try:
                        self._play(client)
                    except OSError:
                        continue

    def _play(self, client):
        client.sendall(self._greeting)
        began = time.monotonic() - self._at / self._rate
        while not self._closing:
            places = self._at + np.arange(round(self._rate / 50))
            places = places if self._real_time else places[places < len(self._samples)]
            wait = began + places[-1] / self._rate - time.monotonic() if self._real_time else 0.05 * (not len(places))
            if select.select([client], [], [], max(0, wait))[0]:
                if len(command := client.recv(5, socket.MSG_WAITALL)) < 5:
                    return
                self._obey(*struct.unpack(">Bi", command))
                continue
            if self._hang_ups and self._at >= self._hang_ups[0] * self._rate:
                self._hang_ups.pop(0)
                client.shutdown(socket.SHUT_WR)  # a close with unread commands would discard what is on its way
                while client.recv(100):
                    pass
                return
            samples = self._samples[places % len(self._samples)]
            if self._tuned != self._center:
                turns = (self._center - self._tuned) / self._rate * places
                samples = (samples * np.exp(2j * np.pi * turns)).astype(np.complex64)
            data = as_cu8(samples)
            client.sendall(data[:1])  # TCP may split a sample
            client.sendall(data[1:])
            self._at += len(places)

    def _obey(self, command, value):
        self.commands.append((command, value))
        if command == 1 and self._real_time:
            self._tuned = value
