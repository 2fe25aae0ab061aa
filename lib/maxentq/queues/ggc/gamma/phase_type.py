"""Phase-type distributions that approximate gamma distributions in a Markov chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats

_ROUNDING = 1e-9
_BETA_POINTS = 150  # of the fine quadrature rule that stands for a beta distribution
_LARGEST_POLE = 1e4  # past this, that rule no longer resolves the integrand


@dataclass(frozen=True, eq=False)
class PhaseType:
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


def erlang_mixture(rate: float, scv: float) -> PhaseType:
    """Return an Erlang time that sometimes skips a phase, with mean 1 / `rate` and an SCV <= 1."""
    phases = math.ceil(1 / scv - _ROUNDING)
    if phases == 1:
        return PhaseType(np.ones(1), np.full(1, rate), in_series=True)
    root = math.sqrt(max(phases * (1 + scv) - phases * phases * scv, 0))
    skip = max(phases * scv - root, 0) / (1 + scv)
    start = np.append([1 - skip, skip], np.zeros(phases - 2))
    return PhaseType(start, np.full(phases, rate * (phases - skip)), in_series=True)


def hyperexponential(rate: float, scv: float, phases: int, fastest: float) -> PhaseType:
    """Return a mixture of exponential times near the gamma one with mean 1 / `rate` and an SCV > 1.

    Such a gamma time is an exponential one whose mean has a beta distribution. The phases are the
    nodes of a rational Gauss rule for that beta distribution. They match three moments, and the
    Laplace-Stieltjes transform at ``2 * phases - 4`` points up to `fastest`. Matching more moments
    instead would miss the many very short times, which decide how often the servers are all busy.
    """
    if scv < 1 + _ROUNDING:
        return erlang_mixture(rate, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        points, masses = scipy.special.roots_jacobi(_BETA_POINTS, -1 / scv, 1 / scv - 1)
    points = (1 + points) / 2
    poles = np.geomspace(1, 1 + min(fastest * scv / rate, _LARGEST_POLE), 2 * phases - 3) - 1

    def denominator(x: Floats) -> Floats:
        return np.asarray(np.prod(1 + np.outer(x, poles), axis=1))

    # Golub and Welsch's method, for the weight divided by that denominator.
    powers = np.vander(points, phases, increasing=True)
    basis = np.linalg.qr(np.sqrt(masses / denominator(points))[:, None] * powers)[0]
    means, vectors = np.linalg.eigh(basis.T * points @ basis)
    chances = vectors[0] ** 2 * denominator(means)
    chances /= chances.sum()
    return PhaseType(chances, rate * (chances @ means) / means, in_series=False)
