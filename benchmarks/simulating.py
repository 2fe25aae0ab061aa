"""Waiting times with one server and with several, against Ciw, SimPy and the bare draws."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import maxentq as mq
from benchmarks.timing import interleaved
from maxentq._arguments import Floats

# Exponential service is the cheapest to draw, so it is the hardest case for the last target.
RATE = 0.8
MEAN_WAIT = RATE / (1 - RATE)
CUSTOMERS, PEER_CUSTOMERS = 10**7, 3 * 10**4
SEVERAL_CUSTOMERS = 10**6
# Each has the same load per server. Patience is a fixed time, which Ciw has no need to draw.
SEVERAL: dict[str, dict[str, Any]] = {
    "8 servers": {"servers": 8},
    "100 servers": {"servers": 100},
    "8 servers, room for 12, patience": {"servers": 8, "capacity": 12, "patience": 0.5},
}


def _draws(count: int) -> tuple[Floats, Floats]:
    rng = np.random.default_rng(1)
    return rng.exponential(1 / RATE, count), rng.exponential(1, count)


def _ours(count: int, servers: int = 1, **limits: Any) -> Floats:
    dists = stats.expon(scale=1 / RATE / servers), stats.expon()
    return mq.simulate(*dists, customers=count, seed=1, servers=servers, **limits).waiting_time


def _simpy() -> Floats:
    import simpy

    clock, waits = simpy.Environment(), []
    server = simpy.Resource(clock)

    def customer(work: float) -> Iterator[Any]:
        arrival = clock.now
        with server.request() as turn:
            yield turn
            waits.append(clock.now - arrival)
            yield clock.timeout(work)

    def source() -> Iterator[Any]:
        for gap, work in zip(*(x.tolist() for x in _draws(PEER_CUSTOMERS)), strict=True):
            yield clock.timeout(gap)
            clock.process(customer(work))

    clock.process(source())  # type: ignore[arg-type, unused-ignore]
    clock.run()
    return np.array(waits)


def _ciw(servers: int = 1, capacity: float = math.inf, patience: float | None = None) -> Floats:
    import ciw

    gaps, work = _draws(PEER_CUSTOMERS)
    services = work.tolist()

    class OwnService(ciw.dists.Distribution):  # type: ignore[misc]
        """A plain sequence would pass a lost customer's service time to the next."""

        def sample(self, t: float, ind: Any) -> float:
            return float(services[ind.id_number - 1])

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*(gaps / servers).tolist(), math.inf])],
        service_distributions=[OwnService()],
        number_of_servers=[servers],
        queue_capacities=[capacity - servers],
        reneging_time_distributions=[patience and ciw.dists.Deterministic(patience)],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(gaps.sum() + work.sum())
    served = sorted(simulation.get_all_records(only=["service"]), key=lambda r: r.id_number)
    return np.array([record.waiting_time for record in served])


def run() -> dict[str, Any]:
    """Return each simulator's time per customer, and whether its waits are right."""
    # All three replay the same random numbers, so their waits must agree one by one.
    gaps, work = _draws(PEER_CUSTOMERS)
    replayed = mq.simulate(gaps, work).waiting_time
    right = {
        "maxentq": abs(_ours(CUSTOMERS).mean() / MEAN_WAIT - 1) < 0.02,
        "SimPy": np.allclose(_simpy(), replayed, rtol=0, atol=1e-7),
        "Ciw": np.allclose(_ciw(), replayed, rtol=0, atol=1e-7),
    }
    calls = {"maxentq": lambda: _ours(CUSTOMERS), "draws": lambda: _draws(CUSTOMERS)}
    # A virtual machine takes back memory that lies idle while a peer runs, and charges whichever
    # large call comes next. So the two large calls take turns with each other alone.
    times = interleaved(calls, 9, math.inf) | interleaved({"SimPy": _simpy, "Ciw": _ciw}, 3)
    rows = {}
    for name, time in times.items():
        count = CUSTOMERS if name in calls else PEER_CUSTOMERS
        rows[name] = {"seconds": time / count, "right": bool(right.get(name, True))}
    for name, setting in SEVERAL.items():
        rows[name] = _several(setting)
    return rows


def _several(setting: dict[str, Any]) -> dict[str, Any]:
    ours = partial(_ours, SEVERAL_CUSTOMERS, **setting)
    times = interleaved({"maxentq": ours, "Ciw": partial(_ciw, **setting)}, 3)
    waits, theirs = _ours(PEER_CUSTOMERS, **setting), _ciw(**setting)
    return {
        "seconds": times["maxentq"] / SEVERAL_CUSTOMERS,
        "Ciw": times["Ciw"] / PEER_CUSTOMERS,
        "right": len(waits) == len(theirs) and np.allclose(waits, theirs, rtol=0, atol=1e-7),
    }
