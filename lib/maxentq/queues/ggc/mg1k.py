"""The M/G/1/K queue with gamma or GE service, for its wait. The mean service time is 1."""

import math

import numpy as np
import scipy

from maxentq.distributions import Gamma
from maxentq.distributions.finite_wait import MOST_PRESENT, FiniteQueue, departure_weights

_TAILS = np.geomspace(1e-20, 0.5, 2000)


def mg1k(load: float, scv: float, capacity: int, model: str | None) -> FiniteQueue:
    """Return the queue whose service has this SCV, in the model "ge" or "gamma"."""
    # Past the limit, the wait is refused if these states are in use, and otherwise needs no more.
    k = np.arange(min(capacity, 2 * MOST_PRESENT))
    if not scv:
        left = departure_weights(math.exp(-load), scipy.special.gammainc(k + 1, load))
        return FiniteQueue(load, 1, lambda x: np.where(x < 1, 1.0, 0), np.array([0, 1.0]), left)

    # A GE time is exponential if it is not 0. Arrivals during a gamma time are negative binomial.
    positive, shape = (2 / (1 + scv), 1.0) if model == "ge" else (1.0, 1 / scv)
    scale = 1 / (positive * shape)
    more_than = positive * scipy.special.betainc(k + 1, shape, load * scale / (1 + load * scale))
    none = 1 - positive + positive * math.exp(-shape * math.log1p(load * scale))
    time = Gamma(shape, scale)
    edges = np.unique(np.concatenate([[0], time.ppf(_TAILS), time.isf(_TAILS)]))
    edges = edges[(edges == 0) | (edges > 1e-100)]
    left = departure_weights(none, more_than)
    return FiniteQueue(load, 1, lambda x: positive * time.sf(x), edges, left)
