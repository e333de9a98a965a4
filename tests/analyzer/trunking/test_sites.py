"""The site model, and the four ways to a channel map."""

from math import inf

import pytest
from tier3_tables import (
    CONTROL,
    DUPLEX,
    IDLE,
    REGI,
    TV,
    Script,
    ackd,
    aloha,
    bcast,
    clear,
    frequencies,
    grant,
    link_control,
    move,
    over,
    rand,
    site,
    site_code,
)

A, B, GROUP = 2001, 2002, 101
HERE, THERE, SECOND_CONTROL = 451_287_500, 451_143_750, 451_500_000
OF_A = link_control(GROUP, A)


def channels(site):
    return {channel.number: (channel.freq, channel.learned) for channel in site.channels}


def call_on(freq, script=None):
    return (script or site()).down(grant(TV, 9, 2, GROUP, A)).down(over(OF_A) + clear(), freq, 2)


def test_what_the_control_channel_tells():
    script = site().down(bcast(6, site_code(1, 5), 33) + bcast(6, site_code(2, 1), 34) + bcast(6, site_code(1, 5), 35))
    script.down(bcast(1, 511 << 5 | 10, 108 << 12))
    script.down(bcast(0, 0, 17 << 12 | 18) + bcast(0, 0b10, 17 << 12))
    script.up(rand(14, 0, A, 1)).down(ackd(0x62, A, REGI))
    (found,) = script.run().network.sites
    assert (found.name, found.cc, found.details["Registration required"]) == ("Tier III net 1 site 4", 1, "yes")
    assert [(each.network, each.site, each.channel) for each in found.neighbours] == [(1, 5, 35), (2, 1, 34)]
    assert found.timers == {"Radio to radio call": 300, "Emergency call": inf, "Packet data": 30}
    assert found.announced_control_channels == (18,)
    assert [(each.freq, each.slot, each.uplink) for each in found.control_channels] == [(CONTROL, 1, CONTROL + DUPLEX)]


def test_a_control_channel_move_keeps_the_site_and_teaches_the_channel():
    script = site().down(move(17) * 2).down(aloha() + grant(TV, 9, 2, GROUP, A), SECOND_CONTROL)
    network = script.run().network
    (found,) = network.sites
    assert [(each.channel, each.freq) for each in found.moves] == [(17, SECOND_CONTROL)]
    assert [each.freq for each in found.control_channels] == [CONTROL, SECOND_CONTROL]
    assert channels(found) == {17: (SECOND_CONTROL, "matched")}
    assert [call.site for call in network.calls] == [found, found]


def test_a_grant_before_the_first_aloha():
    network = Script().down(grant(TV, 9, 2, GROUP, A) + aloha()).run().network
    assert [each.name for each in network.sites] == [network.calls[0].site.name] == ["Tier III net 1 site 4"]


def test_one_stray_short_lc_makes_no_site():
    assert Script().down(IDLE, HERE, site=7).run().network.sites == ()
    assert len(Script().down(IDLE * 2, HERE, site=7).run().network.sites) == 1


@pytest.mark.parametrize("sign", ["identity", "colour code"])
def test_two_sites_with_the_same_call_on_the_same_channel_number(sign):
    """The second site's traffic comes first, and each carrier names its site only after the header."""
    cc = 2 if sign == "colour code" else 1
    script = (
        site()
        .down(grant(TV, 9, 2, GROUP, A))
        .down(aloha(1, 5) + grant(TV, 9, 2, GROUP, A), SECOND_CONTROL, at=0.01, cc=cc)
    )
    bursts = over(OF_A, 3)
    script.down(bursts[:1], HERE, 2, 0.33).down(bursts[1:], HERE, 2, site=4 if cc == 1 else None)
    script.down(bursts[:1], THERE, 2, 0.3, cc=cc).down(bursts[1:], THERE, 2, cc=cc, site=5 if cc == 1 else None)
    network = script.run().network
    assert [(call.site.site, call.freq, call.voice_bursts, call.frames) for call in network.calls] == [
        (4, HERE, 18, 21),
        (5, THERE, 18, 21),
    ]
    assert [channels(each) for each in network.sites] == [{9: (HERE, "matched")}, {9: (THERE, "matched")}]


def test_the_traffic_of_a_site_whose_control_channel_is_not_heard():
    script = site().down(grant(TV, 9, 2, GROUP, A)).down(IDLE * 2 + over(OF_A), THERE, 2, site=5)
    network = script.run().network
    assert [(call.site.site, call.heard) for call in network.calls] == [(4, False), (5, True)]
    assert channels(network.sites[0]) == {}


def test_matching_teaches_the_downlink_and_the_uplink():
    script = site().down(grant(TV, 9, 2, GROUP, A)).repeat(over(OF_A) + clear(), HERE, 2).wait(5)
    capture = script.down(grant(TV, 9, 1, 102, B)).run()
    (channel,) = capture.network.sites[0].channels
    assert (channel.number, channel.freq, channel.uplink) == (9, HERE, HERE + DUPLEX)
    assert channel.how == "matched to its traffic in frame 5"
    assert (capture.network.calls[1].freq, capture.network.calls[1].heard) == (HERE, False)
    assert "451.2875 MHz" in capture.frames[-2].columns.info


