"""Which bursts reach the loudspeaker, and what the screen says of them."""

import sys
from collections import Counter
from dataclasses import replace
from itertools import groupby
from queue import Queue
from types import SimpleNamespace

import pytest
from screens import viewing
from sound import bursts_in, install_players, stand_in_vocoder, talk

from dmrscope import analyzer
from dmrscope.analyzer.simulate.air import Air, Carrier, Transmitter
from dmrscope.analyzer.simulate.bursts import IDLE, block
from dmrscope.analyzer.simulate.iq import iq_source
from dmrscope.analyzer.stage import Batch
from dmrscope.captures.sources import BurstSource, FrameSource
from dmrscope.tui.app.listening import listener as listening
from dmrscope.tui.app.listening.listener import Listener

FREQ = 451_000_000
PI_HEADER = block("pi_header", bytes.fromhex("21 10 01 12345678 000065"))
KEY_IN_BURST_F = """
from dmrscope.dissectors import SingleBurst
from dmrscope.plugins.api import Flag, Number, Reserved
class Key(SingleBurst):
    when = {"sort": 7}
    fields_desc = [Reserved(12), Flag("encrypted", key="dmr.encrypted"), Number("sort", 3)]
"""


def repeater(*sent, seconds=None, uplink=None):
    """Each is a time, a slot and bursts."""
    carrier = Carrier(FREQ, uplink=uplink)
    ends = [carrier.repeat(*each, Transmitter()) if uplink else carrier.send(*each) for each in sent]
    return Air([carrier], seconds or max(ends) + 0.2)


def played(source, at=None, **options):
    """Each burst that is played, with the time that the input had reached. `at` has what the user does, by time."""
    capture, heard, deeds = analyzer.open(source, **options), [], dict(at or {})
    listener = Listener(capture)
    listener.speaker = SimpleNamespace(play=lambda burst: heard.append((burst, reached)))
    capture.status.on_held = listener.hear_held

    def pace(batches):
        nonlocal reached
        for batch in batches:
            for _, frames in groupby(batch.frames, lambda frame: frame.time // 0.1):
                frames = list(frames)
                reached = frames[-1].time
                yield Batch(frames.copy(), reached)
                listener.hear(frames)
                for time in [time for time in deeds if time <= reached]:
                    deeds.pop(time)(capture.priorities, listener)

    reached = None
    list(capture.batches(pace))
    return heard


def turns(air, **options):
    """The slots that are heard in turn, each with its number of bursts."""
    slots = (burst.slot for burst, _ in played(air.burst_source(), **options))
    return [(slot, len(list(run))) for slot, run in groupby(slots)]


def test_a_talker_on_both_links_is_heard_once_and_so_is_the_reply():
    air = repeater((0.1, 1, talk()), (1.1, 1, talk(2002)), uplink=456_000_000)
    assert 24 <= len(played(air.burst_source())) <= 26  # the change from uplink to downlink may repeat one


@pytest.mark.parametrize("missed", range(1, 8))
def test_a_late_entry_waits_for_its_link_control(missed):
    assert turns(repeater((0, 1, talk(encrypted=True, seconds=1.5)[missed:]))) == []
    heard = played(repeater((0, 1, talk(seconds=1.5)[missed:])).burst_source())
    assert len(heard) >= 12 and max(reached - burst.time for burst, reached in heard) < 0.5


def test_encryption_that_only_a_header_or_a_key_tells_is_silent_too(tmp_path):
    header, *rest = talk()
    assert turns(repeater((0, 1, [header, PI_HEADER, *rest]))) == []
    (plugin := tmp_path / "key.py").write_text(KEY_IN_BURST_F)
    frames = analyzer.open(repeater((0, 1, rest)).burst_source())
    keyed = [replace(each, notes={}, single_burst=0b1_111 if each.superframe == 5 else None) for each in frames]
    assert played(FrameSource(name="keyed", frames=iter(keyed)), plugin=[plugin]) == []


@pytest.mark.parametrize("gap", [2, 3, 6, 9])
def test_an_encrypted_talker_after_a_clear_one_is_silent_though_terminator_and_header_are_lost(gap):
    assert turns(repeater((0, 1, [*talk()[:-1], *[IDLE] * gap, *talk(2002, encrypted=True)[1:]]))) == [(1, 12)]


def test_a_fade_does_not_end_a_talker():
    bursts = talk(seconds=1.1)
    frames = [replace(each, notes={}) for each in analyzer.open(repeater((0, 1, bursts)).burst_source())]
    faded = [each for each in frames if not 0.47 < each.time < 0.58]
    heard = played(FrameSource(name="faded", frames=iter(faded)))
    assert len(heard) == 16 and max(reached - burst.time for burst, reached in heard) <= 0.1


def test_a_slot_in_doubt_holds_the_frames_back_but_not_the_sound():
    nameless = talk(3001, 102, seconds=2.2)[1:-1]
    nameless[2::6] = [IDLE] * 6  # so no link control is ever whole
    heard = played(repeater((0, 1, talk(seconds=2.2)), (0.3, 2, nameless)).burst_source())
    assert [burst.slot for burst, _ in heard] == [1] * 36
    assert max(reached - burst.time for burst, reached in heard) <= 0.1


def test_the_first_call_does_not_wait_for_the_tuners_error():
    source = iq_source(repeater((0.1, 1, talk(seconds=3.6))), 96_000, FREQ + 20_000, offset_hz=3100)
    source.live = True
    heard = played(source)
    times = [burst.time for burst, _ in heard]
    assert heard[0][1] is None  # before any frame has come out
    assert len(times) == 60 and times == sorted(set(times))


def two_groups():
    """101 speaks twice in slot 1; 102 begins meanwhile in slot 2, and outlasts it."""
    return repeater((0, 1, talk(seconds=1.1)), (1.6, 1, talk(2002)), (0.5, 2, talk(3001, 102, seconds=4.3)))


def test_one_call_is_heard_at_a_time_and_its_reply_is_awaited():
    first, second = turns(two_groups())
    assert first == (1, 30) and second[0] == 2 and 10 < second[1] < 20


def test_another_call_does_not_cut_in_before_the_reply_but_follows_at_once_in_its_slot():
    sent = (0, 1, talk()), (1, 2, talk(3001, 102, seconds=0.36)), (1.5, 1, talk(2002)), (2.4, 1, talk(4001, 103))
    assert turns(repeater(*sent)) == [(1, 36)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"priority": [102]}, [(1, 9), (2, 72)]), ({"lockout": [101]}, [(2, 72)]), ({"hold": 101}, [(1, 30)])],
)
def test_priority_lock_out_and_hold(options, expected):
    assert turns(two_groups(), **options) == expected


