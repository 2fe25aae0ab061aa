"""Wrong versions of a formula, which a check that can fail must tell from the right one."""

import ast
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import islice
from typing import Any

import sympy as sp

from maxentq.ledger.formula import Statement, expression
from maxentq.ledger.meaning import STRANGER

_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "="}
_OPPOSITE: dict[type, Callable[[], ast.cmpop]] = {
    ast.Lt: ast.Gt,
    ast.LtE: ast.GtE,
    ast.Gt: ast.Lt,
    ast.GtE: ast.LtE,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}

# A corrupted statement as text, and the formula that holds it.
Corruption = tuple[str, list[Statement]]


def _terms(node: ast.AST) -> Iterator[ast.AST]:
    """Walk an expression, but not the limits of its sums, which have corruptions of their own."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.Tuple):
            yield from _terms(child)


def _change_sign(node: ast.AST) -> bool:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        node.op = ast.Sub() if isinstance(node.op, ast.Add) else ast.Add()
        return True
    if isinstance(node, ast.UnaryOp):
        node.op = ast.UAdd() if isinstance(node.op, ast.USub) else ast.USub()
        return True
    return False


def _change_constant(node: ast.AST) -> bool:
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        node.value += 1
        return True
    return False


def _change_symbol(node: ast.AST) -> bool:
    if isinstance(node, ast.Name) and (len(node.id) == 1 or not hasattr(sp, node.id)):
        node.id = STRANGER
        return True
    return False


def _changed(
    statement: Statement, place: int, change: Callable[[ast.AST], bool]
) -> Statement | None:
    """Make one change to one side, at the first term that allows it."""
    sides = deepcopy(statement.sides)
    return replace(statement, sides=sides) if any(map(change, _terms(sides[place]))) else None


def _variants(statement: Statement) -> Iterator[Statement | None]:
    if set(statement.relations) & set(_REVERSED):
        # A looser bound is still true, so only the direction is sure to make a difference.
        for place, relation in enumerate(statement.relations):
            relations = list(statement.relations)
            relations[place] = _REVERSED.get(relation, "<")
            yield replace(statement, relations=tuple(relations))
        return
    places = range(statement.abbreviates, len(statement.sides))
    for change in (_change_sign, _change_constant):
        yield next(filter(None, (_changed(statement, p, change) for p in reversed(places))), None)
    for place in places:
        yield _changed(statement, place, _change_symbol)


def _in_place_of(formula: Sequence[Statement], old: Statement, new: Statement) -> Corruption:
    return str(new), [new, *(statement for statement in formula if statement is not old)]


def _provided(statement: Statement, condition: str) -> Statement:
    old = f"{ast.unparse(statement.condition)} and " if statement.condition else ""
    return replace(statement, condition=expression(old + condition))


def _names(node: ast.expr | None) -> set[str]:
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)} if node else set()


def of(formula: Sequence[Statement]) -> Iterator[Corruption]:
    """Change a sign, a constant and a symbol of each side, in each statement in turn.

    Then add a condition of which the derivation knows nothing.
    """
    for statement in formula:
        for variant in filter(None, _variants(statement)):
            yield _in_place_of(formula, statement, variant)
    last = next(statement for statement in reversed(formula) if not statement.abbreviates)
    yield _in_place_of(formula, last, _provided(last, f"{STRANGER} > 1"))


def of_supports(formula: Sequence[Statement], declared: Collection[str]) -> Iterator[Corruption]:
    """Leave out a part of each distribution: a single case, or all below a new bound.

    A distribution has a `declared` support, or a name that is ``p[n]`` or like ``f_W(t)``.
    """
    for statement in formula:
        match statement.sides[0]:
            case ast.Subscript(ast.Name("p" as name), index):
                pass
            case ast.Subscript(ast.Name(name), index) if name in declared:
                pass
            case ast.Call(ast.Name(name), [index]) if name.startswith("f_"):
                pass
            case _:
                continue
        others = [other for other in formula if other is not statement]
        start = str(statement).partition("[")[0] + "["
        if statement.condition is None and any(
            other.condition and str(other).startswith(start) for other in others
        ):
            if name in declared:
                yield f"no {statement}", others
        elif isinstance(index, ast.Name) and index.id not in _names(statement.condition):
            yield _in_place_of(formula, statement, _provided(statement, f"{index.id} >= 3"))


def of_instances(formula: Sequence[Statement], last: Mapping[str, Any]) -> Iterator[Corruption]:
    """Fix each upper limit that is proved in instances at its `last` one."""
    for statement in formula:
        for node in (node for side in statement.sides for node in ast.walk(side)):
            match node:
                case ast.Tuple([_, _, ast.Name(name) as high]) if name in last:
                    fixed = _swapped(statement, high, expression(str(last[name])))
                    yield _in_place_of(formula, statement, fixed)


def second_slips(
    printed: Sequence[Statement], correct: Sequence[Statement]
) -> Iterator[Corruption]:
    """Spoil each statement and reverse each range that the correction leaves as it was."""
    for statement, right in zip(printed, correct, strict=False):
        if str(statement) == str(right):
            for variant in islice(filter(None, _variants(statement)), 1):
                yield _in_place_of(printed, statement, variant)
        if str(statement).partition(" if ")[2] == str(right).partition(" if ")[2]:
            for *_, reversed_ in _other_ranges(statement):
                yield _in_place_of(printed, statement, reversed_)


def _swapped(statement: Statement, old: ast.expr, new: ast.expr) -> Statement:
    """Return a copy with `new` for the node `old`, which `deepcopy` is told it has copied."""
    return deepcopy(statement, {id(old): new})


def _shifted(statement: Statement, node: ast.expr, steps: Sequence[int]) -> list[Statement]:
    text = ast.unparse(node)
    values = (f"{text} + {step}" if "oo" not in text else f"{step + 3}" for step in steps)
    return [_swapped(statement, node, expression(value)) for value in values]


def _other_ranges(statement: Statement) -> Iterator[list[Statement]]:
    """For each condition, move each end out and in, and then reverse its inequality.

    Both ends of ``0 <= n <= K`` are one condition, since a formula may hold beyond one of them.
    """
    for node in ast.walk(statement.condition) if statement.condition else ():
        if isinstance(node, ast.Compare):
            sides, group = [node.left, *node.comparators], []
            for place, relation in enumerate(node.ops):
                bound = sides[0 if place == 0 and len(sides) > 2 else place + 1]
                signs = [*node.ops[:place], _OPPOSITE[type(relation)](), *node.ops[place + 1 :]]
                opposite = ast.Compare(node.left, signs, node.comparators)
                group += [*_shifted(statement, bound, (1, -1)), _swapped(statement, node, opposite)]
            yield group


def _other_limits(statement: Statement) -> Iterator[list[Statement]]:
    """Move each limit, and the index of a single case such as ``p[0]``."""
    match statement.sides[0]:
        case ast.Subscript(_, ast.Constant() as index) if not statement.abbreviates:
            yield _shifted(statement, index, (1,))
    for node in (node for side in statement.sides for node in ast.walk(side)):
        match node:
            case ast.Call(ast.Name("Sum" | "Product" | "Integral"), [_, ast.Tuple([_, low, high])]):
                yield _shifted(statement, low, (1, -1, 2))
                yield _shifted(statement, high, (-1, 1, -2))
            case ast.Call(ast.Name("Limit"), [_, _, point]):
                yield _shifted(statement, point, (1,))


def of_ranges_and_limits(formula: Sequence[Statement]) -> Iterator[list[Corruption]]:
    """Yield a group of corruptions for each condition, each case and each limit."""
    for statement in formula:
        for group in (*_other_ranges(statement), *_other_limits(statement)):
            yield [_in_place_of(formula, statement, variant) for variant in group]


def nonsense(formula: Sequence[Statement]) -> list[Statement]:
    """Return a formula that is wrong, and by more than any slip."""

    def garbled(statement: Statement) -> Statement:
        last = expression(f"7 + 11/13 * ({ast.unparse(statement.sides[-1])})")
        relations = (
            statement.relations if statement.abbreviates else ("=",) * len(statement.relations)
        )
        return replace(statement, sides=(*statement.sides[:-1], last), relations=relations)

    return [garbled(statement) for statement in formula]
