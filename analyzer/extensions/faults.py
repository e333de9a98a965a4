"""Keeps a plugin's exception from ending the capture. The plugin is named once."""

import sys
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
FAILURES = (Exception, SystemExit)

# The name of each plugin that was ever loaded, by its module.
PLUGIN_NAMES: dict[str, str] = {}


def plugin_module(module: str) -> str | None:
    """The module of the plugin that this module is, or is a part of."""
    while module and module not in PLUGIN_NAMES:
        module = module.rpartition(".")[0]
    return module or None


class Complaints:
    """Layers are shared by the whole process, so their faults go to the capture that was opened last."""

    current: "Complaints"

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self._named: set[str] = set()

    def report(self, module: str, error: BaseException, what: str = "failed") -> None:
        plugin = plugin_module(module) or module
        if plugin not in self._named:
            self._named.add(plugin)
            reason = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":")
            self._tell(f"plugin {PLUGIN_NAMES.get(plugin, plugin)} {what}{_place(plugin, error)}: {reason}")


Complaints.current = Complaints(lambda notice: print(notice, file=sys.stderr))


def _place(plugin: str, error: BaseException) -> str:
    """The last of the plugin's own lines on the way to the error."""
    place, step = "", error.__traceback__
    while step:
        if f"{step.tb_frame.f_globals.get('__name__')}.".startswith(f"{plugin}."):
            place = f" at line {step.tb_lineno} of {Path(step.tb_frame.f_code.co_filename).name}"
        step = step.tb_next
    return place


def guard(
    function: Callable[Arguments, Result], fallback: Any = None, check: Callable[[Any], Any] = lambda result: result
) -> Callable[Arguments, Result]:
    """A plugin's function, made to give `fallback` where it raises. Any other function is given back as it is.

    Its result goes through `check`, which may convert it or raise.
    """
    module = getattr(function, "__module__", None) or ""
    if not plugin_module(module):
        return function

    @wraps(function)
    def guarded(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Any:
        try:
            return check(function(*arguments, **keywords))
        except FAILURES as error:
            Complaints.current.report(module, error)
            return fallback

    return guarded
