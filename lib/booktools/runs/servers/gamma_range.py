"""Random queues with gamma times, over the whole range for which `GGc` states its accuracy.

There are two independent samples. The estimate was developed and its warning rule derived on the
first. The second only tests them.
"""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import count, islice
from typing import Any

import numpy as np

from booktools.runs.servers.kernel import waits
from booktools.runs.servers.replications import REPLICATIONS, measured
from maxentq.reproduce.servers import HELD_OUT, TRAINING, Case

ARRIVAL_SCVS, SERVICE_SCVS, SERVERS, LOADS = (0.05, 200), (0.05, 10), (1, 200), (0.05, 0.95)
# For each sample: its seed, its size, and the least share of customers who must wait.
SAMPLES = {TRAINING: (1, 220, 0.005), HELD_OUT: (2, 120, 0.03)}
_PILOT = 100_000  # customers
_KEPT = 200_000  # waits of each replication, evenly spaced, for the percentile


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _draw(rng: np.random.Generator) -> Case:
    """Return a queue whose buffer holds from nobody to several bursts."""
    servers = round(_log_uniform(rng, *SERVERS))
    scvs = [float(f"{_log_uniform(rng, *ends):.2g}") for ends in (ARRIVAL_SCVS, SERVICE_SCVS)]
    places = int(_log_uniform(rng, 1, 10 + 10 * sum(scvs))) - 1
    return Case(servers, round(rng.uniform(*LOADS), 3), scvs[0], scvs[1], servers + places)


def _times(case: Case, customers: int, rng: np.random.Generator) -> tuple[Any, Any]:
    gaps = rng.gamma(1 / case.arrival_scv, case.arrival_scv / case.arrival_rate, customers)
    return gaps, rng.gamma(1 / case.service_scv, case.service_scv, customers)


def cases(sample: str) -> Iterator[Case]:
    """Yield the sample's queues: those of the draws in whose pilot run enough customers wait."""
    seed, size, least = SAMPLES[sample]

    def congested() -> Iterator[Case]:
        for draw in count():
            case = _draw(rng := np.random.default_rng([seed, draw]))
            if np.mean(waits(*_times(case, _PILOT, rng), case.servers, None) > 0) >= least:
                yield case

    return islice(congested(), size)


def run(sample: str, index: int, case: Case) -> list[dict[str, Any]]:
    """Simulate one queue without its capacity and with it, on the same customers."""
    # A run must hold many bursts, and many relaxation times.
    needed = (case.arrival_scv + case.service_scv) * (1e5 + 3000 / (1 - case.load) ** 2)
    customers = int(np.clip(needed, 3e6, 6e7)) // REPLICATIONS
    kept, rows = [], []
    for replication in range(REPLICATIONS):
        rng = np.random.default_rng([SAMPLES[sample][0], index, 1 + replication])
        times = _times(case, customers, rng)
        unlimited, limited = (
            waits(*times, case.servers, capacity)[customers // 50 :]  # after a warm-up
            for capacity in (None, case.capacity)
        )
        kept.append(unlimited[:: max(customers // _KEPT, 1)].copy())
        rows.append([np.mean(unlimited > 0), unlimited.mean(), np.mean(limited < 0)])
    share_waiting, mean_wait, blocking = (measured(np.mean, row) for row in np.transpose(rows))
    percentile = measured(lambda w: np.quantile(w, 0.99), np.array(kept))

    def settings(queue: Case) -> dict[str, Any]:
        return {"family": sample, "case": asdict(queue), "customers": REPLICATIONS * customers}

    of_wait = {"share_waiting": share_waiting, "mean_wait": mean_wait, "wait_99": percentile}
    return [
        settings(replace(case, capacity=None)) | of_wait,
        settings(case) | {"blocking": blocking},
    ]


def runs(sample: str) -> Iterator[dict[str, Any]]:
    """Yield the results of a whole sample."""
    for index, case in enumerate(cases(sample)):
        yield from run(sample, index, case)
