"""A start for Newton's method where it stalls, from a primal-dual interior-point method.

A point far from the bulk has no mass to speak of until a step makes its exponential explode, so
the dual has walls that its Hessian does not see, and Newton's method creeps along them. Here the
masses x are variables of their own, held away from zero by a barrier that makes every wall visible
from the start. Their dual slacks are z, and the barrier falls by Mehrotra's predictor-corrector
rule. A bound on an expectation gets a slack variable, which has no entropy.
"""

from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.moments.sequence import rounded
from maxentq.solver.discretise.sample import Sample
from maxentq.solver.dual.exponent import Exponent, lagrange
from maxentq.solver.dual.newton import gram_solver

_STEPS = 200
_CLOSE = 1e-9  # Newton's method needs only a step or two from here.
_BARRIER_LEFT = 1e-6  # The same for the share of a constraint that the barrier still holds up.
_TO_BOUNDARY = 0.99  # Of the way to the nearest zero, so that the iterates stay inside.
_FASTEST_FALL = 1e-3  # Of the barrier in one step. Any faster leaves the central path.
# If the exponent is this far above its mean at every point, no masses can have that mean.
_CERTIFICATE = 1e3


def approach(sample: Sample, start: Exponent) -> Exponent:
    """Return an exponent near the solution. Of `start`, only the number of knots matters.

    If no masses on these points meet the constraints, its density peaks where points are missing.
    """
    problem, points, count = sample.problem, sample.points, sample.points.size
    masses = _capped(sample)
    owners, others, slacks = _bounds(sample, masses)
    knots = start.suited_to(points, masses).knots
    exponent = Exponent(knots, np.zeros(knots.size), np.zeros(len(sample.values)), start.unit)
    order, beta = knots.size, np.zeros(owners.size)
    matrix = np.zeros((order + owners.size, count + slacks.shape[1]))
    matrix[:order, :count] = lagrange(knots, points, start.unit)
    matrix[order:, :count], matrix[order:, count:] = others, slacks
    entropic, targets = np.arange(matrix.shape[1]) < count, np.zeros(len(matrix))

    # Every point starts with an equal share of the constraint to which it adds most.
    sizes = np.abs(matrix[:, :count]) @ masses
    x = 1 / np.maximum((np.abs(matrix) / np.where(sizes > 0, sizes, 1)[:, None]).max(axis=0), 1)
    x[:count] /= count
    z = 10 / (count * x)
    z[:count] += np.maximum(np.log(x[:count]) - sample.logs, 0)

    for _ in range(_STEPS):
        weights = x / (entropic + z)
        exponent = exponent.suited_to(points, weights[:count])
        matrix[:order, :count] = lagrange(exponent.knots, points, start.unit)
        targets[:order] = problem.moments.lagrange(exponent.knots.tolist())
        y = np.concatenate([exponent.heights, beta])
        prices = y @ matrix
        primal, dual = targets - matrix @ x, prices - z
        dual[:count] += np.log(x[:count]) - sample.logs

        absolute = np.abs(matrix)
        sizes = absolute @ x + TINY
        barrier = ((1 / sizes) @ absolute * x)[:count] @ np.minimum(z + np.abs(dual), 1)[:count]
        if max(np.abs(primal / sizes).max(), x @ z) < _CLOSE and barrier < _BARRIER_LEFT:
            break
        if prices[:count].min() > y @ targets + _CERTIFICATE and (prices[count:] >= 0).all():
            break
        dx, dy, dz = _step(matrix, weights, x, z, primal, dual)
        if not np.isfinite(dx @ dz):
            break
        x, z, beta = x + dx, z + dz, beta + dy[order:]
        exponent = exponent._replace(heights=exponent.heights + dy[:order])

    # A limit whose slack outweighs its multiplier does not bind.
    beta[np.abs(slacks) @ (x[count:] > z[count:]) > 0] = 0
    multipliers = np.bincount(owners, beta, len(sample.values)).astype(float)
    shift = beta @ (others[:, 0] - (sample.values - problem.offsets)[owners, 0])
    return Exponent(exponent.knots, exponent.heights + shift, multipliers, start.unit)


def _step(
    matrix: Floats, weights: Floats, x: Floats, z: Floats, primal: Floats, dual: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the changes in x, in the multipliers and in z, given the two residuals."""
    solve = gram_solver(matrix, weights)

    def towards(change: Floats) -> tuple[Floats, Floats, Floats, float]:
        """Aim for this change in x z, and go as far as x and z stay positive."""
        push = change / x - dual
        dy = solve(matrix @ (weights * push) - primal)
        dx = weights * (push - dy @ matrix)
        dz = (change - z * dx) / x
        steepest = max(float(-(dx / x).min()), float(-(dz / z).min()), _TO_BOUNDARY)
        return dx, dy, dz, _TO_BOUNDARY / steepest

    dx, dy, dz, length = towards(-x * z)
    fall = (x + length * dx) @ (z + length * dz) / (x @ z)
    barrier = max(float(fall) ** 2, _FASTEST_FALL) * (x @ z) / x.size
    dx, dy, dz, length = towards(barrier - x * z - length * dx * dz)
    return length * dx, length * dy, length * dz


def _capped(sample: Sample) -> Floats:
    """Return for each point about the most mass that Markov's inequality lets it have.

    The method sheds surplus mass quickly, but creeps if it must raise one by many powers of ten.
    """
    moments = sample.problem.moments.standardised(sample.centre, sample.scale)
    distance, masses, size = (
        np.abs(sample.points - sample.centre) / sample.scale,
        np.exp(-sample.depths),
        1.0,
    )
    for order, moment in enumerate(moments[1:], start=1):
        size = max(size, abs(rounded(moment)) ** (1 / order))
        masses = np.minimum(masses, (size / distance) ** order)
    masses = (masses + np.full(distance.size, TINY)) / distance.size
    for row, most in zip(sample.values, sample.problem.limits[1], strict=True):
        if most > 0 and row.min() >= 0:
            # An indicator has only one size, and is left as it is.
            masses = np.minimum(masses, max(most, row.min(initial=np.inf, where=row > 0)) / row)
    return np.asarray(masses)


def _bounds(sample: Sample, masses: Floats) -> tuple[Any, Floats, Floats]:
    """Return for each limit its constraint, its function less the limit, and slack columns."""
    owners, limits, signs = [], [], []
    for owner, (low, high) in enumerate(sample.problem.limits.T):
        for limit, sign in [(low, 0)] if low == high else [(low, -1), (high, 1)]:
            if np.isfinite(limit):
                owners.append(owner)
                limits.append(limit)
                signs.append(sign)
    rows = sample.values[owners] - np.array(limits)[:, None]
    sizes = np.abs(rows) @ masses
    slacks = np.diag(np.array(signs) * np.where(sizes > 0, sizes, 1))[:, np.array(signs) != 0]
    return np.array(owners, dtype=np.intp), rows, slacks
