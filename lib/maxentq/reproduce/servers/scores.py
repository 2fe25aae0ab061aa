"""The estimates beside the stored simulations."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import Continuous
from maxentq.queues.ggc.queue import GGc
from maxentq.reproduce.servers.runs import WIDE, Case, stored


class Score(NamedTuple):
    """For each case, an estimate's relative error, and the simulation's relative standard error."""

    cases: list[Case]
    errors: Floats
    noise: Floats

    def within(self, tolerance: float) -> float:
        """Return the share of the cases that are this close."""
        return float(np.mean(np.abs(self.errors) <= tolerance))

    @property
    def worst(self) -> float:
        """The error that is largest in size."""
        return float(self.errors[np.argmax(np.abs(self.errors))])


def queue(case: Case) -> GGc:
    """Return the case as `GGc` sees it."""
    settings = asdict(case)
    del settings["load"]
    return GGc(case.arrival_rate, 1, **settings)


@cache
def recommended(case: Case) -> Continuous:
    """Return the recommended wait, which is the same for every family."""
    return queue(case).recommended_waiting_time()


def score(
    estimate: Callable[[Case], Any],
    quantity: str,
    family: str = "gamma",
    only: Callable[[Case], bool] = lambda case: True,
) -> Score:
    """Score an estimate on the stored runs of this family that measured this quantity."""
    runs = [run for run in stored() if run["family"] == family and quantity in run]
    runs = [run for run in runs if only(Case(**run["case"]))]
    cases = [Case(**run["case"]) for run in runs]
    values, errors = np.transpose([run[quantity] for run in runs])
    return Score(cases, np.array([estimate(case) for case in cases]) / values - 1, errors / values)


def unwarned(quantity: str) -> Score:
    """Score the "blocking" or the "wait_99" on the wide range, wherever `GGc` gives no warning."""

    @cache
    def estimate(case: Case) -> float | None:
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            model = queue(case)
            if quantity == "blocking":
                value = model.blocking_probability
            else:
                value = model.recommended_waiting_time().ppf(0.99)
        return None if caught else value

    return score(estimate, quantity, WIDE, only=lambda case: estimate(case) is not None)
