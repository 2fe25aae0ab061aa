r"""A distribution of time that is known only by a formula for its density.

The formula is asked once. In :math:`u = \ln t`, the logarithm of a smooth density is smooth even
where the density has a pole at 0, so a few polynomial panels hold it to about ten digits, from
the start until it underflows. Beyond them it goes on as a power of :math:`t` towards 0, and as an
exponential towards infinity.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from maxentq._arguments import Floats
from maxentq._numerics import log_sum
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import Continuous, Values
from maxentq.errors import ConvergenceError

_POINTS = chebyshev.chebpts2(16)  # with both ends, so that no peak can hide between two panels
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_POINTS, _POINTS.size - 1)).T
_NODES = 16
#: The logarithm of a density may change by this much in a panel of `log_integral`.
STEEPEST = 20.0
#: This far below its peak, the logarithm of a density is past the range of floats.
DEPTH = 760.0
_BEFORE, _WIDTH = 36.0, 3.0  # how far below u = 0 the first panels start, and their width
_ACCURACY = 1e-10
_MOST_PANELS = 5000
_BLOCK = 2**14


def log_integral(log_function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Return the logarithm of the integral over each panel, by Gauss's rule."""
    nodes, weights = gauss(low, high, _NODES)
    with np.errstate(divide="ignore"):
        return np.asarray(log_sum(log_function(nodes) + np.log(weights)))


