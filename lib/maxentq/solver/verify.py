"""Stage 5: check a candidate on points that it was not solved on, and improve its grid if it fails.

The dual solver meets the constraints on one rule's points. That proves nothing about the density
between those points or outside their window, so both are measured here.
"""

import math
from enum import Enum, auto
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.solver import nonsmooth
from maxentq.solver.discretise.grid import Grid
from maxentq.solver.discretise.integrals import NEGLIGIBLE, Integrals, integrate, refine
from maxentq.solver.findings import OnlyAtoms
from maxentq.solver.solution import TOLERANCE, Solution

# A candidate whose mass is off by more than this factor is about to change, so its peaks are worth
# only a few passes of splitting. Resolving them would bury the next solve in useless points.
_FAR_OFF, _PASSES = 1.01, 3
# A candidate that did not converge only shows where points are missing. This resolves it enough.
_ROUGHLY = 1e-3
# A window that proves too narrow grows by a factor between these, the more the wider it is.
_GROWTH = 16, 1e20


class Fault(Enum):
    """What is wrong with a candidate's grid."""

    NONE = auto()
    TOO_COARSE = auto()
    TOO_NARROW = auto()


class Check(NamedTuple):
    """What became of a candidate."""

    residual: float  # The largest relative miss of a constraint, counting what lies off the grid.
    fault: Fault = Fault.NONE
    grid: Grid | None = None  # One without that fault, if there can be one.


def verify(candidate: Solution) -> Check | OnlyAtoms:
    """Check a candidate whose dual has converged."""
    grid, integrand = candidate.grid, partial(_with_powers, candidate)
    if grid.exact:
        logs, terms = integrand(np.arange(grid.edges[0], grid.edges[-1]))
        terms *= np.exp(logs)
        means = terms.sum(axis=1)
        residual = _miss(candidate, means, np.abs(terms, out=terms).sum(axis=1))
        return _too_narrow(candidate, residual) or Check(residual)

    found = _refined(candidate, integrate(grid, integrand), NEGLIGIBLE)
    residual = _residual(candidate, found)
    if found.grid is not grid:
        return Check(residual, Fault.TOO_COARSE, found.grid)
    if spilled := _too_narrow(candidate, residual):
        return spilled
    if candidate.problem.only_moments:
        return Check(residual)

    if (point := nonsmooth.atom(found)) is not None:
        return OnlyAtoms(point=point)
    if residual <= TOLERANCE and (
        closer := nonsmooth.audit(found, integrand, candidate.layout.centre)
    ):
        return Check(_residual(candidate, integrate(closer, integrand)), Fault.TOO_COARSE, closer)
    return Check(residual)


def add_points(candidate: Solution) -> Check:
    """Add points where a candidate that did not converge has its mass: they may be missing."""
    found = integrate(candidate.grid, partial(_with_powers, candidate))
    grid = _refined(candidate, found, _ROUGHLY).grid.split_around(candidate.exponent.knots)
    if _share_outside(candidate) > NEGLIGIBLE:
        grid = _wider(candidate, grid) or grid
    changed = grid.edges.size > candidate.grid.edges.size
    return Check(_residual(candidate, found), Fault.TOO_COARSE, grid if changed else None)


def _unit(candidate: Solution) -> int:
    """Return a power of two near the size of X - about, in units of which no power overflows."""
    moments = candidate.problem.moments
    size = abs(moments.floats[1]) + candidate.exponent.unit if len(moments) else 1
    return math.frexp(size)[1]


def _with_powers(candidate: Solution, points: Floats) -> tuple[Floats, Floats]:
    """Return the candidate's integrand, with rows for the powers of X - about from the zeroth."""
    logs, rows = candidate.integrand(points)
    moments = candidate.problem.moments
    table = np.empty((len(rows) + len(moments) + 1, points.size))
    table[: len(rows)], table[len(rows)] = rows, 1
    scaled = np.ldexp(points - moments.origin, -_unit(candidate))
    for k in range(len(rows), len(table) - 1):
        np.multiply(table[k], scaled, out=table[k + 1])
    return logs, table


