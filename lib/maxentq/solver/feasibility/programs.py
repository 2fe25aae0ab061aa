"""Feasibility for functions that are not powers, by linear programming.

Given the constraints before it, an expectation can lie anywhere in an interval, whose ends are
found by linear programs over the masses at many points. A limit outside the interval is
infeasible. A limit at its end forces all the mass onto the zeros of a function that is nowhere
negative, which the program's dual gives. Keeping only those points is called facial reduction.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.moments.sequence import rounded
from maxentq.solver import findings
from maxentq.solver.discretise.layout import lay_out
from maxentq.solver.discretise.quadrature import lobatto
from maxentq.solver.discretise.sample import Sample, discretise
from maxentq.solver.problem import Problem

_PROGRAM = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
_CLEAR = 1e-8  # The least shortfall that those tolerances cannot explain.
_ZERO = 1e-11  # A slack or a certificate that is a smaller share of its terms is zero.
_SETTLED = 1e-6  # The shortfall is known when more points change it by a smaller share.
_AT_ONCE, _BROUGHT_IN = 1500, 50  # Points in the first program, and added to each later one.
_ROUNDS = 12  # Each looks 16 times more closely at the atoms, so these reach adjacent floats.
_BETWEEN = np.linspace(0, 1, 33)[:, None]
_ONE_PANEL = 25  # Zeros on no more of the grid's points than a panel has are isolated ones.


@dataclass(frozen=True)
class Certificate:
    """A combination of the functions that is nowhere negative, but can have no positive mean."""

    problem: Problem
    centre: float
    scale: float
    weights: (
        Floats  # For the standardised powers and then the constraints, as far as the last used.
    )
    constant: float
    terms: float  # The size of what was added up to give the constant.

    def height(self, rows: Floats) -> Floats:
        """Return the combination, relative to the size of its terms."""
        used = rows[: self.weights.size]
        size = self.terms + np.abs(self.weights) @ np.abs(used)
        return np.asarray((self.constant + self.weights @ used) / (size + TINY))

    def __call__(self, points: Floats) -> Any:
        """Return which points are its zeros, and so may have mass."""
        values = replace(self.problem, prior=None).evaluate(points)[1]
        return self.height(_rows(self, points, values)) < _ZERO


class _Reach(NamedTuple):
    """How near a program brought an expectation to one of its limits."""

    shortfall: float  # In units of the function's size. It is negative if the limit can be passed.
    masses: Floats
    certificate: Certificate


def restrict(problem: Problem) -> Problem | findings.OutOfReach | findings.OnlyAtoms:
    """Return the problem on only the points that can have mass, or else what is out of reach."""
    for _ in range(len(problem.constraints) + 1):
        layout = lay_out(problem)
        sample = discretise(layout, layout.widened(layout.first), lobatto)
        rows, forced = _rows(sample, sample.points, sample.values), None
        for row, sign, size, reach in _tight_limits(sample, rows):
            if reach.shortfall > _CLEAR:
                return _out_of_reach(sample, row, sign, sign * reach.shortfall * size)
            zeros = reach.certificate.height(rows) < _ZERO
            if forced is None and not zeros.all():
                forced = reach.certificate, zeros.sum()
        if forced is None:
            break
        if not problem.support.discrete and forced[1] <= _ONE_PANEL:
            return findings.OnlyAtoms()
        problem = replace(problem, restrictions=(*problem.restrictions, forced[0]))
    return problem


def _rows(frame: Sample | Certificate, points: Floats, values: Floats) -> Floats:
    """Return the standardised powers at the points, and then the constraints' functions."""
    orders = np.arange(1, len(frame.problem.moments) + 1)[:, None]
    return np.concatenate([((points - frame.centre) / frame.scale) ** orders, values])


def _limits(sample: Sample) -> Floats:
    """Return the lower and the upper limits for those rows."""
    targets = list(map(rounded, sample.problem.moments.standardised(sample.centre, sample.scale)))[
        1:
    ]
    return np.concatenate([[targets, targets], sample.problem.limits], axis=1)


