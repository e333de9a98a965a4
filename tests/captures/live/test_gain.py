"""The automatic gain, on a model of a tuner and in its own time."""

from itertools import pairwise, product

import numpy as np
import pytest
from radios import as_cu8

from dmrscope.captures.errors import UsageError
from dmrscope.captures.live import auto_gain
from dmrscope.captures.live.device import Device, DeviceBlock, DeviceError
from dmrscope.captures.live.gain import FC0012_GAINS_DB, R820T_GAINS_DB, Gain
from dmrscope.captures.live.gain_control import GainControl
from dmrscope.captures.live.sample_clock import SampleClock
from dmrscope.captures.live.soapy.stages import ladder_for
from dmrscope.captures.options import gain_setting

HOME, AWAY = 451e6, 453e6
NOISE = np.random.default_rng(1).standard_normal(1 << 18, np.float32).view(np.complex64)


def carrier(dbfs, hz=7300, on=lambda time: True):
    return lambda time: 10 ** (dbfs / 20) * np.exp(2j * np.pi * hz * time) * on(time)


def noise(dbfs):
    """Of this size in I, and in Q."""
    return lambda time: 10 ** (dbfs / 20) * NOISE[int(time[0] * 1e6) % (len(NOISE) - len(time)) :][: len(time)]


class ModelClock(SampleClock):
    outstanding = 0


class Model(Device):
    """`air` has, for each centre, its signals at a gain of 0 dB. A command takes effect after `latency`."""

    sample_type, settling_seconds, center = "cu8", 0.08, HOME

    def __init__(self, air, *, rate=24e3, latency=0.0, steps=R820T_GAINS_DB, slope=1.0, setting="auto", block=0.02):
        self.air = air if isinstance(air, dict) else {HOME: air}
        self.rate, self.gains_db, self._latency, self._slope, self._block = rate, steps, latency, slope, block
        self.clock, self.changes, self.clipped, self.warnings = ModelClock(rate), [], [], []
        self.control = GainControl(self, setting, self.clock, self.warnings.append)

    @property
    def time(self):
        return self.clock.count / self.rate

    def set_gain(self, db):
        self.changes.append((self.time, db))
        return db

    def tune(self, center):
        self.center = center
        self.control.tuned_to(center)

    def read(self):
        time = self.time + np.arange(round(self._block * self.rate)) / self.rate
        db = next((db for at, db in reversed(self.changes) if at + self._latency <= self.time), self.changes[0][1])
        samples = sum(signal(time) for signal in self.air[self.center]) * 10 ** (self._slope * db / 20)
        samples = samples.astype(np.complex64)
        self.clipped.append((self.time, np.mean(np.abs(samples.view(np.float32)) > 1)))
        return DeviceBlock(np.frombuffer(as_cu8(samples), np.uint16))

    def close(self):
        pass

    def run(self, seconds):
        for _ in range(round(seconds / self._block)):
            self.control.obey()
            samples = self.read().samples
            self.clock.advance(len(samples))
            self.control.hear(samples)
        return self

    def clipped_since(self, time):
        return np.mean([share for at, share in self.clipped if at >= time])

    @property
    def db(self):
        return self.changes[-1][1]


def highest_step(peak_dbfs, steps=R820T_GAINS_DB):
    return max((db for db in steps if peak_dbfs + db <= 0), default=steps[0])


@pytest.mark.parametrize(("start", "latency"), list(product([0, 25.4, 49.6], [0, 0.5])))
@pytest.mark.parametrize("dbfs", [-4, -15, -25, -37, -48, -70])
@pytest.mark.parametrize("kind", ["carrier", "bursts", "noise", "four carriers"])
def test_it_settles_in_three_seconds_just_short_of_clipping(kind, dbfs, start, latency):
    air = {
        "carrier": [carrier(dbfs)],
        "bursts": [carrier(dbfs, on=lambda time: time % 0.06 < 0.0275)],
        "noise": [noise(dbfs - 10)],  # its peaks are 10 dB higher
        "four carriers": [carrier(dbfs - 12, hz) for hz in (-9100, -2030, 3777, 8431)],
    }[kind]
    radio = Model([*air, noise(-90)], latency=latency, setting=start, block=0.05).run(0.5)
    radio.control.wanted = "auto"
    radio.run(4.5)
    assert radio.changes[-1][0] - 0.5 + latency <= 3
    assert highest_step(dbfs + 6) <= radio.db <= highest_step(dbfs)
    assert radio.clipped_since(3.5) < 0.001
    assert len(radio.changes) - 2 <= 4