def test_the_same_addresses_in_the_wrong_slot_teach_nothing():
    network = site().down(grant(TV, 9, 1, GROUP, A)).down(over(OF_A), HERE, 2).run().network
    assert (len(network.calls), channels(network.sites[0])) == (2, {})


@pytest.mark.parametrize(
    "rx, tx", [(HERE, HERE + DUPLEX), (HERE + DUPLEX, HERE)], ids=["as radios see it", "as the site does"]
)
def test_an_absolute_grant(rx, tx):
    absolute = grant(TV, 0xFFF, 2, GROUP, A, last=0) + frequencies(TV, 9, rx, tx)
    capture = site().up(rand(1, GROUP, A)).down(absolute * 2).down(over(OF_A), HERE, 2).run()
    (call,) = capture.network.calls
    assert (call.channel, call.freq, call.slot, call.frames) == (9, HERE, 2, 19)
    assert [(each.freq, each.uplink, each.learned) for each in call.site.channels] == [
        (HERE, HERE + DUPLEX, "announced")
    ]
    assert {frame.call for frame in capture.frames[1:-1]} == {1}


def test_an_absolute_grant_whose_second_block_is_lost():
    script = site().down(grant(TV, 0xFFF, 2, GROUP, A, last=0)).wait(0.06).down(aloha())
    (call,) = script.run().network.calls
    assert (call.src, call.dst, call.channel, call.slot, call.outcome) == (A, GROUP, None, 2, "granted, not heard")


def test_announced_frequencies_outweigh_a_plan():
    script = site().down(bcast(5, 0, 9, last=0) + frequencies(40, 9, HERE, HERE + DUPLEX))
    script.down(move(0xFFF, last=0) + frequencies(57, 17, SECOND_CONTROL, 0))
    script.down(bcast(2, site_code(1, 5), 0xFFF, last=0) + frequencies(40, 9, THERE, 0))  # the neighbour's channel 9
    script.down(grant(TV, 9, 2, GROUP, A) + grant(TV, 3, 2, 102, B))
    network = script.run(plan="451M,12.5k").network
    assert channels(network.sites[0]) == {
        3: (451_025_000, "plan"),
        9: (HERE, "announced"),
        17: (SECOND_CONTROL, "announced"),
    }
    assert [call.freq for call in network.calls if call.is_call] == [HERE, 451_025_000]


@pytest.fixture
def map_file(tmp_path):
    (tmp_path / "map.csv").write_text(f"channel,frequency\n9,{HERE}\n")
    return tmp_path / "map.csv"


def test_a_map_that_is_right(map_file):
    capture = call_on(HERE).run(map=map_file)
    assert (channels(capture.network.sites[0]), capture.status.notices) == ({9: (HERE, "map")}, [])


def test_a_map_that_is_wrong_is_corrected_aloud(map_file):
    capture = call_on(THERE).run(map=map_file)
    (call,) = capture.network.calls
    assert (call.freq, call.voice_bursts, channels(call.site)) == (THERE, 12, {9: (THERE, "matched")})
    assert capture.status.notices == [
        "channel 9 is 451.2875 MHz in the map, but its traffic is on 451.14375 MHz; using that"
    ]


@pytest.mark.parametrize("freq", [None, 0, -25_000])
def test_a_map_is_not_corrected_from_an_input_without_a_centre(map_file, freq):
    capture = call_on(freq).run(map=map_file)
    (call,) = capture.network.calls
    assert (call.freq, call.voice_bursts, channels(call.site)) == (freq or HERE, 12, {9: (HERE, "map")})


def test_a_channel_that_is_given_another_frequency_is_learned_anew():
    network = call_on(THERE, call_on(HERE).wait(10)).run().network
    assert [(call.freq, call.voice_bursts) for call in network.calls] == [(HERE, 12), (THERE, 12)]
    assert channels(network.sites[0]) == {9: (THERE, "matched")}


def test_a_site_whose_short_lc_disagrees_with_its_aloha_is_still_one_site():
    script = Script().down(aloha() * 3 + grant(TV, 9, 2, GROUP, A), site=6).down(over(OF_A), HERE, 2, site=6)
    network = script.run().network
    assert [(each.site, channels(each)) for each in network.sites] == [(4, {9: (HERE, "matched")})]
    assert [call.voice_bursts for call in network.calls] == [12]


@pytest.mark.parametrize("has_map", [False, True])
def test_a_later_call_whose_grant_was_missed_teaches_nothing(map_file, has_map):
    script = site().down(grant(TV, 9, 2, GROUP, A)).wait(15).up(rand(1, GROUP, B)).wait(0.2)
    network = script.down(over(link_control(GROUP, B)), THERE, 2).run(map=map_file if has_map else None).network
    assert [(call.src, call.heard) for call in network.calls] == [(A, False), (B, True)]
    assert channels(network.sites[0]) == ({9: (HERE, "map")} if has_map else {})
