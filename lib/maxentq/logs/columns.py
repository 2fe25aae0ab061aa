"""A log's columns of times, which may have missing values and must agree in their units."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq.simulation.times import (
    AWARE,
    DIFFERENCES,
    NAIVE,
    NUMBERS,
    OF_DAY,
    Column,
    as_array,
    as_column,
    converted,
    durations,
    has_unit,
    is_missing,
    read,
    require_few_rows,
    require_same_order,
    row,
)

__all__ = [
    "AWARE",
    "DIFFERENCES",
    "NAIVE",
    "NUMBERS",
    "OF_DAY",
    "Column",
    "as_array",
    "converted",
    "durations",
    "has_unit",
    "one_duration",
    "present",
    "read",
    "require_few_rows",
    "require_known_unit",
    "require_same_order",
    "require_span_fits",
    "row",
    "without_missing",
]


def require_span_fits(name: str, starts: NDArray[Any], ends: NDArray[Any]) -> None:
    """Differences of times are taken in their own type, which must be able to hold them."""
    earliest, latest = starts.min(), ends.max()
    if starts.dtype.kind == "f":
        fits = float(latest) - float(earliest) < np.inf
    else:
        fits = int(latest.astype(np.int64)) - int(earliest.astype(np.int64)) < 2**63
    if not fits:
        raise ValueError(f"{name} run from {earliest} to {latest}, too long for {starts.dtype}")


def require_known_unit(name: str, source: Any, unitless: str | None) -> None:
    """Refuse time differences beside the plain numbers of the argument ``unitless``."""
    if unitless and has_unit(source):
        raise TypeError(
            f"{name} holds time differences, but {unitless} holds plain numbers, which have no "
            f"known unit. Give {name} as numbers in the same unit, or convert {unitless}, as with "
            'pandas.to_timedelta(..., unit="ms")'
        )


def one_duration(name: str, source: Any, unitless: str | None) -> float:
    """One length of time, which may be a time difference unless there is a ``unitless``."""
    length = durations(name, source)
    if length.ndim:
        raise TypeError(f"{name} must be one length of time, not {length.size}")
    require_known_unit(name, source, unitless)
    return float(length)


def present(source: Any, values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which rows are not missing. ``values`` is the source as an array."""
    if values.dtype.kind == "O":
        missing = np.array([is_missing(item) for item in values.flat], bool).reshape(values.shape)
    else:
        missing = values != values
    found: NDArray[np.bool_] = ~(missing | (np.ma.isMA(source) and np.ma.getmask(source)))
    return found


def without_missing(name: str, source: Any) -> tuple[Column, NDArray[np.bool_]]:
    """The times that a column holds, and for each row whether it holds one."""
    values = as_array(name, source)
    found = present(source, values)
    if not found.any():
        return Column(values[found], NUMBERS), found
    # A known time stands in for the missing ones, so that an error names the right row.
    filled = np.where(found, values, values[found][:1]).reshape(values.shape)
    column = as_column(name, source, filled, finite=True)
    return replace(column, values=column.values[found]), found
