"""All that exists only so that a program written against a release keeps working.

This file finds names that have moved, and keywords that were renamed. `paper` has the ledger's
calls of version 0.1.0. A pickle names the module of each class in it, so those are found too.
"""

import functools
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, TypeVar, cast

_Call = TypeVar("_Call", bound=Callable[..., Any])

# For each module of a release, the modules that now hold what has left it.
MOVED = {
    "simulation": [
        "logs.demand",
        "logs.files",
        "logs.observed_path",
        "logs.observe",
        "logs.traffic",
    ],
    "simulation.columns": ["logs.columns"],
    "simulation.demand": ["logs.demand"],
    "simulation.observed": ["logs.observed_path"],
    "simulation.periods": ["logs.periods"],
    "simulation.records": ["logs.records"],
    "simulation.traffic": ["logs.traffic"],
    "reproduce.digits": ["ledger.digits"],
    "queues.balking": ["queues.balking.queue"],
    "queues._balking_weights": ["queues.balking.weights"],
    "queues.balking_fit": [],
    "queues.balking_fit._cells": ["queues.balking.fit.pooling"],
    "queues.balking_fit._events": ["queues.balking.fit.event_likelihood"],
    "queues.balking_fit._readings": ["queues.balking.fit.snapshot_likelihood"],
    "queues.balking_fit._result": ["queues.balking.fit.result"],
    "queues.balking_fit.counts": ["queues.balking.fit.counts"],
    "queues.balking_fit.running": ["queues.balking.fit.running"],
    "queues._mg1_estimate": ["queues.mg1.entropy_problem"],
    "queues.mg1": ["queues.mg1.queue"],
    "queues.ggc": ["queues.ggc.queue"],
    "queues._ge_type": ["queues.ggc.ge"],
    "queues._gamma_type": [],
    "queues._gamma_type.estimate": ["queues.ggc.gamma.estimate"],
    "queues._markovian": ["queues.ggc.erlang_a"],
    "queues._regular": ["queues.ggc.deterministic"],
    "queues._queue_from_wait": ["queues.mg1.length_from_wait"],
    "queues._two_speeds": ["queues.mg1.two_class_service"],
    "exact._chain": ["exact._embedded_chain"],
    "exact._measured": ["exact._measured_service"],
    "exact._reading": ["exact._service_argument"],
    "exact._service": ["exact._service_time"],
    "solver.laws": ["solver.result"],
    "solver.laws.integrated": ["solver.result.integrated"],
    "solver.laws.tails": ["solver.result.tails"],
    "solver.moments": [],
    "solver.moments.sequence": ["moments.sequence"],
    "solver.supports": ["moments.supports"],
}
# What a pickle may name in those modules, and is now called something else.
RENAMED = {
    "Impatient": "ErlangA",
    "MeasuredLaw": "MeasuredService",
    "Regular": "Deterministic",
    "ServiceLaw": "ServiceTime",
    "TwoSpeeds": "TwoClassService",
    "law": "distribution",
    "_quietly": "_clipped_probability",
    "_ramps": "_piecewise_linear",
}


def moved_from(module: str) -> Callable[[str], object]:
    """Return a ``__getattr__`` for `module` that finds each name that has left it."""

    def find(name: str) -> object:
        # Python itself asks for special names, and for a submodule before it imports one.
        if not (name.startswith("__") or PathFinder.find_spec(name, sys.modules[module].__path__)):
            for home in MOVED[module.removeprefix("maxentq.")]:
                names = vars(import_module(f"maxentq.{home}"))
                if (present := RENAMED.get(name, name)) in names:
                    return names[present]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class MovedModules:
    """Lets Python import a module that is gone, with the names that it had."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        known = name.startswith("maxentq.") and name.removeprefix("maxentq.") in MOVED
        return ModuleSpec(name, cast(Any, self), is_package=True) if known else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_from(module.__name__)


sys.meta_path.append(cast(Any, MovedModules()))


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


def unpickled_with(**added: Any) -> Callable[[Any, dict[str, Any]], None]:
    """Return a ``__setstate__`` that renames a released pickle's attributes, and adds these."""
    return lambda self, state: vars(self).update(
        added, **{RENAMED.get(k, k): v for k, v in state.items()}
    )


def unpickle_balking_path(path: Any, state: dict[str, Any]) -> None:
    """A ``__setstate__`` that also takes version 0.2.0's path, which was stored as a log is."""
    if "interarrival_time" in state:
        vars(path).update(state)
    else:
        names = "_arrivals", "waiting_time", "_departures", "balking_time"
        path.__init__(*(state[name] for name in names))


class ServiceMoments(tuple[float, ...]):
    """A tuple that can also be called, since version 0.1.0 had ``service_moments(3)``."""

    queue: Any

    def __call__(self, count: int) -> Any:
        return self.queue.moments("service_time", count)
