"""Each folder imports only those below it, and start-up pays only for what a run needs."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from helpers import CHECKOUT

FOLDERS = ["dissectors", "captures", "analyzer", "plugins", "tui"]  # lowest first
COPYLEFT_3 = {"sigmf", "okdmr"}  # licences that cannot be combined with Scapy's


def imports_of(path):
    """The full name of all that a module imports, and whether it did so relatively."""
    package = ".".join(("dmrscope", *path.relative_to(CHECKOUT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{module}.{alias.name}", node.level > 0) for alias in node.names)


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folder_keeps_the_import_rules(folder):
    higher = FOLDERS[FOLDERS.index(folder) + 1 :]
    imports = [(path, *found) for path in (CHECKOUT / folder).rglob("*.py") for found in imports_of(path)]
    assert imports
    for path, name, is_relative in imports:
        top, second, *_ = (*name.split("."), "")
        assert not (top == "dmrscope" and second in higher), f"{path} imports {name}, from a higher folder"
        assert is_relative or top != "dmrscope", f"{path} imports {name} by its full name"
        assert top not in COPYLEFT_3 and (top, second) != ("scapy", "all"), f"{path} imports {name}"


def test_reading_a_capture_file_loads_no_heavy_library():
    sample = CHECKOUT / "captures/samples/site.pcapng"
    command = [sys.executable, "-X", "importtime", "-m", "dmrscope", "decode", sample, "-c", "1"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "scapy.packet" in loaded
    assert not loaded & {"numba", "scipy", "lark", "rich", "textual", "soundfile", "pyshark"}
