"""How the core meets plugins, none of which it imports by name. `plugins/api.py` is the plugins' side of it."""

from .faults import guard
from .hooks import Demodulator, Output
from .plugins import Plugins

__all__ = ["Demodulator", "Output", "Plugins", "guard"]
