"""Turns vocoder frames into sound with blip25-vocoder, the `audio` extra. All use of that package."""

import wave
from collections.abc import Iterable
from typing import BinaryIO

from .speech import RECORD_OCTETS, frame_of

RATE = 8000
NOTICE = (
    "the sound is made by blip25-vocoder, which is for research and interoperability study only: its authors say that "
    "it is reverse-engineered, and reads on patent US 8,359,197, active until 2028-05-20; see its PATENT_NOTICE.md"
)
MISSING = "sound needs the audio extra: pip install 'dmrscope[audio]' (read its patent notice in docs/voice.md first)"


def is_installed() -> bool:
    try:
        import blip25_vocoder  # noqa: F401
    except ImportError:
        return False
    return True


def write_wav(file: BinaryIO, runs: Iterable[bytes]) -> None:
    """Each run is whole .amb records."""
    from blip25_vocoder import FrameStatus, Rate, Vocoder

    vocoder = Vocoder(Rate.HALF_RATE_2450X2450)
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE, 0, "NONE", ""))
        for run in runs:
            for at in range(0, len(run), RECORD_OCTETS):
                frame, corrected = frame_of(run[at : at + RECORD_OCTETS])
                sound.writeframesraw(vocoder.decode_bits_with_status(frame, FrameStatus(corrected)).tobytes())
