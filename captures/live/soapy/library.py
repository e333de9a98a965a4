"""The C API of SoapySDR 0.8, through ctypes: its Python binding does not load in most virtual environments."""

import ctypes.util
import os
import sys
from collections.abc import Callable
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
    string_at,
)
from functools import cache
from typing import Any

from ..device import DeviceError
from .hints import LIBRARY_VARIABLE, missing_library
from .output import DriverOutput

RX = 1
TIMEOUT, CORRUPTION, OVERFLOW = -1, -3, -4
HAS_TIME = 1 << 2
LOG_WARNINGS = 4
BOOLEAN = 0  # a type of setting
FILES = (
    "libSoapySDR.so.0.8",
    "libSoapySDR.dylib",
    "/opt/homebrew/lib/libSoapySDR.dylib",
    "SoapySDR.dll",
    os.path.join(sys.prefix, "lib", "libSoapySDR.so"),
)


class Kwargs(Structure):
    _fields_ = [("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p))]

    @classmethod
    def of(cls, **items: int) -> "Kwargs":
        strings = c_char_p * len(items)
        return cls(len(items), strings(*map(str.encode, items)), strings(*(b"%d" % each for each in items.values())))

    def as_dict(self) -> dict[str, str]:
        return {text(self.keys[at]): text(self.values[at]) for at in range(self.size)}


class Range(Structure):
    _fields_ = [("minimum", c_double), ("maximum", c_double), ("step", c_double)]


class ArgInfo(Structure):
    _fields_ = [
        *((name, c_char_p) for name in ("key", "value", "name", "description", "units")),
        ("type", c_int),
        ("range", Range),
        ("numOptions", c_size_t),
        ("options", c_void_p),
        ("optionNames", c_void_p),
    ]


CHANNEL = (c_void_p, c_int, c_size_t)  # the device, the direction and the channel's number
STREAM = (c_void_p, c_void_p)
LENGTH = POINTER(c_size_t)
# The result, then the arguments.
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "SoapySDR_errToStr": (c_char_p, c_int),
    "SoapySDR_setLogLevel": (None, c_int),
    "SoapySDR_free": (None, c_void_p),
    "SoapySDRStrings_clear": (None, c_void_p, c_size_t),
    "SoapySDR_listModules": (POINTER(c_char_p), LENGTH),
    "SoapySDR_getLoaderResult": (Kwargs, c_char_p),
    "SoapySDRKwargs_fromString": (Kwargs, c_char_p),
    "SoapySDRKwargs_clear": (None, POINTER(Kwargs)),
    "SoapySDRArgInfoList_clear": (None, POINTER(ArgInfo), c_size_t),
    "SoapySDRKwargsList_clear": (None, POINTER(Kwargs), c_size_t),
    "SoapySDRDevice_lastError": (c_char_p,),
    "SoapySDRDevice_enumerateStrArgs": (POINTER(Kwargs), c_char_p, LENGTH),
    "SoapySDRDevice_makeStrArgs": (c_void_p, c_char_p),
    "SoapySDRDevice_unmake": (c_int, c_void_p),
    "SoapySDRDevice_getDriverKey": (c_void_p, c_void_p),
    "SoapySDRDevice_getTimeSource": (c_void_p, c_void_p),
    "SoapySDRDevice_getSettingInfo": (POINTER(ArgInfo), c_void_p, LENGTH),
    "SoapySDRDevice_writeSetting": (c_int, c_void_p, c_char_p, c_char_p),
    "SoapySDRDevice_listAntennas": (POINTER(c_char_p), *CHANNEL, LENGTH),
    "SoapySDRDevice_setAntenna": (c_int, *CHANNEL, c_char_p),
    "SoapySDRDevice_hasGainMode": (c_bool, *CHANNEL),
    "SoapySDRDevice_setGainMode": (c_int, *CHANNEL, c_bool),
    "SoapySDRDevice_setGain": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_getGainRange": (Range, *CHANNEL),
    "SoapySDRDevice_listGains": (POINTER(c_char_p), *CHANNEL, LENGTH),
    "SoapySDRDevice_setGainElement": (c_int, *CHANNEL, c_char_p, c_double),
    "SoapySDRDevice_getGainElementRange": (Range, *CHANNEL, c_char_p),
    "SoapySDRDevice_getFrequencyRange": (POINTER(Range), *CHANNEL, LENGTH),
    "SoapySDRDevice_setFrequency": (c_int, *CHANNEL, c_double, c_void_p),
    "SoapySDRDevice_getFrequency": (c_double, *CHANNEL),
    "SoapySDRDevice_setSampleRate": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_getSampleRate": (c_double, *CHANNEL),
    "SoapySDRDevice_getSampleRateRange": (POINTER(Range), *CHANNEL, LENGTH),
    "SoapySDRDevice_setBandwidth": (c_int, *CHANNEL, c_double),
    "SoapySDRDevice_getBandwidth": (c_double, *CHANNEL),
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
    DriverOutput.divert()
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
    if given := os.environ.get(LIBRARY_VARIABLE):
        try:
            soapy = CDLL(given)
        except OSError as error:
            raise DeviceError(f"{LIBRARY_VARIABLE} names a library that does not load ({error})") from None
        if not hasattr(soapy, "SoapySDR_getABIVersion"):
            raise DeviceError(f"{LIBRARY_VARIABLE} names {given}, which is not the SoapySDR library")
        return soapy
    for file in filter(None, (*FILES, ctypes.util.find_library("SoapySDR"))):
        try:
            return CDLL(file)
        except OSError:
            continue
    raise DeviceError(missing_library())


def text(octets: bytes | None) -> str:
    return " ".join((octets or b"").decode(errors="replace").split())


def last_error() -> str:
    return text(library().SoapySDRDevice_lastError())


def taken_text(address: int | None) -> str:
    """A string that the library has made for us to free."""
    found = text(string_at(address)) if address else ""
    library().SoapySDR_free(address)
    return found


def taken_dict(kwargs: Kwargs) -> dict[str, str]:
    found = kwargs.as_dict()
    library().SoapySDRKwargs_clear(byref(kwargs))
    return found


def strings_from(function: Callable[..., Any], *arguments: object) -> list[str]:
    length = c_size_t()
    found = function(*arguments, byref(length))
    strings = [os.fsdecode(each) for each in found[: length.value]]
    library().SoapySDRStrings_clear(byref(found), length)
    return strings


def ranges_from(function: Callable[..., Any], *arguments: object) -> list[tuple[float, float]]:
    length = c_size_t()
    found = function(*arguments, byref(length))
    ranges = [(each.minimum, each.maximum) for each in found[: length.value]]
    library().SoapySDR_free(found)
    return ranges


def settings_of(device: int) -> dict[str, bool]:
    """The driver's own settings, and whether each is a switch."""
    length = c_size_t()
    found = library().SoapySDRDevice_getSettingInfo(device, byref(length))
    settings = {text(each.key): each.type == BOOLEAN for each in found[: length.value]}
    library().SoapySDRArgInfoList_clear(found, length)
    return settings


def loaded_drivers() -> set[str]:
    """Once a radio has been sought."""
    soapy = library()
    results = (soapy.SoapySDR_getLoaderResult(os.fsencode(path)) for path in strings_from(soapy.SoapySDR_listModules))
    return {driver for result in results for driver, error in taken_dict(result).items() if not error}


def find_devices(arguments: str = "") -> list[dict[str, str]]:
    """What each radio's driver says of it."""
    length = c_size_t()
    found = library().SoapySDRDevice_enumerateStrArgs(os.fsencode(arguments), byref(length))
    devices = [each.as_dict() for each in found[: length.value]]
    library().SoapySDRKwargsList_clear(found, length)
    return devices