def _refined(candidate: Solution, found: Integrals, tolerance: float) -> Integrals:
    """Split panels until the two rules agree, or until that is plainly a waste."""
    if not found.unresolved(tolerance).any():
        return found
    integrand, passes = partial(_with_powers, candidate), count()

    def unresolved(finer: Integrals) -> Any:
        mass = finer.sums[-len(candidate.problem.moments) - 1] @ np.exp(finer.level)
        worthwhile = mass < _FAR_OFF or next(passes) < _PASSES
        return finer.unresolved(tolerance) & (worthwhile and nonsmooth.may_be_smooth(finer, found))

    finer = refine(found, integrand, unresolved)
    if nonsmooth.may_be_smooth(finer, found):
        return finer
    return integrate(nonsmooth.term_by_term(finer), integrand)


def _residual(candidate: Solution, found: Integrals) -> float:
    """Return the largest relative miss of a constraint, over the panels and the far ends."""
    units = np.exp(found.level)
    means, sizes = found.sums @ units, found.sizes @ units
    for end in candidate.layout.ends_in(found.grid):
        level, far_means, far_sizes = end.integrate(partial(_with_powers, candidate))
        means, sizes = means + np.exp(level) * far_means, sizes + np.exp(level) * far_sizes
    return _miss(candidate, means, sizes)


def _miss(candidate: Solution, means: Floats, sizes: Floats) -> float:
    """Return the largest relative miss of a constraint as the caller put it, from its integrals."""
    problem, sizes = candidate.problem, sizes + TINY
    rows, bits = len(problem.moments) + 1, _unit(candidate)
    given = [math.ldexp(m, -bits * k) for k, m in enumerate(problem.moments.floats)]
    misses = np.abs(means[-rows:] - given) / sizes[-rows:]
    if problem.constraints:
        (low, high), means = problem.limits, means[rows:-rows]
        beyond = np.maximum(low - means, means - high) + nonsmooth.rounding_error_at_jumps(
            candidate
        )
        misses = np.append(misses, beyond / sizes[rows:-rows])
    worst = float(misses.max())
    return worst if worst < math.inf else 1.0  # An infinite mean is all of its own miss.


def _too_narrow(candidate: Solution, residual: float) -> Check | None:
    if (outside := _share_outside(candidate)) <= NEGLIGIBLE:
        return None
    return Check(max(residual, outside), Fault.TOO_NARROW, _wider(candidate, candidate.grid))


def _share_outside(candidate: Solution) -> float:
    """Return the share of a constraint that the density puts outside what was solved on."""
    layout, window = candidate.layout, candidate.grid.edges
    if layout.covers(candidate.grid) and not layout.ends:
        return 0.0
    if candidate.diverges():
        return 1.0
    solved = [end.side for end in layout.ends_in(candidate.grid)]

    def outside(found: Integrals) -> Any:
        return (found.grid.edges[:-1] < window[0]) | (found.grid.edges[1:] > window[-1])

    found = integrate(layout.widened(candidate.grid), candidate.integrand)
    if found.importance()[outside(found)].sum() <= NEGLIGIBLE:
        # A narrow second mode may hide between the nodes out there.
        found = refine(found, candidate.integrand, lambda x: x.unresolved() & outside(x))
    share = found.importance()[outside(found)].sum()
    for end in (end for end in layout.ends if end.side not in solved):
        # Unless it is a power law, the density must have died away by the edge.
        [height], values = candidate.integrand(end.anchors[:1])
        height += np.log(abs(end.edge - end.origin)) - found.level.max()
        share += np.exp(height) * found.shares(np.abs(values))[0]
    return float(share) if share < 1 else 1.0


def _wider(candidate: Solution, grid: Grid) -> Grid | None:
    layout = candidate.layout
    if layout.covers(grid):
        return None
    if any(end.power_law and end.direction > 0 for end in layout.ends):
        return layout.widened(grid)  # No window will hold such a tail.
    radius = layout.radius(grid)
    return layout.widened(grid, radius * np.clip(radius / layout.scale / 4, *_GROWTH))
