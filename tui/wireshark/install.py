"""Puts our files into Wireshark's folders, and takes them out. Each step tells what it did."""

import os
import shlex
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...captures.output import Outputs
from . import colours, profile
from .folders import Folders, default_colours
from .generate import dissector

DISSECTOR, COLOURS, PREFERENCES = "dmrscope.lua", "colorfilters", "preferences"
EXTCAP, WINDOWS_EXTCAP = "dmrscope", "dmrscope.bat"


def install(folders: Folders, plugins: Sequence[str] = (), platform: str = sys.platform) -> Iterator[str]:
    yield f"Wrote the dissector to {_write(folders.plugins / DISSECTOR, dissector())}"

    # A user's rules file replaces Wireshark's own, so a new one begins as a copy of that.
    own, defaults = folders.profile, default_colours()
    for path in folders.configuration / COLOURS, own / COLOURS:
        kept = colours.others(path if path.exists() or defaults is None else defaults)
        _write(path, _text(colours.ours() + kept))
        yield f"Put {len(colours.RULES)} colouring rules at the top of {path}"

    if (path := own / PREFERENCES).exists():  # Wireshark saves the user's changes there
        yield f"Kept the profile's columns in {path}"
    else:
        yield f"Wrote the profile's columns to {_write(path, profile.PREFERENCES)}"

    name, script = launcher(plugins, platform)
    for folder in folders.extcaps:
        _write(folder / name, script).chmod(0o755)
        yield f"Wrote the capture interface to {folder / name}"


def uninstall(folders: Folders) -> Iterator[str]:
    launchers = (folder / name for folder in folders.extcaps for name in (EXTCAP, WINDOWS_EXTCAP))
    for path in (folders.plugins / DISSECTOR, *launchers):
        if path.is_file():
            path.unlink()
            yield f"Removed {path}"

    yield from _remove_colours(folders.configuration / COLOURS)

    own = folders.profile
    yield from _remove_colours(own / COLOURS)
    if (path := own / PREFERENCES).is_file() and path.read_text("utf-8", "replace") == profile.PREFERENCES:
        path.unlink()
        yield f"Removed {path}"
    if own.is_dir() and any(own.iterdir()):
        yield f"Kept {own}, which has changes of yours"
    elif own.is_dir() and not own.is_symlink():
        own.rmdir()


def _remove_colours(path: Path) -> Iterator[str]:
    defaults = default_colours()
    if path.is_file() and colours.MARK.encode() in path.read_bytes():
        kept = colours.others(path)
        if not path.is_symlink() and (not kept or (defaults and kept == colours.others(defaults))):
            path.unlink()
        else:
            _write(path, _text(kept))
        yield f"Removed the colouring rules from {path}"


def launcher(plugins: Sequence[str], platform: str) -> tuple[str, str]:
    """The name and text of the script that Wireshark runs. Its PATH may lack dmrscope, so this Python is named."""
    command = [sys.executable, "-P", "-m", "dmrscope", "wireshark", "extcap"]
    command += (f"--plugin={Path(plugin).resolve()}" for plugin in plugins)
    if platform == "win32":
        line = subprocess.list2cmdline(command).replace("%", "%%")
        return WINDOWS_EXTCAP, _text(["@echo off", "chcp 65001 >nul", f"{line} %*"])
    return EXTCAP, _text(["#!/bin/sh", f'exec {shlex.join(command)} "$@"'])


def _text(lines: list[str]) -> str:
    return "".join(f"{line}\n" for line in lines)


def _write(path: Path, text: str) -> Path:
    """All or nothing, as the file may hold the user's own rules."""
    path.resolve().parent.mkdir(parents=True, exist_ok=True)
    with Outputs().whole(path) as file:
        file.write(text.replace("\n", os.linesep).encode("utf-8", "surrogateescape"))
    return path
