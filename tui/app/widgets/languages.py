"""What the filter bar understands: filters on frames, filters on calls, and plain words."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from ....analyzer.filter import CALL_FIELDS, CallFilter, Filter, FilterError, written
from ....analyzer.filter.names import known_values
from ....analyzer.filter.parties import PARTIES
from ....captures.lists import Aliases
from ....dissectors.core.registry import FIELDS, Spec

COMMON_KEYS = (
    *("dmr.addr", "dmr.src", "dmr.dst", "dmr.call", "dmr.pdu", "dmr.type", "dmr.freq", "dmr.slot", "dmr.check"),
    *("call.addr", "call.src", "call.dst", "call.result", "call.duration", "call.emergency"),
)
VALUE = re.compile(r'([\w.]+)\s*(?:[=!]=|\s(?:eq|ne)\s|\sin\s*\{(?:[^}]*[,\s])?)\s*("[^"]*|[\w-]*)$')
NAME = re.compile(r"(?:^|[(!&|]|\b(?:and|or|not|xor)\s)\s*([a-zA-Z_][\w.]*)$")
EXPRESSION = re.compile(r"[=!<>]=|&&|\|\||\s[<>]\s|(?<![\w.])(?:dmr|frame|call|_ws)\.")
OF_CALLS = re.compile(r"(?<![\w.])call\.")
MAX_NAMES_OFFERED = 200
EXAMPLES = {
    Filter: "press / to filter, e.g. dmr.addr == 2001",
    CallFilter: "press / to filter, e.g. call.addr == 2001",
    None: "words that a row must have, e.g. a name",
}


class WordFilter:
    """Passes a text that has all its words, in either case. A number must stand whole: 9 is not in 4009."""

    hints: tuple[str, ...] = ()

    def __init__(self, text: str) -> None:
        self.text = text
        self._words = [
            re.compile(rf"(?<![\d.:]){word}(?![\d.:]?\d)" if word.isdecimal() else re.escape(word))
            for word in text.casefold().replace('"', " ").split()
        ]

    def matches(self, text: str) -> bool:
        text = text.casefold()
        return all(word.search(text) for word in self._words)


AnyFilter = Filter | CallFilter | WordFilter


class Choice(NamedTuple):
    text: str
    label: str


def matching_fields(word: str, known: Mapping[str, Spec]) -> list[Spec]:
    """Those that have the word in their name, the likeliest first."""

    def rank(key: str) -> tuple[object, ...]:
        short = key.partition(".")[2]
        begins = key.startswith(word) or short.startswith(word)
        return word not in (key, short), not begins, key not in COMMON_KEYS, key.count("."), key

    return [known[key] for key in sorted((key for key in known if word in key), key=rank)]


class Language:
    """That of one tab. It also takes the filters of the other tabs, so that none is a dead end."""

    def __init__(self, own: type[Filter] | type[CallFilter] | None, aliases: Aliases) -> None:
        self.own, self._aliases, self.example = own, aliases, EXAMPLES[own]

    def is_own(self, text: str) -> bool:
        return self.own is (CallFilter if OF_CALLS.search(text) else Filter)

    def compile(self, text: str) -> AnyFilter:
        if self.own is not Filter and not EXPRESSION.search(text):
            return WordFilter(text)
        first = self.own or Filter
        try:
            return first(text, self._aliases)
        except FilterError as error:
            try:
                return (CallFilter if first is Filter else Filter)(text, self._aliases)
            except FilterError as other:
                raise (other if first is Filter and OF_CALLS.search(text) else error) from None

    def explain(self, error: FilterError) -> str:
        return str(error) if EXPRESSION.search(error.text) else f"{str(error).rstrip('.')}. Ctrl-F finds text."

    def completions(self, typed: str) -> tuple[int, list[Choice]]:
        """Where the unfinished word begins, and what it could be."""
        if (found := VALUE.search(typed)) and (spec := FIELDS.get(found[1]) or CALL_FIELDS.get(found[1])):
            return found.start(2), self._values(spec, found[2].lstrip('"').lower())
        if not (found := NAME.search(typed)) or not (self.own or "." in found[1]):
            return 0, []
        word = found[1].lower()
        own, other = (CALL_FIELDS, FIELDS) if self.own is CallFilter else (FIELDS, CALL_FIELDS)
        specs = matching_fields(word, own) or [each for each in matching_fields(word, other) if "." in word]
        return found.start(1), [Choice(spec.key, spec.label) for spec in specs]

    def _values(self, spec: Spec, begun: str) -> list[Choice]:
        choices = [Choice(f'"{value}"', "") for value in known_values(spec) if value.lower().startswith(begun)]
        if spec.key in PARTIES and not begun.isdecimal():
            choices += self._names(begun, any(flag for _, flag in PARTIES[spec.key]))
        return choices + [Choice(str(n), name) for n, name in spec.names.items() if begun in name.lower()]

    def _names(self, begun: str, with_groups: bool) -> list[Choice]:
        lists = (self._aliases.groups.copy() if with_groups else {}, self._aliases.radios.copy())
        found = ((name, number) for names in lists for number, name in names.items() if begun in name.lower())
        ranked = sorted(dict(islice(found, MAX_NAMES_OFFERED)).items(), key=lambda each: each[0].lower().find(begun))
        return [Choice(written(name, CALL_FIELDS["call.src_name"]), str(number)) for name, number in ranked]
