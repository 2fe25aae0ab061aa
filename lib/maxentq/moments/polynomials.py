"""Polynomials as lists of coefficients, constant term first, over any kind of number.

NumPy's polynomials take such numbers too, but cost some ten times as much at these degrees.
"""

import decimal
import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import Any, TypeVar

Number = TypeVar("Number", int, Fraction, Decimal)


def with_roots(polynomial: Sequence[Number], roots: Iterable[Number]) -> list[Number]:
    """Multiply by (t - root) for each root."""
    product: list[Any] = list(polynomial)
    for root in roots:
        product = [up - root * same for up, same in zip([0, *product], [*product, 0], strict=True)]
    return product


def times(first: Sequence[Fraction], second: Sequence[Fraction]) -> list[Fraction]:
    """Multiply two polynomials."""
    product = [Fraction(0)] * (len(first) + len(second) - 1)
    for i, a in enumerate(first):
        for j, b in enumerate(second):
            product[i + j] += a * b
    return product


def shifted(polynomial: Sequence[Number], origin: Number) -> list[Number]:
    """Return the coefficients in powers of (t - origin)."""
    terms = list(polynomial)
    for done in range(len(terms) - 1 if origin else 0):
        for order in range(len(terms) - 2, done - 1, -1):
            terms[order] += origin * terms[order + 1]
    return terms


def divide(polynomial: Sequence[Number], root: Number) -> tuple[list[Number], Number]:
    """Return the quotient by (t - root), and the remainder, which is the value at `root`."""
    partial = [polynomial[-1]]
    for coefficient in polynomial[-2::-1]:
        partial.append(coefficient + root * partial[-1])
    return partial[-2::-1], partial[-1]


def value(polynomial: Sequence[Number], point: Number) -> Number:
    """Evaluate at a point."""
    return divide(polynomial, point)[1]


def expect(polynomial: Sequence[Number], moments: Sequence[Number], power: int = 0) -> Number:
    """Return E[X^power · polynomial(X)] from the moments of X, which start at order 0."""
    total = polynomial[0] * moments[power]
    for order in range(1, len(polynomial)):
        total += polynomial[order] * moments[power + order]
    return total


def weigh(polynomial: Sequence[Number], moments: Sequence[Number]) -> list[Number]:
    """Return the moments of the measure that has been multiplied by `polynomial`."""
    return [expect(polynomial, moments, k) for k in range(len(moments) - len(polynomial) + 1)]


def real_roots(polynomial: Sequence[Decimal], start: Decimal) -> list[Decimal]:
    """Return the roots of a polynomial that has only real ones, by Laguerre's method.

    On such a polynomial the method converges from any start. Going out from `start`, it meets
    the near roots first, which is the stable order in which to divide them out.
    """
    rest = list(polynomial)
    while not rest[-1]:
        rest.pop()
    roots = []
    while len(rest) > 2:
        roots.append(_laguerre(rest, start))
        rest, _ = divide(rest, roots[-1])
    return roots if len(rest) == 1 else [*roots, -rest[0] / rest[1]]


def _laguerre(polynomial: Sequence[Decimal], point: Decimal) -> Decimal:
    degree, places = len(polynomial) - 1, getcontext().prec
    sizes = [abs(coefficient) for coefficient in polynomial]
    # Seen from afar, a cluster of roots yields only a digit every few steps.
    for _ in range(degree * places):
        quotient, height = divide(polynomial, point)
        if abs(height) <= value(sizes, abs(point)).scaleb(4 - places):
            break
        quotient, slope = divide(quotient, point)
        bend = 2 * value(quotient, point)
        spread = abs((degree - 1) * ((degree - 1) * slope * slope - degree * height * bend)).sqrt()
        step = degree * height / (slope + spread.copy_sign(slope))
        point -= step
    return point


def digits(ratio: Fraction) -> int:
    """Return the decimal exponent of a non-zero ratio, roughly, however large or small it is."""
    return round((ratio.numerator.bit_length() - ratio.denominator.bit_length()) * math.log10(2))


def precision(places: int) -> AbstractContextManager[decimal.Context]:
    """Work to this many significant digits, whatever the caller's own decimal context is."""
    return decimal.localcontext(
        decimal.Context(
            prec=places,
            rounding=decimal.ROUND_HALF_EVEN,
            Emin=decimal.MIN_EMIN,
            Emax=decimal.MAX_EMAX,
            traps=[decimal.InvalidOperation, decimal.DivisionByZero],
        )
    )


def decimals(ratios: Sequence[Fraction]) -> list[Decimal]:
    """Round ratios to the precision in force."""
    return [Decimal(ratio.numerator) / ratio.denominator for ratio in ratios]
