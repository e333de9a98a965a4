"""The C API of SoapySDR 0.8, through ctypes: its Python binding does not load in most virtual environments."""

import ctypes.util
import os
import sys
from ctypes import (
    CDLL,
    POINTER,
    Structure,
    byref,
    c_bool,
    c_char_p,
    c_double,
    c_int,
    c_long,
    c_longlong,
    c_size_t,
    c_void_p,
)
from functools import cache
from typing import Any

from .device import DeviceError

RX = 1
TIMEOUT, CORRUPTION, OVERFLOW = -1, -3, -4
HAS_TIME = 1 << 2
LOG_WARNINGS = 4
FILES = (
    "libSoapySDR.so.0.8",
    "libSoapySDR.dylib",
    "/opt/homebrew/lib/libSoapySDR.dylib",
    "SoapySDR.dll",
    os.path.join(sys.prefix, "lib", "libSoapySDR.so"),
)
INSTALL = (
    "install it and your radio's module, e.g. apt install --no-install-recommends libsoapysdr0.8 soapysdr-module-rtlsdr"
)


class Kwargs(Structure):
    _fields_ = [("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p))]


class Range(Structure):
    _fields_ = [("minimum", c_double), ("maximum", c_double), ("step", c_double)]


CHANNEL = (c_void_p, c_int, c_size_t)  # the device, the direction and the channel's number
STREAM = (c_void_p, c_void_p)
LENGTH = POINTER(c_size_t)
# The result, then the arguments.
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "SoapySDR_errToStr": (c_char_p, c_int),
    "SoapySDR_setLogLevel": (None, c_int),
    "SoapySDR_free": (None, c_void_p),
    "SoapySDRStrings_clear": (None, c_void_p, c_size_t),
    "SoapySDRKwargsList_clear": (None, POINTER(Kwargs), c_size_t),
    "SoapySDRDevice_lastError": (c_char_p,),
    "SoapySDRDevice_enumerateStrArgs": (POINTER(Kwargs), c_char_p, LENGTH),
    "SoapySDRDevice_makeStrArgs": (c_void_p, c_char_p),
    "SoapySDRDevice_unmake": (c_int, c_void_p),
    "SoapySDRDevice_listAntennas": (POINTER(c_char_p), *CHANNEL, LENGTH),
    "SoapySDRDevice_setAntenna": (c_int, *CHANNEL, c_char_p),
    "SoapySDRDevice_hasFrequencyCorrection": (c_bool, *CHANNEL),
    "SoapySDRDevice_setFrequencyCorrection": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_hasGainMode": (c_bool, *CHANNEL),
    "SoapySDRDevice_setGainMode": (c_int, *CHANNEL, c_bool),
    "SoapySDRDevice_setGain": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_setFrequency": (c_int, *CHANNEL, c_double, c_void_p),
    "SoapySDRDevice_getFrequency": (c_double, *CHANNEL),
    "SoapySDRDevice_setSampleRate": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_getSampleRate": (c_double, *CHANNEL),
    "SoapySDRDevice_getSampleRateRange": (POINTER(Range), *CHANNEL, LENGTH),
    "SoapySDRDevice_setBandwidth": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_setupStream": (c_void_p, c_void_p, c_int, c_char_p, LENGTH, c_size_t, c_void_p),
    "SoapySDRDevice_activateStream": (c_int, *STREAM, c_int, c_longlong, c_size_t),
    "SoapySDRDevice_deactivateStream": (c_int, *STREAM, c_int, c_longlong),
    "SoapySDRDevice_closeStream": (c_int, *STREAM),
    "SoapySDRDevice_readStream": (
        c_int,
        *STREAM,
        POINTER(c_void_p),
        c_size_t,
        POINTER(c_int),
        POINTER(c_longlong),
        c_long,
    ),
}


@cache
def library() -> CDLL:
    soapy = _load()
    soapy.SoapySDR_getABIVersion.restype = c_char_p
    if (version := text(soapy.SoapySDR_getABIVersion())).startswith(("0.5", "0.6", "0.7")):
        raise DeviceError(f"SoapySDR {version} is too old; install 0.8 or later")
    for name, (result, *arguments) in PROTOTYPES.items():
        function = getattr(soapy, name)
        function.restype, function.argtypes = result, arguments
    if "SOAPY_SDR_LOG_LEVEL" not in os.environ:
        soapy.SoapySDR_setLogLevel(LOG_WARNINGS)
    return soapy


def _load() -> CDLL:
    for file in filter(None, (*FILES, ctypes.util.find_library("SoapySDR"))):
        try:
            return CDLL(file)
        except OSError:
            continue
    raise DeviceError(f"the SoapySDR library is missing; {INSTALL}")


def text(octets: bytes | None) -> str:
    return " ".join((octets or b"").decode(errors="replace").split())


def last_error() -> str:
    return text(library().SoapySDRDevice_lastError())


def find_devices(arguments: str = "") -> list[dict[str, str]]:
    """What each radio's driver says of it."""
    length = c_size_t()
    found = library().SoapySDRDevice_enumerateStrArgs(os.fsencode(arguments), byref(length))
    devices = [
        {text(each.keys[at]): text(each.values[at]) for at in range(each.size)} for each in found[: length.value]
    ]
    library().SoapySDRKwargsList_clear(found, length)
    return devices
