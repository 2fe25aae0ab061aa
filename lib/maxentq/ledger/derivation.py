"""Hold a formula against a derivation, on every case that its printed range reaches."""

import ast
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import sympy as sp

from maxentq.ledger import proof
from maxentq.ledger.formula import Statement, application
from maxentq.ledger.keys import Key, cases, with_support
from maxentq.ledger.meaning import Meaning
from maxentq.ledger.ranges import Grid, Inequality, NotDerivedError, Point, regions

Formula = Sequence[Statement]
Step = tuple[Any, str, Any]


class _RefutedError(Exception):
    """Carries a counterexample, as a sentence."""


def _with_any_sign(total: Any) -> Any:
    """Drop an index's assumed sign if its lower limit contradicts it, which SymPy cannot take."""
    (index, low, high), *others = total.limits
    if not (index.is_nonnegative and low.is_negative):
        return total
    signed = sp.Dummy(index.name, integer=True)
    return total.func(total.function.subs(index, signed), (signed, low, high), *others)


@dataclass(frozen=True)
class Derivation:
    """What a chapter derived, and how formulas are to be held against it."""

    meaning: Meaning
    using: Mapping[Any, Any] | Callable[[Any], Any] | None = None
    at: Point = field(default_factory=dict)
    instances: Mapping[Any, Iterable[Any]] = field(default_factory=dict)
    # A corrupted formula shares most of its steps with the printed one.
    _proved: set[Step] = field(default_factory=set, init=False)

    def refutation(self, formula: Formula) -> str | None:
        """Return a counterexample as a sentence, or None if every statement is proved."""
        short = {ast.unparse(s.sides[0]): s.sides[1] for s in formula if s.abbreviates}
        meaning = replace(self.meaning, abbreviations=short)
        statements = [s for s in formula if not s.abbreviates]
        try:
            steps = [step for s in statements for step in self._steps(s, meaning)]
            for key, _ in cases(meaning.derived):
                if key.condition and len(key.arguments) == 1:
                    self._cover_the_support(key, statements, meaning)
        except _RefutedError as refuted:
            return str(refuted)
        for statement in statements:
            self._require_a_premise(statement, meaning)
        for step in dict.fromkeys(steps):
            proof.prove(*step)
            self._proved.add(step)
        return None

    def _require_a_premise(self, statement: Statement, meaning: Meaning) -> None:
        """Refuse a condition on parameters alone, if no derived range names any of them.

        The algebra cannot tell such a condition from its opposite.
        """
        known: set[Any] = set()
        for key, _ in cases(meaning.derived):
            known.update(*(meaning.symbols_only.of(a).free_symbols for a in key.arguments))
            known.update(*(part.gap.free_symbols for part in meaning.inequalities(key.condition)))
        for part in meaning.inequalities(statement.condition):
            if part.gap.free_symbols and not part.gap.free_symbols & known:
                raise proof.UndecidedError(
                    f"nothing was derived under a condition like {part.gap} {part.relation} 0: "
                    "give the derived result its range"
                )

    def _grid(self, printed: Sequence[Inequality]) -> Grid:
        conditions = [key.condition for key, _ in cases(self.meaning.derived) if key.condition]
        named = [*printed, *(i for c in conditions for i in self.meaning.inequalities(c))]
        numbers = {abs(number) for part in named for number in part.gap.atoms(sp.Rational)}
        return Grid(printed, sorted(numbers - {0, 1}), self.at)

    def _steps(self, statement: Statement, meaning: Meaning) -> Iterator[Step]:
        """Yield what is left to prove, in each instance and region that has no counterexample."""
        met = False
        for values in product(*self.instances.values()):
            instance = dict(zip(self.instances, map(sp.sympify, values), strict=True))
            case = ", ".join(f"${sp.latex(s)} = {sp.latex(v)}$" for s, v in instance.items())
            opening = f"Take {case}. " if case else ""
            meaning = replace(meaning, instance=instance)
            printed = meaning.inequalities(statement.condition)
            for region in regions(self._grid(printed), printed):
                met = True
                try:
                    sides = [replace(meaning, region=region).of(side) for side in statement.sides]
                except NotDerivedError as error:
                    raise _RefutedError(
                        f"{opening}{region.place()} formula needs {error}, which is outside the "
                        "range that was derived."
                    ) from None
                sides = [self._prepared(side) for side in sides]
                edge = region.equalities()
                points = [{**self.at, **point} for point in region.samples()]
                for left, sign, right in zip(sides, statement.relations, sides[1:], strict=False):
                    step = left.subs(edge), sign, right.subs(edge)
                    if any(side.has(sp.nan, sp.zoo) for side in step[::2]):
                        raise _RefutedError(f"{opening}{region.place()} formula is undefined.")
                    if step in self._proved:
                        continue
                    if example := proof.counterexample(left, sign, right, points):
                        sentence = "{} left side is {:.6g} and the right side {:.6g}."
                        raise _RefutedError(opening + sentence.format(*example))
                    yield step
        if not met:
            raise _RefutedError("No value lies in the printed range.")

    def _prepared(self, side: Any) -> Any:
        if side.has(sp.Float, sp.nan):
            raise TypeError("an identity needs exact numbers: use Rational, or compare digits")
        side = sp.sympify(self.using(side)) if callable(self.using) else side.subs(self.using or {})
        return side.replace(lambda part: isinstance(part, sp.Sum | sp.Product), _with_any_sign)

    def _cover_the_support(self, key: Key, statements: Formula, meaning: Meaning) -> None:
        """Refute statements of a distribution that take in a part of this case, and not all."""
        if key.name not in with_support(meaning.derived):
            return
        index = meaning.symbols_only.of(key.arguments[0])
        support = [meaning.inequalities(key.condition)]
        ranges, single = [], []
        for statement in statements:
            if not isinstance(left := statement.sides[0], ast.Subscript | ast.Call):
                continue
            name, arguments = application(left)
            if name != key.name or len(arguments) != 1:
                continue
            argument = meaning.symbols_only.of(arguments[0])
            printed = meaning.inequalities(statement.condition)
            running = index if argument.has(index) else argument
            if running.is_Symbol and any(part.gap.has(running) for part in printed):
                shift = {running: index - (argument - running)}
                ranges.append([part.subs(shift) for part in printed])
            else:
                single.append([Inequality(index - argument, "=")])
        for other, result in cases(meaning.derived):
            if other.name == key.name and not other.has_range and len(other.arguments) == 1:
                gap = index - meaning.symbols_only.of(other.arguments[0])
                # A probability that is a bare symbol was given, so it need not be printed.
                given = isinstance(result, sp.Symbol)
                (single if given else support).append([Inequality(gap, "=")])
        grid = self._grid([part for parts in ranges for part in parts])
        reached, missed = False, None
        for region in (region for case in support for region in regions(grid, case)):
            if any(all(map(region.holds, parts)) for parts in ranges):
                reached = True
            elif not any(all(map(region.holds, parts)) for parts in single):
                missed = missed or region
        if reached and missed:
            raise _RefutedError(f"{missed.place()} printed range leaves out a part of the support.")
