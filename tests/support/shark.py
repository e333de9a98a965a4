"""Runs Wireshark's programs in a home of their own, so that they neither read nor change the user's."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from dmrscope.captures.pcapng import Writer

needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def environment(home):
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("WIRESHARK_", "XDG_CONFIG"))}
    # The caches stay where they are, so that no kernel is compiled again.
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return kept | {"HOME": str(home), "XDG_CACHE_HOME": cache, "LC_ALL": "C.UTF-8"}


def run(home, *command, stdin=None):
    done = subprocess.run(list(map(str, command)), env=environment(home), input=stdin, capture_output=True, timeout=300)
    complaints = done.stderr.decode(errors="replace")
    assert done.returncode == 0, complaints
    assert "Lua" not in complaints and "Dissector bug" not in complaints, complaints
    return done.stdout.decode(errors="replace")


def tshark(home, *arguments, **options):
    return run(home, "tshark", "-n", *arguments, **options)


def columns(home, path, *keys, where=""):
    """A row of texts for each packet."""
    text = tshark(home, "-r", path, "-Y", where, "-T", "fields", *(f"-e{key}" for key in keys))
    return [line.split("\t") for line in text.split("\n")[:-1]]


def trees(home, path):
    return ElementTree.fromstring(tshark(home, "-r", path, "-T", "pdml")).findall("packet")


def write_capture(path, frames, start=None, **options):
    with Writer(path, start, **options) as writer:
        writer.write(frames)
    return path
