"""The command that adds a package to this installation. No index has dmrscope, so it cannot name the extra."""

import json
import os
import shlex
import subprocess
import sys
import sysconfig
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, distribution
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit


def install_command(package: str) -> str:
    words = _words(package, Path(sys.prefix))
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _words(package: str, prefix: Path) -> list[str]:
    if os.path.exists(prefix / "pipx_metadata.json"):
        return ["pipx", "inject", prefix.name, package]
    if os.path.exists(prefix / "uv-receipt.toml") and (origin := _origin()):
        return ["uv", "tool", "install", "--with", package, *origin]
    python = _shortened(sys.executable)
    if find_spec("pip") is None:  # uv puts none in its environments
        return ["uv", "pip", "install", "--python", python, package]
    is_users = Path(__file__).is_relative_to(sysconfig.get_path("purelib", sysconfig.get_preferred_scheme("user")))
    return [python, "-m", "pip", "install", *["--user"] * is_users, package]


def _origin() -> list[str]:
    """The checkout, repository or archive that dmrscope was installed from, as its installer noted it (PEP 610)."""
    with suppress(PackageNotFoundError, OSError, ValueError, KeyError):
        noted = json.loads(distribution("dmrscope").read_text("direct_url.json") or "")
        url = urlsplit(noted["url"])
        if repository := noted.get("vcs_info"):
            revision = repository.get("requested_revision")
            return [f"{repository['vcs']}+{noted['url']}" + (f"@{revision}" if revision else "")]
        place = unquote(url.path) if url.scheme == "file" and os.name != "nt" else noted["url"]
        return ["--editable", place] if noted.get("dir_info", {}).get("editable") else [place]
    return []


def _shortened(path: str) -> str:
    with suppress(OSError, ValueError):
        if (near := Path(path).relative_to(Path.cwd())).parent.name:  # a bare name would be sought on the PATH
            return str(near)
    return path
