import shlex
from itertools import takewhile
from math import isnan
from pathlib import Path
from threading import Event

import click
import numpy as np
import orjson

from .... import analyzer
from ....captures.errors import UsageError
from ....captures.formats import BY_NAME
from ....captures.options import hertz
from ....captures.recordings.samples import SAMPLE_TYPES, SampleType
from ....captures.sources import SampleSource
from ..console import StatusLine, clock, notice, say
from ..files import refuse_terminal
from ..running import announce_compiling, stopped_by_signals
from .decode import Wishes, decode

RAW_FORMATS = ("cf32", "cs16", "cs8", "cu8")
FORMATS = ("pcapng", "sigmf", *RAW_FORMATS)
BY_SUFFIX = {name: form for name, form in BY_NAME.items() if form in RAW_FORMATS} | {
    "pcapng": "pcapng",
    "sigmf-meta": "sigmf",
    "sigmf-data": "sigmf",
}


@click.command("simulate")
@click.argument("output", metavar="FILE")
@click.option("-w", is_flag=True, hidden=True, expose_value=False)  # so that `-w FILE` works here too
@click.option("--format", "form", type=click.Choice(FORMATS), help="Where the name of the file does not say.")
@click.option(
    "--duration",
    type=click.FloatRange(0, min_open=True),
    default=20.4,
    metavar="SECONDS",
    help="The story takes 20.4 s, the default, and then repeats; inf goes on until Ctrl-C.",
)
@click.option("--rate", type=hertz, default="600k", show_default=True, metavar="RATE", help="Samples a second.")
@click.option("--center", type=hertz, default="451.2M", show_default=True, metavar="FREQ", help="Centre frequency.")
@click.option("--offset", type=hertz, default="0", metavar="FREQ", help="Tuner error: every carrier shows this high.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="NUMBER", help="Of the noise and the fading.")
def command(
    output: str, form: str | None, duration: float, rate: float, center: float, offset: float, seed: int
) -> None:
    """Write a simulated Tier III site, as IQ or as pcapng.

    FILE ends in .pcapng, .sigmf-meta, .cf32, .cs16, .cs8 or .cu8; - is standard output.
    """
    from ....analyzer.simulate.harbour import Harbour
    from ....analyzer.simulate.iq import hears

    form = form or BY_SUFFIX.get(Path(output).suffix[1:].lower())
    if form is None or (form, output) == ("sigmf", "-"):
        raise UsageError(f"{output}: name a file such as site.pcapng or site.sigmf-meta, or give --format, e.g. cu8")
    if isnan(duration):
        raise UsageError("--duration: give it in seconds, e.g. --duration 60")
    refuse_terminal(output)
    harbour = Harbour(duration)
    if form == "pcapng":
        return decode(analyzer.open(harbour.burst_source()), Wishes(output=output))
    source = harbour.iq_source(rate, center, offset, seed)
    if missed := [carrier for carrier in harbour.carriers if not hears(rate, center - offset, carrier.freq)]:
        notice(f"{len(missed)} of the site's {len(harbour.carriers)} downlinks lie outside this span, and are left out")
    announce_compiling()
    if form == "sigmf":
        reading = shlex.quote(str(meta := Path(output).with_suffix(".sigmf-meta")))
        _describe(meta, source)
        seconds = _write(source, str(meta.with_suffix(".sigmf-data")), SAMPLE_TYPES["cs16"])
    else:
        reading = f"{shlex.quote(output)} --format {form} --rate {rate / 1e3:.10g}k --center {center / 1e6:.10g}M"
        seconds = _write(source, output, SAMPLE_TYPES[form])
    return say(f"{seconds:,.1f} s of IQ written; read it with: dmrscope decode {reading}")


def _describe(meta: Path, source: SampleSource) -> None:
    facts = {"core:datatype": "ci16_le", "core:sample_rate": source.rate, "core:version": "1.0.0"}
    segment = {"core:sample_start": 0, "core:frequency": source.center}
    meta.write_bytes(orjson.dumps({"global": facts, "captures": [segment], "annotations": []}))


def _write(source: SampleSource, output: str, stored: SampleType) -> float:
    """Gives the seconds written."""
    stopped, line, seconds = Event(), StatusLine(), 0.0
    try:
        with stopped_by_signals(stopped.set), click.open_file(output, "wb") as file:
            for block in takewhile(lambda _: not stopped.is_set(), source.blocks):
                file.write(_stored_as(block.samples, stored))
                seconds += len(block.samples) / source.rate
                line.show(source.progress(), clock(seconds))
    finally:
        line.erase()
    return seconds


def _stored_as(samples: np.ndarray, stored: SampleType) -> bytes:
    values = samples.view(np.float32)
    if not stored.is_float:
        limits = np.iinfo(stored.dtype)
        zero = limits.max / 2 if limits.min == 0 else 0
        values = np.clip(np.rint(values * ((limits.max - limits.min + 1) / 2) + zero), limits.min, limits.max)
    return values.astype(stored.dtype).tobytes()
