"""Conventional channels that do not fit one span are scanned in turn."""

from itertools import pairwise

import pytest
from tier3_tables import IDLE, Script, link_control, over, terminator
from tuned_radio import TunedRadio, listen

from dmrscope.analyzer.input.retuning import center_for, reach_of

ONE, TWO, THREE = CHANNELS = [451_000_000, 453_000_000, 456_000_000]


def talk(script, at, freq, group, superframes=12, src=2001, hang=0, **facts):
    lc = link_control(group, src)
    return script.down(over(lc, superframes) + terminator(lc) * hang, freq, at=at, **facts)


def scan(script, seconds=16, radio=None, **options):
    radio = radio or TunedRadio(ONE)
    return listen(script, seconds, radio, **{"channel": CHANNELS} | options), radio


def test_each_has_its_turn_and_an_idle_repeater_no_longer_one():
    _, radio = scan(Script().down(IDLE * 300, TWO))
    assert radio.centers[:6] == [TWO, THREE, ONE] * 2
    assert max(later - earlier for (_, earlier), (_, later) in pairwise(radio.tunings)) < 1.3


@pytest.mark.parametrize(("direction", "hang", "delay"), [("outbound", 33, 0.3), ("inbound", 0, 3.0)])
@pytest.mark.parametrize("start", [1.0, 1.5, 2.0, 2.5, 3.0])
def test_it_stays_for_a_call_and_its_reply_and_then_goes_on(start, direction, hang, delay):
    script = talk(Script(), start, THREE, 9, hang=hang, direction=direction)
    heard, radio = scan(talk(script, start + 6.5, THREE, 9, 4, src=2002, direction=direction), 18)
    (call,) = heard.calls
    assert (call.talkers, call.outcome, heard.findings) == ((2001, 2002), "completed", [])
    assert call.voice_bursts >= 24 + 72 - 40
    assert delay - 0.1 < min(time for _, time in radio.tunings if time > call.end) - call.end < delay + 0.3


def test_it_goes_on_as_soon_as_a_repeater_ends_its_hang_time():
    heard, radio = scan(talk(Script(), 0.1, ONE, 9, hang=30).down(IDLE * 100, ONE))
    assert radio.tunings[0][1] - heard.calls[0].end < 1


@pytest.mark.parametrize("direction", ["outbound", "inbound"])
@pytest.mark.parametrize("options", [{"lockout": [9]}, {"follow": [8]}, {"hold": 8}])
def test_a_call_that_is_not_wanted_does_not_stop_it_and_is_not_split(options, direction):
    script = talk(talk(Script(), 0.1, ONE, 9, 50, direction=direction), 6, THREE, 8, 16)
    heard, _ = scan(script, 60, channel=[*CHANNELS, 457e6], **options)
    unwanted, wanted = heard.calls
    assert (unwanted.dst, unwanted.outcome, wanted.dst, heard.findings) == (9, "heard only in part", 8, [])
    assert wanted.voice_bursts > 40


def test_a_hold_keeps_to_the_talkgroups_channel_until_it_is_released():
    script = talk(talk(Script(), 0.5, TWO, 9, 6), 12, TWO, 9, 4)
    heard, radio = scan(script, 22, hold=9, actions={19.0: lambda capture: capture.priorities.hold(None)})
    assert heard.voice[1] == (9, 24)
    assert radio.centers[:2] == [TWO, THREE] and radio.tunings[1][1] >= 19


def test_voice_that_names_nobody_stops_it_only_while_it_lasts():
    heard, radio = scan(Script().down([("voice", (place % 6, b"")) for place in range(30)], ONE, at=0.1))
    assert (heard.voice, radio.centers[:2]) == ([(None, 30)], [TWO, THREE])


def test_channels_within_one_span_are_heard_together():
    script = talk(talk(Script(), 0.1, THREE, 8), 0.1, THREE + 125_000, 9)
    channels = [ONE, THREE, ONE + 50_000, THREE + 125_000]
    heard, radio = scan(script, radio=TunedRadio(ONE + 25_000, 240e3), channel=channels)
    assert [bursts > 50 for _, bursts in heard.voice] == [True, True]
    assert len(set(radio.centers)) == 2


@pytest.mark.parametrize(("ppm", "centers"), [(None, [THREE - 50_000]), (0, [THREE + 87_500]), (55, [THREE + 62_500])])
def test_the_edges_of_the_span_are_used_only_once_the_tuners_error_is_known(ppm, centers):
    radio = TunedRadio(ONE, 240e3)
    radio.source.ppm = ppm
    assert scan(Script(), 0.5, radio, channel=[THREE, THREE + 175_000])[1].centers == centers


def test_channels_that_fit_the_span_leave_the_radio_alone():
    assert scan(Script(), radio=TunedRadio(453.5e6, 10e6))[1].tunings == []


def test_a_map_serves_as_the_list_with_follow(tmp_path):
    (path := tmp_path / "map.csv").write_text("".join(f"{n},{freq}\n" for n, freq in enumerate(CHANNELS, 1)))
    assert scan(talk(Script(), 5, THREE, 9), channel=(), map=path)[1].tunings == []
    assert scan(talk(Script(), 5, THREE, 9), channel=(), map=path, follow="all")[0].calls[0].voice_bursts > 30


@pytest.mark.parametrize("rate", [48e3, 240e3, 2.4e6])
@pytest.mark.parametrize("apart", [0, 12_500, 20_000, 25_000, 187_500, 2_100_000, 9e6])
def test_a_centre_has_its_first_carrier_and_what_else_fits(rate, apart):
    reach = reach_of(rate)
    center = center_for([ONE, ONE - apart], reach)
    assert abs(ONE - center) <= reach
    assert abs(ONE - apart - center) <= reach or apart > 2 * reach - 12_500
    assert min(abs(ONE - center), abs(ONE - apart - center)) >= 12_500 or rate < 100e3


def test_it_pauses_where_the_user_has_tuned():
    radio = TunedRadio(ONE)
    scan(Script(), radio=radio, actions={0.2: lambda _: radio.turn_dial(TWO)})
    assert 10 < radio.tunings[0][1] < 11
