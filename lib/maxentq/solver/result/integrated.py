"""Results on the reals, or on too many integers to list, which integrate on demand."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.distributions import Continuous, Discrete, Distribution
from maxentq.distributions._log_tail import log_integral, log_tail_sum
from maxentq.solver.result.tails import Tails
from maxentq.solver.solution import Solution

_STEPS = 100  # Enough for bisection alone, should Newton's steps keep leaving their bracket.
_LAST_STEP = 1e-8  # A Newton step from a smaller relative error leaves only rounding.
_quietly = np.errstate(all="ignore")  # Overflow and underflow are expected far out.


class _Integrated(Distribution):
    """What the discrete and the continuous results share. The tails are tabulated on first use."""

    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def support(self) -> tuple[float, float]:
        return self._solution.problem.support.low, self._solution.problem.support.high

    @cached_property
    def _tails(self) -> Tails:
        return Tails(self._solution)

    @_quietly
    def _log_density(self, x: Floats) -> Floats:
        layout, points = self._solution.layout, x.ravel()
        logs = self._solution.log_density(points)
        if (undefined := np.isnan(logs)).any():
            # At a pole of a function the density is its limit from inside.
            at = points[undefined]
            step = np.sign(layout.centre - at) * np.maximum(np.abs(np.spacing(at)), TINY)
            logs[undefined] = self._solution.log_density(at + step)
        for end in layout.ends:
            if not end.power_law:
                # The density had died away by the edge, so a rise past it is an overflow.
                logs[(points > end.edge if end.side else points < end.edge) & (logs >= 0)] = -np.inf
        return np.where(np.isnan(logs), -np.inf, logs).reshape(x.shape)

    @_quietly
    def _cdf(self, x: Floats) -> Floats:
        return self._tails.at(x)[0]

    @_quietly
    def _sf(self, x: Floats) -> Floats:
        return self._tails.at(x)[1]

    # The general rule for a tail that underflows takes the density to be smooth, so it is applied
    # between the jumps.

    @abstractmethod
    def _log_mass(self, start: Floats, end: Floats) -> Floats:
        """Return the log of the mass between two edges, taken from `start`, where it is largest."""

    @_quietly
    def _log_tail(self, x: Floats, side: int) -> Floats:
        """Return the log of the mass beyond `x`, upwards if `side` is 1 and downwards if -1."""
        discrete, (low, high) = isinstance(self, Discrete), self.support()
        cuts = np.append(self._solution.layout.features.edges, [low, high + discrete])
        cuts, x = np.unique(side * cuts.clip(low, high + discrete)), side * (x + discrete)
        after = np.searchsorted(cuts, x, side="right").clip(max=cuts.size - 1)
        first = after.min()
        pieces = self._log_mass(
            side * np.append(x, cuts[first:-1]), side * np.append(cuts[after], cuts[first + 1 :])
        )
        beyond = np.logaddexp.accumulate(np.append(pieces[x.size :], -np.inf)[::-1])[::-1]
        return np.asarray(np.logaddexp(pieces[: x.size], beyond[after - first]))

    def _logcdf(self, x: Floats) -> Floats:
        return self._log_tail(x, -1)

    def _logsf(self, x: Floats) -> Floats:
        return self._log_tail(x, 1)

    @_quietly
    def _moment(self, order: int, /) -> float:
        if math.isnan(moment := self._solution.power(order)[0]):
            raise ValueError(f"moment {order} does not exist: both tails are too heavy")
        return moment

    @_quietly
    def var(self) -> float:
        # Working from the centre keeps the digits of a narrow peak far from zero.
        centre = self._solution.layout.centre
        if not np.isfinite(offset := self._solution.power(1, centre)[0]):
            return np.inf
        mean = centre + offset
        return self._solution.power(2, mean)[0] - (mean - centre - offset) ** 2

    @_quietly
    def entropy(self) -> float:
        return self._solution.expect(lambda _, logs: (np.zeros(logs.size), -logs))[0]


class Series(_Integrated, Discrete):
    """A solution on an infinite or very large set of integers."""

    def _logpmf(self, k: Floats) -> Floats:
        return self._log_density(k)

    def _log_mass(self, start: Floats, end: Floats) -> Floats:
        low, high = np.minimum(start, end), np.maximum(start, end)

        def inside(k: Floats) -> Floats:
            return np.where((low <= k) & (k < high), self.logpmf(k), -np.inf)

        return log_tail_sum(inside, start - (end < start), end - (end < start))

    @_quietly
    def _search(self, reached: Any, below: Floats, above: Floats) -> Floats:
        # One point is added on each side, since the table and the cdf round differently.
        (left, right), (low, high) = self._tails.bracket(below, above), self.support()
        left, right = np.maximum(left - 2, low - 1), np.minimum(right, high)
        while True:
            middle = self._midpoint(left, right)
            [at] = np.nonzero((left < middle) & (middle < right))
            if not at.size:
                return right
            hit = reached(middle[at], at)
            right[at[hit]], left[at[~hit]] = middle[at[hit]], middle[at[~hit]]

    def _ppf(self, q: Floats) -> Floats:
        return self._search(lambda x, at: self._cdf(x) >= q[at], q, 1 - q)

    def _isf(self, q: Floats) -> Floats:
        return self._search(lambda x, at: self._sf(x) <= q[at], 1 - q, q)


class Density(_Integrated, Continuous):
    """A solution on the reals."""

    def _logpdf(self, x: Floats) -> Floats:
        return self._log_density(x)

    def _log_mass(self, start: Floats, end: Floats) -> Floats:
        return np.where(start == end, -np.inf, log_integral(self.logpdf, start, end))

    @_quietly
    def _invert(self, below: Floats, above: Floats) -> Floats:
        """Newton's method on the log of the smaller tail, kept inside a shrinking bracket.

        The unknown is the log of the distance from the panel's outer edge. At an end of the
        support the tail is a power of that distance, so one step reaches any level.
        """
        left, right = self._tails.bracket(below, above)
        lower, level = below < above, np.minimum(below, above)
        outer, x = np.where(lower, left, right), self._midpoint(left, right)
        at = np.flatnonzero(left < right)
        for _ in range(_STEPS):
            if not at.size:
                break
            here, distance = x[at], x[at] - outer[at]
            tail = np.where(lower[at], *self._tails.at(here))
            excess = np.log(tail) - np.log(level[at])
            slope = np.exp(self._log_density(here) - np.log(tail)) * np.abs(distance)
            new = outer[at] + distance * np.exp(-excess / slope)
            short = (excess < 0) == lower[at]
            left[at], right[at] = np.where(short, here, left[at]), np.where(short, right[at], here)
            inside = (left[at] <= new) & (new <= right[at]) & (slope > 0)
            x[at] = np.where(inside, new, self._midpoint(left[at], right[at]))
            at = at[~((inside & (np.abs(excess) < _LAST_STEP)) | (x[at] == here))]
        return np.asarray(x)

    def _ppf(self, q: Floats) -> Floats:
        return self._invert(q, 1 - q)

    def _isf(self, q: Floats) -> Floats:
        return self._invert(1 - q, q)
