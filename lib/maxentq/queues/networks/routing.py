"""Check a routing matrix, and find the stations that customers reach."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq._arguments import Floats, vector

MAX_STATIONS = 200
_ROUNDING = 1e-12  # a row whose sum is this near to 1 lets nobody out


def checked(routing: Any) -> Floats:
    """Return the routing as a square array, or name the row that is at fault."""
    if hasattr(routing, "__array__"):  # a table's rows, and not its labels
        routing = np.asarray(routing).tolist()
    if not isinstance(routing, list | tuple):
        raise TypeError(f"routing must have a row for each station, such as [[0]], got {routing!r}")
    size = len(routing)
    if not 1 <= size <= MAX_STATIONS:
        raise ValueError(
            f"routing must have from 1 row to the limit of {MAX_STATIONS} stations, got {size:,}"
        )
    rows = []
    for i, given in enumerate(routing):
        name = f"row {i} of routing"
        if np.isscalar(given):
            raise ValueError(f"{name} must have an entry for each station, got {given!r}")
        row = vector(name, given, at_least=0)
        if row.size != size:
            raise ValueError(
                f"routing must be square, but it has {size} rows and row {i} has length {row.size}"
            )
        if row.sum() > 1 + _ROUNDING:
            raise ValueError(f"{name} must add up to at most 1, got {row.sum():.15g}")
        rows.append(row / max(row.sum(), 1))
    return np.array(rows)


def _closure(marked: NDArray[np.bool_], links: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return the marked stations, and all to which the links lead from them."""
    for _ in range(marked.size):
        marked = marked | marked @ links
    return marked


def reached(outside: Floats, routing: Floats) -> NDArray[np.bool_]:
    """Return which stations customers come to. There must be a way out from each of those."""
    visited = _closure(outside > 0, routing > 0)
    free = _closure(routing.sum(axis=1) < 1 - _ROUNDING, routing.T > 0)
    if (trapped := np.flatnonzero(visited & ~free)).size:
        rows = ", ".join(f"row {i}" for i in trapped)
        raise ValueError(
            f"routing never lets a customer out from {rows}: one of those must add up to less "
            "than 1, or lead to a row that does"
        )
    return visited
