"""Stand-ins for the vocoder and the loudspeaker, and talkers for them."""

import os
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from vendor_air import packed

from dmrscope.analyzer.simulate.bursts import over


def talk(src=2001, dst=101, encrypted=False, seconds=0.72, emergency=False, private=False):
    options = 0x80 * emergency + 0x40 * encrypted
    return over(packed((3 * private, 8), (0, 8), (options, 8), (dst, 24), (src, 24)), seconds)


def stand_in_vocoder(monkeypatch):
    """Gives the list of the frames that it has been given. Each becomes 160 samples of 1."""
    given = []
    vocoder = SimpleNamespace(decode_bits_with_status=lambda bits, _: given.append(bits) or np.ones(160, np.int16))
    rates = SimpleNamespace(HALF_RATE_2450X2450=None)
    module = SimpleNamespace(Vocoder=lambda rate: vocoder, Rate=rates, FrameStatus=int)
    monkeypatch.setitem(sys.modules, "blip25_vocoder", module)
    return given


def install_players(monkeypatch, folder, **scripts):
    """These shell commands are the only programs that play sound."""
    if os.name == "nt":
        pytest.skip("the stand-ins are shell scripts")
    (folder := folder / "bin").mkdir()
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\nPATH='{os.environ['PATH']}'\n{script}\n")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))


def bursts_in(file):
    """How many bursts of the stand-in's sound a player has written there."""
    return file.read_bytes().count(1) // 480 if file.exists() else 0
