"""The gamma estimates and their warnings, beside the simulations of the two random samples."""

import json
import warnings
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from maxentq._arguments import Floats
from maxentq.queues.ggc.queue import GGc
from maxentq.queues.ggc.staffing import servers_needed
from maxentq.reproduce.servers.runs import ESTIMATES, Case, stored

#: The relative errors within which an answer with no warning is meant to lie.
TOLERANCES = {"wait_99": (-0.15, 0.15), "share_waiting": (-0.25, 0.25), "blocking": (-1 / 3, 0.5)}
#: Rarer waits and losses are not scored, since the simulations hold too few of them.
LEAST_WAITING, LEAST_LOSS = 0.03, 1e-4


def simulated(name: str) -> list[dict[str, Any]]:
    """Return a sample's queues, each with its measurements without the capacity and with it."""
    runs = [run for run in stored() if run["family"] == name]
    return [unlimited | limited for unlimited, limited in zip(runs[::2], runs[1::2], strict=True)]


def estimates(case: Case) -> dict[str, Any]:
    """Return the wait without the case's capacity, the loss with it, and whether either warns."""
    settings: dict[str, Any] = asdict(case) | {"model": "gamma"}
    del settings["load"], settings["capacity"]
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        wait = GGc(case.arrival_rate, 1, **settings).waiting_time()
        lost = GGc(case.arrival_rate, 1, capacity=case.capacity, **settings).blocking_probability
    values = {"wait_99": wait.ppf(0.99), "share_waiting": wait.sf(0), "blocking": lost}
    return {name: float(f"{v:.5g}") for name, v in values.items()} | {"warns": bool(caught)}


def staffing(case: Case, wait_99: float) -> int:
    """Return the servers needed for a 99th percentile. For the case's own, it should be its own."""
    scvs: dict[str, Any] = {"arrival_scv": case.arrival_scv, "service_scv": case.service_scv}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return servers_needed(case.arrival_rate, 1, wait_99, **scvs)


class Sample(NamedTuple):
    """Random queues in which at least 3% wait. An error is NaN where the loss is not scored."""

    cases: list[Case]
    warns: NDArray[np.bool_]
    errors: dict[str, Floats]  #: relative, for each quantity in `TOLERANCES`
    noise: dict[str, Floats]  #: the simulations' relative standard errors
    extra_servers: Floats  #: `staffing` less the case's servers. NaN in the training sample

    def misses(self, quantity: str) -> NDArray[np.bool_]:
        """Return which estimates are outside the tolerance."""
        low, high = TOLERANCES[quantity]
        return (self.errors[quantity] < low) | (self.errors[quantity] > high)


def sample(name: str) -> Sample:
    """Return the stored estimates of a sample, scored."""
    both = zip(
        simulated(name), json.loads(ESTIMATES.read_text(encoding="utf-8"))[name], strict=True
    )
    pairs = [(run, ours) for run, ours in both if run["share_waiting"][0] >= LEAST_WAITING]
    errors, noise = {}, {}
    for quantity in TOLERANCES:
        truth, error, estimate = np.transpose([[*run[quantity], e[quantity]] for run, e in pairs])
        truth = np.where(np.maximum(truth, estimate) > LEAST_LOSS, truth, np.nan)
        errors[quantity], noise[quantity] = estimate / truth - 1, error / truth
    return Sample(
        [Case(**run["case"]) for run, _ in pairs],
        np.array([ours["warns"] for _, ours in pairs]),
        errors,
        noise,
        np.array([ours.get("servers", np.nan) - run["case"]["servers"] for run, ours in pairs]),
    )
