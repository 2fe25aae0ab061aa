"""The CPU time of `GGc` with gamma times, on each of the held-out random queues."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import maxentq as mq
from benchmarks.timing import seconds
from maxentq.reproduce.servers import HELD_OUT, Case, samples


def _queue(case: Case) -> mq.GGc:
    given: dict[str, Any] = {"arrival_scv": case.arrival_scv, "service_scv": case.service_scv}
    return mq.GGc(
        case.arrival_rate, 1, servers=case.servers, capacity=case.capacity, model="gamma", **given
    )


# Each call takes a queue and its simulated 99th percentile.
CALLS: dict[str, Callable[[Case, float], object]] = {
    "`waiting_time`, then `ppf(0.99)`": lambda case, _: (
        _queue(replace(case, capacity=None)).waiting_time().ppf(0.99)
    ),
    "`blocking_probability`": lambda case, _: _queue(case).blocking_probability,
    "`servers_needed`": samples.staffing,
}


def run() -> dict[str, list[tuple[float, Case]]]:
    """Return each call's time on each queue."""
    queues = [(Case(**row["case"]), row["wait_99"][0]) for row in samples.simulated(HELD_OUT)]
    times = {}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        for name, call in CALLS.items():
            call(*queues[0])  # SciPy imports its parts when they are first used.
            times[name] = [(seconds(partial(call, *queue)), queue[0]) for queue in queues]
    return times
