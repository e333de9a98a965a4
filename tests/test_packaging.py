"""The wheel holds the whole product, and runs away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from helpers import CHECKOUT

FOLDERS = ("analyzer", "captures", "dissectors", "plugins", "tui")
LITTER = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "venv")


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, as building leaves files behind."""
    return shutil.copytree(CHECKOUT, tmp_path_factory.mktemp("source") / "checkout", ignore=LITTER)


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, source]
    done = subprocess.run(command, capture_output=True, text=True, cwd=folder)
    assert done.returncode == 0, done.stdout + done.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as archive:
        yield archive


def test_the_wheel_holds_every_module_and_data_file(source, wheel):
    files = [
        *source.glob("*.py"),
        source / "py.typed",
        *(path for name in FOLDERS for path in (source / name).rglob("*")),
    ]
    expected = {f"dmrscope/{path.relative_to(source).as_posix()}" for path in files if path.is_file()}
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_wheel_runs_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(site := tmp_path / "site")
    # Without `site`, no editable install can stand in for a module that the wheel lacks.
    libraries = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), *libraries])}

    def run(*arguments):
        command = [sys.executable, "-S", "-m", "dmrscope", *arguments]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, env=environment)
        assert done.returncode == 0, done.stderr
        return done.stdout

    assert "TV_GRANT" in run("decode", site / "dmrscope/captures/samples/site.pcapng", "-Y", "dmr.channel")
    assert all(command in run("--help") for command in ("calls", "decode", "demo", "fields", "simulate", "view"))
