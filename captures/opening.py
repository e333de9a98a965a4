"""Works out what a file is, and opens it."""

import json
import sys
import wave
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from . import pcapng
from .errors import InputError
from .options import Options
from .sources import Block, BurstSource, RawBurst, SampleSource, Source, SymbolSource

SAMPLE_TYPES = {"cf32": ("<f4", 0, 1), "cs16": ("<i2", 0, 32768), "cs8": ("i1", 0, 128), "cu8": ("u1", 127.5, 128)}
SAMPLE_TYPES["disc"] = SAMPLE_TYPES["cs16"]
BLOCK_SAMPLES = 1 << 18
SYMBOL_OF_DIBIT = np.array([1, 3, -1, -3], np.float32)


def open_file(name: str, options: Options) -> Source:
    path = Path(name)
    form, rate, center = options.format or path.suffix[1:].lower(), options.rate, options.center
    try:
        if form == "sigmf-meta":
            meta = json.loads(path.read_text())
            form, rate = meta["global"]["core:datatype"].removesuffix("_le"), meta["global"]["core:sample_rate"]
            path, center = path.with_suffix(".sigmf-data"), meta["captures"][0].get("core:frequency")
        file = sys.stdin.buffer if name == "-" else path.open("rb")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from error
    if form == "pcapng":
        return pcapng.read(file, name)
    if form == "wav":
        header = wave.Wave_read(file)
        form, rate = "disc" if header.getnchannels() == 1 else "cs16", header.getframerate()
    if form == "dis":
        form = "disc"
    if form in SAMPLE_TYPES:
        rate = rate or (48000 if form == "disc" else None)
        if rate is None:
            raise InputError(f"{name}: the sample rate is unknown; give it with --rate, e.g. --rate 2.4M")
        blocks = _blocks(file, form)
        return SampleSource(name=name, kind="disc" if form == "disc" else "iq", rate=rate, center=center, blocks=blocks)
    if form == "dibits":
        chunks = iter(lambda: file.read(BLOCK_SAMPLES), b"")
        return SymbolSource(
            name=name, symbols=(SYMBOL_OF_DIBIT[np.frombuffer(chunk, np.uint8) & 3] for chunk in chunks)
        )
    if form in ("hex", "bursts"):
        bursts = (bytes.fromhex(line.decode()) for line in file) if form == "hex" else iter(lambda: file.read(33), b"")
        return BurstSource(name=name, bursts=(RawBurst(0.06 * at, burst) for at, burst in enumerate(bursts)))
    raise InputError(f"{name}: the format is unknown; give it with --format, e.g. --format cu8")


def _blocks(file: BinaryIO, form: str) -> Iterator[Block]:
    dtype, zero, scale = SAMPLE_TYPES[form]
    size = np.dtype(dtype).itemsize * (1 if form == "disc" else 2)
    while chunk := file.read(BLOCK_SAMPLES * size):
        values = (np.frombuffer(chunk[: len(chunk) // size * size], dtype).astype(np.float32) - zero) / scale
        yield Block(values if form == "disc" else values.view(np.complex64))
