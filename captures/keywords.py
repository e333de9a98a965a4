"""The keywords of `open`, which may be written as on the command line."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from os import PathLike
from typing import Any

from .errors import UsageError
from .options import PER_SOURCE, Options, gain_setting, hertz


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | PathLike) else (value,)


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value.split(",")) if isinstance(value, str) else _several(value)


def _groups(value: Any) -> tuple[int, ...]:
    return tuple(map(int, _listed(value)))


def _followed(value: Any) -> tuple[int, ...] | None:
    return None if value == "none" else () if value == "all" else _groups(value)


def _plan(value: Any) -> tuple[float, float]:
    base, step = map(hertz, _listed(value))
    return base, step


READERS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "rate": (hertz, '"2.4M"'),
    "center": (hertz, '"451.1M"'),
    "bandwidth": (hertz, '"1.5M"'),
    "duration": (float, "60"),
    "ppm": (float, "-3.5"),
    "gain": (gain_setting, '30, "agc" or "LNA=10,VGA=8"'),
    "channel": (lambda value: tuple(map(hertz, _several(value))), '["451.1M", "451.2M"]'),
    "plan": (_plan, '["451M", "12.5k"]'),
    "follow": (_followed, '[101, 102], "all" or "none"'),
    "rigctl": (lambda value: value and str(value), '"127.0.0.1:4532"'),
    "priority": (_groups, "[101, 102]"),
    "hold": (int, "101"),
    "lockout": (_groups, "[101, 102]"),
    "aliases": (_several, '"names.csv"'),
    "plugin": (_several, '"plugin.py"'),
    "plugin_option": (_several, '"name=value"'),
}


def options_from(keywords: Mapping[str, Any]) -> Options:
    names = [option.name for option in fields(Options)]
    if unknown := [name for name in keywords if name not in names]:
        from difflib import get_close_matches

        near = get_close_matches(unknown[0], names, 1)
        cure = f"did you mean {near[0]}?" if near else f"there are {', '.join(sorted(names))}"
        raise UsageError(f"there is no option {unknown[0]!r}; {cure}")
    given = {name: value for name, value in keywords.items() if value is not None}
    for name in PER_SOURCE:
        if isinstance(given.get(name), list | tuple):
            values = given.pop(name)
            given["per_source"] = {**given.get("per_source", {}), name: [_read(name, value) for value in values]}
    return Options(**{name: _read(name, value) for name, value in given.items()})


def _read(name: str, value: Any) -> Any:
    if name not in READERS:
        return value
    read, example = READERS[name]
    try:
        return read(value)
    except (TypeError, ValueError):
        raise UsageError(f"{name}={value!r} cannot be read; write it like {name}={example}") from None
