"""A site of each vendor's system, scripted as bytes and heard as wideband IQ, is followed with no channel map."""

import json

import pytest
from helpers import dmrscope, shared
from vendor_air import packed, udp_packet

from dmrscope import analyzer
from dmrscope.analyzer.simulate.air import Air, Carrier
from dmrscope.analyzer.simulate.bursts import IDLE, Data, block, csbk, over
from dmrscope.analyzer.simulate.iq import iq_source

CENTER = 451_050_000
FREQS = {1: 451_087_500, 2: 451_012_500, 3: 451_062_500}  # on no grid
SECONDS, TALK = 3.0, 1.08
VOICE_BURSTS = 18
# Start, channel, slot, source, target, group
GROUP_CALL, OTHER_GROUP_CALL, PRIVATE_CALL = CALLS = (
    (0.7, 2, 2, 2001, 23, True),
    (1.0, 3, 1, 2002, 54, True),
    (1.3, 3, 2, 2003, 2004, False),
)


def in_progress(time):
    return [call for call in CALLS if call[0] + 0.1 < time < call[0] + TALK + 0.2]


def lsn(channel, slot):
    return 2 * channel - 2 + slot


def voice_lc(fid, src, dst, group):
    return packed((0 if group else 3, 8), (fid, 8), (0, 8), (dst, 24), (src, 24))


def site(short_lc, filler):
    return {
        channel: Carrier(
            freq,
            cc=7,
            short_lc=lambda time, channel=channel: short_lc(channel),
            filler=lambda time, slot, channel=channel: filler(channel, slot, time),
        )
        for channel, freq in FREQS.items()
    }


def capacity_plus():
    def status(channel, slot, time):
        if time < 0.3:
            return csbk(bytes.fromhex("bb10e40d422232516100"))
        pair, second = divmod(int(time / 0.06 + 0.25), 2)  # a long list takes two turns
        groups = {lsn(*call[1:3]): call[4].to_bytes(1) for call in in_progress(0.12 * pair) if call[5]}
        radios = {lsn(*call[1:3]): call[4].to_bytes(2) for call in in_progress(0.12 * pair) if not call[5]}
        group_list, radio_list = (
            bytes([sum(0x100 >> n for n in targets)]) + b"".join(targets[n] for n in sorted(targets))
            for targets in (groups, radios)
        )
        listing = group_list + b"\0" + (b"\x80" + radio_list if radios else b"\0") + b"\0"
        segment, part = (3, 0) if len(listing) <= 7 else ((2, 0), (1, 7))[second]
        return csbk(b"\xbe\x10" + packed((segment, 2), (slot - 1, 1), (1, 5)) + listing[part:][:7].ljust(7, b"\0"))

    carriers = site(lambda channel: packed((0xF, 8), (0x10, 8), (0, 3), (1, 5), (1, 5), (0, 3)), status)
    for start, channel, slot, src, dst, group in CALLS:
        lc = packed((4 if group else 7, 8), (0x10, 8), (0, 8), (dst, 24), (0, 3), (1, 5), (src, 16))
        carriers[channel].send(start, slot, over(lc, TALK))
    return carriers


def connect_plus():
    carriers = site(
        lambda channel: packed((0xA if channel == 1 else 0x9, 8), (171, 12), (6, 8), (0, 4)),
        lambda channel, slot, time: csbk(bytes.fromhex("81060405070c0d000002")) if channel == slot == 1 else IDLE,
    )
    for start, channel, slot, src, dst, group in CALLS:
        grant = packed((0x8306, 16), (src, 24), (dst, 24), (channel, 4), (slot - 1, 1), (0, 3), (2 if group else 3, 8))
        carriers[1].send(start - 0.2, 1, [csbk(grant)] * 2)
        end = carriers[channel].send(start, slot, over(voice_lc(0x10, src, dst, group), TALK))
        carriers[channel].send(end, slot, [csbk(packed((0x8C06, 16), (dst, 24), (0, 40)))])
    return carriers


def tier3(fid, seal, granted):
    """Small network 3, site 4."""
    code = (1, 2), (3, 7), (4, 5)
    aloha = seal(packed((0x99, 8), (fid, 8), (0x0900F6, 24), *code, (3, 2), (0, 24)))
    carriers = site(
        lambda channel: packed((2 if channel == 1 else 3, 8), *code, (0, 10)),
        lambda channel, slot, time: aloha if channel == slot == 1 else IDLE,
    )
    for call in CALLS:
        start, channel, slot, src, dst, group = call
        grant = packed((0xB1 if group else 0xB0, 8), (0, 8), (channel, 12), (slot - 1, 1), (0, 3), (dst, 24), (src, 24))
        if call in granted:
            carriers[1].send(start - 0.2, 1, [seal(grant)] * 2)
        carriers[channel].send(start, slot, over(voice_lc(fid, src, dst, group), TALK))
    return carriers


def capacity_max():
    def under_ras(pdu):
        return Data("csbk", pdu + b"\x12\x34", reserved=0b100)

    # Of the group calls no grant is heard, only the updates.
    carriers = tier3(0x10, under_ras, granted=[PRIVATE_CALL])
    carriers[1].send(0.8, 1, [under_ras(packed((0xA110, 16), (2, 12), (0, 4), (0, 24), (23, 24)))] * 2)
    carriers[1].send(
        1.4, 1, [under_ras(packed((0xA210, 16), (2, 12), (0, 10), (23, 10), (3, 12), (54, 10), (0, 10)))] * 2
    )
    return carriers