def _panels(log_density: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """Return the edges in u, and the log density of u at each panel's points."""

    def at(low: Floats, high: Floats) -> Floats:
        u = low[:, None] + np.outer(high - low, (1 + _POINTS) / 2)
        return np.asarray(log_density(np.exp(u).ravel()).reshape(u.shape) + u)

    edges = np.arange(-_BEFORE, 3 * _WIDTH, _WIDTH)
    logs = at(edges[:-1], edges[1:])
    while logs[-1, -1] > logs.max() - DEPTH:
        edges = np.append(edges, edges[-1] + _WIDTH / 3)
        logs = np.vstack([logs, at(edges[-2:-1], edges[-1:])])
    tries = np.zeros(len(logs))
    while len(logs) < _MOST_PANELS and not np.isnan(logs).any():
        tops = logs.max(axis=1)
        depth = tops.max() - tops
        first, last = np.flatnonzero(depth <= DEPTH)[[0, -1]]
        kept = slice(first, last + 1)
        edges, logs, depth, tries = edges[first : last + 2], logs[kept], depth[kept], tries[kept]
        miss = np.abs(logs @ _TO_COEFFICIENTS[:, -2:]).max(axis=1)
        rough = miss > _ACCURACY * (1 + depth) + 1e-13 * np.abs(logs).max(axis=1)
        # What is still rough after a few more halvings is rounding. Far down it counts for less.
        rough &= tries < np.where(depth < 2 * STEEPEST, 5, 1)
        steep = np.ptp(logs, axis=1) > STEEPEST
        tries += rough & ~steep
        [cut] = np.nonzero(rough | steep)
        if not cut.size:
            return edges, logs
        middles = (edges[cut] + edges[cut + 1]) / 2
        logs[cut] = at(edges[cut], middles)
        logs = np.insert(logs, cut + 1, at(middles, edges[cut + 1]), axis=0)
        edges, tries = np.insert(edges, cut + 1, middles), np.insert(tries, cut + 1, tries[cut])
    raise ConvergenceError(f"the density could not be held in {_MOST_PANELS} panels")


class FromDensity(Continuous):
    """The distribution of a time whose density is proportional to ``exp(log_density)``.

    The time should be of order 1. Its density must be smooth and positive, with a tail that
    falls at least exponentially. The function is not kept, so the distribution can be pickled.
    """

    def __init__(self, log_density: Callable[[Floats], Floats]) -> None:
        edges, logs = _panels(log_density)
        logs -= logs.max()
        self._edges = edges
        self._coefficients = (logs @ _TO_COEFFICIENTS).T
        slopes = chebyshev.chebder(self._coefficients) * 2 / np.diff(edges)
        self._power = float(chebyshev.chebval(-1, slopes[:, 0]))
        self._decay = 1 - float(chebyshev.chebval(1, slopes[:, -1]))
        panels = np.arange(len(logs))
        masses: list[Any] = [
            [logs[0, 0] - math.log(self._power)],
            self._between(panels, self._edges[:-1], self._edges[1:]),
            [logs[-1, -1] - math.log(self._decay)],
        ]
        shares = np.concatenate(masses)
        total = float(log_sum(shares))
        self._coefficients[0] -= total
        # The logarithms of the mass on each side of each edge.
        self._below = np.logaddexp.accumulate(shares - total)[:-1]
        self._above = np.logaddexp.accumulate(shares[::-1] - total)[-2::-1]

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _in_panel(self, panel: Values, u: Floats) -> Floats:
        low, high = self._edges[panel], self._edges[panel + 1]
        inside = (2 * u - low - high) / (high - low)
        # Clenshaw's recurrence. `chebval` would first copy all the coefficients for every point.
        twice, latest, before = 2 * inside, np.zeros(inside.shape), np.zeros(inside.shape)
        for coefficients in self._coefficients[:0:-1]:
            latest, before = coefficients.take(panel) + twice * latest - before, latest
        return np.asarray(self._coefficients[0, panel] + inside * latest - before)

    def _between(self, panel: Values, low: Floats, high: Floats) -> Floats:
        return log_integral(lambda u: self._in_panel(panel[..., None], u), low, high)

    def _locate(self, u: Floats) -> tuple[Values, Floats, Floats, Floats]:
        """Return the nearest panel and point in it, and the log tail beyond, on each side."""
        near = np.clip(u, self._edges[0], self._edges[-1])
        panel = np.maximum(np.searchsorted(self._edges, near) - 1, 0)
        early = self._power * np.minimum(u - near, 0)
        return panel, near, early, -self._decay * np.expm1(np.maximum(u - near, 0))

    def _logpdf(self, x: Floats) -> Values:
        u = np.log(np.maximum(x, 5e-324))
        panel, near, early, late = self._locate(u)
        return self._in_panel(panel, near) + early + late - np.minimum(u, near)

    def _log_side(self, u: Floats, *, upper: bool) -> Floats:
        """Return the logarithm of the mass above or below exp(u)."""
        panel, near, early, late = self._locate(u)
        if upper:
            part = self._between(panel, near, self._edges[panel + 1])
            rest = np.log(-np.expm1(early)) + self._below[0]
            return np.asarray(np.logaddexp(np.logaddexp(self._above[panel + 1], part), rest) + late)
        part = self._between(panel, self._edges[panel], near)
        return np.asarray(np.logaddexp(self._below[panel], part) + early)

    def _logcdf(self, x: Floats) -> Values:
        return self._log_side(np.log(x), upper=False)

    def _logsf(self, x: Floats) -> Values:
        return self._log_side(np.log(x), upper=True)

    def _cdf(self, x: Floats) -> Values:
        return np.exp(self._logcdf(x))

    def _sf(self, x: Floats) -> Values:
        return np.where(x > 0, np.exp(self._logsf(x)), 1)

    def _invert(self, q: Floats, *, upper: bool) -> Floats:
        """Solve by Newton's method, which is quick since the log of a side is nearly straight."""
        if q.size > _BLOCK:
            blocks = np.array_split(q, q.size // _BLOCK + 1)
            return np.concatenate([self._invert(block, upper=upper) for block in blocks])
        sign, goal = -1 if upper else 1, np.log(q)
        reached = -self._above if upper else self._below
        u = np.interp(sign * goal, reached, self._edges)
        after = np.searchsorted(reached, sign * goal)
        low, high = np.r_[-np.inf, self._edges][after], np.r_[self._edges, np.inf][after]
        for _ in range(60):
            with np.errstate(divide="ignore"):
                side = self._log_side(u, upper=upper)
            panel, near, early, late = self._locate(u)
            step = sign * (goal - side) * np.exp(side - self._in_panel(panel, near) - early - late)
            u = np.clip(u + step, low, high)
            if np.all(np.abs(goal - side) < 1e-9):
                break
        return np.asarray(np.exp(u))

    def _from_nearer_end(self, q: Floats, *, upper: bool) -> Floats:
        out, small = np.empty(q.shape), q <= 0.5
        out[small] = self._invert(q[small], upper=upper)
        out[~small] = self._invert(1 - q[~small], upper=not upper)
        return out

    def _ppf(self, q: Floats) -> Values:
        return self._from_nearer_end(q, upper=False)

    def _isf(self, q: Floats) -> Values:
        return self._from_nearer_end(q, upper=True)

    @cached_property
    def _rule(self) -> tuple[Floats, Floats, Floats]:
        """Points u, with the logarithms of their masses and of the density of u there."""
        u, weights = gauss(self._edges[:-1], self._edges[1:], _NODES)
        logs = self._in_panel(np.arange(len(u))[:, None], u)
        masses = logs + np.log(weights)
        # One point stands for all that comes before the panels, at its mean u.
        early = self._edges[0] - 1 / self._power, self._below[0]
        density = self._below[0] + math.log(self._power) - 1
        return np.append(early[0], u), np.append(early[1], masses), np.append(density, logs)

    def _moment(self, order: int, /) -> Values:
        u, masses, _ = self._rule
        return np.exp(log_sum(masses + order * u))

    def var(self) -> float:
        u, masses, _ = self._rule
        mean = float(self.mean())
        return mean * mean * float(np.exp(masses) @ np.expm1(u - math.log(mean)) ** 2)

    def entropy(self) -> float:
        u, masses, logs = self._rule
        return float(np.exp(masses) @ (u - logs))
