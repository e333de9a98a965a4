"""Turns vocoder frames into sound with blip25-vocoder, the `audio` extra. All use of that package."""

import wave
from collections.abc import Callable, Iterable
from typing import BinaryIO

from .installing import install_command
from .speech import RECORD_OCTETS, frame_of

RATE = 8000
NOTICE = (
    "the sound is made by blip25-vocoder, which is for research and interoperability study only: its authors say that "
    "it is reverse-engineered, and reads on patent US 8,359,197, active until 2028-05-20; see its PATENT_NOTICE.md"
)
PACKAGE = "blip25-vocoder"
MISSING = (
    f"sound needs the extra dmrscope[audio]; read its patent notice in docs/voice.md, then: {install_command(PACKAGE)}"
)


def is_installed() -> bool:
    try:
        import blip25_vocoder  # noqa: F401
    except ImportError:
        return False
    return True


def decoder() -> Callable[[bytes], bytes]:
    """A function from whole .amb records to 16-bit samples. Each run continues the last."""
    from blip25_vocoder import FrameStatus, Rate, Vocoder

    vocoder = Vocoder(Rate.HALF_RATE_2450X2450)

    def sound_of(run: bytes) -> bytes:
        frames = (frame_of(run[at : at + RECORD_OCTETS]) for at in range(0, len(run), RECORD_OCTETS))
        return b"".join(vocoder.decode_bits_with_status(bits, FrameStatus(errors)).tobytes() for bits, errors in frames)

    return sound_of


def write_wav(file: BinaryIO, runs: Iterable[bytes]) -> None:
    sound_of = decoder()
    with wave.open(file, "wb") as sound:
        sound.setparams((1, 2, RATE, 0, "NONE", ""))
        for run in runs:
            sound.writeframesraw(sound_of(run))
