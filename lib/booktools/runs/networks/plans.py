"""The networks to simulate, each as the arguments of `Network`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from maxentq._arguments import Floats

KINDS = ("line", "branching", "feedback")
SCVS = (0.1, 0.25, 0.5, 1, 2, 4)


def _routing(kind: str, size: int, rng: np.random.Generator) -> Floats:
    """Return a line, a graph without cycles, or either of them with one to three ways back."""
    routing = np.eye(size, k=1)
    if kind == "branching" or (kind == "feedback" and rng.random() < 0.5):
        links = np.triu(rng.random((size, size)) < min(0.25, 2 / size), 1)
        for j in range(1, size):
            links[rng.integers(max(j - 3, 0), j), j] = True
        weights = links * rng.uniform(0.2, 1, (size, size))
        leaving = np.where(links.any(axis=1), rng.choice([0, 0.3], size), 1)
        routing = weights / (weights.sum(axis=1) + leaving)[:, None]
    if kind == "feedback":
        for i in rng.choice(size, rng.integers(1, 4), replace=False):
            share = rng.uniform(0.1, 0.4)
            routing[i] *= 1 - share
            routing[i, rng.integers(i + 1)] += share
    return np.floor(routing * 1000) / 1000


def random_network(kind: str, size: int, rng: np.random.Generator) -> dict[str, Any]:
    """Draw a network with loads from 0.3 to 0.9. Half of them have single servers throughout."""
    routing, outside = _routing(kind, size, rng), np.eye(size)[0]
    if kind != "line" and rng.random() < 0.4:
        outside[rng.integers(1, size)] = round(rng.uniform(0.2, 1), 2)
    servers = rng.integers(1, 9 if rng.random() < 0.5 else 2, size)
    flows = np.linalg.solve(np.eye(size) - routing.T, outside)
    rates = flows / (servers * rng.uniform(0.3, 0.9, size))
    return {
        "arrival_rates": outside.tolist(),
        "service_rates": [float(f"{rate:.4g}") for rate in rates],
        "routing": routing.tolist(),
        "arrival_scvs": np.where(outside > 0, rng.choice(SCVS, size), 1).tolist(),
        "service_scvs": rng.choice(SCVS, size).tolist(),
        "servers": servers.tolist(),
    }


def random_networks(seed: int, count: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield networks of 3 to 8 stations, of each kind in turn."""
    for index in range(count):
        rng, kind = np.random.default_rng([seed, index]), KINDS[index % len(KINDS)]
        yield kind, random_network(kind, int(rng.integers(3, 9)), rng)


def _network(rate: float, scv: float, routing: Any, *stations: tuple[float, float, int]) -> Any:
    """Return a network that is entered at its first station. Each is (rate, SCV, servers)."""
    rates, scvs, servers = map(list, zip(*stations, strict=True))
    others = len(stations) - 1
    return {
        "arrival_rates": [rate] + [0] * others,
        "service_rates": rates,
        "routing": np.asarray(routing).tolist(),
        "arrival_scvs": [scv] + [1] * others,
        "service_scvs": scvs,
        "servers": servers,
    }


def examples() -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield the chapter's web service, and its two families that are hard to decompose."""
    retries = [[0, 0.8, 0], [0, 0, 1], [0, 0.2, 0]]
    yield "web service", _network(60, 3, retries, (100, 1, 1), (20, 2, 4), (80, 2, 1))
    for ahead in (0, 1, 2, 4, 8):
        stations = [(1 / 0.6, 1, 1)] * ahead + [(1 / 0.9, 1, 1)]
        yield "bottleneck", _network(1, 8, np.eye(ahead + 1, k=1), *stations)
    for back in (0, 0.25, 0.5, 0.75, 0.9):
        yield "feedback", _network(1, 4, [[back]], (1 / (0.8 * (1 - back)), 1, 1))
