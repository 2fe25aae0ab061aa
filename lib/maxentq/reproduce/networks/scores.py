"""The estimates beside the stored simulations."""

import json
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import Continuous
from maxentq.queues.networks.network import Network
from maxentq.reproduce.networks.runs import LEVELS

METHODS = ("Jackson", "maxent", "recommended")
SCORES = files(__package__) / "scores.json"


def estimate(run: dict[str, Any], method: str) -> Continuous:
    """Return the time in a run's network, by a method of `Network` or by "Jackson".

    The last takes every SCV to be 1.
    """
    if method == "Jackson":
        options = {"arrival_scvs": 1, "service_scvs": 1, "method": "maxent"}
        return Network(**run["network"] | options).residence_time()
    return Network(**run["network"], method=method).residence_time()


def errors(runs: Iterable[dict[str, Any]], method: str) -> tuple[Floats, Floats]:
    """Return the relative errors of the mean and of the 99th percentile, for each run."""
    ratios = []
    for run in runs:
        time, (tail, _) = estimate(run, method), run["quantiles"][LEVELS.index(0.99)]
        ratios.append([time.mean() / run["mean"][0], time.ppf(0.99) / tail])
    means, tails = np.transpose(ratios) - 1
    return means, tails


def held_out_errors() -> dict[str, Floats]:
    """Return each method's `errors` on the held-out networks. They take a while, so are stored."""
    scores = json.loads(SCORES.read_text(encoding="utf-8"))
    return {method: np.array(rows) for method, rows in scores.items()}
