"""A problem seen at the points of a quadrature rule: all that the dual solver is given."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.solver.discretise.grid import Grid
from maxentq.solver.discretise.layout import Layout
from maxentq.solver.discretise.quadrature import Rule, gauss
from maxentq.solver.problem import Problem


class Sample(NamedTuple):
    """Finitely many points with weights, and the problem's functions there."""

    problem: Problem
    points: Floats
    logs: Floats  # Of the rule's weights times the prior.
    values: Floats  # The constraints' functions, one a row.
    centre: float  # Where the mass is expected,
    scale: float  # and how widely it is spread.
    depths: Floats | float = 0.0  # How far each point lies into a far end, if there are any.

    def rough_masses(self) -> Floats:
        """Return masses that stand in for the solution until there is one."""
        distance = (self.points - self.centre) / (2 * self.scale)
        masses = (1 + distance * distance) ** -(len(self.problem.moments) + 1)
        masses = masses * np.exp(-self.depths) + TINY
        return np.asarray(masses / masses.sum())


def discretise(layout: Layout, grid: Grid, rule: Callable[[], Rule] = gauss) -> Sample:
    """Evaluate the problem on a grid, leaving out the points that cannot have mass."""
    problem = layout.problem
    points, logs = grid.points(rule)
    prior, values = problem.evaluate(points)
    if problem.only_moments:
        return Sample(problem, points, logs, values, layout.centre, layout.scale)
    parts = [(points, logs + prior, values, np.zeros(points.size))]
    for end in layout.ends_in(grid):
        depths, logs, values = end.sample(problem.evaluate)
        # Only a polynomial needs the points themselves, and a power-law tail has none.
        parts.append((end.point(depths * (end.direction < 0)), logs, values, depths))
    points, logs, values, depths = (
        parts[0] if len(parts) == 1 else map(np.hstack, zip(*parts, strict=True))
    )
    if not (kept := logs > -np.inf).all():
        points, logs, values, depths = points[kept], logs[kept], values[:, kept], depths[kept]
    return Sample(problem, points, logs, values, layout.centre, layout.scale, depths)
