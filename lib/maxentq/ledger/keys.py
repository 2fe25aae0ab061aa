"""What a chapter derived, each result with the range on which it holds.

A key reads ``"L"``, ``"p[0]"``, ``"p[n] if 1 <= n <= K"`` or ``"p[n] otherwise"``.
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from maxentq.ledger.formula import application, expression


@dataclass(frozen=True)
class Key:
    """A name, its arguments and its range. The one marked `otherwise` is outside the support."""

    name: str
    arguments: list[ast.expr]
    condition: ast.expr | None
    otherwise: bool

    @property
    def has_range(self) -> bool:
        return self.condition is not None or self.otherwise


@cache
def _key(text: str) -> Key:
    # SymPy prints the symbol λ as a word that Python keeps for itself.
    head, _, condition = re.sub(r"\blambda\b", "lambda_", text).partition(" if ")
    name, arguments = application(expression(head.removesuffix(" otherwise")))
    parsed = expression(condition) if condition else None
    return Key(name, arguments, parsed, head.endswith(" otherwise"))


def cases(derived: Mapping[Any, Any]) -> list[tuple[Key, Any]]:
    """Return each result whose key is a string, with that key parsed."""
    return [(_key(text), value) for text, value in derived.items() if isinstance(text, str)]


def with_support(derived: Mapping[Any, Any]) -> set[str]:
    """Return the names whose range is declared to be their support."""
    return {key.name for key, _ in cases(derived) if key.otherwise}


def without_ranges(derived: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the results that hold everywhere."""
    return {k: v for k, v in derived.items() if not (isinstance(k, str) and _key(k).has_range)}
