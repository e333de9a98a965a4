"""The radios that are plugged in."""

from typing import NamedTuple

from ..errors import InputError
from .device import DeviceError
from .soapy.hints import cause_in, how_to_install
from .soapy.library import find_devices
from .soapy.output import DriverOutput

DESCRIPTIVE = {"label", "manufacturer", "product", "tuner", "available", "name", "version", "part_id"}
NO_RADIO = f"no radio was found; plug one in, and install its SoapySDR module, {how_to_install()}"


class AttachedRadio(NamedTuple):
    source: str
    label: str


def attached_radios(arguments: str = "") -> list[AttachedRadio]:
    """Those that SoapySDR finds. Raises `InputError` if it is missing, or if there are none for a known cause."""
    try:
        devices = find_devices(arguments)
    except DeviceError as error:
        raise InputError(str(error)) from None
    if (cause := cause_in(DriverOutput.lines())) and not devices:
        raise InputError(cause)
    return [AttachedRadio(_source_name(device), _label(device)) for device in devices]


def _source_name(device: dict[str, str]) -> str:
    """The shortest SOURCE that picks this radio."""
    keys = [key for key in device if key not in DESCRIPTIVE and key != "driver" and "," not in device[key]]
    keys = [key for key in keys if key in ("serial", "remote", "remote:driver")] if device.get("serial") else keys
    return "soapy:" + ",".join(f"{key}={device[key]}" for key in ("driver", *keys) if key in device)


def _label(device: dict[str, str]) -> str:
    return device.get("label", "") + " (in use)" * (device.get("tuner") == "unavailable")