def hytera_tier3():
    return tier3(0x68, csbk, granted=CALLS)


def xpt():
    def status(channel, slot, time):
        if time < 0.3:
            return csbk(bytes.fromhex("0b680820181020202810"))
        calls = {lsn(*call[1:3]): (3, call[4]) if call[5] else (2, 0x99) for call in in_progress(time)}
        states, targets = zip(*(calls.get(n, (0, 0)) for n in range(1, 7)), strict=True)
        return csbk(packed((0x0A68, 16), (1, 4), *((state, 2) for state in states)) + bytes(targets))

    carriers = site(lambda channel: packed((8, 8), (0x68, 8), (1, 4), (0, 12)), status)
    for call in CALLS:
        start, channel, slot, src, dst, group = call
        parties = (1, 4), (0, 4), (dst, 16), (0, 8), (src, 16)
        grant = block("terminator", packed((0, 1), (group, 1), (9, 6), (0x68, 8), (channel, 4), (7, 4), *parties))
        if call != OTHER_GROUP_CALL:
            carriers[channel].send(start - 0.12, slot, [grant] * 2)
        carriers[channel].send(start, slot, over(packed((0 if group else 3, 8), (0x68, 8), (0, 8), *parties), TALK))
    return carriers


SITES = {
    capacity_plus: ("Capacity Plus", None, 1, [2, 3, 4, 5, 6]),
    connect_plus: ("Connect Plus", 171, 6, [4, 5, 7, 12, 13]),
    capacity_max: ("Capacity Max", 3, 4, []),
    hytera_tier3: ("Hytera Tier III", 3, 4, []),
    xpt: ("Hytera XPT", None, None, [1, 3, 4, 5]),
}


@pytest.mark.parametrize("script", SITES, ids=lambda script: script.__name__)
def test_calls_are_followed_across_carriers(script):
    air = Air(list(script().values()), SECONDS)
    capture = analyzer.open(iq_source(air, 120e3, CENTER, offset_hz=600))
    frames = list(capture)

    assert {frame.system for frame in frames} == {SITES[script][0]}
    [found] = capture.network.sites
    assert (found.system, found.network, found.site, sorted(each.site for each in found.neighbours)) == SITES[script]
    assert {(channel.number, channel.freq) for channel in found.channels} >= {(2, FREQS[2]), (3, FREQS[3])}

    calls = sorted(capture.network.calls, key=lambda call: call.src or 0)
    assert [(c.channel, c.slot, c.src, c.dst, c.to_group, c.freq, c.voice_bursts, c.site) for c in calls] == [
        (*call[1:], FREQS[call[1]], VOICE_BURSTS, found) for call in CALLS
    ]
    for call in calls:
        voice = [frame for frame in frames if frame.call == call.id and frame.type == "voice"]
        assert [(frame.freq, frame.slot) for frame in voice] == VOICE_BURSTS * [(call.freq, call.slot)]


@pytest.mark.parametrize("script", [capacity_plus, connect_plus, xpt], ids=lambda script: script.__name__)
def test_a_group_call_on_a_carrier_that_is_not_heard_is_still_listed(script):
    capture = analyzer.open(Air([script()[1]], SECONDS).burst_source())
    list(capture)
    calls = [(call.dst, call.channel, call.slot, call.heard) for call in capture.network.calls if call.to_group]
    assert sorted(calls) == [(23, 2, 2, False), (54, 3, 1, False)]


@pytest.mark.parametrize(
    ("short_lc", "announcement"),
    [
        ("0f100108", "be10c10000801007d200"),  # Capacity Plus lists 2002 on LSN 4, for voice or for data
        ("0a0ab060", "86060007d22800000000"),  # Connect Plus grants repeater 2, slot 2 to the receiver
        ("0a0ab060", "86060007d12800000000"),  # or to the sender
    ],
)
def test_a_data_call_is_one_call_though_the_site_names_one_radio(short_lc, announcement):
    carriers = site(lambda channel: bytes.fromhex(short_lc), lambda channel, slot, time: IDLE)
    carriers[1].send(0.5, 1, [csbk(bytes.fromhex(announcement))] * 2)
    carriers[2].send(0.7, 2, udp_packet(4005, "0002BF01"))
    capture = analyzer.open(Air([carriers[1], carriers[2]], 1.2).burst_source())
    list(capture)
    calls = [(call.kind, call.src, call.dst, call.channel, call.freq) for call in capture.network.calls]
    assert calls == [("data", 2001, 2002, 2, FREQS[2])]


def test_the_real_connect_plus_control_channel():
    recording = shared("recordings/dmr/connect-plus-inverted.wav")
    done = dmrscope("decode", recording, "-T", "json")
    frames = list(map(json.loads, done.stdout.splitlines()))
    assert {frame["dmr.system"] for frame in frames} == {"Connect Plus"}
    sites = {
        (frame["dmr.conplus.network"], frame["dmr.conplus.site"]) for frame in frames if "dmr.conplus.site" in frame
    }
    assert sites == {(171, 6)}
    assert [frame.get("dmr.conplus.neighbour") for frame in frames].count([4, 5, 7, 12, 13]) >= 32
    assert "Connect Plus net 171 site 6" in done.stderr


def test_the_real_capacity_max_control_channel():
    frames = list(analyzer.open(shared("recordings/dmr/tier3-control.sigmf-meta")))
    assert {frame.system for frame in frames} == {"Capacity Max"}
    assert not [frame for frame in frames if frame.pdu and frame.pdu.name is None]
