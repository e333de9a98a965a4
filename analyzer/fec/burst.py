"""Decodes all the codes of one burst in one call."""

import numpy as np

from ..jit import Floats, Ints, Octets, kernel
from .bits import decide_octets
from .block import GOLAY_20_8, QR_16_7, best_of, log_likelihoods
from .bptc import decode_block
from .layout import EMB, INFO, RATE_1, SLOT_TYPE, VOICE
from .trellis import decode_trellis
from .voice import decode_vocoder_frame

SLOT_TYPE_SIGNS, EMB_SIGNS = GOLAY_20_8.signs, QR_16_7.signs
RATE_3_4_TYPE, RATE_1_TYPE, RESERVED_TYPES = 8, 10, 12
NO_COLOUR = -1
# How much likelier than another, as a logarithm, the colour code is that a transmitter has been using.
STEADY_COLOUR = 7.0


@kernel
def gather(soft: Floats, places: Ints) -> Floats:
    gathered = np.empty(len(places), np.float32)
    for at in range(len(places)):
        gathered[at] = soft[places[at]]
    return gathered


@kernel
def _decode_coloured(soft: Floats, signs: Floats, colour: int, unlikely_from: int) -> tuple[int, float]:
    """The likeliest message that starts with a colour code, and the doubt: the weight of the bits against it."""
    scores = log_likelihoods(soft, signs)
    per_colour = len(scores) // 16
    for message in range(len(scores)):
        scores[message] += STEADY_COLOUR * ((message // per_colour == colour) - (message % per_colour >= unlikely_from))
    message, _ = best_of(scores)
    doubt = 0.0
    for bit in range(len(soft)):
        doubt += max(0.0, -soft[bit] * signs[bit, message])
    return message, doubt


@kernel
def decode_data(soft: Floats, colour: int, octets: Octets) -> tuple[int, float, bool, int, int, float]:
    """Fills in the 33 octets received, then the payload. Tells the slot type and its doubt, then as `decode_block`."""
    decide_octets(soft, octets)
    slot_type, type_doubt = _decode_coloured(gather(soft, SLOT_TYPE), SLOT_TYPE_SIGNS, colour, RESERVED_TYPES)
    info, payload = gather(soft, INFO), octets[33:]
    if slot_type & 15 == RATE_3_4_TYPE:
        return slot_type, type_doubt, True, 0, decode_trellis(info, payload), 0.0
    if slot_type & 15 == RATE_1_TYPE:
        decide_octets(gather(info, RATE_1), payload)
        return slot_type, type_doubt, True, 0, 0, 0.0
    is_codeword, reserved, corrected, doubt = decode_block(info, payload)
    return slot_type, type_doubt, is_codeword, reserved, corrected, doubt


@kernel
def decode_emb(soft: Floats, colour: int) -> tuple[int, float]:
    return _decode_coloured(gather(soft, EMB), EMB_SIGNS, colour, 8)


@kernel
def decode_voice(soft: Floats, octets: Octets) -> float:
    """Fills in the 33 octets received, three vocoder frames and their three error counts. Tells the doubt."""
    decide_octets(soft, octets)
    voice, doubt = gather(soft, VOICE), 0.0
    for frame in range(3):
        errors, frame_doubt = decode_vocoder_frame(voice[72 * frame : 72 * frame + 72], octets[33 + 7 * frame :])
        octets[54 + frame] = errors
        doubt += frame_doubt
    return doubt
