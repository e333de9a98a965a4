"""Set-ups: TOML files that name sources and options, and are themselves a source. docs/setups.md has the format."""

from .keys import PluginSetting, is_setup
from .merging import with_setups
from .reading import read_setup
from .setup import Setup
from .writing import check_can_save, save_setup

__all__ = [
    "PluginSetting",
    "Setup",
    "check_can_save",
    "is_setup",
    "read_setup",
    "save_setup",
    "with_setups",
]
