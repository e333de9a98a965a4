import shlex

import click

from ....captures.live.attached import NO_RADIO, attached_radios
from ....dissectors.core.text import printable
from ...console import notice


@click.command("devices")
@click.argument("arguments", default="")
def command(arguments: str) -> None:
    """List the SDRs that SoapySDR finds, each as a SOURCE.

    ARGUMENTS narrow the search, e.g. driver=rtlsdr.
    """
    radios = attached_radios(arguments.removeprefix("soapy:"))
    names = [printable(shlex.quote(radio.source)) for radio in radios]
    for name, radio in zip(names, radios, strict=True):
        click.echo(f"{name:{max(map(len, names))}}  {printable(radio.label)}".rstrip())
    if not radios:
        notice(NO_RADIO)
