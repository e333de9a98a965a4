"""Debian's own SoapyRTLSDR, SoapyAirspy and rtl_tcp, over mocks of the two USB libraries."""

import hashlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from radios import COUNT_MODULES

SUPPORT = Path(__file__).parent
DRIVERS = ("rtlsdr", "airspy")


@cache
def _built():
    """The variables under which SoapySDR finds these two modules and no other, and they find the mocks."""
    modules = [path for name in DRIVERS for path in Path("/usr/lib").glob(f"*/SoapySDR/modules0.8/lib{name}Support.so")]
    if len(modules) != len(DRIVERS) or not shutil.which("gcc") or not shutil.which("rtl_tcp"):
        pytest.skip("this needs gcc, rtl-sdr, soapysdr0.8-module-rtlsdr and soapysdr0.8-module-airspy")
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(SUPPORT.glob("mock_*.[ch]")))).hexdigest()
    folder = Path(tempfile.gettempdir(), f"dmrscope-mocks-{os.getuid()}-{digest[:16]}")
    folder.mkdir(mode=0o700, exist_ok=True)
    (folder / "modules").mkdir(exist_ok=True)
    for name, module in zip(DRIVERS, modules, strict=True):
        if not (library := folder / f"lib{name}.so.0").exists():
            draft = folder / f"{os.getpid()}.part"
            source = SUPPORT / f"mock_{name}.c"
            subprocess.run(["gcc", "-O3", "-ffast-math", "-c", "-fPIC", source, "-o", f"{draft}.o"], check=True)
            subprocess.run(["gcc", "-shared", f"{draft}.o", "-o", draft, "-lm", "-lpthread"], check=True)
            draft.with_suffix(".link").symlink_to(module)
            draft.with_suffix(".link").replace(folder / "modules" / module.name)
            draft.replace(library)
    variables = {"LD_LIBRARY_PATH": folder, "SOAPY_SDR_PLUGIN_PATH": folder / "modules", "SOAPY_SDR_ROOT": folder}
    variables = {name: str(value) for name, value in variables.items()}
    if int(subprocess.check_output([sys.executable, "-c", COUNT_MODULES], env=os.environ | variables)) != len(DRIVERS):
        pytest.skip("other SoapySDR modules would be loaded")
    return variables


class Call(NamedTuple):
    time: float  # seconds of samples so far
    name: str  # less the library's prefix
    value: int


class Dongle:
    """An RTL-SDR, and an Airspy as `soapy:driver=airspy`, for a process that is given `environment`.

    `samples` are the air around `center`, as they come at a gain of 20 dB; elsewhere is only noise, of `noise_dbfs`
    in 2.4 MHz. `ppm` is the crystal's error, in the tuner and the sample clock alike. The air stands still while
    nobody reads. With a `speed` above 1, a retuning shows later than a program would reckon.
    """

    source = "soapy:driver=rtlsdr"

    def __init__(self, folder, samples, rate, center, *, ppm=0.0, speed=1.0, noise_dbfs=-56.0, loops=True):
        self._folder = Path(tempfile.mkdtemp(prefix="dongle-", dir=folder))
        self.environment = os.environ | _built() | {"MOCK_RADIO": str(self._folder)}
        (self._folder / "settings").write_text(f"{ppm} {speed} {noise_dbfs} {loops:d}\n")
        (self._folder / "calls").touch()
        self.add(samples, rate, center)

    def add(self, samples, rate, center):
        """Another part of the air, up to 16."""
        name = f"{len(list(self._folder.iterdir()))}.cf32"
        np.asarray(samples, np.complex64).tofile(self._folder / name)
        with open(self._folder / "settings", "a") as settings:
            print(name, len(samples), rate, center, file=settings)
        return self

    def calls(self, name=None):
        lines = map(str.split, (self._folder / "calls").read_text().splitlines())
        return [Call(float(at), called, int(value)) for at, called, value in lines if name in (None, called)]

    def values(self, name):
        return [call.value for call in self.calls(name)]

    def fail(self, fault):
        """One of those that the mocks list."""
        (self._folder / fault).touch()

    def unplug(self):
        self.fail("unplugged")

    def plug(self):
        (self._folder / "unplugged").unlink()

    @contextmanager
    def rtl_tcp(self):
        """Gives the source's name, which serves a capture in this process too."""
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        command, quiet = ["rtl_tcp", "-a", "127.0.0.1", "-p", str(port)], subprocess.DEVNULL
        with subprocess.Popen(command, env=self.environment, stdout=quiet, stderr=quiet) as server:
            try:
                while f"0100007F:{port:04X} 00000000:0000 0A" not in Path("/proc/net/tcp").read_text():  # listening
                    assert server.poll() is None, "rtl_tcp has ended"
                    time.sleep(0.01)
                yield f"rtl_tcp://127.0.0.1:{port}"
            finally:
                server.kill()
