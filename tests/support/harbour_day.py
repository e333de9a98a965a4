"""A few dated seconds of a site whose radios were measured, for the terminal UI."""

from dataclasses import fields, replace
from functools import cache
from itertools import takewhile

from screens import viewing

from dmrscope import analyzer
from dmrscope.analyzer.findings.reception.meter import sender_of
from dmrscope.analyzer.simulate.air import Air
from dmrscope.analyzer.simulate.harbour import AWAY, CHANNELS, DUPLEX
from dmrscope.analyzer.simulate.site import Site, Talk
from dmrscope.captures.sources import FrameSource
from dmrscope.dissectors import UdtNmeaShort, UdtText8
from dmrscope.dissectors.frame import Frame, Signal

RECEIVED = list(takewhile("number".__ne__, (each.name for each in fields(Frame))))
START = 1_780_403_518.0
NAMES = "101,Harbour Ops\n2001,Pilot\n"
ERRORS_HZ = {2001: 300, 3001: -1500, 4002: 40}


def air():
    """Radio 102 has the number of a talkgroup."""
    site = Site(CHANNELS, duplex=DUPLEX, cc=5, net=1, site=4)
    site.register(0.2, 2001, 101)
    site.group_call(0.5, 101, [Talk(2001, 1.1)])
    site.group_call(0.9, 102, [Talk(3001, 0.7)], True, False)
    site.refused_call(1.5, 4002, 4009, AWAY)
    site.short_data(1.9, 2001, 102, UdtText8.of("Meet at Berth 3"))
    site.short_data(2.6, 2001, 9, UdtNmeaShort.of(51.9481, 4.0562))
    site.short_data(3.3, 9, 4002, UdtText8.of("=1+1\x1b[2J"))
    return Air(site.carriers, 4.2)


@cache
def _analysed():
    return list(analyzer.open(air().burst_source()))


def as_received(frame, **changes):
    return replace(Frame(*(getattr(frame, name) for name in RECEIVED)), number=frame.number, **changes)


def dated_source(receiver_hz=0.0, start=START):
    def measured(frame):
        error = receiver_hz + (frame.direction == "inbound" and ERRORS_HZ.get(sender_of(frame), 0))
        return as_received(frame, signal=Signal(-30.0, 20.0 + frame.number * 37 % 1009 / 100, error, 1944.0, 0.03))

    return FrameSource(name="harbour", frames=map(measured, _analysed()), start=start)


def viewing_harbour(folder, source=None, **options):
    (names := folder / "names.csv").write_text(NAMES)
    return viewing(source or dated_source(), aliases=[names], **options)
