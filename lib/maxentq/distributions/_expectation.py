"""The mean of a function over part of a distribution, added up outwards from the middle."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from maxentq._arguments import MAX_STATES, Floats
from maxentq.errors import ConvergenceError

#: The sum of a function over the mass in (left, right], and that of its absolute value.
Piece = Callable[[Any, Callable[[Floats], Floats], Any, Any, Any], tuple[Any, Any]]

_TOLERANCE = 1e-11
_MAX_PANELS = 20_000
_DEGREE = 16


def mass(dist: Any, left: Any, right: Any) -> Any:
    """Return P(left < X <= right), from the side on which the subtraction keeps its digits."""
    above = dist.sf(left)
    return np.maximum(
        np.where(above < 0.5, above - dist.sf(right), dist.cdf(right) - dist.cdf(left)), 0
    )


def outwards(dist: Any, f: Callable[[Floats], Floats], low: Any, high: Any, piece: Piece) -> Any:
    """Sum `f` over the mass in (low, high], in pieces that double until the rest is negligible."""
    share = mass(dist, low, high)
    start = np.clip(dist.median(), low, high)
    spread = dist.isf(np.maximum(dist.sf(dist.median()) / 2, 1e-200)) - dist.ppf(0.25)
    total = size = np.zeros(np.shape(start))
    for side, end in ((1, high), (-1, low)):
        near, step = start, np.where(spread > 0, spread, 1.0)
        going = near != end
        while np.any(going):
            with np.errstate(over="ignore"):
                far, step = np.clip(near + side * step, low, high), 2 * step
            far = np.where(going, far, near)
            if not np.isfinite(far).all():
                raise ConvergenceError("the expectation does not settle: it may be infinite")
            part, part_size = piece(dist, f, np.minimum(near, far), np.maximum(near, far), size)
            total, size, near = total + part, size + part_size, far
            if not np.isfinite(size).all():
                raise ConvergenceError(
                    "func is not finite at a value that the distribution can take"
                )
            rest = mass(dist, np.minimum(far, end), np.maximum(far, end))
            faded = (rest < _TOLERANCE * share) & (part_size < _TOLERANCE * size)
            if np.any(going & np.isinf(end) & (rest == 0) & _tail_may_matter(dist, f, far, size)):
                raise ConvergenceError("the expectation does not settle: it may be infinite")
            going = going & (rest > 0) & ~faded
    return total


def _tail_may_matter(dist: Any, f: Callable[[Floats], Floats], x: Any, size: Any) -> Any:
    """Whether `f` is so large here that a tail which has underflowed could matter."""
    log_density = dist.logpmf(x) if hasattr(dist, "logpmf") else dist.logpdf(x)
    lost = np.isfinite(log_density) & (log_density < -500)
    if not np.any(lost):
        return lost
    with np.errstate(all="ignore"):
        heights = np.log(np.abs(f(np.asarray(x))) * np.maximum(np.abs(x), 1)) + log_density
        return lost & (heights > np.log(_TOLERANCE * size)) & (size > 0)


def by_sum(
    dist: Any, f: Callable[[Floats], Floats], left: Any, right: Any, _: Any
) -> tuple[Any, Any]:
    """Add up every integer in the piece."""
    count = np.max(right - left)
    if count * np.size(left) > MAX_STATES:
        raise ConvergenceError(f"the expectation needs more than the limit of {MAX_STATES:,} terms")
    points = left + np.arange(1, count + 1).reshape(-1, *[1] * np.ndim(left))
    masses = np.where(points <= right, dist.pmf(points), 0)
    terms = masses * np.where(masses > 0, f(np.where(masses > 0, points, dist.median())), 0)
    return terms.sum(axis=0), np.abs(terms).sum(axis=0)


@cache
def _clenshaw_curtis(degree: int) -> tuple[Floats, Floats]:
    """Return nodes and weights on [0, 1]. The ends are nodes, so no jump can hide beside them."""
    nodes = chebyshev.chebpts2(degree + 1)
    integrals = np.zeros(degree + 1)
    integrals[::2] = 1 / (1 - np.arange(0.0, degree + 1, 2) ** 2)
    weights = np.linalg.solve(chebyshev.chebvander(nodes, degree).T, integrals)
    return np.clip((nodes + 1) / 2, 2.0**-52, 1 - 2.0**-52), weights.astype(float)


def by_quadrature(
    dist: Any, f: Callable[[Floats], Floats], left: Any, right: Any, known: Any
) -> tuple[Any, Any]:
    """Halve panels until the error is small beside the sum, `known` being its size so far.

    Each panel's mass is taken from the cdf, and the density only shares it out. So a pole or a
    narrow peak of the density cannot be missed, as it can by a general integrator.
    """
    nodes, weights = _clenshaw_curtis(_DEGREE)
    left, right, total, size, panels = np.ravel(left), np.ravel(right), 0.0, 0.0, 0
    while left.size:
        if (panels := panels + left.size) > _MAX_PANELS:
            raise ConvergenceError(f"func is too rough to integrate on {_MAX_PANELS} panels")
        masses = mass(dist, left, right)
        left, right, masses = left[masses > 0], right[masses > 0], masses[masses > 0]
        points = np.clip(
            left[:, None] + np.outer(right - left, nodes),
            np.nextafter(left, right)[:, None],
            np.nextafter(right, left)[:, None],
        )
        values = f(points)
        if not np.isfinite(values).all():
            return np.inf, np.inf
        density = np.clip(dist.pdf(points) * (right - left)[:, None] / masses[:, None], 1e-30, 1e30)
        found = density @ weights
        means = (density * values) @ weights / found
        coarse = (density * (values - means[:, None]))[:, ::2] @ _clenshaw_curtis(_DEGREE // 2)[1]
        misplaced = np.minimum(np.abs(found - 1), 1) * np.ptp(values, axis=1)
        errors = masses * (np.abs(coarse) / found + misplaced)
        sizes = masses * ((density * np.abs(values)) @ weights / found)
        middle = left / 2 + right / 2
        rough = errors > _TOLERANCE * (known + size + sizes.sum())
        rough &= (left < middle) & (middle < right)
        total, size = total + masses[~rough] @ means[~rough], size + sizes[~rough].sum()
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
    return total, size
