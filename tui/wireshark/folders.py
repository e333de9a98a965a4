"""Where Wireshark looks for a user's files (its User's Guide, appendix B)."""

import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from . import profile


class Folders(NamedTuple):
    configuration: Path
    plugins: Path
    extcaps: tuple[Path, ...]

    @property
    def profile(self) -> Path:
        return self.configuration / "profiles" / profile.NAME

    @classmethod
    def under(cls, folder: Path) -> "Folders":
        return cls(folder, folder / "plugins", (folder / "extcap",))

    @classmethod
    def personal(cls, platform: str = sys.platform) -> "Folders":
        home, chosen = Path.home(), os.environ.get("WIRESHARK_CONFIG_DIR")
        if platform == "win32":
            roaming = os.environ.get("APPDATA") or home / "AppData" / "Roaming"
            return cls.under(Path(chosen or os.environ.get("WIRESHARK_APPDATA") or Path(roaming, "Wireshark")))
        usual, old = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "wireshark"), home / ".wireshark"
        configuration = Path(chosen) if chosen else old if old.is_dir() and not usual.is_dir() else usual
        library = home / ".local" / "lib" / "wireshark"
        # Wireshark 4.2 moved the extcap folder, and each version looks only in its own.
        return cls(configuration, library / "plugins", (configuration / "extcap", library / "extcap"))


def default_colours() -> Path | None:
    """The colouring rules that came with Wireshark, if it can be found."""
    programs = [Path(found).resolve().parent for name in ("wireshark", "tshark") if (found := shutil.which(name))]
    candidates = (
        *(program.parent / "share" / "wireshark" for program in programs),
        *programs,
        Path("/usr/share/wireshark"),
        Path("/Applications/Wireshark.app/Contents/Resources/share/wireshark"),
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "Wireshark"),
    )
    return next((path for folder in candidates if (path := folder / "colorfilters").is_file()), None)
