"""Demand drawn from each interval's totals, scored against the replay of the raw log."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from maxentq import Demand, simulate
from maxentq._arguments import Floats

SECONDS_PER_TOKEN = 0.02
INTERVALS = [1, 10, 60, 300]
DASHBOARD = 10
SERVERS = [1, 2, 4, 8, 16]
LOADS = [0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
WAITS = [1, 5, 30]
TICKS = [1, 3]
DRAWS = 21
POISSON_CUSTOMERS = 500_000
# The queue that loses customers has this load, and they are willing to wait this long on average.
OVERLOAD, PATIENCE = 1.2, 10


def settings() -> dict[str, Any]:
    """What the axes of the scores mean."""
    return {
        "seconds_per_token": SECONDS_PER_TOKEN,
        "servers": SERVERS,
        "loads": LOADS,
        "waits": WAITS,
        "draws": DRAWS,
        "patience": PATIENCE,
    }


def totals(seconds: Floats, values: Floats, interval: int) -> tuple[NDArray[np.intp], Floats]:
    """The count and the total of the values in each interval, from the first in use."""
    rows = (seconds // interval).astype(int)
    rows -= rows.min()
    return np.bincount(rows), np.bincount(rows, values).astype(float)


def scores(seconds: Floats, tokens: Floats) -> dict[str, Any]:
    """Percentiles and numbers of servers by each method. ``seconds`` count from a full hour."""
    service = SECONDS_PER_TOKEN * tokens
    methods = _methods(seconds, service)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")

        def needed(demand: Demand, wait: float, draws: int) -> dict[str, Any]:
            caught.clear()
            found = [demand.servers_needed(wait, seed=seed) for seed in range(draws)]
            return {"servers": _spread(found), "warned": bool(caught)}

        offered = service.sum() / np.ptp(seconds)
        return {
            "offered": offered,
            "percentile_99": {
                name: _percentiles(demand, offered, draws)
                for name, (demand, draws) in methods.items()
            },
            "needed": {
                name: [needed(demand, wait, draws) for wait in WAITS]
                for name, (demand, draws) in methods.items()
            },
            "coarse_clock": _coarse_clock(seconds, service * 0.6 / offered),
            "stayers": _stayers(seconds, service, max(round(offered / OVERLOAD), 1)),
        }


def _methods(seconds: Floats, service: Floats) -> dict[str, tuple[Demand, int]]:
    """Each way of knowing the demand, with the number of draws to take from it."""
    gap = np.ptp(seconds) / len(seconds)
    methods = {
        "log": (Demand(seconds, service, resolution=0), 1),
        # Arrivals that are uniform over one very long interval are Poisson.
        "poisson": (Demand.from_counts([POISSON_CUSTOMERS], gap * POISSON_CUSTOMERS, service), 1),
    }
    for interval in INTERVALS:
        counts, work = totals(seconds, service, interval)
        methods[f"{interval}"] = Demand.from_counts(counts, interval, service, work=work), DRAWS
    counts, work = totals(seconds, service, DASHBOARD)
    methods["no work"] = Demand.from_counts(counts, DASHBOARD, service), DRAWS
    methods["no sample"] = Demand.from_counts(counts, DASHBOARD, stats.expon(), work=work), DRAWS
    # Where the intervals begin is an accident, which decides how each burst is cut.
    counts, work = totals(seconds - seconds.min(), service, DASHBOARD)
    methods["shifted"] = Demand.from_counts(counts, DASHBOARD, service, work=work), DRAWS
    return methods


def _percentiles(demand: Demand, offered: float, draws: int) -> dict[str, Any]:
    """The 99th percentile in seconds, by servers and load, with service scaled to that load."""
    found = np.empty((draws, len(SERVERS), len(LOADS)))
    for seed in range(draws):
        drawn = demand.replay(seed=seed)
        for i, j in np.ndindex(found.shape[1:]):
            service = drawn.service_time * (LOADS[j] * SERVERS[i] / offered)
            found[seed, i, j] = _percentile_99(
                simulate(drawn.interarrival_time, service, servers=SERVERS[i])
            )
    # Four digits keep the stored file short, and are more than the draws can support.
    found = np.vectorize(lambda wait: float(f"{wait:.4g}"))(found)
    return _spread(found) if draws > 1 else {"estimate": found[0]}


def _coarse_clock(seconds: Floats, service: Floats) -> dict[str, Any]:
    """The mean wait at one server, with the stamps rounded down to each tick."""

    def mean(stamps: Floats, resolution: float, seed: int = 0) -> float:
        path = Demand(stamps, service, resolution=resolution).replay(seed=seed)
        return float(path.waiting_time.mean())

    rounded = {tick: tick * (seconds // tick) for tick in TICKS}
    return {
        "ticks": TICKS,
        "exact": mean(seconds, 0),
        "as_stamped": [mean(stamps, 0) for stamps in rounded.values()],
        "spread": [
            np.median([mean(s, t, seed) for seed in range(DRAWS)]) for t, s in rounded.items()
        ],
    }


def _stayers(seconds: Floats, service: Floats, servers: int) -> dict[str, Any]:
    """What an overloaded queue's log suggests, if it leaves out those who abandoned."""
    path = Demand(seconds, service).replay(servers, patience=stats.expon(scale=PATIENCE), seed=1)
    counts, work = totals(path.arrival_time, path.service_time, DASHBOARD)
    seen = Demand.from_counts(counts, DASHBOARD, path.service_time, work=work)
    return {
        "servers": servers,
        "gave_up": path.abandonment_probability,
        "needed": [seen.servers_needed(wait, seed=1) for wait in WAITS],
    }


def _percentile_99(path: Any) -> float:
    return float(np.quantile(path.waiting_time, 0.99))


def _spread(draws: Any) -> dict[str, Any]:
    """The median of the draws, with the least and the greatest."""
    ends: dict[str, Callable[..., Any]] = {"estimate": np.median, "low": np.min, "high": np.max}
    return {key: end(draws, axis=0) for key, end in ends.items()}
