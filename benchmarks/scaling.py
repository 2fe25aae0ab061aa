"""How time and memory grow with ten times the states or the customers."""

import math
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import maxentq as mq
from benchmarks.timing import interleaved

# Each job does its work at a given size, and returns whether the answer is right.


def _moments(size: int) -> bool:
    """So far below its end the distribution is geometric, with p(0) = 1 / (1 + mean)."""
    mean = size / 50
    return math.isclose(mq.maxent(mq.Integers(1, size), [1 + mean]).pmf(1), 1 / (1 + mean))


def _function(size: int) -> bool:
    thirds = mq.Expectation(lambda n: n % 3 == 0, equals=0.5)
    dist = mq.maxent(mq.Integers(1, size), constraints=[thirds])
    return math.isclose(dist.pmf(3), 0.5 / (size // 3))


def _prior(size: int) -> bool:
    """Weights n, tilted to a mean of m, are a negative binomial with p(1) = (2 / (m + 1))²."""
    mean = size / 50
    dist = mq.maxent(mq.Integers(1, size), [mean], prior=lambda n: n)
    return math.isclose(dist.pmf(1), (2 / (mean + 1)) ** 2, rel_tol=1e-8)


def _black_boxes(size: int) -> bool:
    means = np.linspace(1, 149, size)
    return bool(np.allclose(mq.queue_length(means, capacity=150).mean(), means, rtol=1e-9))


def _finite_buffer(size: int) -> bool:
    dist = mq.finite_buffer(stats.geom(20 / size, loc=-1), size, 0.1)
    return math.isclose(dist.pmf(size), 0.1) and math.isclose(dist.pmf(0), 18 / size, rel_tol=1e-6)


def _simulation(size: int) -> bool:
    path = mq.simulate(stats.expon(scale=2), stats.expon(), customers=size, seed=1)
    return bool(abs(path.occupancy[0] - 0.5) < 0.01)


def _several_servers(size: int) -> bool:
    """With patience as long as service, the number present is Poisson, cut off at the capacity."""
    dist = stats.expon()
    limits: dict[str, Any] = {"servers": 3, "capacity": 6, "patience": dist}
    path = mq.simulate(stats.expon(scale=0.25), dist, customers=size, seed=1, **limits)
    full = stats.poisson.pmf(6, 4) / stats.poisson.cdf(6, 4)
    return bool(abs(path.occupancy[6] - full) < 0.01)


def _dashboard(size: int) -> bool:
    """Long intervals make this nearly M/M/2 at a load of 0.5, in which a third wait."""
    counts = np.full(size // 1000, 1000)
    path = mq.Demand.from_counts(counts, 1000, stats.expon(), work=counts).replay(2, seed=1)
    return bool(abs(np.mean(path.waiting_time > 0) - 1 / 3) < 0.01)


def _log(size: int) -> bool:
    arrivals = np.arange(size, dtype=float)
    return bool(abs(mq.observe(arrivals, arrivals + 1.25).occupancy[2] - 0.25) < 1e-4)


JOBS: dict[str, tuple[Callable[[int], bool], int]] = {
    "`maxent`, moments: states": (_moments, 10**6),
    "`maxent`, a function: states": (_function, 10**6),
    "`maxent`, a prior: states": (_prior, 10**6),
    "`queue_length`: problems": (_black_boxes, 10**5),
    "`finite_buffer`: states": (_finite_buffer, 10**6),
    "`simulate`, with occupancy: customers": (_simulation, 10**6),
    "`simulate`, with servers, room, patience and occupancy: customers": (
        _several_servers,
        200_000,
    ),
    "`Demand.from_counts` and `replay`: customers": (_dashboard, 200_000),
    "`observe`, with occupancy: customers": (_log, 10**6),
}


def _traced(call: Callable[[], bool]) -> tuple[bool, int]:
    """Return a job's verdict and the most memory that it held."""
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def run() -> dict[str, Any]:
    """Return each job's time and peak memory at its size and at ten times that."""
    rows = {}
    for name, (job, size) in JOBS.items():
        calls = {"small": partial(job, size), "large": partial(job, 10 * size)}
        times = interleaved(calls, 5)
        verdicts, peaks = zip(*map(_traced, calls.values()), strict=True)
        rows[name] = {
            "size": size,
            "seconds": list(times.values()),
            "bytes": list(peaks),
            "right": all(verdicts),
        }
    return rows
