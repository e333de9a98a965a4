"""When --follow leaves the control channel, and when it returns. The radio hears only where it is tuned."""

from math import inf

from tier3_tables import CONTROL, IDLE, TV, clear, grant, link_control, over, site

from dmrscope.analyzer.input.retuning import Tuner
from dmrscope.analyzer.stage import Batch
from dmrscope.analyzer.status import Status
from dmrscope.analyzer.trunking.follow.follower import Follower
from dmrscope.analyzer.trunking.model.network import Network
from dmrscope.analyzer.trunking.tracking.tracker import Tracker
from dmrscope.captures.lists import ChannelMap
from dmrscope.captures.sources import SampleSource

A, GROUP = 2001, 101
PLAN = (452_000_000, 100_000)
FIRST, SECOND = 452_000_000, 452_100_000
OF_A = link_control(GROUP, A)


def follow(script, groups=(GROUP,), plan=PLAN, seconds=12):
    """Gives the calls, each retuning with its time, and the notices."""
    network, status, tunings = Network(), Status(), []
    radio = SampleSource(name="radio", kind="iq", rate=24e3, center=CONTROL, blocks=iter(()))
    radio.retune = lambda center: tunings.append((center, round(status.time, 1)))
    tuner = Tuner([radio])
    stages = (
        Tracker(network, ChannelMap(), plan, status.tell, lambda rule: True),
        Follower(network, status, tuner, groups),
    )
    frames = list(script.source().frames)
    for number, frame in enumerate(frames, 1):
        frame.number = number
    for step in range(1, 10 * seconds):
        status.time = step / 10
        heard = [frame for frame in frames if step - 1 <= frame.time * 10 < step and tuner.hears(frame.freq)]
        stages[1].feed(stages[0].feed(Batch(heard, status.time)))
    stages[0].feed(Batch([], inf))
    return network.calls, tunings, status.notices


def granted():
    return site().down(grant(TV, 1, 2, GROUP, A)).wait(0.2)


def test_it_goes_to_the_call_and_returns_at_the_clear_down():
    script = granted().down(over(OF_A) + IDLE * 90 + over(OF_A) + clear(), FIRST, 2)
    (call,), tunings, _ = follow(script)
    assert (call.voice_bursts, tunings) == (24, [(FIRST, 0.1), (CONTROL, 7.4)])


def test_other_talkgroups_are_left_alone_unless_all_are_wanted():
    assert follow(granted(), groups=(102,))[1] == []
    assert follow(granted(), groups=())[1][0] == (FIRST, 0.1)


def test_it_returns_from_an_empty_channel_and_tries_again_at_a_late_entry():
    script = granted().down(grant(TV, 1, 2, GROUP, A, flag=1), at=6.05)
    assert follow(script)[1] == [(FIRST, 0.1), (CONTROL, 2.7), (FIRST, 6.1), (CONTROL, 8.7)]


def test_it_returns_when_the_carrier_drops_without_a_clear_down():
    assert follow(granted().down(over(OF_A), FIRST, 2))[1] == [(FIRST, 0.1), (CONTROL, 3.1)]


def test_it_follows_a_channel_swap():
    script = (
        granted().down(over(OF_A) + grant(TV, 2, 1, GROUP, A), FIRST, 2).wait(0.2).down(over(OF_A) + clear(), SECOND, 1)
    )
    (call,), tunings, _ = follow(script)
    assert (call.voice_bursts, [center for center, _ in tunings]) == (24, [FIRST, SECOND, CONTROL])


def test_without_a_frequency_it_says_what_to_give():
    _, tunings, notices = follow(granted(), plan=None)
    assert tunings == []
    assert notices == ["--follow does not know the frequency of channel 1; give --map or --plan"]
