"""What a filter demands of a field in any case, so that a log can find the candidates by its indexes."""

from collections.abc import Container
from itertools import pairwise
from math import inf
from typing import Any, cast

from lark import Token, Tree

from ...captures.log import Query
from ...dissectors.core.addresses import ADDRESS_NAMES
from .calls import CALL_FIELDS, OF_FRAMES
from .conditions import COMPARISONS
from .errors import FilterError
from .literals import text_of
from .operands import Operands, is_literal
from .parties import PARTIES, folded, is_alias
from .syntax import Node, sign

Spans = list[tuple[Any, Any]]  # each the least and the greatest value; ends count
DATES = ("call.start_time", "frame.time_epoch")
# Those whose column holds just the field's value.
COLUMNS = (
    *("id", "kind", "src", "dst", "to_group", "result", "monitor", "network", "site", "cc", "channel", "freq", "slot"),
    *("emergency", "encrypted", "broadcast", "duplex", "heard", "priority", "voice_bursts", "duration"),
    *("setup_time", "queue_time"),
)
MARGIN = 0.001  # seconds


class Demands:
    """None is no demand: the filter may pass whatever the field holds."""

    def __init__(self, tree: Node | None, operands: Operands) -> None:
        self._tree, self._operands = tree, operands

    def spans(self, *keys: str) -> Spans | None:
        """What passes has a value of one of these fields in one of the spans."""
        return None if self._tree is None else self._of(self._tree, keys)

    def values(self, *keys: str) -> set[Any] | None:
        spans = self.spans(*keys)
        return None if spans is None or any(low != high for low, high in spans) else {low for low, _ in spans}

    def narrowed(self, query: Query) -> Query:
        """For the calls of a log. It may let through more than the filter does, but never less."""
        where, between = dict(query.where), dict(query.between)
        for column in COLUMNS:
            keys = [f"call.{column}", *(key for key, own in OF_FRAMES.items() if own == f"call.{column}")]
            if (values := self.values(*keys)) is not None:
                where[column] = values
            elif (spans := self.spans(*keys)) and CALL_FIELDS[keys[0]].kind in ("uint", "int", "float"):
                between[column] = _hull(spans)
        if not where.keys() & {"id", "src", "dst"} and (parties := self.values(*PARTIES)) is not None:
            where["addr"] = parties
        since, until = query.since, query.until
        if spans := self.spans(*DATES):
            first, last = _hull(spans)
            since = max(first - MARGIN, since or 0.0) or None
            until = min(last + MARGIN, until or inf) if last < inf else until
        return query._replace(since=since, until=until, where=where, between=between)

    def _of(self, node: Node, keys: Container[str]) -> Spans | None:
        match node.data if isinstance(node, Tree) else None, getattr(node, "children", []):
            case "either", parts:
                found = [self._of(part, keys) for part in parts]
                return None if None in found else [span for spans in found for span in spans or ()]
            case "both", parts:
                return _tightest([self._of(part, keys) for part in parts], keys)
            case "comparison", parts:
                links = zip(pairwise(parts[::2]), parts[1::2], strict=True)
                return _tightest([self._comparison(*ends, sign(how), keys) for ends, how in links], keys)
            case "member", [Token() as field, elements] if field in keys:
                members = (each.children if isinstance(each, Tree) else [each] for each in elements.children)
                found = [
                    self._named(ends[0], field) or [(self._constant(ends[0], field), self._constant(ends[-1], field))]
                    for ends in members
                ]
                spans = [span for spans in found for span in spans or ()]
                return None if any(None in span for span in spans) else spans
        return None

    def _comparison(self, left: Node, right: Node, how: str, keys: Container[str]) -> Spans | None:
        field, constant = (right, left) if is_literal(left) else (left, right)
        if not (isinstance(field, Token) and field in keys and is_literal(constant)):
            return None
        compare, value = COMPARISONS[how][0], self._constant(constant, field)
        below, above = compare(0, 1), compare(1, 0)
        if named := self._named(constant, field):
            return None if below or above or None in named[0] else named
        if value is None or (below and above) or (isinstance(value, str) and (below or above)):
            return None
        below, above = (above, below) if field is right else (below, above)
        return [(-inf if below else value, inf if above else value)]

    def _named(self, node: Node, field: Token) -> Spans:
        """The addresses that bear this name, if it is one from the user's lists."""
        aliases, token = self._operands.aliases, cast(Token, node)
        if field not in PARTIES or not is_alias(token, self._operands.compile(field).spec, aliases):
            return []
        sought, known = folded(text_of(token)), (aliases.radios, aliases.groups, ADDRESS_NAMES)
        found = [(each, each) for names in known for each, name in names.items() if folded(name) == sought]
        return found or [(None, None)]

    def _constant(self, node: Node, field: Token) -> Any:
        """None where it is not simply a value of the field."""
        try:
            spec = self._operands.compile(field).spec
            value = self._operands.constant(cast(Token, node), spec)
        except FilterError:
            return None
        return value if isinstance(value, str if spec.kind == "string" else int | float) else None


def _tightest(found: list[Spans | None], keys: Container[str]) -> Spans | None:
    """Of a field that repeats, each condition may be met by another value, so they cannot be intersected."""
    known = [spans for spans in found if spans is not None]
    exact = [spans for spans in known if all(low == high for low, high in spans)]
    if exact or not known or any(key in keys for key in PARTIES):
        return min(exact or known, key=len, default=None)
    hulls = list(map(_hull, known))
    return [(max(low for low, _ in hulls), min(high for _, high in hulls))]


def _hull(spans: Spans) -> tuple[Any, Any]:
    return min(low for low, _ in spans), max(high for _, high in spans)
