"""Find the non-negative polynomial of least expectation. Its zeros are the extremal atoms.

A polynomial that is non-negative on the support and has all the zeros it can have is a product
of (t - low), (high - t) and pairs of zeros: a double zero on the reals, or two neighbouring
integers. A `Family` fixes which of the ends are zeros, and finds the best places for the pairs.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from maxentq.moments.polynomials import (
    decimals,
    digits,
    divide,
    expect,
    precision,
    real_roots,
    value,
    weigh,
    with_roots,
)
from maxentq.moments.sequence import exact
from maxentq.moments.supports import Support

_SPARE_DIGITS = 60  # Of a zero's place, once cancellation has taken its share.


class Family:
    """The polynomials that vanish at `low` and `high` (where given) and at pairs of points.

    Parameters
    ----------
    moments
        From order 0. Only those that a call needs are read, and it assumes that all but the last
        of those are inside the set of possible moments.
    """

    def __init__(self, moments: Sequence[Fraction], low: Fraction | None, high: Fraction | None):
        self.ends = [end for end in (low, high) if end is not None]
        self.sign = 1 if high is None else -1
        self.weight = with_roots([Fraction(self.sign)], self.ends)
        self._moments = weigh(self.weight, moments)
        scale = math.lcm(*(moment.denominator for moment in self._moments))
        self._whole_moments = [int(moment * scale) for moment in self._moments]
        self._scale = scale
        self._orthogonal = [[Fraction(1)]]
        self._kernels: dict[int, tuple[int, list[tuple[list[Decimal], Decimal]]]] = {}

    def orthogonal(self, degree: int) -> list[Fraction]:
        """Return the monic p that makes E[weight · p²] least, by the three-term recurrence."""
        while len(self._orthogonal) <= degree:
            k = len(self._orthogonal) - 1
            last, norm = self._orthogonal[k], self._norm(k)
            centre = expect(last, self._moments, k + 1) / norm + (last[-2] if k else 0)
            following = with_roots(last, [centre])
            if k:
                ratio = norm / self._norm(k - 1)
                for order, coefficient in enumerate(self._orthogonal[k - 1]):
                    following[order] -= ratio * coefficient
            self._orthogonal.append(following)
        return self._orthogonal[degree]

    def _norm(self, degree: int) -> Fraction:
        return expect(self.orthogonal(degree), self._moments, degree)

    def _working_digits(self, degree: int) -> int:
        """Return enough digits to outlast the cancellation in the norms up to this degree."""
        sizes, lost = [abs(moment) for moment in self._moments], 0
        for k in range(degree + 1):
            terms = expect([abs(c) for c in self.orthogonal(k)], sizes, k)
            lost = max(lost, digits(terms / self._norm(k)))
        return _SPARE_DIGITS + 4 * lost

    def _roots(self, polynomial: Sequence[Decimal]) -> list[Fraction]:
        if len(polynomial) == 1:
            return []
        [mean] = decimals([-self.orthogonal(1)[0]])
        return [Fraction(root) for root in real_roots(polynomial, mean)]

    def gauss_nodes(self, pairs: int) -> list[Fraction]:
        """Return the best places for double zeros, if the leading coefficient is fixed."""
        with precision(self._working_digits(pairs - 1)):
            return self._roots(decimals(self.orthogonal(pairs)))

    def real_nodes(self, pairs: int, pivot: Fraction) -> tuple[Fraction, list[Fraction]]:
        """Return the least expectation and the zeros, if the value at `pivot` is to be 1.

        The answer is the square of the Christoffel-Darboux kernel, Σ pₖ(pivot) pₖ(t) / E[pₖ²].
        """
        if pairs not in self._kernels:
            places = self._working_digits(pairs)
            with precision(places):
                norms = decimals([self._norm(k) for k in range(pairs + 1)])
                basis = [(decimals(self.orthogonal(k)), norm) for k, norm in enumerate(norms)]
            self._kernels[pairs] = places, basis
        places, basis = self._kernels[pairs]
        with precision(places):
            [point] = decimals([pivot])
            kernel = [Decimal(0)] * (pairs + 1)
            for polynomial, norm in basis:
                share = value(polynomial, point) / norm
                for order, coefficient in enumerate(polynomial):
                    kernel[order] += share * coefficient
            mass = 1 / (Fraction(value(kernel, point)) * value(self.weight, pivot))
            return mass, 2 * self._roots(kernel)

    def integer_gauss_nodes(self, pairs: int) -> list[Fraction]:
        """Return the best zeros on the integers, if the leading coefficient is fixed."""
        return [Fraction(node) for node in self._coordinate_descent(self.gauss_nodes(pairs), None)]

    def integer_nodes(self, pairs: int, pivot: Fraction) -> tuple[Fraction, list[Fraction]]:
        """Return the least expectation and the zeros, if the value at `pivot` is to be 1."""
        _, doubled = self.real_nodes(pairs, pivot)
        guesses = doubled[: len(doubled) // 2]
        guesses += [pivot + 1] * (pairs - len(guesses))  # a real pair may be at infinity
        nodes = self._coordinate_descent(guesses, int(pivot))
        polynomial = with_roots([1], nodes)
        total = Fraction(expect(polynomial, self._whole_moments), self._scale)
        mass = total / (value(polynomial, int(pivot)) * value(self.weight, pivot))
        return mass, [Fraction(node) for node in nodes]

    def _coordinate_descent(self, guesses: Sequence[Fraction], pivot: int | None) -> list[int]:
        """Move one pair at a time to its best place, until none moves.

        This is the dual simplex method with long steps, so the length of the range costs nothing.
        Each move lowers the expectation. A pair stays put only if the distribution on these nodes
        that has the moments gives no negative mass to it, so the end is the optimum.
        """
        nodes: list[int] = []
        for guess in guesses:
            side = 1 if pivot is None or guess > pivot else -1
            while pivot in (pair := _free_pair(guess, nodes)):
                guess += side
            nodes += pair
        nodes.sort()
        moments = self._whole_moments
        if pivot is not None:
            moments = weigh([-pivot, 1], moments)
        polynomial = with_roots([1], nodes)
        index = unmoved = 0
        while unmoved < len(guesses):
            left, right = nodes[index : index + 2]
            others = nodes[:index] + nodes[index + 2 :]
            rest, _ = divide(divide(polynomial, left)[0], right)
            if total := expect(rest, moments):
                best = Fraction(expect(rest, moments, 1), total)
            else:
                # Only with a pivot: this pair does best at infinity. If that is not so for
                # the best of the other pairs as well, a step outwards frees them to move.
                assert pivot is not None
                fewer = self.integer_nodes(len(guesses) - 1, Fraction(pivot))[1]
                if not expect(with_roots([Fraction(1)], fewer), list(map(Fraction, moments))):
                    return [int(node) for node in fewer]
                best = Fraction(pivot + 4 * (left - pivot))
            unmoved += 1
            if not left <= best <= right:
                pair = _free_pair(best, others)
                nodes, polynomial, unmoved = sorted(others + pair), with_roots(rest, pair), 0
            index = (index + 2) % len(nodes)
        return nodes


class Families:
    """The families of polynomials that are nowhere negative on a support."""

    def __init__(self, support: Support, moments: Sequence[Fraction]):
        self.low, self.high = (
            None if math.isinf(end) else exact(end) for end in (support.low, support.high)
        )
        self._moments = moments
        self._made: dict[tuple[Fraction | None, Fraction | None], Family] = {}

    def of_degree(self, degree: int) -> Iterator[tuple[Family, int]]:
        """Yield each family up to this degree, with its number of pairs.

        A zero at an infinite end lowers the degree instead. The highest moment then places no
        condition on the atoms: a vanishing mass, far enough out, makes up any shortfall.
        """
        if degree % 2:
            choices = [(self.low, None, degree // 2), (None, self.high, degree // 2)]
        else:
            choices = [(None, None, degree // 2), (self.low, self.high, degree // 2 - 1)]
        for low, high, pairs in dict.fromkeys(choices):
            if (low, high) not in self._made:
                self._made[low, high] = Family(self._moments, low, high)
            yield self._made[low, high], pairs


def _free_pair(point: Fraction, taken: Sequence[int]) -> list[int]:
    """Return the nearest integers on either side of `point` that are not taken."""
    left = math.floor(point)
    right = left + 1
    while left in taken:
        left -= 1
    while right in taken:
        right += 1
    return [left, right]
