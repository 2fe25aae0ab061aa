"""An array of discrete distributions that were found one at a time."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_STATES, Floats
from maxentq.distributions.base import Discrete, Values, plain
from maxentq.errors import ConvergenceError


def _shifted_moment(dist: Discrete, origin: np.float64, order: int) -> float:
    """Return the raw moment of ``origin + dist``."""
    if not origin:
        return float(dist.moment(order))
    moments = [dist.moment(k) for k in range(order + 1)]
    terms = [math.comb(order, k) * m * origin ** (order - k) for k, m in enumerate(moments) if m]
    total, size = sum(map(float, terms)), sum(map(abs, terms))
    if np.isfinite(size) and size <= 1e4 * abs(total):
        return total
    # Mass far on the other side of the origin makes the binomial terms cancel.
    low, high = dist.support()
    if high - low < MAX_STATES:
        states = np.arange(low, high + 1, dtype=float)
        masses = dist.pmf(states)
        return float(masses[masses > 0] @ (origin + states[masses > 0]) ** order)
    if np.isinf(terms[0]):
        return float(terms[0])
    raise ConvergenceError(f"the moment of order {order} is lost to rounding")


class Stacked(Discrete):
    """The distributions of ``origins + distributions``, arranged in the shape of `origins`.

    `dists` holds one scalar distribution for each origin, in row-major order.
    """

    def __init__(self, dists: Sequence[Discrete], origins: ArrayLike) -> None:
        self._laws = tuple(dists)
        self._origins = np.array(origins, dtype=float)
        if len(self._laws) != self._origins.size:
            raise ValueError("distributions and origins must have the same size")
        self._low = self._origins + self._arrange([dist.support()[0] for dist in dists])
        self._high = self._origins + self._arrange([dist.support()[1] for dist in dists])

    def _arrange(self, values: Sequence[float]) -> Floats:
        return np.array(values, dtype=float).reshape(self._origins.shape)

    def _apply(self, method: str, points: Floats) -> Values:
        """Call each distribution once, on all the points that broadcasting pairs with it."""
        if not points.size:
            return np.empty(points.shape)
        labels = np.arange(len(self._laws)).reshape(self._origins.shape)
        owners = np.broadcast_to(labels, points.shape).ravel()
        groups = np.argsort(owners, kind="stable").reshape(len(self._laws), -1)
        flat, out = np.ravel(points), np.empty(points.size)
        for dist, group in zip(self._laws, groups, strict=True):
            out[group] = getattr(dist, method)(flat[group])
        return out.reshape(points.shape)

    def support(self) -> tuple[Values, Values]:
        if self._origins.ndim:
            return self._low.copy(), self._high.copy()
        return int(self._low), math.inf if np.isinf(self._high) else int(self._high)

    def _logpmf(self, k: Floats) -> Values:
        return self._apply("logpmf", k - self._origins)

    def _cdf(self, x: Floats) -> Values:
        return self._apply("cdf", x - self._origins)

    def _sf(self, x: Floats) -> Values:
        return self._apply("sf", x - self._origins)

    def _logcdf(self, x: Floats) -> Values:
        return self._apply("logcdf", x - self._origins)

    def _logsf(self, x: Floats) -> Values:
        return self._apply("logsf", x - self._origins)

    def _ppf(self, q: Floats) -> Values:
        return self._origins + self._apply("ppf", q)

    def _isf(self, q: Floats) -> Values:
        return self._origins + self._apply("isf", q)

    def _moment(self, order: int, /) -> Values:
        pairs = zip(self._laws, self._origins.flat, strict=True)
        return self._arrange([_shifted_moment(dist, origin, order) for dist, origin in pairs])

    def var(self) -> Values:
        return plain(self._arrange([dist.var() for dist in self._laws]))

    def entropy(self) -> Values:
        return plain(self._arrange([dist.entropy() for dist in self._laws]))
