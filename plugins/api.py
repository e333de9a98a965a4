"""All that a plugin needs to import. docs/plugins.md describes it."""

from ..analyzer.extensions.hooks import Demodulator, Output, carrier_names, demodulator, output, setting, stage
from ..analyzer.pipeline import Capture
from ..analyzer.stage import Batch, HoldingStage, Stage
from ..analyzer.trunking.events.common import (
    Answer,
    Clear,
    Event,
    Frequency,
    Grant,
    Home,
    Identity,
    Neighbour,
    OwnChannel,
    Preamble,
    Request,
    Talk,
)
from ..analyzer.trunking.events.rules import rule
from ..analyzer.trunking.events.systems import system
from ..analyzer.trunking.model.calls import Call
from ..captures.errors import InputError, UsageError
from ..captures.exports import file_name
from ..captures.text import read_text
from ..dissectors.core.bounded import BoundedDict
from ..dissectors.core.characters import decode_text, eight_bit, guess_utf16, septets, text, text_score
from ..dissectors.core.checksums import checksum5, crc8, crc_ccitt, remainder
from ..dissectors.core.fields import (
    Address,
    Channel,
    Flag,
    Group,
    IpAddress,
    Number,
    Octets,
    Opaque,
    Radio,
    Reserved,
    Slot,
    derived,
)
from ..dissectors.core.layer import Context, Layer, Undissected, When, counted, phrase, replacing
from ..dissectors.core.opcodes import Protected
from ..dissectors.core.pdu import dissect
from ..dissectors.core.position import heading, latitude, lip_speed, longitude, position_text, speed
from ..dissectors.core.registry import ADDRESS_DIGITS, FIELDS, Spec, register
from ..dissectors.data.compression import Endpoint, ImpliedUDP, compressed_port
from ..dissectors.data.nmea import Fix, Located
from ..dissectors.data.user_data import Application, Reader, UserData, octets_text
from ..dissectors.frame import PAYLOAD_LAYERS, Expert, Frame
from ..dissectors.tier2.csbk import CsbkBody
from ..dissectors.tier2.lc import LcBody
from ..dissectors.tier2.short_lc import ShortLcBody

__all__ = [
    "PAYLOAD_LAYERS",
    "Address",
    "Answer",
    "Application",
    "Batch",
    "BoundedDict",
    "Call",
    "Capture",
    "Channel",
    "Clear",
    "Context",
    "CsbkBody",
    "Demodulator",
    "Endpoint",
    "Event",
    "Expert",
    "Fix",
    "Flag",
    "Frame",
    "Frequency",
    "Grant",
    "Group",
    "HoldingStage",
    "Home",
    "Identity",
    "ImpliedUDP",
    "InputError",
    "IpAddress",
    "Layer",
    "LcBody",
    "Located",
    "Neighbour",
    "Number",
    "Octets",
    "Opaque",
    "Output",
    "OwnChannel",
    "Preamble",
    "Protected",
    "Radio",
    "Reader",
    "Request",
    "Reserved",
    "ShortLcBody",
    "Slot",
    "Spec",
    "Stage",
    "Talk",
    "Undissected",
    "Unknown",
    "UsageError",
    "UserData",
    "When",
    "carrier_names",
    "checksum5",
    "compressed_port",
    "counted",
    "crc8",
    "crc_ccitt",
    "decode_text",
    "demodulator",
    "derived",
    "dissect",
    "eight_bit",
    "field_of",
    "file_name",
    "guess_utf16",
    "heading",
    "latitude",
    "lip_speed",
    "longitude",
    "octets_text",
    "output",
    "phrase",
    "position_text",
    "protocol",
    "read_text",
    "register",
    "remainder",
    "replacing",
    "rule",
    "septets",
    "setting",
    "speed",
    "stage",
    "system",
    "text",
    "text_score",
]


class Unknown(Opaque):
    """Bits whose meaning nobody has found. A layer's second run of them needs a name of its own."""

    def __init__(self, bits: int, name: str = "unknown") -> None:
        super().__init__(name, bits, "Unknown", key="dmr.unknown")


def protocol(prefix: str, title: str, *, address_digits: int = 0) -> str:
    """Gives a title to the filter names that begin with `prefix`, and returns that."""
    FIELDS[prefix], ADDRESS_DIGITS[prefix] = Spec(prefix, "protocol", title), address_digits
    return prefix


def field_of(layer: type[Layer], name: str) -> Number:
    """One of a layer's fields, for a layout that has it too."""
    return next(field for field in layer.fields_desc if field.name == name and isinstance(field, Number))
