"""Laws made of exponential phases, which stand in for gamma laws in a Markov chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Phases:
    """A time that starts in phase i with probability ``start[i]``, and leaves it at ``rates[i]``.

    In series it then passes through all the later phases. Otherwise it ends.
    """

    start: Floats
    rates: Floats
    in_series: bool

    @cached_property
    def onward(self) -> Floats:
        """The rate from each phase to the next."""
        return np.append(self.rates[:-1] * self.in_series, 0)

    @cached_property
    def ending(self) -> Floats:
        """The rate at which the time ends, from each phase."""
        return self.rates - self.onward

    def log_transform(self, s: float) -> float:
        """Return ln E[exp(-s T)], accurate both beside s = 0 and where it is very small."""
        logs = -np.log1p(s / self.rates)
        if self.in_series:
            logs = np.cumsum(logs[::-1])[::-1]
        if np.abs(logs).max() < 1:
            return math.log1p(self.start @ np.expm1(logs))
        return float(np.logaddexp.reduce(logs[self.start > 0] + np.log(self.start[self.start > 0])))


def phases_needed(scv: float) -> float:
    """Return the fewest phases that can have this SCV."""
    if scv > 1:
        return 2 if scv > 1 + _ROUNDING else 1
    return float(np.ceil(1 / scv - _ROUNDING)) if scv > 1e-300 else math.inf


def like_gamma(rate: float, scv: float, phases: int) -> Phases:
    """Return a law with mean 1 / `rate` and this SCV, which is near to the gamma law.

    Below 1 it is an Erlang law that sometimes skips its first phase. Above 1, a gamma law is an
    exponential one whose mean has a beta law. Gauss's rule with `phases` points for that beta law
    matches the first ``2 * phases - 1`` moments.
    """
    least = int(phases_needed(scv))
    if least == 1:
        return Phases(np.ones(1), np.full(1, rate), in_series=True)
    if scv > 1:
        with np.errstate(invalid="ignore", divide="ignore"):
            points, weights = scipy.special.roots_jacobi(phases, -1 / scv, 1 / scv - 1)
        return Phases(weights / weights.sum(), 2 * rate / scv / (1 + points), in_series=False)
    root = math.sqrt(max(least * (1 + scv) - least * least * scv, 0))
    skip = max(least * scv - root, 0) / (1 + scv)
    start = np.append([1 - skip, skip], np.zeros(least - 2))
    return Phases(start, np.full(least, rate * (least - skip)), in_series=True)
