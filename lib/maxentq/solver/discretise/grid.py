"""Adjacent panels that cover a support, or a window of it."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.solver.discretise.quadrature import (
    FEWEST_POINTS,
    FEWEST_TERMS,
    Points,
    Rule,
    every_integer,
)

# Maps points to the log of a density, and to functions (one a row) to integrate against it.
Integrand = Callable[[Floats], tuple[Floats, Floats]]

_QUARTERS = np.array([[0.25], [0.5], [0.75]])
# A thin layer of mass is most often against zero or an end. A panel beside one is also cut at
# these shares of its width from it.
_STRIDES = 4.0 ** -np.arange(2.0, 13)[:, None]
_NEAREST_ZERO = 1e-260  # A narrower panel's nodes would be subnormal numbers.


class Grid(NamedTuple):
    """The panels between sorted edges. On the integers the last edge is one past the last point."""

    edges: Floats
    kind: Points
    dense: tuple[float, float] = (0, 0)  # Every integer in this range is visited.

    @property
    def discrete(self) -> bool:
        """Whether the panels hold integers."""
        return self.kind is not Points.REAL

    @property
    def exact(self) -> bool:
        """Whether every point is visited."""
        return self.discrete and self.dense[0] <= self.edges[0] and self.edges[-1] <= self.dense[1]

    def listed(self, low: Floats, high: Floats) -> Any:
        """Return which of these panels are summed term by term, and so exactly."""
        if not self.discrete:
            return np.zeros(low.size, dtype=bool)
        fewest = FEWEST_POINTS if self.kind is Points.INTEGER else FEWEST_TERMS
        return (high - low < fewest) | ((low >= self.dense[0]) & (high <= self.dense[1]))

    def points(self, rule: Callable[[], Rule]) -> tuple[Floats, Floats]:
        """Return the points of a rule for the whole grid, and the logs of their weights."""
        if self.exact:
            points = np.arange(self.edges[0], self.edges[-1])
            return points, np.zeros(points.size)
        low, high = self.edges[:-1], self.edges[1:]
        if not (listed := self.listed(low, high)).any():
            points, weights = rule().on(low, high, self.kind)
            return points.ravel(), np.log(weights.ravel())
        points, weights = rule().on(low[~listed], high[~listed], self.kind)
        terms, _ = every_integer(low[listed], high[listed])
        return np.append(terms, points), np.append(np.zeros(terms.size), np.log(weights))

    def with_edges(self, more: Floats) -> "Grid":
        """Return the grid with these edges added, rounded down on the integers."""
        edges = np.concatenate([self.edges, np.floor(more) if self.discrete else more])
        edges.sort()
        edges = np.concatenate([edges[:1], edges[1:][edges[1:] > edges[:-1]]])
        return Grid(edges, self.kind, self.dense)

    def max_pieces(self) -> Floats:
        """Return into how many pieces each panel can be cut, each wide enough for a rule."""
        low, high = self.edges[:-1], self.edges[1:]
        spacing = np.spacing(np.maximum(np.maximum(-low, high), _NEAREST_ZERO))
        return np.asarray(~self.listed(low, high) * (high - low) / (2 * FEWEST_POINTS * spacing))

    def divisible(self) -> Any:
        """Return which panels can be cut in four."""
        return self.max_pieces() > 4

    def split(self, chosen: Any) -> "Grid":
        """Return the grid with the chosen panels, which must be divisible, cut in four."""
        low, high = self.edges[:-1][chosen], self.edges[1:][chosen]
        cuts = [low + (high - low) * _QUARTERS]
        for edge, width, end in (
            (low, high - low, self.edges[0]),
            (high, low - high, self.edges[-1]),
        ):
            at = (np.abs(edge) < np.abs(width) * _STRIDES[0]) | (edge == end)
            strides = width[at] * _STRIDES
            least = FEWEST_POINTS * np.maximum(2 * np.abs(np.spacing(edge[at])), self.discrete / 8)
            cuts.append((edge[at] + strides)[np.abs(strides) > least])
        return self.with_edges(np.concatenate(cuts, axis=None))

    def split_around(self, points: Floats) -> "Grid":
        """Return the grid with the panels at and beside these points split."""
        at = np.searchsorted(self.edges, points, side="right") - 1
        near = np.isin(np.arange(self.edges.size - 1), at + np.array([[-1], [0], [1]]))
        return self.split(near & self.divisible())


def graded(origin: float, first: float, end: float) -> Floats:
    """Return edges between `origin` and `end`, at distances `first`, 4 `first`, 16 `first`, ...

    Gauss's rule integrates any power of the distance on such panels to rounding.
    """
    ratio = min(abs(end - origin) / first, 1e300) if first > 0 else 0
    # An edge just short of `end` would leave a needless thin panel.
    count = math.ceil(math.log(ratio, 4) - 0.2) if ratio > 1 else 0
    return origin + math.copysign(first, end - origin) * 4.0 ** np.arange(count)
