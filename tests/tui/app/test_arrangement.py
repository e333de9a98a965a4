"""Filtering and sorting in the background, against Python's own."""

from random import Random
from threading import Event

import pytest

from dmrscope.tui.app.store.arrangement import Arrangement, Rules, Supply


def arranged(arrangement, changed, supply):
    arrangement.offer(supply)
    while arrangement.progress is not None or arrangement.selection.supply is not supply:
        assert changed.wait(60) and not arrangement.error
        changed.clear()
    return list(arrangement.selection.read(0, supply.length))


@pytest.mark.parametrize("falling", [False, True])
def test_numbers_come_before_texts_and_what_has_no_value_comes_last(falling):
    random, changed, read = Random(3), Event(), []
    values = [random.choice((None, random.randrange(-99, 99), random.choice("aBcD") * 2)) for _ in range(900)]

    def keep(items):
        read.extend(items)
        return [item % 3 > 0 for item in items]

    def expected(count):
        kept = [item for item in range(count) if item % 3]
        known = [item for item in kept if values[item] is not None]
        known.sort(key=lambda at: (1, v.lower()) if isinstance(v := values[at], str) else (0, abs(v)), reverse=falling)
        return known + [item for item in kept if values[item] is None]

    rules = Rules(keep, lambda items: [values[item] for item in items], falling, by_size=True, step=50)
    arrangement, items = Arrangement(rules, changed.set), range(900)
    assert arranged(arrangement, changed, Supply(items, 600, 500)) == expected(600)
    values[550] = 1000  # it had not settled
    assert arranged(arrangement, changed, Supply(items, 900, 900)) == expected(900)
    assert len(read) == 600 + 400
    arrangement.close()


def test_a_long_pass_is_given_up_for_other_items():
    changed, offered, read = Event(), Event(), []

    def keep(items):
        offered.wait(60)
        read.extend(items)
        return [True] * len(items)

    arrangement = Arrangement(Rules(keep, None, step=10), changed.set)
    arrangement.offer(Supply(range(10_000), 10_000, 10_000))
    arrangement.offer(few := Supply([7, 8], 2, 2))
    offered.set()
    assert arranged(arrangement, changed, few) == [7, 8]
    assert len(read) < 100
    arrangement.close()
