"""From the soft bits of a burst to a frame with its verdict."""

import numpy as np

from ...dissectors.burst import DATA_TYPES
from ...dissectors.checksums import RS_MASKS, check_octets, crc7, seal
from ...dissectors.frame import Frame
from ..fec import bptc, layout
from ..fec.bits import pack
from ..fec.block import HAMMING_7_4, QR_16_7
from ..fec.burst import NO_COLOUR, decode_data, decode_emb, decode_voice
from ..fec.reed_solomon import repair
from ..jit import Floats

TYPE_NAMES = (*DATA_TYPES, *["reserved"] * 4)
PAYLOAD_OCTETS = {"rate_3_4": 18, "rate_1": 24}
DIRECTIONS = {"bs": "outbound", "ms": "inbound", "direct1": "direct", "direct2": "direct"}
EMB_PI = 0b100
RAS_MOST_CORRECTED = 4
REPAIR_MOST_ERRORS = 12


def verdict(data_type: str, payload: bytes, is_codeword: bool, reserved: int, corrected: int) -> str:
    length = check_octets(data_type)
    if not length:
        return "none" if is_codeword or data_type == "idle" else "bad"
    if seal(data_type, payload[:-length]) == payload:
        return "good"
    return "ras" if is_codeword and reserved == bptc.RAS_MARK and corrected <= RAS_MOST_CORRECTED else "bad"


class SlotReader:
    """Reads the bursts of one transmitter in one slot, and joins the link control embedded in its voice."""

    def __init__(self) -> None:
        self.colour = NO_COLOUR
        self._octets = np.empty(33 + 24, np.uint8)
        self._fragments: list[Floats] = []

    def data(self, soft: Floats, time: float) -> Frame:
        slot_type, _, is_codeword, reserved, corrected, _ = decode_data(soft, self.colour, self._octets)
        data_type, octets = TYPE_NAMES[slot_type & 15], self._octets.tobytes()
        payload = octets[33 : 33 + PAYLOAD_OCTETS.get(data_type, 12)]
        check = verdict(data_type, payload, is_codeword, reserved, corrected)
        frame = Frame(time, data_type, check, octets[:33], payload, slot_type >> 4)
        frame.corrected, frame.bptc_reserved = corrected, reserved
        if check == "bad" and data_type in RS_MASKS and reserved != bptc.RAS_MARK:
            _repair_link_control(frame, soft)
        self._fragments.clear()
        return frame

    def voice(self, soft: Floats, time: float, superframe: int | None) -> Frame:
        decode_voice(soft, self._octets)
        octets = self._octets.tobytes()
        frame = Frame(time, "voice", "none", octets[:33], octets[33:54], superframe=superframe)
        frame.vocoder_errors = octets[54:]
        frame.corrected = sum(frame.vocoder_errors)
        if superframe == 0:
            frame.cc = None if self.colour == NO_COLOUR else self.colour
            self._fragments.clear()
        else:
            self.read_embedded(frame, soft)
        return frame

    def read_embedded(self, frame: Frame, soft: Floats) -> None:
        emb, _ = decode_emb(soft, self.colour)
        frame.emb, field, lcss = emb, soft[116:148].copy(), emb & 3
        if frame.type == "voice":
            frame.cc = emb >> 3
        if lcss == 0:
            frame.single_burst = _single_burst(field, bool(emb & EMB_PI))
        if lcss == layout.FRAGMENTS[0]:
            self._fragments = [field]
        elif lcss == layout.FRAGMENTS[len(self._fragments)]:
            self._fragments.append(field)
        else:
            self._fragments.clear()
        if len(self._fragments) == 4:
            frame.embedded_lc = bptc.decode_embedded_lc(np.concatenate(self._fragments)) or b""
            self._fragments.clear()

    def reverse_channel(self, soft: Floats, time: float) -> Frame:
        emb, _ = QR_16_7.decode(soft[layout.RC_EMB])
        message = _single_burst(soft[layout.RC_FIELD], reverse_channel=True)
        sent = np.zeros(layout.BURST_BITS, np.uint8)
        sent[84:180] = soft[84:180] > 0
        frame = Frame(time, "rc", "bad", pack(sent), cc=emb >> 3, emb=emb, single_burst=message)
        if message is not None:
            frame.check, frame.payload = "good", message.to_bytes(2)
        return frame


def _single_burst(field: Floats, reverse_channel: bool) -> int | None:
    message = bptc.decode_single_burst(field, reverse_channel)
    return None if message is not None and reverse_channel and crc7(message >> 7) != message & 0x7F else message


def _repair_link_control(frame: Frame, soft: Floats) -> None:
    """Repairing spends half of the check, so the result must also lie near what was received."""
    if repaired := repair(frame.payload, RS_MASKS[frame.type]):
        errors = int(np.count_nonzero(bptc.encode_block(repaired) != (soft[layout.INFO] > 0)))
        if errors <= REPAIR_MOST_ERRORS:
            frame.payload, frame.check, frame.corrected = repaired, "good", errors


class CachReader:
    """Reads the CACHs of one carrier, and joins their Short LC."""

    def __init__(self) -> None:
        self._fragments: list[Floats] = []

    def read(self, frame: Frame, soft: Floats) -> None:
        tact, _ = HAMMING_7_4.decode(soft[layout.TACT])
        fragment = soft[layout.CACH_FRAGMENT]
        frame.slot = (tact >> 2 & 1) + 1
        frame.cach = (HAMMING_7_4.encode(tact) << 17 | int.from_bytes(pack(fragment > 0)) >> 7).to_bytes(3)
        if tact & 3 == layout.FRAGMENTS[0]:
            self._fragments = [fragment]
        elif tact & 3 == layout.FRAGMENTS[len(self._fragments)]:
            self._fragments.append(fragment)
        else:
            self._fragments.clear()
        if len(self._fragments) == 4:
            frame.short_lc = bptc.decode_short_lc(np.concatenate(self._fragments)) or b""
            self._fragments.clear()
