"""What the chapters need: the ledger, printed values, stored runs and the plot style.

This layer needs the `book` extra. The names that need Matplotlib load on first use, so that a
chapter's symbolic cells need SymPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from maxentq.ledger.display import require, say, table, typeset
from maxentq.ledger.paper import SCAN
from maxentq.ledger.proof import same
from maxentq.reproduce.paper import Paper
from maxentq.reproduce.try_it_plots import COLOURS, plot

if TYPE_CHECKING:
    from maxentq.reproduce.plots import figure, show, slider
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'maxentq.reproduce' has no attribute {name!r}")
        return getattr(import_module("maxentq.reproduce.plots"), name)


__all__ = [
    "COLOURS",
    "SCAN",
    "Paper",
    "figure",
    "plot",
    "require",
    "same",
    "say",
    "show",
    "slider",
    "table",
    "typeset",
]
