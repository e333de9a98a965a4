"""A set-up's content, apart from its file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import fspath
from typing import Any, Self

from ...keywords import options_from
from ...options import FilePath, Options
from .keys import FREQUENCIES, OWN, TYPES, risk_of

Keywords = dict[str, Any]  # as for `analyzer.open`


@dataclass
class Setup:
    radios: list[Keywords] = field(default_factory=list)  # each has a "source", and options of `OWN`
    shared: Keywords = field(default_factory=dict)  # has those of `OWN` only if there are no radios

    @classmethod
    def of(cls, sources: Sequence[FilePath], options: Options) -> Self:
        """What would open these sources with these options again."""
        each = options.for_each(len(sources))
        radios = [{"source": fspath(source), **_keywords(own, OWN)} for source, own in zip(sources, each, strict=True)]
        return cls(radios, _keywords(options, [name for name in TYPES if not (radios and name in OWN)]))

    @property
    def needs_trust(self) -> bool:
        return any(risk_of(name, table[name]) for table in (self.shared, *self.radios) for name in table)

    def arguments(self) -> tuple[tuple[str, ...], Keywords]:
        """Those of `analyzer.open`. An option that is the same for all radios is given once."""
        keywords, per_source = dict(self.shared), {}
        for name in OWN:
            common = keywords.pop(name, None)
            values = [radio.get(name, common) for radio in self.radios]
            if any(value != values[0] for value in values):
                per_source[name] = [getattr(options_from({name: value}), name) for value in values]
            elif values and values[0] is not None:
                keywords[name] = several(values[0]) if name == "channel" else values[0]
        return tuple(radio["source"] for radio in self.radios), keywords | {"per_source": per_source}


def several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _keywords(options: Options, names: Sequence[str]) -> Keywords:
    defaults = Options()
    return {name: spelt(name, value) for name in names if (value := getattr(options, name)) != getattr(defaults, name)}


def spelt(name: str, value: Any) -> Any:
    """An option's value as a person would write it."""
    if name == "follow" and not value:
        return "all"
    if type(value) in (list, tuple):
        return [spelt(name, each) for each in value]
    if name in FREQUENCIES and not isinstance(value, str):
        scale, prefix = (1e6, "M") if abs(value) >= 1e6 else (1e3, "k")
        return f"{value / scale:.12g}{prefix}"
    if isinstance(value, float):
        return int(value) if value.is_integer() else float(value)
    return value if isinstance(value, int) else str(value)
