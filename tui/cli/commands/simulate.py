import shlex
import sys
from collections.abc import Generator
from contextlib import ExitStack, closing
from math import isnan
from pathlib import Path
from threading import Event

import click

from .... import analyzer
from ....captures.errors import UsageError
from ....captures.live.recorder import DATATYPES, Recorder, stored
from ....captures.options import hertz
from ....captures.output import Outputs
from ....captures.recordings.formats import BY_NAME
from ....captures.sources import Block, SampleSource
from ...console import StatusLine, clock, notice, refuse_terminal, say
from ...stopping import stopped_by_signals
from ..running import announce_compiling
from .decode import Wishes, decode

FORMATS = ("pcapng", "sigmf", *DATATYPES)
BY_SUFFIX = {name: form for name, form in BY_NAME.items() if form in DATATYPES}
BY_SUFFIX |= {"pcapng": "pcapng", **dict.fromkeys(("sigmf", "sigmf-meta", "sigmf-data"), "sigmf")}


def _seconds(text: str) -> float:
    if isnan(seconds := float(text)) or seconds <= 0:
        raise UsageError("give the seconds to simulate, e.g. 60, or inf")
    return seconds


@click.command("simulate")
@click.argument("output", metavar="FILE")
@click.option("-w", is_flag=True, hidden=True, expose_value=False)  # so that `-w FILE` works here too
@click.option("--format", "form", type=click.Choice(FORMATS), help="Where the name of the file does not say.")
@click.option("--duration", type=_seconds, metavar="SECONDS", help="By default once through the story; inf has no end.")
@click.option("--rate", type=hertz, metavar="RATE", help="Samples a second; 600k by default.")
@click.option("--center", type=hertz, metavar="FREQ", help="Centre frequency; 451.2M by default.")
@click.option("--offset", type=hertz, default="0", metavar="FREQ", help="Tuner error: every carrier shows this high.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="NUMBER", help="Of the noise and the fading.")
@click.option("--faults", is_flag=True, help="Let the site and its radios do a few things wrong, for the findings.")
def command(
    output: str,
    form: str | None,
    duration: float | None,
    rate: float | None,
    center: float | None,
    offset: float,
    seed: int,
    faults: bool,
) -> None:
    """Write a simulated Tier III site, as IQ or as pcapng.

    FILE ends in .pcapng, .sigmf-meta, .cf32, .cs16, .cs8 or .cu8; - is standard output.
    """
    form = form or BY_SUFFIX.get(Path(output).suffix[1:].lower())
    if form is None or (form, output) == ("sigmf", "-"):
        raise UsageError(f"{output}: name a file such as site.pcapng or site.sigmf-meta, or give --format, e.g. cu8")
    refuse_terminal(output)
    announce_compiling()
    from ....analyzer.simulate import harbour, iq

    air = harbour.Harbour(duration or harbour.STORY_SECONDS, faults)
    if form == "pcapng":
        capture = analyzer.open(air.burst_source())
        if kept := capture.outputs.back_up(output):
            notice(kept)
        decode(capture, Wishes(output=output))
        return
    rate, center = harbour.RATE if rate is None else rate, harbour.CENTER if center is None else center
    source = air.iq_source(rate, center, offset, seed)
    if missed := sum(not iq.hears(rate, center - offset, carrier.freq) for carrier in air.carriers):
        notice(f"{missed} of the site's {len(air.carriers)} downlinks lie outside this span, and are left out")
    if form == "sigmf":
        recorder = Recorder(source, output, "cs16")
        for warning in source.warnings:
            notice(warning)
        seconds, reading = _play(source, recorder.saving(source.blocks)), shlex.quote(str(recorder.files[1]))
    else:
        seconds = _play(source, _saving(source, output, form))
        reading = f"{shlex.quote(output)} --format {form} --rate {rate / 1e3:.10g}k --center {center / 1e6:.10g}M"
    say(f"{seconds:,.1f} s of IQ written; read it with: dmrscope decode {reading}")


def _saving(source: SampleSource, output: str, form: str) -> Generator[Block, None, None]:
    if kept := (outputs := Outputs()).back_up(output):
        notice(kept)
    with ExitStack() as opened:
        file = sys.stdout.buffer if output == "-" else None
        for block in source.blocks:
            octets = stored(block.samples, form).tobytes()
            if file is None:
                file = opened.enter_context(outputs.stream(output, octets))
            else:
                file.write(octets)
                file.flush()
            yield block


def _play(source: SampleSource, saved: Generator[Block, None, None]) -> float:
    """Until the end or Ctrl-C. Gives the seconds saved."""
    stopped, line, seconds = Event(), StatusLine(), 0.0
    with stopped_by_signals(stopped.set), closing(saved):
        for block in saved:
            seconds += len(block.samples) / source.rate
            line.show(source.progress(), clock(seconds))
            if stopped.is_set():
                break
    return seconds
