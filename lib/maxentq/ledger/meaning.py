"""Turn a formula into SymPy expressions, with what was derived in place of its names."""

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from maxentq.ledger.formula import RELATIONS, application
from maxentq.ledger.keys import Key, cases, without_ranges
from maxentq.ledger.ranges import Grid, Inequality, NotDerivedError, Region

_ARITHMETIC: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# A name that no chapter has, and so a symbol or function of which nothing is known.
STRANGER = "stranger_"
_CONSTANTS = ("oo", "pi", "E", "I")
_FUNCTIONS = ("sqrt", "Integral", "Rational")
_Function = sp.core.function.UndefinedFunction


class _SplitError(Exception):
    """The case changes within a sum or an integral: its index, and where the new case starts."""


@dataclass(frozen=True)
class Meaning:
    """What the names in a formula stand for.

    A name is looked for among the indices of enclosing sums, the formula's own abbreviations, what
    was derived, the chapter's symbols and SymPy's functions, in that order. Nothing else in the
    chapter counts, so a formula cannot lean on a result that it does not declare.
    """

    names: Mapping[str, Any]
    derived: Mapping[Any, Any] = field(default_factory=dict)
    abbreviations: Mapping[str, ast.expr] = field(default_factory=dict)
    instance: Mapping[Any, Any] = field(default_factory=dict)
    indices: Mapping[str, Any] = field(default_factory=dict)
    # The limits of each enclosing sum or integral, and whether it is an integral.
    limits: Mapping[Any, tuple[Any, Any, bool]] = field(default_factory=dict)
    region: Region = field(default_factory=lambda: Region(Grid([], [], {})))

    def of(self, node: ast.expr) -> Any:
        """Return the SymPy expression for a piece of a formula."""
        match node:
            case ast.Constant(int() | float() as number):
                return sp.Rational(str(number))
            case ast.UnaryOp(op, operand) if type(op) in _ARITHMETIC:
                return _ARITHMETIC[type(op)](self.of(operand))
            case ast.BinOp(left, op, right) if type(op) in _ARITHMETIC:
                return _ARITHMETIC[type(op)](self.of(left), self.of(right))
            case ast.Call(
                ast.Name("Sum" | "Product" | "Integral" as kind), [term, ast.Tuple(ends)]
            ):
                return self._over_a_range(kind, term, *ends)
            case ast.Call(ast.Name("Derivative"), [term, variable, *order]):
                return sp.diff(self.of(term), self.symbols_only.of(variable), *map(self.of, order))
            case ast.Call(ast.Name("Limit"), [term, variable, point]):
                return sp.limit(self.of(term), self.symbols_only.of(variable), self.of(point))
        name, arguments = application(node)
        values = [self.of(argument) for argument in arguments]
        if name == STRANGER:
            return sp.Function(name)(*values) if values else sp.Symbol(name, positive=True)
        if (found := self._ranged_case(name, values)) is None:
            found = self._applied(name, values) if values else self._named(name)
        return sp.sympify(found, strict=True).subs(self._instance_outside_sums)

    def inequalities(self, condition: ast.expr | None) -> list[Inequality]:
        """Return the parts of a range, which must all hold."""
        known = replace(self, derived=without_ranges(self.derived))
        match condition:
            case None | ast.Constant(True):
                return []
            case ast.BoolOp(ast.And(), parts):
                return [inequality for part in parts for inequality in self.inequalities(part)]
            case ast.BinOp(left, ast.BitAnd(), right):
                return self.inequalities(left) + self.inequalities(right)
            case ast.Call(ast.Name("Eq" | "Ne" as kind), [left, right]):
                return [Inequality(known.of(left) - known.of(right), "=" if kind == "Eq" else "!=")]
            case ast.Compare(left, relations, others):
                sides = [known.of(side) for side in (left, *others)]
                links = zip(sides, relations, sides[1:], strict=False)
                return [Inequality(a - b, RELATIONS[type(sign)]) for a, sign, b in links]
        raise ValueError(f"a range is inequalities joined by 'and', not {ast.unparse(condition)!r}")

    @property
    def symbols_only(self) -> "Meaning":
        return Meaning(self.names)

    @property
    def _instance_outside_sums(self) -> dict[Any, Any]:
        return {s: v for s, v in self.instance.items() if s not in self.indices.values()}

    def _over_a_range(self, name: str, term: ast.expr, *ends: ast.expr) -> Any:
        index, continuous = application(ends[0])[0], name == "Integral"
        symbol = self.names.get(index)
        if not isinstance(symbol, sp.Symbol):
            symbol = sp.Symbol(index, real=True, integer=not continuous or None)
        join = sp.Mul if name == "Product" else sp.Add

        def at(value: Any, limits: Mapping[Any, Any] = self.limits) -> Any:
            return replace(self, indices={**self.indices, index: value}, limits=limits).of(term)

        def between(low: Any, high: Any) -> Any:
            if not continuous and (high - low).is_Integer and (low.is_Integer or low == high):
                return join(*(at(low + k) for k in range(high - low + 1)))
            try:
                inner = at(symbol, {**self.limits, symbol: (low, high, continuous)})
            except _SplitError as split:
                if split.args[0] != symbol:
                    raise
                start = split.args[1]
                return join(between(low, start if continuous else start - 1), between(start, high))
            return join() if inner == join() else getattr(sp, name)(inner, (symbol, low, high))

        return between(self.of(ends[1]), self.of(ends[2]))

    def _holds(self, part: Inequality) -> bool:
        """Decide an inequality on this region, and between the limits of each enclosing sum."""
        index = next((s for s in reversed(list(self.limits)) if part.gap.has(s)), None)
        if index is None:
            return self.region.holds(part)
        low, high, continuous = self.limits[index]
        if part.relation in ("=", "!="):
            sides = (self._holds(replace(part, relation=sign)) for sign in (">=", "<="))
            return (not continuous and all(sides)) == (part.relation == "=")
        if not (slope := part.gap.diff(index)).is_number:
            raise ValueError(f"a range must be linear in the index {index} of a sum or integral")
        start = sp.expand(index - part.gap / slope)
        above = bool(slope > 0) == (">" in part.relation)
        if not continuous:
            start = sp.ceiling(start) if above == ("=" in part.relation) else sp.floor(start) + 1
        outer = replace(self, limits={s: v for s, v in self.limits.items() if s != index})
        if outer._holds(Inequality(low - start, ">=")):
            return above
        if outer._holds(Inequality(high - start, "<=" if continuous else "<")):
            return not above
        raise _SplitError(index, start)

    def _ranged_case(self, name: str, values: list[Any]) -> Any:
        """Return the result that was derived for these arguments, if the name has a range."""
        own = [
            c
            for c in cases(self.derived)
            if (c[0].name, len(c[0].arguments)) == (name, len(values))
        ]
        general = next((key for key, _ in own if key.has_range), None)
        if general is None or name in self.indices or name in self.abbreviations:
            return None
        plain = Meaning(self.names, self.derived)

        def is_single(key: Key) -> bool:
            same = list(map(ast.dump, key.arguments)) == list(map(ast.dump, general.arguments))
            return not (key.has_range or same)

        for key, result in sorted(own, key=lambda c: (not is_single(c[0]), not c[0].condition)):
            pairs = list(zip(map(self.symbols_only.of, key.arguments), values, strict=True))
            if is_single(key):
                gaps = (value - old.subs(self.instance) for old, value in pairs)
                if all(self._holds(Inequality(gap, "=")) for gap in gaps):
                    return result
                continue
            changes = self._instance_outside_sums | dict(pairs)
            if all(self._holds(part.subs(changes)) for part in plain.inequalities(key.condition)):
                if isinstance(result, list | tuple | Mapping):
                    return result[values[0]]
                if callable(result) and not isinstance(result, sp.Expr):
                    return result(*values)
                return sp.sympify(result, strict=True).subs(dict(pairs), simultaneous=True)
        arguments = f"({', '.join(map(sp.latex, values))})" if values else ""
        raise NotDerivedError(f"${sp.latex(sp.Symbol(name))}{arguments}$")

    def _named(self, name: str) -> Any:
        if name in self.indices:
            return self.indices[name]
        if name in self.abbreviations:
            others = {key: value for key, value in self.abbreviations.items() if key != name}
            return replace(self, abbreviations=others).of(self.abbreviations[name])
        if name in self.derived:
            return self.derived[name]
        if isinstance(symbol := self.names.get(name), sp.Symbol):
            return self.derived.get(symbol, symbol)
        if name in _CONSTANTS:
            return getattr(sp, name)
        # A range that SymPy found has the symbols' own names, such as p_0 for p0.
        for symbol in self.names.values():
            if isinstance(symbol, sp.Symbol) and symbol.name == name.removesuffix("_"):
                return self.derived.get(symbol, symbol)
        raise NameError(f"{name} is not one of the chapter's symbols, and was not derived")

    def _applied(self, name: str, values: list[Any]) -> Any:
        if (found := self._derived_case(name, values)) is not None:
            return found
        known = self.derived.get(name, self.names.get(name))
        if isinstance(known, list | tuple | Mapping | sp.IndexedBase):
            if not isinstance(known, Mapping | sp.IndexedBase) and not (
                values[0].is_Integer and 0 <= values[0] < len(known)
            ):
                raise IndexError(f"{name} has no member {values[0]}")
            member: Any = known[values[0] if len(values) == 1 else tuple(values)]  # type: ignore[index]
            if name in self.derived or isinstance(member, sp.Symbol | sp.Indexed):
                return member
        elif isinstance(known, _Function) or (name in self.derived and callable(known)):
            return known(*values)
        elif isinstance(known, sp.Symbol):
            return sp.Function(known.name, **known.assumptions0)(*values)
        elif name in _FUNCTIONS or isinstance(getattr(sp, name, None), sp.FunctionClass):
            return getattr(sp, name)(*values)
        raise NameError(f"{name} is not one of the chapter's functions, and was not derived")

    def _derived_case(self, name: str, values: list[Any]) -> Any:
        """Look among keys such as "p[0]" and "p[n]". The first with only symbols is general."""
        own = [
            ([self.symbols_only.of(argument) for argument in key.arguments], value)
            for key, value in cases(self.derived)
            if (key.name, len(key.arguments)) == (name, len(values))
        ]
        general = next((case for case in own if all(a.is_Symbol for a in case[0])), None)
        for case in own:
            if case is not general and [a.subs(self.instance) for a in case[0]] == values:
                return case[1]
        if general is None:
            return None
        changes = {old: new for old, new in zip(general[0], values, strict=True) if old != new}
        return sp.sympify(general[1], strict=True).subs(changes, simultaneous=True)
