"""Inputs that do not wait: radios and pipes. A thread reads each, so that a slow decoder never holds it up."""

from ..opening import open_file
from ..options import Options
from ..sources import Source
from .pipe import as_they_come, is_pipe, read_in_background
from .radio import Radio, open_radio
from .recorder import record

__all__ = ["Radio", "as_they_come", "open_source", "record"]


def open_source(name: str, options: Options) -> Source:
    """A radio, a pipe or a file."""
    scheme, colon, rest = name.partition(":")
    if colon and scheme.lower() == "soapy":
        from .soapy import SoapyDevice

        return open_radio(name, options, lambda wanted: SoapyDevice(rest.removeprefix("//"), wanted))
    if colon and scheme.lower() in ("rtl_tcp", "rtltcp", "rtl-tcp"):
        from .rtl_tcp import RtlTcpDevice

        return open_radio(name, options, lambda wanted: RtlTcpDevice(rest.removeprefix("//"), wanted))
    source = open_file(name, options)
    return read_in_background(source) if is_pipe(name) else source
