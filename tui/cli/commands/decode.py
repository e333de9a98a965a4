import sys
from typing import Any, BinaryIO

import click
import orjson

from .... import analyzer
from ....captures.pcapng import Writer
from ....dissectors.text import printable
from ..source import takes_sources


@click.command("decode")
@click.option("-T", "form", type=click.Choice(["text", "json"]), default="text", help="Output form.")
@click.option("-w", "output", type=click.File("wb"), help="Write the frames as pcapng.")
@takes_sources
def command(sources: tuple[str, ...], options: dict[str, Any], form: str, output: BinaryIO | None) -> None:
    """Print the frames of a recording, a capture or an SDR."""
    capture = analyzer.open(*sources, **options)
    writer = Writer(output, capture.status.start) if output else None
    for frames in capture.batches():
        if writer:
            writer.write(frames)
        elif form == "json":
            sys.stdout.buffer.writelines(orjson.dumps(frame.fields) + b"\n" for frame in frames)
        else:
            for frame in frames:
                print(f"{frame.number:6} {frame.time:9.3f}", frame.slot, *map(printable, map(str, frame.columns)))
