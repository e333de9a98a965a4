"""Display filters, in the language of Wireshark 4.0."""

from collections.abc import Container, Mapping
from typing import Any

from ...captures.lists import Aliases
from ...dissectors.core.addresses import address_name
from ...dissectors.core.registry import FIELDS, Fields, Spec
from ...dissectors.frame import Frame
from .calls import CALL_FIELDS, FRAME_KEYS, call_fields
from .conditions import Conditions
from .errors import FilterError
from .literals import written
from .names import is_only_in_tree, with_tree_fields
from .narrowing import Demands
from .operands import Operands
from .syntax import parse

__all__ = ["CALL_FIELDS", "CallFilter", "Filter", "FilterError", "written"]


class _Compiled:
    def __init__(self, text: str, known: Mapping[str, Spec], aliases: Aliases | None) -> None:
        operands = Operands(known, aliases)
        conditions = Conditions(operands)
        try:
            tree = parse(text) if text.strip() else None
            self._test = (lambda *_: True) if tree is None else conditions.compile(tree)
        except FilterError as error:
            error.text = text
            raise
        self.text, self.demands = text, Demands(tree, Operands(known, aliases))
        self.keys = frozenset(operands.mentions)  # the fields and protocols that it reads
        self.hints = list(dict.fromkeys(operands.hints))  # on what is valid, but unlikely to be meant
        self._mentions, self._bounds, self._aliases = operands.mentions, conditions.bounds, operands.aliases

    def bounds(self, key: str) -> list[float] | None:
        """The only values of a numeric field at which the verdict can change; None if it does more than compare it."""
        places = self._mentions.get(key, set())
        if not places <= self._bounds.keys():
            return None
        return sorted({bound for place in places for bound in self._bounds[place]})


class Filter(_Compiled):
    """A compiled filter; an empty one passes every frame. Load plugins first, or their fields are unknown."""

    def __init__(self, text: str, aliases: Aliases | None = None) -> None:
        super().__init__(text, FIELDS, aliases)
        self.needs_tree = any(map(is_only_in_tree, self.keys))  # then `Frame.fields` is not enough for `test`
        self._reads_protocols = any(FIELDS[key].kind == "protocol" for key in self.keys if key in FIELDS)

    def test(self, fields: Fields, protocols: Container[str]) -> bool:
        """The verdict on a frame, given at least those of its fields and protocols that are in `keys`."""
        return self._test(fields, protocols)

    def matches(self, frame: Frame) -> bool:
        if self.needs_tree:
            return self._test(*with_tree_fields(frame))
        return self._test(frame.fields, frame.protocols if self._reads_protocols else ())


class CallFilter(_Compiled):
    """The same language on calls."""

    def __init__(self, text: str, aliases: Aliases | None = None) -> None:
        super().__init__(text, CALL_FIELDS | {key: FIELDS[key] for key in FRAME_KEYS}, aliases)

    def matches(self, record: Mapping[str, Any]) -> bool:
        """`record` is a call's object in `calls -T json`, as from `Call.record`. Names that it lacks are looked up."""
        fields = call_fields(record)
        for key, is_group in ("src", False), ("dst", bool(fields["call.to_group"])):
            address = record.get(key)
            if address is not None and (name := address_name(address) or self._aliases.name(address, is_group)):
                fields.setdefault(f"call.{key}_name", name)
        return self._test(fields, ())
