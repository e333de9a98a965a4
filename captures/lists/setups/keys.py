"""What a set-up may hold. Its keys are the fields of `Options`, so a new option needs no word here."""

import os
import re
from dataclasses import fields
from ipaddress import ip_address
from pathlib import Path
from urllib.parse import urlsplit

from ...log.address import SERVER, LogAddress
from ...options import PER_SOURCE, FilePath, Options

VERSION = 1
SUFFIX = ".toml"
TABLE = "radio"  # [[radio]] holds one source and its own options

TYPES = {
    option.name: str(option.type)
    for option in fields(Options)
    if option.name not in ("per_source", "setup_files", "trust_setup")
}
OWN = (*PER_SOURCE, "channel", "swap_iq")  # may differ from source to source
PATHS = tuple(name for name, annotation in TYPES.items() if "PathLike" in annotation)
LISTS = ("map", "aliases")  # the paths that are only read
FREQUENCIES = ("rate", "center", "bandwidth", "channel", "plan")
# People share set-ups, so what reaches beyond the analysis needs the user's word. So does any path but a list's.
RISKS = {name: "would write a file" for name in PATHS if name not in LISTS} | {
    "plugin": "would run a program",
    "plugin_option": "may have a plugin write files",
}
SIGNS_IN = "would sign in to another computer"

ADDRESS = re.compile(r"soapy:|rtl[-_]?tcp:|\w[\w+.-]+://|-$", re.IGNORECASE)
BIAS_TEE = re.compile(r"bias\w*\W*=(?!\s*(false|0)\s*(,|$))", re.IGNORECASE)


class PluginSetting(str):
    """A NAME=VALUE from a set-up. Only its plugin knows whether the value is a path, which would be from `folder`."""

    folder: Path

    @property
    def path(self) -> str:
        return resolved(self.partition("=")[2], self.folder)


def is_setup(source: object) -> bool:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    return name.lower().endswith(SUFFIX) and is_path(name)


def is_path(source: str) -> bool:
    return not ADDRESS.match(source)


def folder_of(setup: FilePath) -> Path:
    """What its paths are relative to. Its lists lie beside the file itself, not beside a link to it."""
    return (Path(setup).resolve() if os.path.islink(setup) else Path(setup)).parent


def resolved(path: str, folder: Path) -> str:
    """A set-up that was written on Windows opens anywhere."""
    return str(folder / os.path.expanduser(path.replace("\\", "/")))


def risk_of(name: str, value: object) -> str | None:
    """What this key would do that a stranger's file must not."""
    if name in RISKS:
        return RISKS[name] if value else None
    for each in map(str, value if isinstance(value, list) else [value]):
        if name == "source" and not is_path(each):
            if BIAS_TEE.search(each):
                return "would put a voltage on the antenna port"
            if each.lower().startswith("udp:") and not _is_local(each):
                return "would listen to other computers"
            if SERVER.match(each) and not _is_local_server(each):
                return SIGNS_IN
        elif name in ("source", *LISTS) and re.match(r"[/\\]{2}", each):
            return SIGNS_IN  # as Windows does for a shared folder
    return None


def _is_local(url: str) -> bool:
    try:
        host = urlsplit(url).hostname
        return host in (None, "localhost") or ip_address(host).is_loopback
    except ValueError:
        return False


def _is_local_server(url: str) -> bool:
    """Its host may also stand among its parameters, or be the folder of a socket."""
    host = LogAddress.parse(url).server["host"]
    return host.startswith("/") or _is_local(f"//[{host}]" if ":" in host else f"//{host}")
