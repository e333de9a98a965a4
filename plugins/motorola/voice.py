"""Motorola's voice link control, and the single-burst message in voice burst F. Other makes copy both."""

from ...dissectors import PI_HEADER, Grp_V_Ch_Usr, SingleBurst, UU_V_Ch_Usr
from ..api import Flag, Group, Number, Radio, Reserved, derived, field_of, phrase, remainder, replacing
from .signalling import FID, PREFIX

# Decoders disagree on which of the two bits means that the call can be interrupted.
SERVICE_OPTIONS = replacing(
    Grp_V_Ch_Usr.fields_desc[:-2],
    "reserved",
    Flag("txi_1", "Transmit interrupt, first bit", key=f"{PREFIX}.txi_1"),
    Flag("txi_2", "Transmit interrupt, second bit", key=f"{PREFIX}.txi_2"),
)
KEY_ID, ALGORITHMS = field_of(PI_HEADER, "key_id"), field_of(PI_HEADER, "algorithm").names
KEY_TYPES, INTERRUPT_TYPE = (1, 2, 4, 5), 3


class Moto_Grp_V_Ch_Usr(Grp_V_Ch_Usr):
    fid = FID
    pdu_name = "Grp_V_Ch_Usr"
    fields_desc = [*SERVICE_OPTIONS, Group("dst"), Radio("src")]


class Moto_UU_V_Ch_Usr(UU_V_Ch_Usr):
    fid = FID
    pdu_name = "UU_V_Ch_Usr"
    fields_desc = [*SERVICE_OPTIONS, Radio("dst"), Radio("src")]


class LateEntryKey(SingleBurst):
    """Names the key of an encrypted call for radios that missed its PI header."""

    when = {"algorithm": KEY_TYPES}
    fields_desc = [Reserved(5), KEY_ID, Number("algorithm", 3, names=ALGORITHMS)]

    @derived("bool", "The content is encrypted", key="dmr.encrypted")
    def encrypted(self) -> bool:
        return True

    def info(self) -> str:
        return f"algorithm {self.named('algorithm')}, key {self.key_id}"


class TransmitInterrupt(SingleBurst):
    """Tells when the talker will next listen for an interrupt."""

    when = {"type": INTERRUPT_TYPE}
    fields_desc = [Reserved(5), Number("check", 3), Number("delay", 5, "Delay, in steps of 30 ms"), Number("type", 3)]

    def info(self) -> str:
        fits = self.check == remainder(self.delay << 3 | self.type, 0b1101)
        return phrase(f"interruptible in {30 * self.delay} ms", not fits and "check differs")
