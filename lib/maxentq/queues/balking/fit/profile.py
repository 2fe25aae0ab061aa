"""One-dimensional searches over a profiled criterion: its minimum, and where it crosses a level."""

import math
from collections.abc import Callable
from functools import cache
from typing import Protocol

import scipy

from maxentq.errors import ConvergenceError

_MAX_STRENGTH = 1e6  # an r this large turns away every customer who would wait


class UnidentifiedError(ValueError):
    """The data do not determine the strength of balking."""


class Criterion(Protocol):
    """A measure of misfit with one minimum in r. An unknown load is profiled out."""

    guess: float

    def __call__(self, r: float) -> tuple[float, float]:
        """Return the misfit, and a number that rises through 0 with its derivative in r."""

    def log_load(self, r: float) -> float:
        """Return the ln(rho / servers) that goes with this r."""


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Return the root between two points, to a relative 1e-11."""
    x, report = scipy.optimize.brentq(
        function, low, high, xtol=1e-15 * (high - low), rtol=1e-11, full_output=True, disp=False
    )
    if not report.converged:
        raise ConvergenceError(f"the fit did not converge: residual {function(x):.3g}")
    return float(x)


def root_from(rising: Callable[[float], float], start: float) -> float:
    """Return the root of a rising function of r, or the end of [0, inf] towards which it lies."""
    rising = cache(rising)
    near, factor = start, 1.15
    upwards = rising(near) <= 0
    while True:
        if upwards and near > _MAX_STRENGTH:
            return math.inf
        if not upwards and near == 0:
            return 0.0
        far = near * factor if upwards else near / factor if near > 1e-18 else 0.0
        if (rising(far) > 0) == upwards:
            return root(rising, min(near, far), max(near, far))
        near, factor = far, min(factor * factor, 4 if upwards else 1e4)


def best_slope(gradient: Callable[[float], float], start: float, step: float) -> float:
    """Return the root of a rising gradient of order 1, which may be anywhere on the real line."""

    @cache
    def compressed_gradient(slope: float) -> float:
        miss = math.asinh(gradient(slope))
        return miss if abs(miss) > 1e-12 else 0.0  # do not chase rounding

    step = math.copysign(step, -compressed_gradient(start))
    while compressed_gradient(start + step) * step < 0:
        start, step = start + step, 2 * step
        if abs(step) > 1e12:
            raise UnidentifiedError("the data cannot identify rho. Pass it if you know it")
    return root(compressed_gradient, *sorted([start, start + step]))


def minimise(criterion: Criterion) -> float:
    """Return the r at which the misfit is least."""
    r = root_from(lambda r: criterion(r)[1], criterion.guess)
    # A misfit that falls for ever goes flat, and rounding then passes for a minimum.
    if math.isinf(r) or not criterion(2 * r + 1)[0] > criterion(r)[0] + 1e-11:
        raise UnidentifiedError(
            "the data cannot identify r: stronger balking always fits them at least as well"
        )
    return r if r > 1e-18 else 0.0


def level_set(criterion: Criterion, best: float, rise: float) -> tuple[float, float]:
    """Return the range of r over which the misfit is within `rise` of its value at `best`."""
    least = criterion(best)[0]

    @cache
    def beyond(r: float) -> float:
        # The square root of the rise is nearly linear in r, so few steps are needed.
        miss = math.sqrt(min(max(criterion(r)[0] - least, 0) / rise, 1e6)) - 1
        return miss if abs(miss) > 1e-9 else 0.0  # do not chase rounding

    low = root_from(lambda r: -beyond(r), best) if best else 0.0
    return low, root_from(beyond, best or 1e-18)