def test_an_emergency_breaks_in():
    air = repeater((0, 1, talk(seconds=1.1)), (0.5, 2, talk(3001, 102, emergency=True)))
    assert turns(air, priority=[101]) == [(1, 9), (2, 12)]


@pytest.mark.parametrize("missed", [0, 3])
def test_a_skip_leaves_the_whole_call_but_not_the_groups_next(missed):
    air = repeater((0, 1, talk(seconds=1.5)[missed:]), (1.8, 1, talk(2002)), (12, 1, talk()))
    heard = played(air.burst_source(), at={0.75: lambda priorities, listener: priorities.skip(listener.latest.call)})
    counts = Counter(0 if burst.time < 0.85 else 2 if burst.time > 12 else 1 for burst, _ in heard)
    assert counts[0] and (counts[1], counts[2]) == (0, 12)


class Radio:
    """A live source, whose air goes on when the test says so."""

    def __init__(self, air):
        self._queue, self._bursts = Queue(), list(air.burst_source().bursts)
        self.source = BurstSource(name="radio", live=True, bursts=iter(self._queue.get, None))

    def run_to(self, time):
        while self._bursts and self._bursts[0].time < time:
            self._queue.put(self._bursts.pop(0))


async def test_the_line_says_who_speaks_and_the_keys_choose(tmp_path, monkeypatch):
    monkeypatch.setattr(listening, "SHOWN_SECONDS", 600)
    install_players(monkeypatch, tmp_path, aplay=f"exec cat >> {(sound := tmp_path / 'sound')}")
    stand_in_vocoder(monkeypatch)
    (names := tmp_path / "names.csv").write_text("101,[red]Harbour Ops\n2001,Pilot\n")
    sent = (0, 1, talk(seconds=5)), (0.5, 2, talk(3001, 102, seconds=5)), (6, 1, talk(4001, 103, encrypted=True))
    radio = Radio(repeater(*sent, seconds=9))
    async with viewing(radio.source, loaded=False, aliases=[names]) as screen:
        await screen.shows("Patent notice")
        screen.app.clear_notifications()
        await screen.shows("♪ waiting for a call .*L Mute H Hold K Skip X Lock out P Priority")
        radio.run_to(1)
        await screen.shows(r"♪ Pilot → \[red\]Harbour Ops")
        await screen.until(lambda: bursts_in(sound))
        await screen.press("H")
        await screen.shows("HOLD .*H Release")
        await screen.press("X")
        await screen.shows("Locked out")
        screen.app.clear_notifications()
        radio.run_to(2)
        await screen.shows("♪ 3001 → 102 +1 locked out")
        await screen.press("P")
        await screen.shows(r"101 +\[red\]Harbour Ops +locked out")
        await screen.press("up", "x", "p")
        await screen.shows("Harbour Ops +priority 1")
        await screen.press("escape")
        radio.run_to(3)
        await screen.shows("♪ Pilot")
        await screen.press("K")
        radio.run_to(4)
        await screen.shows("♪ 3001")
        await screen.press("K")
        radio.run_to(9)
        await screen.shows("encrypted, so silent: 4001 → 103")
        await screen.press("L")
        await screen.shows("Muted; L listens again")
        screen.app.clear_notifications()
        await screen.lacks("♪|muted")
        await screen.press("2")
        await screen.shows("muted .*L Listen")


async def test_a_replay_is_heard_too(tmp_path, monkeypatch):
    install_players(monkeypatch, tmp_path, paplay="exit 1", play=f"exec cat > {(sound := tmp_path / 'sound')}")
    stand_in_vocoder(monkeypatch)
    async with viewing(repeater((0, 1, talk(seconds=60))).burst_source(), loaded=False, realtime=True) as screen:
        await screen.shows("REPLAY", "♪ .*2001 → 101")
        await screen.until(lambda: bursts_in(sound) > 2)


async def test_without_the_extra_one_line_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "blip25_vocoder", None)
    (prefix := tmp_path / "dmrscope").mkdir()
    (prefix / "pipx_metadata.json").touch()
    monkeypatch.setattr(sys, "prefix", str(prefix))
    async with viewing(Radio(two_groups()).source, loaded=False) as screen:
        await screen.shows("LIVE")
        assert "To listen" not in screen.text
        for keys in "L", "L2":
            await screen.press(*keys)
            await screen.shows(
                r"\n To listen: pipx inject dmrscope blip25-vocoder \(patent notice: docs/voice.md\) *\n"
            )