@pytest.mark.parametrize(("rate", "block"), [(240e3, 0.546), (1.024e6, 0.02), (2.4e6, 0.0007)])
def test_the_rate_and_the_size_of_the_blocks_do_not_matter(rate, block):
    radio = Model([carrier(-35), noise(-66)], rate=rate, block=block).run(max(0.4, 3 * block))
    assert [db for _, db in radio.changes] == [25.4, 29.7]


@pytest.mark.parametrize("slope", [0.6, 1.5])
def test_the_steps_need_not_be_true_decibels(slope):
    radio = Model([carrier(-3 - 37 * slope), noise(-100)], slope=slope, steps=range(61)).run(5)
    assert radio.changes[-1][0] < 3 and 30 <= radio.db <= 39 and radio.clipped_since(3) == 0


def test_with_no_signal_at_all_it_goes_to_the_top():
    assert Model([noise(-200)]).run(1).db == 49.6


def test_impulses_are_left_to_the_noise_blanker():
    sparks = carrier(-5, on=lambda time: time % 0.01 < 30e-6)
    assert Model([carrier(-45), sparks], rate=240e3).run(1).db == 40.2


def test_a_neighbour_that_keys_on_and_off_lowers_it_once():
    neighbour = carrier(-25, on=lambda time: time % 25 > 22)
    radio = Model([neighbour, noise(-66)], rate=8e3, block=0.12).run(130)
    falls = [at for (_, before), (at, db) in pairwise(radio.changes) if db < before]
    assert 22 < min(falls) <= max(falls) == radio.changes[-1][0] < 23
    assert radio.db in (19.7, 20.7) and radio.clipped_since(23) == 0


@pytest.fixture
def short_hold(monkeypatch):
    for name in "MIN_HOLD_SECONDS", "MAX_HOLD_SECONDS", "RELEASE_SECONDS":
        monkeypatch.setattr(auto_gain, name, getattr(auto_gain, name) / 20)


def test_after_a_long_quiet_it_creeps_back_up(short_hold):
    radio = Model([carrier(-25, on=lambda time: time < 1), noise(-70)], block=0.06).run(9)
    times, gains = zip(*radio.changes[1:], strict=True)
    assert times[1] == pytest.approx(1 + 3, abs=0.2) and min(np.diff(times)) >= 0.5
    assert 0 < min(np.diff(gains)) <= max(np.diff(gains)) <= 6 and gains[-1] >= 48


def test_it_creeps_over_a_wide_step_too(short_hold):
    radio = Model([carrier(-5, on=lambda time: time < 1), noise(-70)], steps=FC0012_GAINS_DB, block=0.06).run(7)
    assert [db for _, db in radio.changes] == [7.1, -4, 7.1, 17.9]


def test_a_rise_that_proves_wrong_is_not_tried_again_so_soon(short_hold):
    radio = Model([carrier(-25, on=lambda time: time % 6 < 0.5), noise(-70)], rate=8e3, block=0.06).run(36)
    assert 6 < radio.changes[-1][0] < 7 and radio.clipped_since(7) == 0


def test_each_centre_keeps_its_gain_and_changes_it_only_as_the_radio_moves():
    radio = Model({HOME: [carrier(-50)], AWAY: [carrier(-20)]})
    for center in [HOME, AWAY] * 4:
        radio.tune(center)
        radio.run(1)
    assert [(round(at, 2), db) for at, db in radio.changes if at >= 2] == [
        (at, (44.5, 16.6)[at % 2]) for at in range(2, 8)
    ]
    assert radio.clipped_since(2) == 0


