"""What many tests need: the real data, and the real command line."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"


def shared(name):
    """A file of real data; the test is skipped where that is absent."""
    if not SHARED.is_dir():
        pytest.skip("../shared, which holds other people's recordings and vectors, is absent")
    return SHARED / name


def vectors(name):
    """The cases of a vector file, for `parametrize`."""
    if not SHARED.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip("../shared, which holds the real vectors, is absent"))]
    cases = map(json.loads, (SHARED / "vectors" / name).read_text().splitlines())
    return [pytest.param(case, id=case["id"]) for case in cases]


def dmrscope(*arguments, status=0, stdin=None, **options):
    """Run the command; its stdout and stderr are text."""
    command = [sys.executable, "-m", "dmrscope", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=300, **options)
    done.stdout, done.stderr = done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace")
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def decode(*arguments, **options):
    """The objects of `dmrscope decode -T json`."""
    return [json.loads(line) for line in dmrscope("decode", *arguments, "-T", "json", **options).stdout.splitlines()]
