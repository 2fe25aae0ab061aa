"""Newton's method on the dual of a finite problem with equality constraints."""

import math
from collections.abc import Callable

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY

_STEPS = 30  # A problem that needs more is left to the interior-point method.
_SOLVED = 1e-14
# Rounding can stop the residual from falling further. Below this it is still an answer.
_ACCEPTED = 2e-10
# The linear model's error is half the square of its lag, so below this it is rounding.
_CATCH_UP_TOLERANCE = 1e-7
# A point starts to matter when it has this share, as a log, of an even part of the Hessian.
_LOG_MASS_CUTOFF = -4
# The inverse of a Gram matrix loses this factor in accuracy at most, and a step needs few digits.
_WORST_CONDITION = 1e9
# A direction with a smaller share of the largest singular value is a repeated constraint.
_DEPENDENT = 1e-11


def gram_solver(rows: Floats, weights: Floats) -> Callable[[Floats], Floats]:
    """Return a function that solves (rows · weights · rowsᵀ) x = b. Rows may repeat others."""
    gram = (rows * weights).dot(rows.T)
    scale = gram.diagonal() ** -0.5
    try:
        # Only the scale of the equations sways the choice of pivots.
        inverse = np.linalg.inv(gram * scale[:, None])
        # Each is 1 / sin² of the angle between a row and the span of the others, so at least 1.
        angles = (inverse.diagonal() / scale).tolist()
        if min(angles) > 0.5 and sum(angles) < _WORST_CONDITION:
            return lambda right: inverse.dot(right * scale)
    except np.linalg.LinAlgError:
        pass
    # Forming the Gram matrix squares the condition number, which factorising the rows does not.
    scale[~(scale < math.inf)] = 0
    scaled = np.nan_to_num(rows * np.sqrt(weights) * scale[:, None], posinf=0, neginf=0)
    _, singular, directions = np.linalg.svd(np.linalg.qr(scaled.T, mode="r"), full_matrices=False)
    kept = singular > _DEPENDENT * singular[0]
    half = directions[kept] / singular[kept, None] * scale
    return lambda right: half.T @ (half @ right)


def minimise(rows: Floats, targets: Floats, logs: Floats) -> tuple[Floats, Floats] | None:
    """Find θ for which the masses exp(logs - θ·rows) give rows·masses = targets.

    Returns θ and the masses, or None if the method stalls.

    A full step can lift a far point from nothing to far too much. A line search would then
    shorten the step for every point, and creep. So each step is taken in full, and it is the
    point of linearisation that is held back: above the level at which a mass starts to matter,
    it rises by what the linear model asked for and not by its exponential. Circuit simulators
    treat diodes in this way. Near the solution the two agree, and convergence is quadratic.
    """
    theta = np.zeros(targets.size)
    masses, squares = np.exp(logs), rows * rows
    threshold = _LOG_MASS_CUTOFF - np.log(logs.size / (squares @ masses + TINY) @ squares)
    np.minimum(threshold, 0, out=threshold)
    del squares
    lag, previous = 0.0, math.inf
    # These are updated in place, since new arrays of 10⁷ floats cost more than the arithmetic.
    logs, anchor, linear = logs.copy(), logs.copy(), masses.copy()
    for _ in range(_STEPS):
        excess = rows.dot(linear) - targets
        if lag < _CATCH_UP_TOLERANCE:
            residual = float((np.abs(excess) / (np.abs(rows) @ linear + TINY)).max())
            # After a step that was to square the residual, or one that failed to halve it, only
            # rounding is left.
            rounding = previous / 2 < residual or (
                previous**2 < _SOLVED and residual < previous / 100
            )
            if residual < (_ACCEPTED if rounding else _SOLVED):
                return theta, linear
            previous = residual
        elif not lag < math.inf:
            break
        step = gram_solver(rows, masses)(excess)
        theta += step
        # The logs are updated, not recomputed, so a small step is not lost in a large exponent.
        logs -= step.dot(rows, out=linear)
        np.minimum(np.maximum(anchor, threshold, out=anchor), logs, out=anchor)
        anchor += np.log1p(np.subtract(logs, anchor, out=linear), out=linear)
        np.exp(anchor, out=masses)
        behind = np.subtract(logs, anchor, out=linear)
        lag = behind.item(behind.argmax())
        linear *= masses
        linear += masses
    return None
