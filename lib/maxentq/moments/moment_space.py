"""Place moments inside the set of possible ones, on its boundary, or outside it.

A polynomial that is nowhere negative on the support has an expectation that is not negative.
Given the moments below order k, the tightest such polynomials of degree k confine the k-th moment
to an interval, and these conditions are sufficient as well as necessary. On the reals they are
those of Hausdorff, Stieltjes and Hamburger. On the integers a polynomial may also dip below zero
between neighbours, which narrows the interval.

Inside the interval many distributions remain. At an end there is one, and it fixes all the later
moments.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from maxentq.moments.extremal import Families, Family
from maxentq.moments.polynomials import expect, times, value, with_roots
from maxentq.moments.sequence import Moments, is_ratio, largest_change, looks_exact
from maxentq.moments.supports import Support

# A moment outside its interval by this many rounding errors, as a long sum can leave it, is still
# meant to be at the end.
_BOUNDARY_ULPS = 512
# Rounding below this share of the spacing of atoms cannot be hiding a distribution of another
# shape.
_ATOM_TOLERANCE = Fraction(1, 10**10)
# The relative accuracy to which the one distribution at an end must have the later rounded moments.
_MOMENT_TOLERANCE = Fraction(1, 10**10)
# Rounding is worth a warning if it leaves fewer than four digits of a moment's distance from the
# end of its interval, unless it is below `VISIBLE` in units of the standard deviation.
_FEW_DIGITS = Fraction(1, 10**4)
VISIBLE = 1e-7


@dataclass(frozen=True)
class Edge:
    """One end of a moment's interval: where a non-negative polynomial has expectation 0."""

    order: int
    family: Family
    factor: list[Fraction]  # It has each zero of the family's pairs once.
    zeros: list[Fraction] | None  # The same zeros, if they are integers.
    gap: Fraction  # From the moment to this end, positive inside.
    error: Fraction  # How far rounding of the moments can have moved the gap.

    @cached_property
    def atoms(self) -> list[Fraction]:
        """The points that can carry mass when the gap is zero, in order."""
        inner = self.family.gauss_nodes(len(self.factor) - 1) if self.zeros is None else self.zeros
        return sorted({*self.family.ends, *inner})

    @property
    def vanishing(self) -> list[Fraction]:
        """The polynomial with a simple zero at each atom."""
        return times(self.family.weight, self.factor)

    @property
    def is_exact(self) -> bool:
        """Whether the moments are free of rounding and exactly at this end."""
        return not self.gap and not self.error

    @property
    def is_sharp(self) -> bool:
        """Whether rounding is too small to hide anything on the scale of the atoms' spacing."""
        return all(
            self.error <= _ATOM_TOLERANCE * (b - a) ** self.order for a, b in pairwise(self.atoms)
        )

    def is_atom(self, point: Fraction) -> bool:
        """Say whether `point` is exactly an atom, which `atoms` may give only to many digits."""
        return point in self.family.ends or not value(self.factor, point)


class Position(NamedTuple):
    """Moments that some distribution has, to within their rounding."""

    # Only as far as they say something. Unless the edge is exact they are strictly inside the set
    # of possible ones, and their errors cover any step that was taken to get there.
    moments: Moments
    edge: Edge | None  # The end of an interval that they are at, to within rounding.
    blurred: Edge | None  # The first end whose distance has lost most of its digits to rounding.


class Violation(NamedTuple):
    """Moments that no distribution has."""

    moments: Moments
    order: int
    excess: Fraction  # The moment of this order, less the nearest value that it may have.
    fixed_by: Edge | None = None  # The end that leaves it only one value, if that is the trouble.


def locate(support: Support, moments: Moments) -> Position | Violation:
    """Judge a sequence of moments. Every call of the library that takes moments asks here."""
    if all(map(looks_exact, moments.written)):
        found = _first_edge(support, moments)
        # A float can be short by chance, and a rounded end can put even a fraction outside.
        ends = filter(math.isfinite, (support.low, support.high))
        certain = all(map(is_ratio, moments.written)) and all(map(looks_exact, ends))
        if certain or isinstance(found, Position):
            return found
    return _first_edge(support, moments.with_rounding(signed=support.low < moments.about))


def _first_edge(support: Support, moments: Moments) -> Position | Violation:
    """Go up the orders until a moment is not clearly inside its interval."""
    families, blurred = Families(support, moments.raw), None
    for order in range(1, len(moments) + 1):
        if not (edges := list(_edges(support, moments, families, order))):
            continue
        edge = min(edges, key=lambda edge: edge.gap)
        if edge.gap < -_BOUNDARY_ULPS * edge.error:
            return Violation(moments, order, edge.family.sign * edge.gap)
        if blurred is None and order > 1 and edge.error > _FEW_DIGITS * edge.gap:
            unit = Fraction(max(moments.deviation, support.discrete))
            blurred = edge if edge.error > Fraction(VISIBLE) * unit**order else None
        if any(end.gap <= end.error for end in edges):
            violation = _later_violation(moments, edge) if edge.is_sharp else None
            return violation or Position(_informative(moments, edge, edges), edge, blurred)
    return Position(moments, None, blurred)


def _edges(support: Support, moments: Moments, families: Families, order: int) -> Iterator[Edge]:
    """Yield the finite ends of the interval for the moment of this order."""
    for family, pairs in families.of_degree(order):
        if len(family.ends) + 2 * pairs < order:
            continue
        if support.discrete:
            zeros = family.integer_gauss_nodes(pairs)
            factor = paired = with_roots([Fraction(1)], zeros)
        else:
            zeros, factor = None, family.orthogonal(pairs)
            paired = times(factor, factor)
        polynomial = times(family.weight, paired)
        gap = expect(polynomial, moments.raw)
        yield Edge(order, family, factor, zeros, gap, moments.error(polynomial))


def _later_violation(moments: Moments, edge: Edge) -> Violation | None:
    """Return the first later moment that the atoms of `edge` do not have."""
    sizes, vanishing = [abs(moment) for moment in moments.given], edge.vanishing
    for order in range(edge.order + 1, len(moments) + 1):
        polynomial = with_roots(vanishing, [moments.about] * (order + 1 - len(vanishing)))
        miss, size = (
            expect(polynomial, moments.raw),
            largest_change(polynomial, moments.about, sizes),
        )
        allowed = _MOMENT_TOLERANCE * size + _BOUNDARY_ULPS * moments.error(polynomial)
        if abs(miss) > (allowed if moments.errors else 0):
            return Violation(moments, order, miss * edge.family.sign, edge)
    return None


def _informative(moments: Moments, edge: Edge, edges: list[Edge]) -> Moments:
    """Return the moments up to the edge, with the last moved inside by its rounding error."""
    if edge.is_exact:
        return moments.first(edge.order)
    if len(edges) == 2 and sum(end.gap for end in edges) <= 2 * max(end.error for end in edges):
        return moments.first(edge.order - 1)  # Rounding covers the whole interval.
    step = max(edge.error - edge.gap, Fraction(0))
    return moments.first(edge.order).last_moved(edge.family.sign * step)
