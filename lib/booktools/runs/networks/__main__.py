"""Remake the stored simulations and their "scores": those named, or else all of them."""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from booktools.runs.networks import kernel, plans
from booktools.runs.servers.replications import REPLICATIONS, measured
from maxentq.reproduce.networks.runs import (
    EXAMPLES,
    FILES,
    HELD_OUT,
    LEVELS,
    TRAINING,
    VALIDATION,
    stored,
)
from maxentq.reproduce.networks.scores import METHODS, SCORES, errors

# For each stored file, the networks that each seed simulates.
PLANS = {
    TRAINING: {1: list(plans.random_networks(1, 60))},
    VALIDATION: {2: list(plans.random_networks(2, 90)), 4: list(plans.random_networks(4, 60))},
    HELD_OUT: {5: list(plans.random_networks(5, 48))},
    EXAMPLES: {3: list(plans.examples())},
}


def customers(network: dict[str, Any]) -> int:
    """Return a replication's length, which grows with the slowest station's relaxation time."""
    outside, routing = np.array(network["arrival_rates"]), np.array(network["routing"])
    flows = np.linalg.solve(np.eye(outside.size) - routing.T, outside)
    loads = flows / network["service_rates"] / network["servers"]
    scvs = np.add(network["service_scvs"], max(network["arrival_scvs"]))
    slowest = np.max(scvs / (1 - loads) ** 2 * outside.sum() / flows)
    return int(np.clip(round(2000 * slowest, -4), 10**5, 10**6))


def run(kind: str, network: dict[str, Any], seed: list[int]) -> dict[str, Any]:
    """Return the network with its measurements."""
    count, seeds = customers(network), np.random.SeedSequence(seed).spawn(REPLICATIONS)
    paths = [kernel.simulate(network, count, each) for each in seeds]
    times, waits = (np.array(part) for part in zip(*paths, strict=True))
    return {
        "kind": kind,
        "network": network,
        "customers": times.size,
        "mean": measured(np.mean, times),
        "quantiles": [measured(lambda x, q=q: np.quantile(x, q), times) for q in LEVELS],  # type: ignore[misc]
        "waits": [measured(np.mean, station) for station in waits.T],
    }


def simulate(name: str) -> None:
    """Run the plan of that name, and store its measurements."""
    lines = []
    for seed, plan in PLANS[name].items():
        for index, (kind, network) in enumerate(plan):
            lines.append(json.dumps(run(kind, network, [seed, index, 1])))
            print(lines[-1], flush=True)
    Path(str(FILES[name])).write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


def score() -> None:
    """Store each method's errors on the held-out networks."""
    scores = {method: np.round(errors(stored(HELD_OUT), method), 4).tolist() for method in METHODS}
    Path(str(SCORES)).write_text(json.dumps(scores) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:] or [*FILES, "scores"]:
        if name == "scores":
            score()
        else:
            simulate(name)
