"""Run a chapter's symbolic cells outside Jupyter, as a reader's browser does."""

import ast
import re
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from functools import cache
from io import StringIO
from typing import Any

import sympy as sp

from maxentq.ledger.display import MIME, ImpossibleNumbersError, listening
from maxentq.ledger.finding import Finding
from maxentq.ledger.proof import UndecidedError

# These arguments hold words, where any other string may be a formula that names a symbol.
_PROSE = {"summary", "evidence", "setting", "ruled_out", "caveat", "where", "claim"}
_FILE = "<cell>"
# A note counts as a name that its cell binds. A label that is computed may be any note's.
_ANY_NOTE, _UNKNOWN_NOTE = "any note", "note on a computed label"

Output = dict[str, Any]


def _note(label: ast.expr) -> str:
    return f"note on {label.value!s}" if isinstance(label, ast.Constant) else _UNKNOWN_NOTE


def _used(node: ast.AST) -> set[str]:
    match node:
        case ast.Name(name):
            return {name}
        case ast.Constant(str(text)):
            return set(re.findall(r"\w+", text))
        case ast.keyword(name, ast.Constant()) if name in _PROSE:
            return set()
        case ast.Expr(ast.Constant()):
            return set()
        case ast.Call(ast.Attribute(ast.Name("paper"), method), [label, *_]) if method != "note":
            notes = (
                {_note(label), _UNKNOWN_NOTE} if isinstance(label, ast.Constant) else {_ANY_NOTE}
            )
            return notes.union(*map(_used, ast.iter_child_nodes(node)))
    return set().union(*map(_used, ast.iter_child_nodes(node)))


def _bound(node: ast.AST) -> set[str]:
    """Return the global names that a cell binds, or whose objects it changes in place."""
    match node:
        case ast.FunctionDef(name) | ast.ClassDef(name) | ast.Name(name, ast.Store()):
            return {name}
        case ast.alias(name, other):
            return {other or name.partition(".")[0]}
        case ast.Subscript(ast.Name(name), _, ast.Store()):
            return {name}
        case ast.Call(ast.Attribute(ast.Name(name), "append" | "extend" | "update" | "add")):
            return {name}
        case ast.Call(ast.Attribute(ast.Name("paper"), "note"), [label]):
            return {_note(label), _ANY_NOTE}
        case ast.comprehension() | ast.Lambda():
            return set()
    return set().union(*map(_bound, ast.iter_child_nodes(node)))


@cache
def _names(source: str) -> tuple[set[str], set[str]]:
    """Return the names that a cell binds, and those that it uses."""
    try:
        tree = ast.parse(source)
    except SyntaxError:  # Running the cell will report it, if it is needed at all.
        return set(re.findall(r"\w+", source)), set()
    return _bound(tree), _used(tree)


def needed(sources: Sequence[str], target: int) -> list[int]:
    """Return, in order, the earlier cells that bind a name on which the target rests.

    >>> needed(["a = 1", "b = 2", "c = a + 1", "print(c)"], 3)
    [0, 2]
    """
    wanted, cells = set(_names(sources[target])[1]), set[int]()
    # A function may use a name that a later cell binds, so one pass is not enough.
    while new := {i for i in range(target) if _names(sources[i])[0] & wanted} - cells:
        cells |= new
        wanted.update(*(_names(sources[i])[1] for i in new))
    return sorted(cells)


def _execute(source: str, names: dict[str, Any]) -> list[Output]:
    outputs: list[Output] = []
    printed = StringIO()

    def listener(bundle: Mapping[str, Any], finding: Finding | None) -> None:
        outputs.append(bundle.get(MIME) or {"markdown": bundle.get("text/markdown", "")})

    body = ast.parse(source, _FILE).body
    last = body.pop() if body and isinstance(body[-1], ast.Expr) else None
    with listening(listener), redirect_stdout(printed):
        exec(compile(ast.Module(body, []), _FILE, "exec"), names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), _FILE, "eval"), names)
            if isinstance(value, sp.Basic | sp.MatrixBase):
                outputs.append({"markdown": f"$$\n{sp.latex(value, ln_notation=True)}\n$$"})
            elif value is not None:
                outputs.append({"text": repr(value)})
    return [{"text": printed.getvalue()}, *outputs] if printed.getvalue() else outputs


def _explain(error: BaseException) -> str:
    if isinstance(error, SyntaxError):
        return f"Line {error.lineno}: {error.msg}."
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == _FILE]
    place = f"Line {frames[0].lineno}: " if frames else ""
    if isinstance(error, UndecidedError):
        return f"{place}SymPy found no proof, and no counterexample either."
    if isinstance(error, AssertionError):
        return f"{place}an assertion no longer holds. {error}".strip()
    if isinstance(error, ModuleNotFoundError):
        return f"{place}there is no {error.name} here. A cell on the page has SymPy alone."
    return f"{place}{type(error).__name__}: {error}"


class Chapter:
    """The symbolic cells of one page. An earlier cell runs again only after a change."""

    def __init__(self) -> None:
        self.names: dict[str, Any] = {}
        # By cell: the sources that it last ran on, and the names that it then bound.
        self._done: dict[int, tuple[list[str], dict[str, Any]]] = {}

    def run(
        self, sources: Sequence[str], target: int, progress: Callable[[int, int], Any]
    ) -> list[Output]:
        """Run a cell after those that it needs, and leave what they bind in `names`.

        An output is an entry, a table, a chart, markdown, text or an error.
        """
        cells = [*needed(sources, target), target]
        # One dictionary throughout, since the paper and the cells' functions hold on to it.
        self.names.clear()
        outputs: list[Output] = []
        for step, index in enumerate(cells):
            inputs = [sources[i] for i in (*needed(sources, index), index)]
            if index != target and index in self._done and self._done[index][0] == inputs:
                self.names.update(self._done[index][1])
                continue
            progress(step + 1, len(cells))
            # Later cells may have changed the objects that this one is about to make afresh.
            for later in [i for i in self._done if i > index]:
                if later >= len(sources) or index in needed(sources, later):
                    del self._done[later]
            try:
                outputs = _execute(sources[index], self.names)
            except ImpossibleNumbersError as error:
                return [{"error": str(error), "cell": index, "impossible": True}]
            except (Exception, SystemExit) as error:
                self._done.clear()  # The cell may have changed an earlier one's objects.
                return [{"error": _explain(error), "cell": index}]
            bound = _names(sources[index])[0] & set(self.names)
            self._done[index] = inputs, {name: self.names[name] for name in bound}
        return outputs
