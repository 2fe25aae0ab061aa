"""Stage 4: the maximum on a finite set of points, from its dual.

The masses are q exp(-Σ β f) / Z, and the β minimise the convex function ln Z + Σ β F. Only the
first guess looks at the support that the points came from.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY, log_sum
from maxentq.solver.discretise.sample import Sample
from maxentq.solver.dual.exponent import Exponent, choose_knots, lagrange
from maxentq.solver.dual.interior import approach
from maxentq.solver.dual.newton import minimise

_PASSED = 1e-12  # A bound that is passed by a smaller share is met, but for rounding.
_NO_LIMITS = np.empty(0)


class Dual(NamedTuple):
    """Where the search for the multipliers ended."""

    exponent: Exponent
    converged: bool  # If not, these points may be too few for any masses to meet the constraints.
    restarted: bool = False  # Whether it took the interior-point method, which is slow.


def by_newton(sample: Sample, start: Exponent | None) -> Dual:
    """Solve by Newton's method alone, from an earlier solution if there is one."""
    order = len(sample.problem.moments)
    if start is None or start.knots.size <= order:
        knots = choose_knots(sample.points, sample.rough_masses(), order + 1, sample.scale)
        knots = sample.centre + sample.scale * np.arange(order + 1.0) if knots is None else knots
        start = None if start is None else start.at_knots(knots)
    else:
        knots = start.knots
    rows = lagrange(knots, sample.points, sample.scale if start is None else start.unit)
    targets = np.array(sample.problem.moments.lagrange(knots.tolist()))
    start = _guess(sample, knots, rows, targets) if start is None else start
    if (found := _active_set(sample, start, rows, targets)) is None:
        return Dual(start, converged=False)
    return Dual(found[0].suited_to(sample.points, found[1]), converged=True)


def by_any_means(sample: Sample, start: Exponent | None) -> Dual:
    """Solve by Newton's method, with the interior-point method to start it if it stalls."""
    found = by_newton(sample, start)
    if found.converged:
        return found
    return by_newton(sample, approach(sample, found.exponent))._replace(restarted=True)


def _guess(sample: Sample, knots: Floats, rows: Floats, targets: Floats) -> Exponent:
    """Return whichever has the least dual: the prior, or an exponential or normal tilt of it."""
    moments, support = sample.problem.moments, sample.problem.support
    trials = [np.zeros(knots.size)]
    if len(moments) >= 1:
        below, above = moments.mean - support.low, support.high - moments.mean
        rate = 1 / (min(below, above) or math.ulp(moments.mean))
        rate = math.log1p(rate) if support.discrete else rate
        trials.append((knots - moments.mean) * (rate if below < above else -rate))
    if len(moments) >= 2:
        trials.append(((knots - moments.mean) / sample.scale) ** 2 / 2)
    choices = np.array(trials)
    duals = log_sum(sample.logs - choices @ rows) + choices @ targets
    heights = choices[np.fmin(duals, np.inf).argmin()]
    return Exponent(knots, heights, np.zeros(len(sample.values)), sample.scale)


def _active_set(
    sample: Sample, start: Exponent, rows: Floats, targets: Floats
) -> tuple[Exponent, Floats] | None:
    """Find which bounds bind: take up the one most passed, or drop one that pulls the wrong way."""
    if not sample.problem.constraints:
        return _with_equalities(sample, start, rows, targets, slice(0), _NO_LIMITS)
    low, high = sample.problem.limits
    if (low == high).all():
        return _with_equalities(sample, start, rows, targets, slice(None), low)
    # 1 where an upper limit binds, -1 where a lower does. Each is the sign of the multiplier.
    side = np.where(low == high, 1, np.sign(start.multipliers))
    for _ in range(2 * low.size + 1):
        active = side != 0
        start = start._replace(multipliers=np.where(active, start.multipliers, 0))
        limits = np.where(side > 0, high, low)[active]
        if (found := _with_equalities(sample, start, rows, targets, active, limits)) is None:
            return None
        start, masses = found
        means, sizes = sample.values @ masses, np.abs(sample.values) @ masses + TINY
        excess = np.where(active, 0, np.maximum(low - means, means - high) / sizes)
        pull = np.where(low < high, side * start.multipliers * sizes, 0)
        if pull.min() < 0:
            side[pull.argmin()] = 0
        elif excess[worst := excess.argmax()] > _PASSED:
            side[worst] = 1 if means[worst] > high[worst] else -1
        else:
            return found
    return None


def _with_equalities(
    sample: Sample, start: Exponent, rows: Floats, targets: Floats, active: Any, limits: Floats
) -> tuple[Exponent, Floats] | None:
    """Meet the moments, and hold the `active` constraints at these limits."""
    count, problem = start.knots.size, sample.problem
    logs = sample.logs - start.heights @ rows
    if limits.size:
        logs -= start.multipliers @ (sample.values - problem.offsets)
        rows = np.concatenate([rows, sample.values[active] - limits[:, None]])
        targets = np.append(targets, np.zeros(limits.size))
    constant = log_sum(logs)
    if (found := minimise(rows, targets, logs - constant)) is None:
        return None
    theta, masses = found
    beta = start.multipliers.copy()
    if limits.size:
        beta[active] += theta[count:]
        constant += theta[count:] @ (problem.offsets[active, 0] - limits)
    # The Lagrange polynomials sum to 1, so a constant is added to every height.
    return Exponent(start.knots, start.heights + theta[:count] + constant, beta, start.unit), masses
