"""The cdf and the sf of a solution, each with its relative accuracy kept far into its tail."""

from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.solver.discretise.ends import SLOWEST
from maxentq.solver.discretise.integrals import NEGLIGIBLE, Integrals, integrate, measure, refine
from maxentq.solver.discretise.quadrature import every_integer, gauss
from maxentq.solver.solution import Solution

_CHUNK = 4096  # Points at once, which bounds the memory that a long array needs.
_ROWS = 2**20  # Up to this many integers get a row of their own in the table.
_LEAST = 1e-320  # Smaller masses underflow.


def _unresolved(found: Integrals) -> Any:
    """Return which panels may be wrong relative to the tail that they begin."""
    units = np.exp(found.level)
    masses = found.sums[0] * units
    allowed = NEGLIGIBLE * np.minimum(np.cumsum(masses), np.cumsum(masses[::-1])[::-1]) + _LEAST
    hidden = (found.hidden > 0) & (found.level + found.hidden > np.log(allowed))
    return hidden | (found.errors[0] * units > 10 * allowed)


class Tails:
    """The mass below and above each edge of a grid that resolves both tails."""

    def __init__(self, solution: Solution) -> None:
        self._solution, layout = solution, solution.layout
        found = integrate(layout.widened(solution.grid), self._integrand)
        found = refine(found, self._integrand, _unresolved)
        if found.grid.discrete:
            low, high = found.grid.edges[:-1], found.grid.edges[1:]
            order = np.argsort(-found.level)[: np.sum(found.level > np.log(_LEAST))]
            order = order[np.cumsum((high - low)[order]) <= _ROWS]
            grid = found.grid.with_edges(every_integer(low[order], high[order])[0])
            found = integrate(grid, self._integrand)
        self._grid, edges = found.grid, found.grid.edges
        masses = self._at_jumps(edges[:-1], edges[1:], found.sums[0] * np.exp(found.level))
        # Each far end that holds mass, with that mass and the rate at which it falls.
        self._ends, beyond = [], [0.0, 0.0]
        for end in layout.ends:
            if SLOWEST < (decay := end.decay(self._integrand)) < np.inf:
                level, [mass], _ = end.integrate(self._integrand)
                beyond[end.side] = mass * np.exp(level)
                self._ends.append((end, beyond[end.side], decay))
        self._below = np.append(beyond[0], masses).cumsum()
        self._above = np.append(beyond[1], masses[::-1]).cumsum()[::-1]

    def _integrand(self, points: Floats) -> tuple[Floats, Floats]:
        return self._solution.integrand(points)[0], np.ones((1, points.size))

    def _mass(self, low: Floats, high: Floats) -> Floats:
        """Return the mass of parts of panels."""
        masses, [wide] = np.zeros(low.size), np.nonzero(high > low)
        for start in range(0, wide.size, _CHUNK):
            at = wide[start : start + _CHUNK]
            if self._grid.discrete:
                level, _, sums, _, _ = measure(self._grid, low[at], high[at], self._integrand)
                masses[at] = sums[0] * np.exp(level)
            else:
                points, weights = gauss().on(low[at], high[at], self._grid.kind)
                logs = self._solution.log_density(points.ravel()).reshape(points.shape)
                masses[at] = np.nan_to_num(np.exp(logs) * weights, posinf=0).sum(axis=1)
        return self._at_jumps(low, high, masses)

    def _at_jumps(self, low: Floats, high: Floats, masses: Floats) -> Floats:
        """Give a panel that is one float wide the lesser density of its ends.

        A jump may be at either end, and the side on which the tail is small must not be swamped.
        """
        first, last = self._grid.edges[[0, -1]]
        single = (first < low) & (low < high) & (high < last) & (np.nextafter(low, high) == high)
        if single.any() and not self._grid.discrete:
            logs = np.fmin(*(self._solution.log_density(x[single]) for x in (low, high)))
            masses[single] = np.exp(logs) * (high - low)[single]
        return masses

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the cdf and the sf. The smaller is summed, and the other is its complement."""
        edges, x = self._grid.edges, points.ravel() + self._grid.discrete
        cut = x.clip(edges[0], edges[-1])
        before, after = np.searchsorted(edges, cut, side="right") - 1, np.searchsorted(edges, cut)
        lower = self._below[before] < self._above[after]
        part = self._mass(np.where(lower, edges[before], cut), np.where(lower, cut, edges[after]))
        small = part + np.where(lower, self._below[before], self._above[after])
        for end, mass, decay in self._ends:
            far = x > end.edge if end.side else x < end.edge
            small[far], lower[far] = mass * np.exp(-decay * end.depth(x[far])), not end.side
        cdf, sf = np.where(lower, small, 1 - small), np.where(lower, 1 - small, small)
        return cdf.reshape(points.shape), sf.reshape(points.shape)

    def bracket(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Return the edges of the panel that holds the point with these masses on either side."""
        lower, upper = np.searchsorted(self._below, below), np.searchsorted(-self._above, -above)
        at = np.where(below < above, lower, upper).clip(1, self._grid.edges.size - 1)
        left, right = self._grid.edges[at - 1], self._grid.edges[at]
        for end, mass, decay in self._ends:
            level = (below, above)[end.side]
            far = level < mass
            point = end.point(np.log(mass / level[far]) / decay)
            left[far] = right[far] = self._solution.problem.support.nearest(point)
        return left, right
