from types import SimpleNamespace

import pytest

from dmrscope.captures.live import sample_clock

RATE, EPOCH = 1000, 1_800_000_000


@pytest.fixture
def clock(monkeypatch):
    """`arrive` hands it samples at a time by the computer."""
    computer = SimpleNamespace(now=0.0, epoch=EPOCH)
    times = SimpleNamespace(monotonic=lambda: computer.now, time=lambda: computer.epoch + computer.now)
    monkeypatch.setattr(sample_clock, "time", times)
    clock = sample_clock.SampleClock(RATE)

    def arrive(now, count):
        computer.now = now
        clock.advance(count)
        return clock.reading[1] - EPOCH - clock.reading[0]

    clock.computer, clock.arrive = computer, arrive
    return clock


def test_late_arrivals_do_not_move_the_reading(clock):
    errors = [clock.arrive(0.1 * at + 0.09 * (at % 4 > 0), 100) for at in range(1, 100)]
    assert max(map(abs, errors)) < 1e-3


def test_nor_does_a_stall_that_is_caught_up(clock):
    errors = [clock.arrive(0.1 * at if not 30 < at < 75 else 7.5, 100) for at in range(1, 100)]
    assert max(map(abs, errors)) < 1e-3


@pytest.mark.parametrize("ppm", [-100, 100])
def test_it_follows_a_crystal_that_is_off(clock, ppm):
    errors = [clock.arrive(0.5 * at * (1 + ppm * 1e-6), 500) for at in range(1, 2001)]
    assert errors[-1] == pytest.approx(1000 * ppm * 1e-6, abs=1e-3)


def test_a_step_of_the_computers_clock_shows_at_once(clock):
    clock.arrive(0.1, 100)
    clock.computer.epoch += 3600
    assert clock.arrive(0.2, 100) == pytest.approx(3600, abs=1e-3)
