"""FLAC, MP3 and the other audio files that libsndfile reads."""

import re
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..options import Options
from ..sources import Block, SampleSource
from ..stream import CUT_SHORT, Stream
from .blocks import SampleIndex, sample_source, stereo_source
from .facts import Facts, stated
from .samples import mend

MAGIC = re.compile(rb"(?s)fLaC|ID3[\x02-\x04]\0|OggS\0|FORM....AIF|RIFX....WAVE|\.snd\0|caff\0")
READ_SAMPLES = 1 << 12  # a read that meets damage loses all that it had decoded
READS_IN_BLOCK = 32
MIN_SHARE, UNKNOWN_LENGTH = 0.9, 1 << 60  # of the samples declared, which in an MP3 may be an estimate


def read(stream: Stream, named: Facts, options: Options) -> SampleSource:
    import soundfile

    file = stream.seekable()
    try:
        sound = stream.closing.enter_context(soundfile.SoundFile(file.fileno(), closefd=False))
    except (soundfile.SoundFileError, OSError):
        raise InputError(f"{stream.name}: this audio is damaged or of an unknown kind; convert it to WAV") from None
    # soundfile seeks after each read of a file that can, which fails in a FLAC that was never finished.
    sound.seekable = lambda: False
    kept = min(sound.channels, 2)

    def blocks() -> Iterator[Block]:
        count, ended = 0, False
        while not ended:
            parts: list[np.ndarray] = []
            try:
                while len(parts) < READS_IN_BLOCK and not ended:
                    parts.append(sound.read(READ_SAMPLES, "float32", always_2d=True)[:, :kept])
                    ended = not len(parts[-1])
            except soundfile.SoundFileError:
                stream.warn(CUT_SHORT)
                ended = True
            if count_here := sum(map(len, parts)):
                count += count_here
                stream.position = round(count / max(sound.frames, count) * (stream.size or 0))
                yield Block(mend(np.concatenate(parts).ravel().view(np.complex64 if kept == 2 else np.float32))[0])
        if count < MIN_SHARE * sound.frames < UNKNOWN_LENGTH:
            stream.warn(CUT_SHORT)

    facts = stated(sound.samplerate).otherwise(named)
    if kept == 2:
        source = stereo_source(stream, blocks(), facts, options)
    else:
        source = sample_source(stream, blocks(), False, facts, options)
    if isinstance(source.index, SampleIndex) and 0 < sound.frames < UNKNOWN_LENGTH:
        source.index.length = sound.frames
    return source
