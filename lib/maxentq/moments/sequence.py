"""The caller's moments as exact numbers, and how much of each may be rounding."""

import math
import numbers
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from maxentq._arguments import real, vector
from maxentq.moments.polynomials import Number, expect, shifted, with_roots

# A float that needs all of its 16 digits has probably been rounded, and one that is short
# in decimal (0.09) or in binary (3 / 1024) has probably not.
_SHORT_DIGITS = 12
_SHORT_BITS = 45
_ROUNDING_ULPS = 2  # A computed moment has been through several roundings.
_ZERO, _ONE = Fraction(0), Fraction(1)


def is_ratio(value: Any) -> bool:
    """Say whether a number is of a type that is never rounded."""
    return not isinstance(value, float) and isinstance(value, numbers.Rational | Decimal)


def exact(value: Any) -> Fraction:
    """Return a finite number as a ratio. The float 0.1 is read as the 1/10 that was typed."""
    if is_ratio(value):
        return (
            Fraction(value)
            if isinstance(value, Decimal | int)
            else Fraction(int(value.numerator), int(value.denominator))
        )
    number = float(value)
    if number.is_integer() and abs(number) < 2**53:
        return Fraction(int(number))
    typed = f"{number:.{_SHORT_DIGITS}g}"
    return Fraction(typed if float(typed) == number else number)


def looks_exact(value: Any) -> bool:
    """Say whether a number shows no sign of having been rounded."""
    if is_ratio(value):
        return True
    number = float(value)
    return abs(number) < 2**53 and (
        math.ldexp(math.frexp(number)[0], _SHORT_BITS).is_integer()
        or float(f"{number:.{_SHORT_DIGITS}g}") == number
    )


def quotient(top: int, bottom: int) -> float:
    """Divide with one rounding, giving infinity on overflow."""
    try:
        return top / bottom
    except OverflowError:
        return math.inf if (top > 0) == (bottom > 0) else -math.inf


def rounded(value: Fraction) -> float:
    """Return the nearest float, or infinity."""
    return quotient(*value.as_integer_ratio())


class Moments:
    """The moments of X - `about`, from order 0. The length is the highest order.

    `written` has the caller's own numbers, from order 1. `errors` says how far each moment may be
    from the one that was meant, and is empty if they are exact.
    """

    def __init__(
        self,
        given: Sequence[Fraction],
        about: Fraction,
        written: Sequence[Any],
        errors: Sequence[Fraction] = (),
    ) -> None:
        self.given, self.about, self.written, self.errors = given, about, written, errors
        self.floats, self.origin = [rounded(moment) for moment in given], rounded(about)
        self.raw = given  # The moments of X itself.
        if self.origin:
            self.raw = [expect(with_roots([_ONE], [-about] * k), given) for k in range(len(given))]
        # Whole numbers over a common denominator are much quicker than fractions.
        ratios = [moment.as_integer_ratio() for moment in self.raw]
        common = math.lcm(*[bottom for _, bottom in ratios])
        self._whole = [top * (common // bottom) for top, bottom in ratios]
        # Each is 0 if the moments do not give it.
        first, second = (*self._whole, 0, 0)[1:3]
        self.mean = quotient(first, common)
        self.deviation = quotient(
            math.isqrt(max(second * common - first**2, 0) << 128), common << 64
        )

    @classmethod
    def read(cls, name: str, moments: Any, about: Any = 0) -> "Moments":
        """Check what the caller passed, and keep all of its digits."""
        vector(name, moments)
        if type(about) is not int or about:
            real("about", about)
        written = tuple(np.asarray(moments, dtype=object))
        return cls((_ONE, *map(exact, written)), exact(about) if about else _ZERO, written)

    def __len__(self) -> int:
        return len(self.given) - 1

    def first(self, count: int) -> "Moments":
        """Return only the first `count` moments."""
        end = count + 1
        return Moments(self.given[:end], self.about, self.written[:count], self.errors[:end])

    def with_rounding(self, *, signed: bool) -> "Moments":
        """Return the moments with the errors that they have if they are rounded floats.

        If X - `about` is `signed`, an odd moment is a difference and can be far smaller than the
        terms whose rounding it carries, so its size is judged from the even moment beside it.
        """
        sizes = list(map(abs, self.floats))
        errors = [0.0]
        for order, size in enumerate(sizes[1:], start=1):
            errors.append(math.ulp(size))
            even = max(order - 1, 2)
            if signed and order % 2 and even < len(sizes) and sizes[even]:
                beside = math.ulp(sizes[even]) * sizes[even] ** (order / even - 1)
                errors[order] = max(errors[order], beside)
            if not size and is_ratio(self.written[order - 1]):
                errors[order] = 0  # No sum of floats gives the integer 0: it was meant.
        bounds = [_ROUNDING_ULPS * Fraction(error) for error in errors]
        return Moments(self.given, self.about, self.written, bounds)

    def last_moved(self, step: Fraction) -> "Moments":
        """Return the moments with `step` added to the last, whose error grows to cover it."""
        given, errors = (
            (*self.given[:-1], self.given[-1] + step),
            (*self.errors[:-1], self.errors[-1] + abs(step)),
        )
        return Moments(given, self.about, self.written, errors)

    def standardised(self, centre: float, unit: float) -> list[Fraction]:
        """Return the moments of (X - centre) / unit, from order 0."""
        powers = (
            with_roots([Fraction(unit) ** -k], [Fraction(centre)] * k)
            for k in range(len(self.given))
        )
        return [expect(power, self.raw) for power in powers]

    def error(self, polynomial: Sequence[Fraction]) -> Fraction:
        """Return how far rounding can have moved the expectation of a polynomial in X."""
        return largest_change(polynomial, self.about, self.errors) if self.errors else _ZERO

    def lagrange(self, knots: Sequence[float]) -> list[float]:
        """Return the expectation of each polynomial that is 1 at one knot and 0 at the others."""
        ratios = [knot.as_integer_ratio() for knot in knots]
        unit = max(bottom for _, bottom in ratios)
        points = [top * (unit // bottom) for top, bottom in ratios]
        scaled = [moment * unit**order for order, moment in enumerate(self._whole)]
        product = with_roots([1], points)
        expectations = []
        for point in points:
            # Synthetic division by (x - point), with the quotient's mean and value at the point.
            coefficient = mean = value = 0
            for order in range(len(points) - 1, -1, -1):
                coefficient = coefficient * point + product[order + 1]
                mean += coefficient * scaled[order]
                value = value * point + coefficient
            expectations.append(quotient(mean, value * scaled[0]))
        return expectations


def largest_change(polynomial: Sequence[Number], about: Number, errors: Sequence[Number]) -> Number:
    """Return how far E[polynomial(X)] can move if the moments of X - about move by `errors`."""
    terms: list[Any] = [abs(coefficient) for coefficient in shifted(polynomial, about)]
    change: Number = expect(terms, errors)
    return change
