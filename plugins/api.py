"""All that a plugin needs to import. docs/plugins.md describes it."""

from ..analyzer.extensions.hooks import Demodulator, Output, carrier_names, demodulator, output, setting, stage
from ..analyzer.pipeline import Capture
from ..analyzer.stage import Stage
from ..captures.errors import InputError, UsageError
from ..dissectors.csbk import CsbkBody
from ..dissectors.fields import Address, Channel, Flag, Group, Number, Octets, Opaque, Radio, Reserved, Slot, derived
from ..dissectors.frame import PAYLOAD_LAYERS, Expert, Frame
from ..dissectors.layer import Layer, phrase
from ..dissectors.lc import LcBody
from ..dissectors.registry import Spec, register
from ..dissectors.short_lc import ShortLcBody

__all__ = [
    "PAYLOAD_LAYERS",
    "Address",
    "Capture",
    "Channel",
    "CsbkBody",
    "Demodulator",
    "Expert",
    "Flag",
    "Frame",
    "Group",
    "InputError",
    "Layer",
    "LcBody",
    "Number",
    "Octets",
    "Opaque",
    "Output",
    "Radio",
    "Reserved",
    "ShortLcBody",
    "Slot",
    "Spec",
    "Stage",
    "UsageError",
    "carrier_names",
    "demodulator",
    "derived",
    "output",
    "phrase",
    "register",
    "setting",
    "stage",
]
