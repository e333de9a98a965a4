"""The talker alias: a header and up to three blocks, sent as link control between the ordinary ones."""

from codecs import getincrementaldecoder
from typing import ClassVar

from ..core.characters import eight_bit, pack_septets, septets
from ..core.fields import Number, Octets, Opaque, derived
from ..core.layer import Layer, counted
from .lc import LcBody

SEVEN_BIT, ISO_8_BIT, UTF_8, UTF_16 = range(4)
FORMAT_NAMES = {SEVEN_BIT: "7-bit", ISO_8_BIT: "ISO 8-bit", UTF_8: "UTF-8", UTF_16: "UTF-16BE"}
CODECS = {ISO_8_BIT: "latin-1", UTF_8: "utf-8", UTF_16: "utf-16-be"}
PART_OCTETS, MAX_PARTS = 7, 4
FORMAT = Number("alias_format", 2, "Alias coding", names=FORMAT_NAMES)
LENGTH = Number("alias_length", 5, "Alias length")


class TalkerAliasPart(LcBody):
    """Reassembly joins the seven octets of every subclass, so a vendor's opcodes need only inherit."""

    part: ClassVar[int]

    def info(self) -> str:
        return f"alias block {self.part}"


class Talker_Alias_hdr(TalkerAliasPart):
    """The coding, the length and the start of an alias (ETSI TS 102 361-2, 7.1.1.4)."""

    opcode = 0x04
    part = 0
    fields_desc = [FORMAT, LENGTH, Opaque("alias_data", 49)]

    def info(self) -> str:
        return f"alias of {counted(self.alias_length, 'character')}, {self.named('alias_format')}"


class Talker_Alias_blk1(TalkerAliasPart):
    """More of an alias (ETSI TS 102 361-2, 7.1.1.5)."""

    opcode = 0x05
    part = 1
    fields_desc = [Opaque("alias_data", 56)]


class Talker_Alias_blk2(Talker_Alias_blk1):
    """The second block."""

    opcode = 0x06
    part = 2


class Talker_Alias_blk3(Talker_Alias_blk1):
    """The last block."""

    opcode = 0x07
    part = 3


class TalkerAlias(Layer):
    """The parts of an alias, joined (ETSI TS 102 361-2, 5.4.3)."""

    prefix = "dmr.talker"
    title = "Talker alias"
    fields_desc = [FORMAT, LENGTH, Number("first_bit", 1, "First bit of 7-bit text"), Octets("data")]

    @classmethod
    def of(cls, text: str, coding: int = UTF_8) -> "TalkerAlias":
        """For building. The text must fit: 31 characters of 7 bits, or 27 octets."""
        if coding == SEVEN_BIT:
            return cls(pack_septets(chr(coding << 5 | len(text)) + text))
        data = text.encode(CODECS[coding])
        return cls(alias_format=coding, alias_length=len(data) // (2 if coding == UTF_16 else 1), data=data)

    def parts(self) -> list[TalkerAliasPart]:
        """For building: the bodies of the link controls that carry it."""
        data, kinds = bytes(self), (Talker_Alias_hdr, Talker_Alias_blk1, Talker_Alias_blk2, Talker_Alias_blk3)
        pieces = [data[at : at + PART_OCTETS].ljust(PART_OCTETS, b"\0") for at in range(0, len(data), PART_OCTETS)]
        return [kind(piece) for kind, piece in zip(kinds, pieces, strict=False)]

    @property
    def parts_needed(self) -> int:
        """As far as the parts at hand tell: a UTF-8 length may count octets or characters."""
        length, coding = int(self.alias_length), self.alias_format
        if coding == UTF_8 and len(self.data) >= length and 0 not in self.data:
            characters = self._characters()
            if len(characters) < length != len(characters.rstrip().encode()):
                length = len(self.data) + 1
        bits = 7 + 7 * length if coding == SEVEN_BIT else 8 + length * (16 if coding == UTF_16 else 8)
        return min(MAX_PARTS, -(-bits // (8 * PART_OCTETS)))

    def _characters(self) -> str:
        if self.alias_format == SEVEN_BIT:
            # The coding and the length fill the place of one character.
            return septets(self.self_build())[1:]
        if self.alias_format == ISO_8_BIT:
            return eight_bit(self.data[: self.alias_length], self.context.code_page)
        decoder = getincrementaldecoder(CODECS[self.alias_format])("replace")
        return decoder.decode(self.data[: 2 * self.alias_length] if self.alias_format == UTF_16 else self.data)

    @derived("string", "Talker alias", of="data", key="dmr.alias")
    def alias(self) -> str:
        return self._characters()[: self.alias_length].partition("\0")[0].rstrip()

    def info(self) -> str:
        return f'"{self.alias}"'
