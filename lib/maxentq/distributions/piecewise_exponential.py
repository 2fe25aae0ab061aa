"""A time whose survival function is known at some points, with a constant hazard between them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import Continuous, Values

# The last hazard is the mean over this much of the cumulative hazard, which evens out rounding.
_LAST_STRETCH = 2.0
_TAIL = np.arange(1, 700, 2.0)  # of the cumulative hazard: panels until the density underflows


class PiecewiseExponential(Continuous):
    """The time with ``sf(times) = exp(-falls)``. Both arrays start at 0 and rise strictly."""

    def __init__(self, times: Floats, falls: Floats) -> None:
        before = np.interp(falls[-1] - _LAST_STRETCH, falls, times)
        self._times, self._falls = times, falls
        self._hazards = np.append(
            np.diff(falls) / np.diff(times), _LAST_STRETCH / (times[-1] - before)
        )

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _cell(self, x: Floats) -> Values:
        return np.searchsorted(self._times, x, side="right") - 1

    def _logsf(self, x: Floats) -> Values:
        cell = self._cell(x)
        return -self._falls[cell] - self._hazards[cell] * (x - self._times[cell])

    def _logpdf(self, x: Floats) -> Values:
        return np.log(self._hazards[self._cell(x)]) + self._logsf(x)

    def _sf(self, x: Floats) -> Values:
        return np.exp(self._logsf(x))

    def _cdf(self, x: Floats) -> Values:
        return np.abs(np.expm1(self._logsf(x)))

    def _time_of(self, fall: Floats) -> Floats:
        cell = np.searchsorted(self._falls, fall, side="right") - 1
        return np.asarray(self._times[cell] + (fall - self._falls[cell]) / self._hazards[cell])

    def _ppf(self, q: Floats) -> Values:
        return self._time_of(-np.log1p(-q))

    def _isf(self, q: Floats) -> Values:
        return self._time_of(-np.log(q))

    def _rule(self, low: float = 0, high: float = math.inf) -> tuple[Floats, Floats]:
        """Return points and their masses, from panels in which the density is smooth and gentle."""
        edges = np.union1d(self._times, self._time_of(_TAIL))
        edges = np.unique(np.clip(edges, low, high))
        nodes, weights = gauss(edges[:-1], edges[1:], 6)
        return nodes.ravel(), (weights * self.pdf(nodes)).ravel()

    def _partial_mean(self, f: Callable[[Any], Any], low: float, high: float) -> Values:
        nodes, masses = self._rule(low, high)
        return masses @ np.vectorize(f, otypes=[float])(nodes)

    def _moment(self, order: int, /) -> Values:
        nodes, masses = self._rule()
        with np.errstate(divide="ignore"):
            return np.exp(np.log(masses) + order * np.log(nodes)).sum()

    def var(self) -> float:
        nodes, masses = self._rule()
        return float(masses @ (nodes - masses @ nodes) ** 2)

    def entropy(self) -> float:
        nodes, masses = self._rule()
        return float(-masses @ self.logpdf(nodes))
