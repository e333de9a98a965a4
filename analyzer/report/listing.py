"""The calls that a report lists one by one."""

from collections import deque
from collections.abc import Callable

from ..trunking.model.calls import Call
from ..trunking.model.network import Network
from .sample import Record

MAX_LISTED = 1000  # of the calls that were refused or were emergencies, and again of the others


class CallListing:
    """The latest calls, and what else was refused. No run of ordinary calls pushes a refusal out."""

    def __init__(self, network: Network, name: Callable[[int, bool], str | None]) -> None:
        self._name = name
        self._notable, self._others, self._transactions = (deque[Record](maxlen=MAX_LISTED) for _ in range(3))
        network.on_call_end.append(self._add)

    def _add(self, call: Call) -> None:
        if call.is_call:
            (self._notable if call.refusal or call.emergency else self._others).append(call.record())
        elif call.refusal or call.emergency:
            self._transactions.append(call.record())

    def calls(self) -> list[Record]:
        return self._named([*self._notable, *self._others])

    def transactions(self) -> list[Record]:
        return self._named(list(self._transactions))

    def _named(self, records: list[Record]) -> list[Record]:
        return [
            record
            | {"src_name": self._name(record["src"], False) if record["src"] else None}
            | {"dst_name": self._name(record["dst"], record["to_group"]) if record["dst"] else None}
            for record in sorted(records, key=lambda record: record["id"])
        ]
