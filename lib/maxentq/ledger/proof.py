"""Decide whether two SymPy expressions are the same: by proof, or by a counterexample."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import mpmath
import sympy as sp

Point = Mapping[Any, Any]

# Values are found to 40 digits, so a gap in the first 25 is no rounding error.
_DIGITS, _NOISE = 40, 1e-25
# Enough for a geometric series whose ratio is the largest sample, 0.89.
_MOST_TERMS = 1200
_UNKNOWN = (sp.core.function.AppliedUndef, sp.Indexed)
_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit)
# The signs of the difference that each relation allows, and SymPy's word for them.
_SIGNS = {"=": {0}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "!=": {-1, 1}}
_PROPERTIES = {
    "<": "negative",
    "<=": "nonpositive",
    ">": "positive",
    ">=": "nonnegative",
    "!=": "nonzero",
}

_REWRITES: tuple[Callable[[Any], Any], ...] = (
    lambda gap: gap,
    lambda gap: sp.cancel(sp.together(gap)),
    lambda gap: sp.expand(gap.doit()),
    lambda gap: sp.simplify(gap),
    lambda gap: sp.simplify(sp.powsimp(sp.expand_power_base(gap.doit().replace(
        lambda part: part.is_Pow, lambda part: sp.factor(part.base) ** part.exp
    )))),
    lambda gap: sp.simplify(sp.expand(sp.expand_log(gap.doit().rewrite(sp.exp)))),
    lambda gap: sp.simplify(sp.gammasimp(gap.doit().rewrite(sp.gamma))),
)  # fmt: skip


class UndecidedError(Exception):
    """SymPy found no proof, and there is no counterexample either."""


def _sample(symbol: Any, rng: random.Random) -> Any:
    """Return a value that meets the symbol's assumptions."""
    sign = -1 if symbol.is_nonpositive else 1
    if symbol.is_integer:
        whole = rng.randint(2, 6)
        return sign * sp.Integer(
            2 * whole + bool(symbol.is_odd) if symbol.is_odd is not None else whole
        )
    return sign * sp.Rational(rng.randint(11, 89), 100)


def _partial_sum(total: Any) -> Any:
    """Add up a sum whose limits are numbers. One with no end must have settled, or it is kept."""
    (index, low, high), *others = total.limits
    if others or not (low.is_Integer and (high.is_Integer or high == sp.oo)):
        return total
    if high.is_Integer:
        return total.doit(deep=False)
    if total.function.free_symbols != {index} or total.function.atoms(*_UNKNOWN, *_OPERATORS):
        return total
    term = sp.lambdify(index, total.function, "mpmath")
    with mpmath.workdps(_DIGITS):
        value = mpmath.mpf(0)
        for place in range(low, low + _MOST_TERMS):
            try:
                value += (last := term(mpmath.mpf(place)))
            except ValueError:  # A pole, as in the factorial of -1.
                break
            if place > low + 20 and abs(last) < 10.0**-_DIGITS * abs(value):
                return sp.sympify(value)
    return total


def _samples(first: Any, second: Any, points: Sequence[Point]) -> Iterator[tuple[str, Any, Any]]:
    """Complete each point at random. Yield it in words, with both values there."""
    rng = random.Random(0)
    pair = sp.Tuple(first, second)
    labels = {term.base.label for term in pair.atoms(sp.Indexed)}
    present = {s for s in pair.free_symbols if s.is_Symbol} - labels
    symbols = sorted(present, key=sp.default_sort_key)
    for at in points:
        point = {s: sp.sympify(at[s]) if s in at else _sample(s, rng) for s in symbols}
        values = pair.subs(point).replace(lambda part: isinstance(part, sp.Sum), _partial_sum)
        values = values.replace(lambda part: isinstance(part, sp.Product), _product)
        if values.has(*_OPERATORS):
            continue  # The proof may still settle these, and evaluating them can take for ever.
        # An unknown function may take any value at each of its arguments.
        unknowns = sorted(values.atoms(*_UNKNOWN), key=sp.default_sort_key)
        free = {term: _sample(term, rng) for term in unknowns}
        a, b = (value.evalf(_DIGITS) for value in values.xreplace(free))
        if all(value.is_Number and value.is_finite for value in (a, b)):
            shown = point | free
            yield ", ".join(f"${sp.latex(s)} = {float(v):g}$" for s, v in shown.items()), a, b


