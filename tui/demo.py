"""The simulated site that `dmrscope demo` and the start screen play."""

from math import inf

from .. import analyzer

TUNER_ERROR_HZ = 1700


def demo_capture(is_endless: bool = True) -> analyzer.Capture:
    from ..analyzer.simulate import harbour  # it loads the receiver

    site = harbour.Harbour(inf if is_endless else harbour.STORY_SECONDS, faults=True)
    capture = analyzer.open(site.iq_source(offset_hz=TUNER_ERROR_HZ))
    capture.aliases.radios |= harbour.RADIO_NAMES
    capture.aliases.groups |= harbour.GROUP_NAMES
    return capture
