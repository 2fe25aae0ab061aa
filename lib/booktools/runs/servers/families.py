"""Queues with gamma, lognormal and Weibull times of the same means and variances.

They are drawn by a rule that knows nothing of the scores. Every service time has mean 1.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from booktools.runs.servers.replications import REPLICATIONS, measured
from maxentq.reproduce.servers import FAMILIES, WIDE, Case
from maxentq.simulation import simulate

SERVERS = (1, 2, 5, 10, 30, 100)
LEAST_SCV, MOST_SCV = 0.1, 4.0
_KEPT = 200_000  # customers of each replication, evenly spaced. Neighbours add little.


def distribution(family: str, mean: float, scv: float) -> Any:
    """Return the SciPy distribution of this family with this mean and SCV."""
    if family in ("gamma", WIDE):
        return stats.gamma(1 / scv, scale=mean * scv)
    if family == "lognormal":
        return stats.lognorm(math.sqrt(math.log1p(scv)), scale=mean / math.sqrt(1 + scv))
    power = optimize.brentq(lambda p: special.binom(2 * p, p) - 1 - scv, 1e-3, 20, xtol=1e-14)
    return stats.weibull_min(1 / power, scale=mean / math.gamma(1 + power))


def _scvs(
    rng: np.random.Generator, least: float = LEAST_SCV, most: float = MOST_SCV
) -> tuple[float, float]:
    first, second = np.exp(rng.uniform(math.log(least), math.log(most), 2))
    return float(f"{first:.2g}"), float(f"{second:.2g}")


def _spread(arrival_scv: float, service_scv: float, servers: int) -> float:
    """Roughly the standard deviation of the demand for servers, as a share of them."""
    shorter = 1 / (1 + math.sqrt(service_scv))  # roughly the mean of the shorter of two services
    return math.sqrt((1 + (arrival_scv - 1) * shorter) / servers)


def unlimited() -> list[Case]:
    """Return 60 queues with no capacity.

    For each number of servers there are the four corners of the range of SCVs, and six pairs drawn
    evenly on a log scale. The load leaves 0.25 to 1.5 standard deviations of the servers spare, so
    that a tenth of the customers wait, or more.
    """
    rng, cases = np.random.default_rng(60), []
    corners = [(a, s) for a in (LEAST_SCV, MOST_SCV) for s in (LEAST_SCV, MOST_SCV)]
    for servers in SERVERS:
        for scvs in [*corners, *(_scvs(rng) for _ in range(6))]:
            spare = rng.uniform(0.25, 1.5) * _spread(*scvs, servers)
            cases.append(Case(servers, round(1 / (1 + spare), 3), *scvs))
    return cases


def limited() -> list[Case]:
    """Return 30 queues with a capacity and an SCV below 1, some of them overloaded."""
    rng, cases = np.random.default_rng(30), []
    for servers in SERVERS:
        for _ in range(5):
            while min(scvs := _scvs(rng)) >= 1:
                pass
            spread = _spread(*scvs, servers)
            load = round(math.exp(rng.uniform(-1, 0.3) * spread), 3)
            places = round(rng.uniform(0, 2) * sum(scvs) / spread)
            cases.append(Case(servers, load, *scvs, servers + places))
    return cases


def wide() -> list[Case]:
    """Return 80 queues with SCVs from 0.003 to 50 and up to 300 servers. Half have a capacity."""
    rng, cases = np.random.default_rng(80), []
    for servers in (*SERVERS, 50, 300):
        for _ in range(5):
            scvs = _scvs(rng, 0.003, 50)
            spare = rng.uniform(0.5, 1.2) * _spread(*scvs, servers)
            cases.append(Case(servers, round(1 / (1 + spare), 3), *scvs))

            while min(scvs := _scvs(rng, 0.003, 50)) >= 1:
                pass
            spread = min(_spread(*scvs, servers), 1)
            load = round(math.exp(rng.uniform(-1, 0.3) * spread), 3)
            places = round(rng.uniform(0, 2) + rng.uniform(0, 1) * sum(scvs) / spread)
            cases.append(Case(servers, load, *scvs, servers + places))
    return cases


def _customers(case: Case, family: str) -> int:
    """The length of a replication, in proportion to the queue's memory."""
    if family == WIDE:
        return 300_000
    if case.capacity is not None:
        return 100_000
    memory = (case.arrival_scv + case.service_scv) / (1 - case.load) ** 2
    return int(np.clip(6000 * memory, 500_000, 4_000_000)) // (1 if family == "gamma" else 3)


def _paths(case: Case, family: str, seed: int) -> Iterator[Any]:
    for replication in range(REPLICATIONS):
        yield simulate(
            distribution(family, 1 / case.arrival_rate, case.arrival_scv),
            distribution(family, 1, case.service_scv),
            customers=_customers(case, family),
            servers=case.servers,
            capacity=case.capacity,
            seed=np.random.default_rng([seed, replication]),
        )


def _times(paths: Iterator[Any]) -> dict[str, list[float]]:
    kept = []
    for path in paths:
        # The first fiftieth is the warm-up.
        chosen = slice(path.customers // 50, None, max(path.customers // _KEPT, 1))
        kept.append(np.array([path.waiting_time[chosen], path.service_time[chosen]]))
    waits, services = np.swapaxes(kept, 0, 1)
    return {
        "share_waiting": measured(lambda w: np.mean(w > 0), waits),
        "mean_wait": measured(np.mean, waits),
        "wait_99": measured(lambda w: np.quantile(w, 0.99), waits),
        "residence_99": measured(lambda w: np.quantile(w, 0.99), waits + services),
    }


def _losses(paths: Iterator[Any]) -> dict[str, list[float]]:
    rows = [(p.blocking_probability, p.occupancy @ np.arange(p.occupancy.size)) for p in paths]
    blocking, length = np.transpose(rows)
    return {"blocking": measured(np.mean, blocking), "mean_length": measured(np.mean, length)}


def plan() -> list[tuple[str, Case]]:
    """Return each family and case to be run. Its place in the list is its seed."""
    waits = [(family, case) for family in FAMILIES for case in unlimited()]
    return waits + [("gamma", case) for case in limited()] + [(WIDE, case) for case in wide()]


def run(seed: int) -> dict[str, Any]:
    """Simulate one item of the plan. Each measurement is a value and its standard error."""
    family, case = plan()[seed]
    measure = _times if case.capacity is None else _losses
    customers = REPLICATIONS * _customers(case, family)
    settings = {"family": family, "case": asdict(case), "customers": customers}
    return settings | measure(_paths(case, family, seed))
