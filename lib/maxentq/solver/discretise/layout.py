"""The first grid for a problem, and how it is carried out into the tails."""

import math
from typing import NamedTuple

import numpy as np

from maxentq._arguments import MAX_CELLS, MAX_STATES
from maxentq.solver.discretise.ends import FarEnd, pole, tail
from maxentq.solver.discretise.grid import Grid, graded
from maxentq.solver.discretise.quadrature import Points
from maxentq.solver.discretise.scan import FARTHEST, LARGEST, Features, scan
from maxentq.solver.problem import Problem

# The first edges, in standard deviations either side of the mean. They resolve a normal
# distribution, and reach as far as an exponential tail matters.
_STEPS = np.array([2, 4.5, 8, 13, 22, 38, 64])
_STEPS = np.concatenate([-_STEPS[::-1], [0], _STEPS])
# Up to this many integers, visiting every one is as cheap as a rule.
_MAX_LISTED_INTEGERS = 2048


class Layout(NamedTuple):
    """Where a problem's mass is expected, and how far out it can be followed."""

    problem: Problem
    centre: float
    scale: float
    first: Grid  # It may cover only a window of the support.
    span: tuple[float, float]  # The outermost edges that any grid may have.
    ends: list[FarEnd]  # The parts of the support outside the span.
    features: Features

    def covers(self, grid: Grid) -> bool:
        """Return whether the grid has the whole span."""
        return bool(grid.edges[0] <= self.span[0] and self.span[1] <= grid.edges[-1])

    def ends_in(self, grid: Grid) -> list[FarEnd]:
        """Return the far ends that continue this grid, and are solved for with it."""
        outermost = grid.edges[0], grid.edges[-1]  # A side is 0 for the lower end, 1 for the upper.
        return [end for end in self.ends if end.power_law and outermost[end.side] == end.edge]

    def radius(self, grid: Grid) -> float:
        """Return how far the grid reaches from the centre."""
        return float(max(self.centre - grid.edges[0], grid.edges[-1] - self.centre))

    def widened(self, grid: Grid, radius: float = math.inf) -> Grid:
        """Return the grid reaching this far from the centre, or as far as the span allows."""
        if self.covers(grid):
            return grid
        window = np.clip(self.span, self.centre - radius, self.centre + radius)
        more = [window, self.features.edges]
        for edge, end in zip(grid.edges[[0, -1]], window, strict=True):
            more.append(graded(self.centre, abs(edge - self.centre), end)[1:])
        return grid.with_edges(np.concatenate(more).clip(*window))


def lay_out(problem: Problem) -> Layout:
    """Choose the first grid from the moments, and from a scan of any other functions."""
    support, order = problem.support, len(problem.moments)
    bounds = support.low, support.high + support.discrete  # As edges.
    expected = _from_moments(problem)
    if problem.only_moments:
        centre, scale = expected or (min(max(0, support.low), support.high), 1)
        features = Features(centre, scale, bounds)
    else:
        _dense_range(problem, 0)  # This refuses before anything large is allocated.
        features = scan(problem, expected)
    centre, scale = features.centre, max(features.scale, support.discrete)

    dense = _dense_range(problem, centre)
    if dense == bounds and problem.only_moments:
        whole = Grid(np.array(bounds, dtype=float), Points.INTEGER, dense)
        return Layout(problem, centre, scale, whole, bounds, [], features)

    radius = max(scale * min(FARTHEST, LARGEST ** (1 / max(order, 1))), features.radius)
    span = [max(features.known[0], centre - radius), min(features.known[1], centre + radius)]
    span = [min(max(edge, -1e300), 1e300) for edge in span]
    span = [edge // 1 for edge in span] if support.discrete else span
    parts = [centre + scale * _STEPS]
    ends = []
    for side, end in enumerate((support.low, support.high)):
        # A mean much nearer an end than the spread puts most of the mass on that finer scale.
        if abs(centre - end) < scale / 2:
            parts.append(graded(end, abs(centre - end), end + math.copysign(scale, centre - end)))
        if span[side] != bounds[side]:
            ends.append(tail(problem, side, span[side], centre))
        elif _may_have_poles(problem) and (found := pole(problem, side, centre, scale)):
            ends.append(found)
            span[side] = found.edge
            centre = min(max(centre, span[0]), span[1])
            inner = centre + math.copysign(scale, found.edge - end)
            parts.append(graded(end, abs(found.edge - end), inner).clip(*parts[0][[0, -1]]))

    kind = Points.BETWEEN_INTEGERS
    if not problem.only_moments:
        kind = Points.INTEGER
        parts += [features.edges.clip(*parts[0][[0, -1]]), features.around_marks]
        parts += [np.array(dense)] if support.discrete and dense != bounds else []
    edges = np.minimum(np.maximum(np.concatenate(parts), span[0]), span[1])
    first = Grid(np.empty(0), kind if support.discrete else Points.REAL, dense).with_edges(edges)
    return Layout(problem, centre, scale, first, (span[0], span[1]), ends, features)


def _may_have_poles(problem: Problem) -> bool:
    return not (problem.only_moments or problem.support.discrete)


def _from_moments(problem: Problem) -> tuple[float, float] | None:
    """Return the centre and the scale, as far as the moments and the support tell them."""
    moments, support = problem.moments, problem.support
    if len(moments) >= 2:
        return moments.mean, moments.deviation
    if len(moments) == 1:
        gap = min(moments.mean - support.low, support.high - moments.mean)
        return moments.mean, (gap if gap < math.inf else abs(moments.mean)) or 1.0
    if support.bounded:
        return support.low / 2 + support.high / 2, support.high / 2 - support.low / 2
    return None


def _dense_range(problem: Problem, centre: float) -> tuple[float, float]:
    """Return the range in which every integer is visited."""
    support = problem.support
    if not support.discrete:
        return 0, 0
    if support.high - support.low < (_MAX_LISTED_INTEGERS if problem.only_moments else MAX_STATES):
        dense = support.low, support.high + 1
    elif problem.only_moments:
        return 0, 0
    else:
        low, high = centre // 1 - _MAX_LISTED_INTEGERS // 2, centre // 1 + _MAX_LISTED_INTEGERS // 2
        dense = max(low, support.low), min(high, support.high + 1)
    count = len(problem.moments) + len(problem.constraints)
    if (dense[1] - dense[0]) * count > MAX_CELLS:
        raise ValueError(
            f"support has {int(dense[1] - dense[0]):,} states and there are {count} constraints: "
            f"their product is past the limit of {MAX_CELLS:,}"
        )
    return dense
