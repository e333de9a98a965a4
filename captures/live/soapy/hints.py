"""Why a radio does not open, and the cure on this operating system."""

import sys
from collections.abc import Sequence

LIBRARY_VARIABLE = "DMRSCOPE_SOAPY_LIBRARY"
MODULES = {"lime": "lms7"}  # where Debian's package is not named after the driver


def how_to_install(driver: str = "rtlsdr") -> str:
    if sys.platform == "win32":
        return "with PothosSDR or radioconda"
    if sys.platform == "darwin":
        return f"e.g. brew install soapysdr soapy{driver}"
    if driver == "sdrplay":
        return "from SDRplay's API and SoapySDRPlay3"
    if _is_like_debian():
        return f"e.g. apt install --no-install-recommends libsoapysdr0.8 soapysdr-module-{MODULES.get(driver, driver)}"
    return f"from your system's packages, named like SoapySDR and soapy-{driver}"


def missing_library() -> str:
    return (
        f"the SoapySDR library is missing; install it and your radio's module, {how_to_install()}; "
        f"or give its path in {LIBRARY_VARIABLE}"
    )


def cause_in(printed: Sequence[str]) -> str | None:
    """librtlsdr tells why it cannot open a dongle only by printing libusb's error."""
    text = " ".join(printed)
    if "Kernel driver is active" in text or "Detaching kernel driver failed" in text:
        return (
            "the kernel's DVB-T driver holds the dongle; run `sudo rmmod dvb_usb_rtl28xxu`, "
            "and put `blacklist dvb_usb_rtl28xxu` in a file in /etc/modprobe.d"
        )
    if "usb_claim_interface error -6" in text:
        return "the dongle is in use; close the other program, or pick another dongle by its serial"
    if "usb_open error" in text and sys.platform == "win32":
        return "the dongle needs the WinUSB driver; install that with Zadig"
    if "usb_open error -3" in text or "rtlsdr_get_device_usb_strings" in text:
        return (
            "you have no permission to use the dongle; install the udev rules of rtl-sdr, "
            "join the group that they name, e.g. plugdev, and plug it in again"
        )
    return None


def _is_like_debian() -> bool:
    import platform

    try:
        release = platform.freedesktop_os_release()
    except OSError:
        return False
    return not {"debian", "ubuntu"}.isdisjoint(f"{release['ID']} {release.get('ID_LIKE', '')}".split())
