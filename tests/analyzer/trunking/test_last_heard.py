import pytest

from dmrscope import analyzer
from dmrscope.analyzer.simulate.air import Air
from dmrscope.analyzer.simulate.harbour import CHANNELS, DUPLEX
from dmrscope.analyzer.simulate.site import Site, Talk


@pytest.mark.parametrize("duplex", [None, DUPLEX])
def test_a_talker_is_last_heard_at_the_end_of_its_over(duplex):
    site = Site(CHANNELS, duplex=duplex, cc=5, net=1, site=4)
    site.group_call(0.2, 101, [Talk(2001, 2.2), Talk(2002, 1.4)])
    capture = analyzer.open(Air(site.carriers, 6).burst_source())
    last = {frame.noted_src: frame.time for frame in capture if frame.type == "voice"}
    assert capture.network.radio(2002).last_heard == pytest.approx(last[2002], abs=0.1)
    assert capture.network.talkgroup(101).last_heard >= last[2002]
    assert capture.network.radio(2001).last_heard >= last[2001]
