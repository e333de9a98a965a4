import os
import sys
from contextlib import nullcontext
from functools import partial
from typing import Any

import click

from .... import analyzer
from ....captures.errors import UsageError
from ....captures.live.soapy.output import DriverOutput
from ..source import takes_sources, time_form_option


def _take_keys_from_terminal() -> None:
    """The UI reads its keys from descriptor 0, so a pipe there moves to another."""
    try:
        terminal = os.open(os.ttyname(sys.stderr.fileno()), os.O_RDWR)
    except (OSError, AttributeError) as error:
        raise UsageError("the terminal UI cannot read a pipe here; save it to a file, and view that") from error
    sys.stdin = open(os.dup(0))  # noqa: SIM115
    os.dup2(terminal, 0)
    os.close(terminal)


@click.command("view")
@click.option("-Y", "filter_text", metavar="FILTER", default="", help="Begin with this display filter.")
@click.option("--realtime", is_flag=True, help="Replay a recording at real speed, as if it were live.")
@click.option("--wireshark", is_flag=True, help="Add Wireshark's dissection of carried IP to the tree (needs tshark).")
@time_form_option
@partial(takes_sources, required=False)
def command(
    sources: tuple[str, ...],
    options: dict[str, Any],
    filter_text: str,
    realtime: bool,
    wireshark: bool,
    time_form: str | None,
) -> None:
    """Explore a recording, a capture or an SDR in the terminal UI. With no SOURCE, it offers some."""
    on_terminal = sys.stdout.isatty() and sys.stderr.isatty()
    if on_terminal and not sys.stdin.isatty():
        _take_keys_from_terminal()
    with analyzer.open(*sources, **options) if sources else nullcontext() as capture:
        if not on_terminal:
            raise UsageError("view needs a terminal; for text, use `dmrscope decode`")
        from ...app.scope import run

        DriverOutput.divert()  # a radio may be opened from within the UI
        run(capture, realtime, filter=filter_text, wireshark=wireshark, options=options, time_form=time_form)
