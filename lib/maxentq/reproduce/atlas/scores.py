"""Each method's error against the exact result, measured afresh or read from the stored run."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from maxentq import exact
from maxentq._arguments import Floats
from maxentq.distributions import Discrete, Distribution
from maxentq.errors import InfeasibleError, NoMaximumError
from maxentq.reproduce.atlas.cases import Case, service
from maxentq.reproduce.atlas.methods import QUEUE, WAIT

RESULTS = files(__package__) / "scores.json"
#: What is stored for each method: the total variation, and the relative error in each percentile.
MEASURES = ("variation", "p90", "p99", "p99.9")
# Just above the levels, so that rounding does not settle a tie such as P(N > 1) = 0.1² = 0.01.
_TAILS = np.array([0.1, 0.01, 0.001]) * (1 + 1e-7)


def total_variation(truth: Distribution, estimate: Distribution) -> float:
    """Return the most by which two distributions differ on the probability of one event.

    They are compared on a fine partition, through their survival functions, so atoms and singular
    densities count. Only what cancels in a cell where the densities cross is missed, about 1e-4.
    """
    top = truth.isf(1e-6)
    if isinstance(truth, Discrete):
        cuts = np.union1d(np.arange(200), np.geomspace(1, top + 1, 400).round())
    else:
        # The density jumps at the service time when that is constant, and the mean service is 1.
        cuts = np.union1d([0, 1], np.geomspace(1e-7, top, 4000))
    gaps = np.concatenate([[0], truth.sf(cuts) - estimate.sf(cuts), [0]])
    return float(np.abs(np.diff(gaps)).sum() / 2)


def _score(truth: Distribution, estimate: Distribution) -> list[float | None]:
    # Where the percentile falls in the atom at 0, it has no relative error.
    true = np.where(truth.sf(0) > _TAILS, truth.isf(_TAILS), np.nan)
    errors = [total_variation(truth, estimate), *(estimate.isf(_TAILS) / true - 1)]
    return [None if np.isnan(error) else round(float(error), 6) + 0.0 for error in errors]


def measure(case: Case) -> dict[str, Any]:
    """Score every method on one case. A method that has no answer there scores None."""
    queue = exact.MG1(case.load, service(case.family, case.scv))
    moments = tuple(queue.service_moments)
    row: dict[str, Any] = {**case._asdict(), "wait": {}, "queue": {}}
    for quantity, truth, methods in (
        ("wait", queue.waiting_time(), WAIT),
        ("queue", queue.queue_length(), QUEUE),
    ):
        for name, method in methods.items():
            try:
                row[quantity][name] = _score(truth, method(case.load, moments))
            except (NoMaximumError, InfeasibleError):
                row[quantity][name] = None
    return row


@cache
def stored() -> dict[Case, dict[str, Any]]:
    """Return the stored run, which ``make atlas`` remakes."""
    rows = json.loads(RESULTS.read_text(encoding="utf-8"))
    return {Case(row["family"], row["scv"], row["load"]): row for row in rows}


def errors(cases: Sequence[Case], quantity: str, method: str, name: str) -> Floats:
    """Return one of the stored `MEASURES` for each case, with NaN where there is no answer."""
    scores = (stored()[case][quantity][method] for case in cases)
    return np.array([score and score[MEASURES.index(name)] for score in scores], dtype=float)
