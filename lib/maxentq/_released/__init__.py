"""Names that a release offered in a place where they no longer live."""

import functools
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

_Call = TypeVar("_Call", bound=Callable[..., Any])

# For each module, the names that have left it and the modules that now hold them.
MOVED = {
    "maxentq.simulation": {
        "Demand": "maxentq.logs.demand",
        "ObservedPath": "maxentq.logs.observed",
        "TrafficCheck": "maxentq.logs.traffic",
        "check_traffic": "maxentq.logs.traffic",
        "observe": "maxentq.logs.observing",
        "read_log": "maxentq.logs.files",
    },
}


def moved_from(module: str) -> Callable[[str], object]:
    """Return a ``__getattr__`` for `module` that finds each name that has left it."""

    def find(name: str) -> object:
        if name not in MOVED[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(MOVED[module][name]), name)

    return find


def formerly(**names: str) -> Callable[[_Call], _Call]:
    """Let a function take released keywords under their present names: ``formerly(k="order")``."""

    def decorate(function: _Call) -> _Call:
        @functools.wraps(function)
        def call(*args: Any, **keywords: Any) -> Any:
            for old in names.keys() & keywords.keys():
                if names[old] in keywords:
                    raise TypeError(f"{old} is another name for {names[old]}: give only one")
                keywords[names[old]] = keywords.pop(old)
            return function(*args, **keywords)

        return cast(_Call, call)

    return decorate
