r"""The method of Chebyshev, Markov and Stieltjes, behind `maxentq.queues.bounds.tails`.

A polynomial that lies above the step :math:`1\{t > x\}` all over the support has an expectation
that the moments fix, and that expectation is an upper bound on :math:`P(X > x)`. The best such
polynomial touches the step at the atoms of the distribution that puts the most mass at :math:`x`.
Its shape, and so the truth of the bound, follows from the pattern of those nodes alone: a misplaced
node could only widen the band.
"""

import bisect
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from maxentq.moments.extremal import Families
from maxentq.moments.moment_space import Edge, Position
from maxentq.moments.polynomials import (
    decimals,
    digits,
    expect,
    precision,
    value,
    with_roots,
)
from maxentq.moments.sequence import largest_change
from maxentq.moments.supports import Support

# A bound is found to this many decimal places. That is past the smallest float, so the smallest
# bounds keep their relative accuracy and a bound of 0 comes out as 0.
PLACES = 340
# How near to an atom of rounded moments a point must be, relatively, to count as on it.
_ON_ATOM = Fraction(1, 10**13)

_ZERO, _ONE = Decimal(0), Decimal(1)


class Band:
    """The least and the greatest value of P(X > x) over a set of distributions."""

    def __init__(self, support: Support, position: Position):
        self._discrete, self._moments = support.discrete, position.moments
        self._families = Families(support, position.moments.raw)
        self._edge = position.edge if position.edge and position.edge.is_sharp else None
        self._size = max(
            (digits(m) // k + 1 for k, m in enumerate(self._moments.raw) if k and m), default=0
        )
        self._nodes: dict[tuple[int, Fraction], list[Fraction]] = {}
        self._latest: Fraction | None = None

    def bound(self, x: Fraction, *, upper: bool) -> Decimal:
        """Return one of the two bounds at `x`."""
        low, high = self._families.low, self._families.high
        if low is not None and x < low:
            return _ONE
        if high is not None and x >= high:
            return _ZERO
        if self._discrete:
            x = Fraction(math.floor(x))
        if self._edge and (below := self._atoms_up_to(self._edge, x)) is not None:
            return min(max(_ZERO, self._expect_step(self._edge.atoms, below)[0]), _ONE)
        if x != self._latest:
            self._nodes.clear()
            self._latest = x
        # The mass at the pivot counts as above x for the upper bound and not for the lower.
        # On the reals it can be as little above x as we please, so x itself gives the supremum.
        pivot = x + 1 if upper and self._discrete else x
        best = _ONE if upper else _ZERO
        for order in range(len(self._moments), 0, -1):
            nodes = self._nodes_through(order, pivot)
            sharp, slack = self._expect_step(nodes, nodes.index(pivot) + (not upper))
            if sharp >= best if upper else sharp <= best:
                break  # fewer moments can only do worse
            with precision(PLACES):
                best = min(best, sharp + slack) if upper else max(best, sharp - slack)
                if slack <= abs(sharp).scaleb(-13):
                    break
        return min(max(_ZERO, best), _ONE)

    def _atoms_up_to(self, edge: Edge, x: Fraction) -> int | None:
        """Count the atoms at or below `x`, if a single distribution gives the answer there."""
        atoms = edge.atoms
        if self._discrete and not edge.is_exact:
            return None
        nearest = min(range(len(atoms)), key=lambda index: abs(atoms[index] - x))
        if edge.is_exact:
            return nearest + 1 if edge.is_atom(x) else bisect.bisect(atoms, x)
        reach = _ON_ATOM * (abs(x) or max(abs(atoms[0]), abs(atoms[-1])))
        return nearest + 1 if abs(atoms[nearest] - x) <= reach else None

    def _nodes_through(self, order: int, pivot: Fraction) -> list[Fraction]:
        """Return the nodes of the distribution with most mass at `pivot`, a double one twice."""
        if (order, pivot) not in self._nodes:
            candidates = []
            for family, pairs in self._families.of_degree(order):
                if value(family.weight, pivot):
                    search = family.integer_nodes if self._discrete else family.real_nodes
                    mass, nodes = search(pairs, pivot)
                    candidates.append((mass, [pivot, *family.ends, *nodes]))
            self._nodes[order, pivot] = sorted(min(candidates)[1])
        return self._nodes[order, pivot]

    def _expect_step(self, nodes: Sequence[Fraction], below: int) -> tuple[Decimal, Decimal]:
        """Return the expectation of the step's interpolant, and what rounding can add to it.

        By Rolle's theorem the interpolant has no turning points to spare, so it stays on one side
        of the step. The bound therefore holds for any moments, the unrounded ones among them.
        """
        if below in (0, len(nodes)):
            return (_ZERO if below else _ONE), _ZERO
        size = max(self._size, *(digits(node) for node in (nodes[0], nodes[-1]) if node))
        gap = min(digits(b - a) for a, b in pairwise(nodes) if a != b)
        # Each order of divided difference can cancel as many digits as there are from size to gap.
        with precision(PLACES + len(nodes) * (size - gap + 3)):
            polynomial = _interpolate_step(decimals(nodes), below)
            moments = decimals(self._moments.raw[: len(nodes)])
            about, *errors = decimals([self._moments.about, *self._moments.errors[: len(nodes)]])
            slack = largest_change(polynomial, about, errors) if errors else _ZERO
            return expect(polynomial, moments), slack


def _interpolate_step(nodes: Sequence[Decimal], below: int) -> list[Decimal]:
    """Return the polynomial that is 0 at the first `below` of the sorted nodes and 1 at the rest.

    It is flat at a repeated node.
    """
    table = [Decimal(index >= below) for index in range(len(nodes))]
    for order in range(1, len(nodes)):
        for index in range(len(nodes) - 1, order - 1, -1):
            rise = table[index] - table[index - 1]
            table[index] = rise / (nodes[index] - nodes[index - order]) if rise else rise
    polynomial = [table[-1]]
    for node, difference in zip(nodes[-2::-1], table[-2::-1], strict=True):
        polynomial = with_roots(polynomial, [node])
        polynomial[0] += difference
    return polynomial
