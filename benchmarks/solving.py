"""Problems A to D against the other solvers."""

import cProfile
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import maxentq as mq
from benchmarks import peers
from benchmarks.peers import Task
from benchmarks.timing import interleaved, seconds
from maxentq._arguments import Floats

# A peer is held to a looser standard than the library promises.
RIGHT_FOR_PEERS = 1e-6
RIGHT_FOR_US = 1e-9

PROBLEMS: dict[str, tuple[Any, tuple[int, int], list[float]]] = {
    "A": (mq.Integers, (1, 50), [2.0, 10.0, 122.0, 2554.0]),
    "B": (mq.Integers, (0, 10_000), [500.0, 500.0**2 + 400.0**2]),
    "D": (mq.Reals, (0, 40), [3.0, 12.0, 60.0, 360.0]),
}
_CAPACITY, _PROBLEMS_IN_C, _SAMPLED = 150, 1000, 10


def _task(kind: Any, ends: tuple[int, int], moments: list[float]) -> Task:
    low, high = ends
    if kind is mq.Integers:
        return Task(np.arange(low, high + 1.0), np.ones(high - low + 1), moments)
    nodes, weights = np.polynomial.legendre.leggauss(100)
    return Task(low + (high - low) * (nodes + 1) / 2, (high - low) * weights / 2, moments)


def _best_set_ups(tasks: list[Task]) -> dict[str, tuple[dict[str, Any], Callable[[], object]]]:
    """Return for each peer its quickest set-up that is right, or else its most accurate."""
    answers = [peers.reference(task) for task in tasks]
    best: dict[str, tuple[tuple[float, float], dict[str, Any], Callable[[], object]]] = {}
    for name, set_up, solver in peers.set_ups():

        def call(solver: Callable[[Task], Floats] = solver) -> list[Floats]:
            return [solver(task) for task in tasks]

        try:
            error = max(map(peers.error, tasks, call(), answers))
        except Exception:  # A peer that fails in this set-up may succeed in another.
            continue
        right = error <= RIGHT_FOR_PEERS
        time = seconds(call) if right else 0
        if 0 < time < 0.02:
            time = min(seconds(call, 3) for _ in range(5))
        rank = (0 if right else error, time)
        if name not in best or rank < best[name][0]:
            best[name] = rank, {"set_up": set_up, "error": error, "right": right}, call
    return {name: (row, call) for name, (_, row, call) in best.items()}


def _race(ours: Callable[[], object], error: float, entrants: Any) -> dict[str, dict[str, Any]]:
    rows = {"maxentq": {"set_up": "", "error": error, "right": error <= RIGHT_FOR_US}}
    rows |= {name: row for name, (row, _) in entrants.items()}
    calls = {"maxentq": ours} | {name: call for name, (_, call) in entrants.items()}
    return {name: rows[name] | {"seconds": time} for name, time in interleaved(calls, 50).items()}


def _stages(call: Callable[[], object]) -> dict[str, float]:
    """Return the share of a solve that each stage takes under the profiler."""
    with cProfile.Profile() as profile:
        seconds(call, 200)
    spent = {getattr(entry.code, "co_name", ""): entry.totaltime for entry in profile.getstats()}
    parts = {
        "Discretising": spent["lay_out"] + spent["discretise"],
        "Solving the dual": spent["by_newton"],
        "Verifying": spent["verify"],
    }
    whole = spent["ours"]
    parts["Arguments and result"] = whole - sum(parts.values())
    return {name: part / whole for name, part in parts.items()}


def single(name: str) -> dict[str, dict[str, Any]]:
    """Time one of problems A, B and D."""
    kind, ends, moments = PROBLEMS[name]
    task = _task(kind, ends, moments)

    def ours() -> Any:
        return mq.maxent(kind(*ends), moments)

    density = ours().pmf if kind is mq.Integers else ours().pdf
    error = peers.error(task, density(task.points) * task.weights, peers.reference(task))
    rows = _race(ours, error, _best_set_ups([task]))
    rows["maxentq"]["stages"] = _stages(ours)
    return rows


def batch() -> dict[str, dict[str, Any]]:
    """Time problem C. The general peers solve a sample of it, and their time is scaled up."""
    means = np.random.default_rng(1).uniform(0.5, _CAPACITY - 0.5, _PROBLEMS_IN_C)
    tasks = [_task(mq.Integers, (0, _CAPACITY), [mean]) for mean in means]
    answers, points = [peers.reference(task) for task in tasks], tasks[0].points
    ours = partial(mq.queue_length, means, capacity=_CAPACITY)
    loop = partial(peers.brentq_loop, means, _CAPACITY)
    weights = np.exp(-loop()[:, None] * points)
    error = max(map(peers.error, tasks, weights / weights.sum(axis=1, keepdims=True), answers))
    row = {"set_up": "closed-form mean", "error": error, "right": error <= RIGHT_FOR_PEERS}
    general = _best_set_ups(tasks[:_SAMPLED])
    error = max(map(peers.error, tasks, ours().pmf(points[:, None]).T, answers))
    rows = _race(ours, error, general | {"brentq loop": (row, loop)})
    for name in general:
        rows[name]["seconds"] *= _PROBLEMS_IN_C / _SAMPLED
    return rows


def run() -> dict[str, Any]:
    """Time all four problems."""
    import maxentropy  # noqa: F401  (it turns warnings on, and printing them would slow it)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The peers overflow and warn in their poorer set-ups.
        return {"A": single("A"), "B": single("B"), "C": batch(), "D": single("D")}
