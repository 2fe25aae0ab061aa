"""Split the range that a paper prints into the cases of a derivation.

A range is a few inequalities, nearly always linear and with small coefficients. So it is held as
the points of a grid that meet them, and the grid takes in every number that they name. The grid
only finds the cases. Within each case, the formula is still proved in general.
"""

import operator
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import sympy as sp

Point = Mapping[Any, Any]

_HOLDS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_WHOLE = (*range(7), 9, 14, -1, -2)
_REAL = tuple(sp.Rational(k, 16) for k in (8, 4, 13, 1, 16, 24, 32, 48, 112, 0, -8, -48))
_FAR_BELOW = -1000


@cache
def _function(gap: Any) -> tuple[list[Any], Callable[..., Any]]:
    symbols = sorted(gap.free_symbols, key=sp.default_sort_key)
    return symbols, sp.lambdify(symbols, gap, "math")


@dataclass(frozen=True)
class Inequality:
    """``gap relation 0``. SymPy's own would vanish wherever a symbol's assumptions imply it."""

    gap: Any
    relation: str

    def subs(self, changes: Point) -> "Inequality":
        return replace(self, gap=self.gap.subs(changes, simultaneous=True))

    def value(self, point: Point) -> float:
        symbols, function = _function(self.gap)
        try:
            return round(float(function(*(float(point[s]) for s in symbols))), 12)
        except (ArithmeticError, TypeError, ValueError):
            return float("nan")

    def holds(self, point: Point) -> bool:
        return bool(_HOLDS[self.relation](self.value(point), 0))


class NotDerivedError(Exception):
    """A formula uses a result outside the range on which it was derived."""


@dataclass(frozen=True)
class Grid:
    """The values to try for each symbol. `at` fixes those that the printed range does not name."""

    printed: Sequence[Inequality]
    numbers: Iterable[Any]
    at: Point

    def is_fixed(self, symbol: Any) -> bool:
        return symbol in self.at and not any(part.gap.has(symbol) for part in self.printed)

    def values(self, symbol: Any) -> list[Any]:
        if self.is_fixed(symbol):
            return [sp.sympify(self.at[symbol])]
        step = 1 if symbol.is_integer else sp.Rational(1, 64)
        near = (number + k * step for number in self.numbers for k in (-1, 0, 1, 5))
        values = dict.fromkeys(map(sp.sympify, (*(_WHOLE if symbol.is_integer else _REAL), *near)))
        # A printed lower bound overrules the sign that the chapter gave the symbol.
        bounded = any(
            part.gap.free_symbols == {symbol} and not part.holds({symbol: _FAR_BELOW})
            for part in self.printed
        )
        facts = ["integer", "odd", "even"] + ([] if bounded else ["positive", "nonnegative"])
        wanted = [f"is_{fact}" for fact in facts if getattr(symbol, f"is_{fact}")]
        return [value for value in values if all(getattr(value, fact) for fact in wanted)]


@dataclass
class Region:
    """A part of the printed range on which each inequality asked about has one answer."""

    grid: Grid
    points: list[Point] = field(default_factory=lambda: [{}])
    asked: list[Inequality] = field(default_factory=list)
    # The parts that were split off, and are still to be judged.
    pending: list["Region"] = field(default_factory=list)

    def _partition(self, inequality: Inequality) -> tuple[list[Point], list[Point]]:
        for symbol in sorted(inequality.gap.free_symbols, key=sp.default_sort_key):
            if self.points and symbol not in self.points[0]:
                values = self.grid.values(symbol)
                self.points = [{**point, symbol: v} for point in self.points for v in values]
        self.asked = [*self.asked, inequality]
        inside: list[Point] = []
        outside: list[Point] = []
        for point in self.points:
            (inside if inequality.holds(point) else outside).append(point)
        return inside, outside

    def holds(self, inequality: Inequality) -> bool:
        """Answer for this region. If the answer varies, the part where it fails is split off."""
        inside, outside = self._partition(inequality)
        if inside and outside:
            self.pending.append(replace(self, points=outside))
        self.points = inside or outside
        return bool(inside)

    def samples(self) -> list[Point]:
        """Return the first point, which lies on the edge, and two more."""
        return [self.points[0], *random.Random(0).choices(self.points, k=2)]

    def equalities(self) -> dict[Any, Any]:
        """Return what a region on an edge fixes, such as ``n = 0`` or ``n = K + 1``."""
        constant = []
        for part in self.asked:
            [value, *others] = {part.value(point) for point in self.points}
            whole = all(symbol.is_integer for symbol in part.gap.free_symbols)
            if not others and (value == 0 or (whole and value.is_integer())):
                constant.append((int(value), part.gap))
        fixed: dict[Any, Any] = {}
        for value, gap in sorted(constant, key=lambda pair: abs(pair[0])):
            rest = (gap - value).subs(fixed)
            free = [s for s in rest.free_symbols if not self.grid.is_fixed(s)]
            for symbol in sorted(free, key=sp.default_sort_key, reverse=True):
                if (slope := rest.diff(symbol)).is_number and slope != 0:
                    root = {symbol: sp.expand(symbol - rest / slope)}
                    fixed = {s: v.subs(root) for s, v in fixed.items()} | root
                    break
        return fixed

    def place(self) -> str:
        """Return a point of the region, as the start of a sentence."""
        point = ", ".join(f"${sp.latex(s)} = {float(v):g}$" for s, v in self.points[0].items())
        return f"At {point}, the" if point else "The"


def regions(grid: Grid, inequalities: Iterable[Inequality]) -> Iterator[Region]:
    """Yield the points that meet the inequalities, and then each part that gets split off.

    >>> n = sp.Symbol("n", integer=True, nonnegative=True)
    >>> parts = regions(Grid([], [], {}), [])
    >>> [(part.holds(Inequality(n - 1, ">=")), part.equalities()) for part in parts]
    [(True, {}), (False, {n: 0})]
    """
    whole = Region(grid)
    for inequality in inequalities:
        whole.points = whole._partition(inequality)[0]
    pending = whole.pending
    pending.extend([whole] if whole.points else [])
    while pending:
        yield pending.pop()