def _tight_limits(sample: Sample, rows: Floats) -> Iterator[tuple[int, int, float, _Reach]]:
    """Yield each limit that the earlier constraints keep out of reach, or only just within it.

    It is given by its row, by 1 for an upper limit or -1 for a lower, and by the function's size.
    """
    limits = _limits(sample)
    middle = np.where(np.isfinite(limits[0]), limits[0], limits[1])
    sizes = np.abs(rows - middle[:, None]) @ sample.rough_masses()
    # A rare event, or a nearly certain one, is measured against the little slack that it leaves.
    slack = np.minimum(middle - rows.min(axis=1), rows.max(axis=1) - middle)
    sizes = np.where(slack > 0, np.minimum(sizes, 2 * slack), sizes)
    sizes[~(sizes > 0)] = 1
    order = np.argsort(sample.points, kind="stable")
    chosen = np.r_[order[:: order.size // _AT_ONCE + 1], order[-1], rows.argmin(1), rows.argmax(1)]
    points, columns = sample.points[chosen], rows[:, chosen]
    for row, side in zip(*np.nonzero(np.isfinite(limits.T)), strict=True):
        last = np.inf
        for _ in range(_ROUNDS):
            reach = _program(sample, columns[: row + 1], limits, sizes, 2 * side - 1)
            if reach is None or reach.shortfall < -_ZERO:
                break
            heights, doubt = reach.certificate.height(rows), _SETTLED * abs(reach.shortfall)
            if heights.min() > -_CLEAR - doubt and abs(last - reach.shortfall) < doubt + _ZERO / 10:
                yield row, 2 * side - 1, sizes[row], reach
                break
            # Look more closely beside the atoms, and wherever the certificate is negative.
            closer, values = _points_near_atoms(sample.problem, points, points[reach.masses > 0])
            worst, last = np.argsort(heights)[:_BROUGHT_IN], reach.shortfall
            points = np.concatenate([points, closer, sample.points[worst]])
            columns = np.hstack([columns, _rows(sample, closer, values), rows[:, worst]])
        else:
            return  # A later program would rest on this one, which has not settled.


def _points_near_atoms(problem: Problem, points: Floats, atoms: Floats) -> tuple[Floats, Floats]:
    """Return new points between each atom's neighbours, and the constraints' functions there."""
    points = np.unique(points)
    left, right = (points.take(np.searchsorted(points, atoms) + i, mode="clip") for i in (-1, 1))
    closer = (left + (right - left) * _BETWEEN).ravel()
    closer = np.setdiff1d(problem.support.nearest(closer), points)
    logs, values = problem.evaluate(closer)
    return closer[logs > -np.inf], values[:, logs > -np.inf]


def _program(
    sample: Sample, rows: Floats, limits: Floats, sizes: Floats, sign: int
) -> _Reach | None:
    """Push the last row's expectation towards its limit: down to the upper one if `sign` is 1."""
    last = len(rows) - 1
    lines = [(k, s) for k in range(last) for s in (-1, 1) if np.isfinite(limits[max(s, 0), k])]
    owners, signs = np.array([*lines, (last, sign)]).T
    bounds, factors = limits[signs.clip(0), owners], signs / sizes[owners]
    matrix = (rows[owners] - bounds[:, None]) * factors[:, None]
    # A column is scaled so that a far point with a tiny mass is not lost in the tolerance.
    columns = 1 / np.maximum(np.abs(matrix).max(axis=0), 1)
    # The unknowns are the masses and then the shortfall, which loosens the last line only.
    program = partial(
        scipy.optimize.linprog,
        np.append(np.zeros(columns.size), 1),
        A_ub=np.hstack([matrix * columns, -np.eye(owners.size)[:, -1:]]),
        b_ub=np.zeros(owners.size),
        A_eq=np.append(columns, 0)[None],
        b_eq=[1],
        bounds=[(0, None)] * columns.size + [(-1, None)],
        options={"presolve": False, **_PROGRAM},
    )
    # Far points give nearly equal columns, on which the simplex method can lose its way.
    if (result := program(method="highs-ds")).status and (
        result := program(method="highs-ipm")
    ).status:
        return None
    duals = -result.ineqlin.marginals * factors
    weights = np.bincount(owners, duals, len(rows)).astype(float)
    constant, terms = -duals @ bounds - result.fun, np.abs(duals) @ np.abs(bounds) + abs(result.fun)
    certificate = Certificate(sample.problem, sample.centre, sample.scale, weights, constant, terms)
    return _Reach(result.fun, result.x[:-1], certificate)


def _out_of_reach(sample: Sample, row: int, sign: int, distance: float) -> findings.OutOfReach:
    problem, name = sample.problem, sample.problem.names[row]
    if isinstance(name, int):
        asked, distance = problem.moments.floats[name], distance * sample.scale**name
    else:
        asked = problem.constraints[name].limits[max(sign, 0)]
    nearest = asked + distance
    return findings.OutOfReach(name, asked, nearest if abs(nearest) > _CLEAR * abs(asked) else 0.0)