def test_centres_that_are_alike_share_one_gain():
    radio = Model({HOME: [carrier(-40)], AWAY: [carrier(-41)]})
    for center in [HOME, AWAY] * 3:
        radio.tune(center)
        radio.run(0.5)
    assert [db for _, db in radio.changes] == [25.4, 36.4]


def test_clipping_is_the_users_to_cure_only_at_the_lowest_gain():
    radio = Model([carrier(6)]).run(3)
    assert radio.db == 0
    assert [radio.control.can_fall(round(time * radio.rate)) for time in (0, 0.3, 2.9)] == [True, True, False]
    assert not Model([carrier(6)], setting=30.0).run(0.1).control.can_fall(0)


def test_the_user_takes_over_and_hands_back():
    radio = Model([carrier(-25)]).run(1)
    for wanted, shown in (
        (40.0, "gain 40 dB"),
        ("agc", "gain 40 dB"),
        (90.0, "gain 49.6 dB"),
        ("auto", "gain 20.7 dB (auto)"),
    ):
        radio.control.wanted = wanted
        assert str(radio.run(2).control.gain) == shown
    assert radio.warnings == [
        "--gain agc: this radio has no AGC; without --gain, dmrscope sets the gain",
        "--gain 90 is beyond its range, which is from 0 to 49.6 dB",
    ]
    assert [radio.control.at(round(time * radio.rate)) for time in (0, 2)] == [Gain("auto", 25.4), Gain(40, 40)]


def test_a_step_that_the_radio_refuses_does_not_end_the_capture():
    class Refusing(Model):
        def set_gain(self, db):
            if db > 40:
                raise DeviceError("cannot have that gain")
            return super().set_gain(db)

    radio = Refusing([noise(-80)]).run(2)
    assert set(radio.warnings) == {"cannot have that gain"} and radio.control.gain.db == radio.db


@pytest.mark.parametrize(
    ("given", "setting"),
    [
        (None, "auto"),
        (30, 30.0),
        ("-2.5", -2.5),
        ("30 dB", 30.0),
        (" AGC", "agc"),
        ("lna=10, VGA = 8.0", "LNA=10,VGA=8"),
    ],
)
def test_the_ways_to_write_a_gain(given, setting):
    assert gain_setting(given) == setting


@pytest.mark.parametrize("given", ["", "high", "LNA", "LNA=", "LNA=10,", "LNA=10;VGA=8", "LNA=nan", "30,20", True])
def test_what_is_no_gain(given):
    with pytest.raises(UsageError, match="write it like 30, auto, agc or LNA=10,VGA=8"):
        gain_setting(given)


def test_a_hackrf_gets_only_values_that_it_has():
    ladder = ladder_for({"LNA": (0, 40), "VGA": (0, 62), "AMP": (0, 14)})
    assert (min(ladder), max(ladder)) == (0, 116)
    for db, values in ladder.items():
        assert values["LNA"] in range(0, 41, 8) and values["VGA"] in range(0, 63, 2) and values["AMP"] in (0, 14)
        assert sum(values.values()) == db


@pytest.mark.parametrize(
    ("ranges", "lowest", "highest"),
    [
        (dict.fromkeys(["LNA", "MIX", "VGA"], (0, 15)), (0, 0, 4), (14, 12, 13)),
        ({"IFGR": (20, 59), "RFGR": (0, 9)}, (59, 9), (20, 0)),
        ({"IFGR": (20, 59), "RFGR": (0, 27)}, (59, 27), (20, 0)),
    ],
)
def test_more_is_more_in_every_stage(ranges, lowest, highest):
    ladder = ladder_for(ranges)
    values = np.array([[step[name] for name in ranges] for step in ladder.values()])
    assert list(ladder) == sorted(ladder) and (tuple(values[0]), tuple(values[-1])) == (lowest, highest)
    assert (np.diff(values, axis=0) * np.sign(values[-1] - values[0]) >= 0).all()
