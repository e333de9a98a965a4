"""Priority, hold, lock-out and skip."""

from itertools import count

import pytest

from dmrscope import analyzer
from dmrscope.analyzer.trunking.follow.priorities import Priorities
from dmrscope.analyzer.trunking.model.calls import Call
from dmrscope.captures.sources import FrameSource

IDS = count(1)


def call(dst, to_group=True, emergency=False):
    return Call(
        next(IDS), "group" if to_group else "individual", 2001, dst, 0, 0, to_group=to_group, emergency=emergency
    )


def test_a_higher_priority_pre_empts_and_an_equal_one_does_not():
    plain, other, low, high, alarm = call(1), call(2), call(3), call(4), call(5, emergency=True)
    priorities = Priorities([4, 3])
    assert priorities.choose([plain, other]) is plain
    assert priorities.choose([plain, other], other) is other
    assert priorities.choose([plain, low], plain) is low
    assert priorities.choose([low, high, plain], low) is high
    assert priorities.choose([high, alarm], high) is alarm
    priorities.prioritise(3)
    assert priorities.choose([low, high], high) is low
    priorities.prioritise(3, False)
    assert priorities.order == (4,)


def test_a_hold_shuts_out_all_else_and_a_lock_out_ends_it():
    held, alarm, private = call(1), call(2, emergency=True), call(1, to_group=False)
    priorities = Priorities(hold=1)
    assert (priorities.choose([alarm, private, held]), priorities.choose([alarm, private])) == (held, None)
    priorities.lock_out(1)
    assert (priorities.held, priorities.choose([held, private])) == (None, private)
    priorities.hold(1)
    assert priorities.choose([private, held]) is held


def test_voice_pre_empts_data_unless_that_has_priority():
    data, voice = call(1), call(2)
    data.kind = "data"
    assert (Priorities().choose([data, voice], data), Priorities([1]).choose([data, voice], voice)) == (voice, data)


def test_a_skip_is_of_one_call():
    first, second, priorities = call(1), call(1), Priorities()
    priorities.skip(first)
    assert (priorities.choose([first], first), priorities.choose([first, second], first)) == (None, second)


def test_the_options_set_the_priorities_of_a_capture():
    source = FrameSource(name="none", frames=iter(()))
    priorities = analyzer.open(source, priority="102,101", hold=7, lockout=[9]).priorities
    assert (priorities.order, priorities.held, priorities.locked_out) == ((102, 101), 7, {9})
    with pytest.raises(analyzer.UsageError, match="--hold 9 is also in --lockout"):
        analyzer.open(source, hold=9, lockout=9)
