"""The outline of the algorithm: a quick fit, then feasibility, existence and the full fit."""

import sys
from typing import NamedTuple

from maxentq._numerics import TINY
from maxentq.moments.moment_space import VISIBLE, Edge
from maxentq.solver import existence, feasibility
from maxentq.solver.discretise.layout import lay_out
from maxentq.solver.feasibility import Feasible, OnlyDistribution
from maxentq.solver.findings import Failure, NotConverged
from maxentq.solver.fit import Effort, Stalled, fit
from maxentq.solver.problem import Problem
from maxentq.solver.solution import TOLERANCE, Solution

# A knot whose log mass is this far below another's may be standing in for a negative mass. Only
# exact arithmetic can then tell on which side of the boundary the moments are.
_MAX_LOG_MASS_GAP = 25


class Answer(NamedTuple):
    """A verified solution."""

    solution: Solution
    blurred: Edge | None = None  # Where rounding has taken most of what a moment had to say.


def solve(problem: Problem) -> Answer | OnlyDistribution | Failure:
    """Return the distribution of largest entropy, or the reason that there is none."""
    if easy := _early_try(problem):
        return Answer(easy)

    feasible = feasibility.examine(problem)
    if not isinstance(feasible, Feasible):
        return feasible

    found = existence.examine(feasible.problem)
    if isinstance(found, existence.Open):
        # Discretise, solve the dual and verify.
        end = fit(found.layout, Effort.FULL, found.start)
        found = existence.explain(found, end) if isinstance(end, Stalled) else end
    if isinstance(found, Failure):
        return found

    return _with_every_moment(problem, feasible, found)


def _early_try(problem: Problem) -> Solution | None:
    """Fit at once, since a verified density proves both feasibility and existence.

    Most problems are easy, and this is several times quicker than asking those questions.
    """
    moments, support = problem.moments, problem.support
    if len(moments) and not support.low < moments.mean < support.high:
        return None
    if support.discrete and support.high - support.low < len(moments):
        return None
    if len(moments) >= 2:
        # Raw moments magnify their rounding by this factor for each order.
        magnified = 1 + 2 * abs(moments.floats[1]) / (moments.deviation or TINY)
        if magnified > (VISIBLE / sys.float_info.epsilon) ** (1 / len(moments)):
            return None
    layout = lay_out(problem)
    # With moments alone, a window cannot show that a polynomial keeps its sign beyond it.
    if layout.features.underflows or (problem.only_moments and not layout.covers(layout.first)):
        return None
    found = fit(layout, Effort.QUICK)
    if not isinstance(found, Solution):
        return None
    heights = found.exponent.heights.tolist()
    return found if max(heights) - min(heights) < _MAX_LOG_MASS_GAP else None


def _with_every_moment(problem: Problem, feasible: Feasible, found: Solution) -> Answer | Failure:
    """Check the moments that the first stage moved or left out, as emptied by rounding."""
    residual, moments, used = found.residual, problem.moments, feasible.problem.moments.given
    for order in range(1, len(moments) + 1):
        if moments.given[: order + 1] != used[: order + 1]:
            value, size = found.power(order, moments.origin)
            residual = max(abs(value - moments.floats[order]) / max(size, TINY), residual)
    if not residual <= TOLERANCE:
        return NotConverged(residual)
    return Answer(found._replace(residual=residual), feasible.blurred)
