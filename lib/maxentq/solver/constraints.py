"""What is known about a distribution beyond its moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from numpy.typing import ArrayLike

from maxentq._arguments import Floats, integer, real
from maxentq.errors import InfeasibleError
from maxentq.moments.supports import Support

# A strict bound has no maximum where it binds, so it is moved inwards by this share of its level.
_TIE_MARGIN = 1e-6


@dataclass(frozen=True, init=False)
class Expectation:
    """A constraint on :math:`E[f(X)]`: a value, a bound, or two bounds.

    Parameters
    ----------
    f : callable
        Maps an array of floats to an array of the same shape. On `Integers` the floats are whole
        numbers. It may return Booleans, jump, or be infinite at an end of a real support.
    equals : float, optional
        The value of the expectation.
    at_least, at_most : float, optional
        Bounds on it. Give either or both, but not together with `equals`.

    Examples
    --------
    A die that shows a six at least a quarter of the time:

    >>> import maxentq as mq
    >>> six = mq.Expectation(lambda n: n == 6, at_least=0.25)
    >>> mq.maxent(mq.Integers(1, 6), constraints=[six]).pmf([1, 6]).round(4)
    array([0.15, 0.25])
    """

    f: Callable[[Floats], ArrayLike]
    equals: float | None
    at_least: float | None
    at_most: float | None

    def __init__(
        self,
        f: Callable[[Floats], ArrayLike],
        *,
        equals: Any = None,
        at_least: Any = None,
        at_most: Any = None,
    ) -> None:
        if not callable(f):
            raise TypeError(f"f must be a function from an array to an array, got {f!r}")
        if (equals is None) == (at_least is None and at_most is None):
            raise ValueError("give either equals, or one or both of at_least and at_most")
        object.__setattr__(self, "f", f)
        for name, value in (("equals", equals), ("at_least", at_least), ("at_most", at_most)):
            object.__setattr__(self, name, None if value is None else real(name, value))
        low, high = self.limits
        if low > high:
            raise InfeasibleError(f"at_least = {low:.15g} is above at_most = {high:.15g}")

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value that the expectation may take."""
        if self.equals is not None:
            return self.equals, self.equals
        return (
            -math.inf if self.at_least is None else self.at_least,
            math.inf if self.at_most is None else self.at_most,
        )

    def __repr__(self) -> str:
        given = (
            f"{name}={value:.15g}"
            for name in ("equals", "at_least", "at_most")
            if (value := getattr(self, name)) is not None
        )
        return f"Expectation({getattr(self.f, '__name__', 'f')}, {', '.join(given)})"


@dataclass(frozen=True)
class _AtMost:
    """The indicator of X ≤ `value`. Unlike a lambda, it can be pickled."""

    value: float

    def __call__(self, points: Floats) -> ArrayLike:
        return points <= self.value


def read_percentiles(percentiles: Any, support: Support) -> tuple[Support, dict[str, Expectation]]:
    """Return the support between any minimum and maximum, and the constraints by their names."""
    if not hasattr(percentiles, "items"):
        raise TypeError(
            f"percentiles must map levels to values, as {{0.5: 10, 0.99: 1000}} does, "
            f"got {type(percentiles).__name__}"
        )
    values = {}
    for key, given in percentiles.items():
        level = real("a level of percentiles (0.99 for the 99th)", key, at_least=0, at_most=1)
        values[level] = (integer if support.discrete else real)(f"percentiles[{level!r}]", given)
    for (level, value), (higher, other) in pairwise(sorted(values.items())):
        if other < value or (other == value and not support.discrete):
            tie = ". A density cannot have a tie: if the values are rounded, use Integers"
            raise InfeasibleError(
                f"percentiles must rise with their levels, but {level!r} has {value:.15g} and "
                f"{higher!r} has {other:.15g}{tie if other == value else ''}"
            )
    low, high = values.get(0, support.low), values.get(1, support.high)
    if not (support.low <= low <= high <= support.high):
        raise InfeasibleError(f"percentiles run from {low:.15g} to {high:.15g}, outside {support}")

    constraints = {}
    for value in dict.fromkeys(values.values()):
        levels = sorted(level for level in values if values[level] == value and level > 0)
        if levels and levels[-1] < 1:
            constraints[_event(value)] = Expectation(_AtMost(value), equals=levels[-1])
        # Tied levels all fall within this value's own mass, so less than the lowest lies below it.
        if len(levels) > 1 and value > low and value - 1 not in set(values.values()) - {low}:
            below = Expectation(_AtMost(value - 1), at_most=levels[0] * (1 - _TIE_MARGIN))
            constraints[f"P(X < {value})"] = below
    return type(support)(low, high), constraints


def _event(value: float) -> str:
    return f"P(X ≤ {repr(value).removesuffix('.0')})"
