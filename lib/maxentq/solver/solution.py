"""A density of the maximum-entropy form, and expectations under it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.solver.discretise.ends import SLOWEST
from maxentq.solver.discretise.grid import Grid
from maxentq.solver.discretise.integrals import NEGLIGIBLE, integrate, refine
from maxentq.solver.discretise.layout import Layout
from maxentq.solver.dual.exponent import Exponent, lagrange
from maxentq.solver.problem import Problem

# Half of what is promised, which leaves room for the error of the check itself.
TOLERANCE = 5e-10
# A sum that cancels to this share of its terms is zero, as a symmetric distribution's odd moments
# are.
_CANCELLATION_LIMIT = 2e-15


class Solution(NamedTuple):
    """A density, with a grid that resolves it. It is a candidate until `verify` has passed it."""

    layout: Layout
    grid: Grid
    exponent: Exponent
    residual: float = math.inf  # The largest relative miss of a constraint.

    @property
    def problem(self) -> Problem:
        """The problem that it solves."""
        return self.layout.problem

    def integrand(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log density, and its Lagrange polynomials and then the other functions."""
        problem, exponent = self.problem, self.exponent
        rows = lagrange(exponent.knots, points, exponent.unit)
        if problem.only_moments:
            return -exponent.heights @ rows, rows
        logs, values = problem.evaluate(points)
        logs = logs - exponent.heights @ rows - exponent.multipliers @ (values - problem.offsets)
        return logs, np.concatenate([rows, values])

    def log_density(self, points: Floats) -> Floats:
        """Return the log density at any points, with infinities or NaN at a function's poles."""
        knots, heights, multipliers, unit = self.exponent
        logs, values = self.problem.unchecked(points)
        used = multipliers != 0
        tilt = multipliers[used] @ (values - self.problem.offsets)[used]
        return np.asarray(logs - heights @ lagrange(knots, points, unit) - tilt)

    def diverges(self) -> bool:
        """Return whether it fails to decay in a far end, so that its true sum is infinite."""
        return any(end.decay(self.integrand) <= SLOWEST for end in self.layout.ends_in(self.grid))

    def expect(
        self, function: Callable[[Floats, Floats], tuple[Floats, Floats]]
    ) -> tuple[float, float]:
        """Return E[g] and E|g|. The first is NaN if it diverges both ways.

        `function` maps x and the log density to a and b with g = b exp(a), so g may overflow.
        """

        def integrand(points: Floats) -> tuple[Floats, Floats]:
            logs = self.integrand(points)[0]
            size, factor = function(points, logs)
            alive = logs > -np.inf
            return np.where(alive, logs + size, -np.inf), np.where(alive, factor, 0)[None]

        found = refine(integrate(self.layout.widened(self.grid), integrand), integrand)
        level = found.level.max()
        value, size = found.sums[0] @ found.units, found.sizes[0] @ found.units
        diverging = set()
        for end in self.layout.ends:
            if end.decay(integrand) > SLOWEST:
                far_level, [far_value], [far_size] = end.integrate(integrand)
                unit = np.exp(far_level - level)
                value, size = value + far_value * unit, size + far_size * unit
                continue
            # Where a prior has underflowed, a rise from next to nothing is not to be trusted.
            [height], [[factor]] = integrand(end.anchors[:1])
            least = NEGLIGIBLE * size if self.layout.features.underflows else 0
            if factor and np.exp(height + np.log(abs(end.edge - end.origin)) - level) > least:
                diverging.add(math.copysign(math.inf, factor))
        if diverging:
            return sum(diverging), math.inf
        value = value if abs(value) > _CANCELLATION_LIMIT * size else 0
        return float(value and value * np.exp(level)), float(size * np.exp(level))

    def power(self, order: int, centre: float = 0.0, unit: float = 1.0) -> tuple[float, float]:
        """Return the expectations of ((X - centre) / unit)**order and of its absolute value."""
        return self.expect(
            lambda x, _: (order * np.log(np.abs(x - centre) / unit), np.sign(x - centre) ** order)
        )
