"""Which call comes first: a scanner's priority, hold, lock-out and skip."""

from collections.abc import Iterable
from threading import Lock

from ....dissectors.core.bounded import BoundedDict
from ..model.calls import Call

Rank = tuple[bool, int, bool]  # the greater comes first


class Priorities:
    """Retuning and listening both obey it. Any thread may read or change it."""

    def __init__(self, order: Iterable[int] = (), hold: int | None = None, lockout: Iterable[int] = ()) -> None:
        self.order = tuple(dict.fromkeys(order))  # talkgroups, the highest first; all others come after these
        self.held = hold  # while a talkgroup is held, no other call is wanted
        self.locked_out = frozenset(lockout)
        self._skipped = BoundedDict[int, None]()
        self._lock = Lock()

    def hold(self, group: int | None) -> None:
        """None releases it."""
        with self._lock:
            self.held, self.locked_out = group, self.locked_out - {group}

    def lock_out(self, group: int, is_locked_out: bool = True) -> None:
        with self._lock:
            self.locked_out = self.locked_out | {group} if is_locked_out else self.locked_out - {group}
            if is_locked_out and self.held == group:
                self.held = None

    def prioritise(self, group: int, has_priority: bool = True) -> None:
        """Put it above all others, or back among the rest."""
        with self._lock:
            others = tuple(other for other in self.order if other != group)
            self.order = (group, *others) if has_priority else others

    def skip(self, call: Call) -> None:
        """Leave this call, of any kind. Its talkgroup's next one is wanted again."""
        with self._lock:
            self._skipped[call.id] = None

    def is_skipped(self, call: Call) -> bool:
        return call.id in self._skipped

    def wants(self, call: Call) -> bool:
        group = call.dst if call.to_group else None
        return not self.is_skipped(call) and group not in self.locked_out and self.held in (None, group)

    def rank(self, call: Call) -> Rank:
        """An emergency is above every priority, and voice above the data of its own."""
        order = self.order
        priority = len(order) - order.index(call.dst) if call.to_group and call.dst in order else 0
        return call.emergency, priority, call.kind != "data"

    def choose(self, calls: Iterable[Call], present: Call | None = None) -> Call | None:
        """The wanted call of the highest rank. Of equals: the `present` one, if among `calls`, else the first."""
        return max(filter(self.wants, calls), key=lambda call: (self.rank(call), call is present), default=None)
