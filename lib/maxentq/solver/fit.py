"""Stages 3 to 5 in turn, on better and better grids, until a candidate passes."""

import math
from enum import Enum, auto
from typing import NamedTuple

from maxentq.solver import dual
from maxentq.solver.discretise.layout import Layout
from maxentq.solver.discretise.sample import discretise
from maxentq.solver.dual.exponent import Exponent
from maxentq.solver.findings import OnlyAtoms
from maxentq.solver.solution import TOLERANCE, Solution
from maxentq.solver.verify import Fault, add_points, verify

_ROUNDS = 40  # The hardest problems that are solved at all take about half as many.
# Points in all the grids that need the interior-point method. So many take it about a second.
_PATIENCE = 40_000
# Knots that were chosen before the mass was known can cost digits. So above this residual the dual
# is solved again at the new knots, for as long as that halves it.
_TARGET_RESIDUAL = TOLERANCE / 10


class Effort(Enum):
    """How hard to try."""

    QUICK = auto()  # Give up when Newton's method stalls or the first window is too narrow.
    FULL = auto()


class Stalled(NamedTuple):
    """No candidate passed."""

    residual: float  # The least that any had.
    cut_off: list[Solution]  # Those that solved the problem on a window, but spilled out of it.


def fit(
    layout: Layout, effort: Effort, exponent: Exponent | None = None
) -> Solution | Stalled | OnlyAtoms:
    """Return the solution, starting from an earlier exponent if there is one."""
    method = dual.by_newton if effort is Effort.QUICK else dual.by_any_means
    grid, least, spent, cut_off = layout.first, math.inf, 0, []
    for _ in range(_ROUNDS):
        sample = discretise(layout, grid)
        if not sample.points.size or spent > _PATIENCE:
            break
        exponent, converged, restarted = method(sample, exponent)
        spent += sample.points.size * restarted
        if effort is Effort.QUICK and not converged:
            break
        candidate = Solution(layout, grid, exponent)
        check = verify(candidate) if converged else add_points(candidate)
        if isinstance(check, OnlyAtoms):
            return check

        improving, least = _TARGET_RESIDUAL < check.residual < least / 2, min(least, check.residual)
        match check.fault:
            case Fault.NONE if improving:
                continue
            case Fault.NONE if check.residual <= TOLERANCE:
                return candidate._replace(residual=check.residual)
            case Fault.TOO_NARROW:
                cut_off.append(candidate)
                if effort is Effort.QUICK:
                    break
        if check.grid is None:
            break
        grid = check.grid
    return Stalled(least, cut_off)