def _product(product: Any) -> Any:
    finite = all(low.is_Integer and high.is_Integer for _, low, high in product.limits)
    return product.doit(deep=False) if finite else product


def counterexample(
    first: Any, relation: str, second: Any, points: Sequence[Point]
) -> tuple[str, float, float] | None:
    """Return a point where the relation fails, as the start of a sentence, and both values."""
    if first == second and 0 in _SIGNS[relation]:
        return None
    for place, a, b in _samples(first, second, points):
        sign = 0 if abs(a - b) < _NOISE * (1 + abs(a) + abs(b)) else 1 if a > b else -1
        if sign not in _SIGNS[relation]:
            return (f"At {place}, the" if place else "The"), float(a), float(b)
    return None


def prove(first: Any, relation: str, second: Any) -> None:
    """Raise `UndecidedError` unless SymPy proves the relation. Sample points are no proof."""
    if relation == "=":
        proved = first == second or any(rewrite(first - second) == 0 for rewrite in _REWRITES)
    else:
        gaps = (sp.factor(rewrite(first - second)) for rewrite in _REWRITES)
        proved = any(getattr(gap, f"is_extended_{_PROPERTIES[relation]}") for gap in gaps)
    if not proved:
        raise UndecidedError(f"neither proved nor refuted: {first} {relation} {second}")


def _pairs(first: Any, second: Any, at: Point) -> Iterator[tuple[Any, Any]]:
    """Yield the expressions that must match, from sequences, equations or inequalities."""
    many = [isinstance(side, list | tuple | sp.Tuple) for side in (first, second)]
    if any(many):
        if not all(many) or len(first) != len(second) or not len(first):
            raise ValueError("both sides must be sequences of one length, and not empty")
        for a, b in zip(first, second, strict=True):
            yield from _pairs(a, b, at)
        return
    first, second = sp.sympify(first, strict=True), sp.sympify(second, strict=True)
    if first.has(sp.Float, sp.nan) or second.has(sp.Float, sp.nan):
        raise TypeError("an identity needs exact numbers: use Rational, or compare printed digits")
    if isinstance(first, sp.Expr) and isinstance(second, sp.Expr):
        yield first, second
    elif isinstance(first, sp.Eq) and isinstance(second, sp.Eq):
        if not same(first.lhs, second.lhs, at):
            raise UndecidedError("solve both equations for the same left side")
        yield first.rhs, second.rhs
    elif all(hasattr(side, "gts") for side in (first, second)):
        gaps = [side.gts - side.lts for side in (first, second)]
        if len(first.rel_op) != len(second.rel_op):
            raise UndecidedError("one inequality is strict and the other is not")
        if not (same(gaps[0], gaps[1], at) or same(gaps[0], -gaps[1], at)):
            raise UndecidedError("write both inequalities in terms of the same difference")
        yield gaps[0], gaps[1]
    else:
        raise TypeError(f"cannot compare {first} with {second}")


def refutation(derived: Any, printed: Any, at: Point | None = None) -> str | None:
    """Return a counterexample as a sentence, or None if SymPy proves the two the same.

    Agreement at sample points is no proof, so that alone raises `UndecidedError`.
    """
    pairs = list(_pairs(derived, printed, at or {}))
    for first, second in pairs:
        if example := counterexample(first, "=", second, [at or {}] * 3):
            return "{} derivation gives {:.6g} and the printed form {:.6g}.".format(*example)
    for first, second in pairs:
        prove(first, "=", second)
    return None


def same(first: Any, second: Any, at: Point | None = None) -> bool:
    """Return True if SymPy proves the two identical, and False if they differ at some point.

    Both may be expressions, equations, inequalities or sequences of those. `at` fixes symbols in
    the search for a counterexample, to keep it where the formulas are meant to hold.

    >>> x = sp.Symbol("x")
    >>> same((1 - x**2) / (1 - x), 1 + x), same((1 - x**2) / (1 - x), 1 - x)
    (True, False)
    """
    return refutation(first, second, at) is None
