"""Outputs that read well in Jupyter, in the site and in the PDF, and that nbval can compare."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from inspect import cleandoc
from typing import Any

import mpmath
import sympy as sp

from maxentq.ledger.digits import tidy
from maxentq.ledger.finding import Finding

# The data that the site is built from travel in outputs of this type.
MIME = "application/vnd.maxentq+json"


Listener = Callable[[Mapping[str, Any], Finding | None], None]
listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send each output, and the finding behind it, to `listener` and not to Jupyter."""
    listeners.append(listener)
    try:
        yield
    finally:
        listeners.pop()


def publish(
    bundle: Mapping[str, Any],
    metadata: Mapping[str, Any] | None = None,
    finding: Finding | None = None,
) -> None:
    """Add one output to the running cell."""
    if listeners:
        listeners[-1](bundle, finding)
        return
    from IPython.display import display

    display(dict(bundle), metadata=dict(metadata or {}), raw=True)


def say(text: str) -> None:
    """Show Markdown as prose, so that a sentence can hold computed numbers."""
    publish({"text/markdown": cleandoc(text)})


def typeset(*parts: Any) -> None:
    """Show one step of a derivation as a displayed formula.

    A string is LaTeX, and anything else is a SymPy result, as in ``typeset("p_n =", form)``.
    """
    latex = (p if isinstance(p, str) else sp.latex(p, ln_notation=True) for p in parts)
    publish({"text/markdown": f"$$\n{' '.join(latex)}\n$$"})


class ImpossibleNumbersError(ValueError):
    """A reader's numbers describe no queue. The page shows the message alone."""


def require(condition: Any, why: str) -> None:
    """Stop a cell unless `condition` holds. `why` is the sentence that the reader gets."""
    if not condition:
        raise ImpossibleNumbersError(" ".join(why.split()))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a Markdown table. Columns of words align left, and columns of numbers right."""
    body = [list(row) for row in rows]
    if any(len(row) != len(header) for row in body):
        raise ValueError("every row must have as many cells as the header")

    def numeric(column: int) -> bool:
        starts = [
            row[column].lstrip("*<≠−-+ \N{NO-BREAK SPACE}")[:1] for row in body if row[column]
        ]
        return column > 0 and 2 * sum(s.isdigit() or s == "." for s in starts) > len(starts)

    rule = ["--:" if numeric(column) else ":--" for column in range(len(header))]
    lines = [[cell.replace("|", "\\|") for cell in row] for row in (header, rule, *body)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], *, caption: str, digits: int = 4
) -> None:
    """Show a table of our own. Floats are rounded to `digits` significant digits."""

    def text(cell: Any) -> str:
        inexact = isinstance(cell, float | sp.Float | mpmath.mpf)
        return f"{tidy(float(cell), digits):.10g}" if inexact else str(cell)

    body = markdown_table(header, ([text(cell) for cell in row] for row in rows))
    caption = " ".join(caption.split())
    publish({"text/markdown": f"{caption}\n\n{body}", MIME: {"table": body, "caption": caption}})
