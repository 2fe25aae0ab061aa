"""Arguments that hold times: numbers, datetimes or time differences, with or without pandas."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq._arguments import MAX_CUSTOMERS

NUMBERS = "numbers"
NAIVE = "datetimes without a time zone"
AWARE = "datetimes with a time zone"
DIFFERENCES = "time differences"
OF_DAY = "times of day"

_VAGUE_UNITS = ("Y", "M", "generic")
_FOR_TIMES = "read_log or pandas.to_datetime"


@dataclass(frozen=True)
class Column:
    """Times of one kind, none missing: int64, float64, timedelta64 or datetime64 (UTC if aware).

    ``floats`` is the type in which they came, if they came as floats.
    """

    values: NDArray[Any]
    kind: str
    floats: np.dtype[Any] | None = None


def row(position: int, *sources: Any) -> str:
    """Name a row by its position, and also by its pandas label if that differs."""
    for source in sources:
        if hasattr(source, "iloc"):
            [label] = source.index[position : position + 1].tolist()
            if not (isinstance(label, int) and label == position):
                shown = repr(label) if isinstance(label, str) else label
                return f"index {shown} (position {position})"
    return f"index {position}"


def require_same_order(sources: Mapping[str, Any]) -> None:
    """Refuse two pandas columns that would pair one way by position and another way by label."""
    indexes = {name: source.index for name, source in sources.items() if hasattr(source, "iloc")}
    for (one, first), (other, second) in combinations(indexes.items(), 2):
        if len(first) == len(second) and not first.equals(second) and set(first) == set(second):
            raise ValueError(
                f"{one} and {other} have the same index in different orders. Take both from one "
                "table, or pass .to_numpy() of each to pair them by position"
            )


def require_few_rows(name: str, source: Any) -> None:
    """Refuse a column past the limit, before it is copied."""
    rows = len(source) if isinstance(source, list | tuple | range) or np.ndim(source) else 1
    if rows > MAX_CUSTOMERS:
        raise ValueError(f"{name} has {rows:,} rows, past the limit of {MAX_CUSTOMERS:,}")


def has_unit(source: Any) -> bool:
    """Whether valid lengths of time are time differences, not numbers or a distribution."""
    first = np.ravel(source[:1] if isinstance(source, list | tuple) else source)[:1]
    return any(isinstance(item, dt.timedelta | np.timedelta64) for item in first)


def read(name: str, source: Any, *, finite: bool = True) -> Column:
    """A column, or a single time. The result may share memory with the source."""
    values = as_array(name, source)
    if np.ma.is_masked(source):
        raise _missing(name, source, int(np.argmax(np.ma.getmaskarray(source))))
    return as_column(name, source, values, finite=finite)


def as_array(name: str, source: Any) -> NDArray[Any]:
    """One column or one value, of whatever type."""
    require_few_rows(name, source)
    dtype: Any = getattr(source, "dtype", None)
    try:
        # Asked for their base type, pandas' zoned times come as UTC and not as slow objects.
        values = np.asarray(source, dtype=dtype.base if getattr(dtype, "tz", None) else None)
    except ValueError as error:
        raise ValueError(f"{name} must be one column of times") from error
    if values.ndim > 1:
        raise ValueError(f"{name} must be one column of times, but has shape {values.shape}")
    if values.dtype.kind in "mMUS" and isinstance(source, list | tuple):
        # NumPy would turn the numbers in a mixed list into dates or text.
        return np.fromiter(source, dtype=object)
    return values


def _is_zoned(source: Any) -> bool:
    """NumPy drops a column's zone. pandas, Polars and Arrow each keep it in a place of its own."""
    dtype = getattr(source, "dtype", None)
    types = dtype, getattr(dtype, "pyarrow_dtype", None), getattr(source, "type", None)
    return any(getattr(t, zone, None) is not None for t in types for zone in ("tz", "time_zone"))


def as_column(name: str, source: Any, values: NDArray[Any], *, finite: bool) -> Column:
    if values.dtype.kind == "O":
        column = _from_objects(name, source, values)
    elif values.dtype.kind in "mM":
        kind = DIFFERENCES if values.dtype.kind == "m" else AWARE if _is_zoned(source) else NAIVE
        column = Column(values, kind)
    elif values.dtype.kind in "iuf":
        # Integers stay exact, since nanoseconds since 1970 do not fit in a float.
        floats = values.dtype if values.dtype.kind == "f" else None
        whole = floats is None and values.max(initial=0) < 2**63
        column = Column(values.astype(np.int64 if whole else float, copy=False), NUMBERS, floats)
    else:
        raise _not_a_time(name, values.flat[0].item() if values.size else "")

    if column.kind == DIFFERENCES and np.datetime_data(column.values.dtype)[0] in _VAGUE_UNITS:
        raise TypeError(f"{name} needs a unit of fixed length, which {column.values.dtype} lacks")
    good = np.isfinite(column.values) if finite else ~np.isnan(column.values)
    if not good.all():
        position = int(np.argmin(good))
        if np.isnan(column.values.flat[position]):
            raise _missing(name, source, position)
        raise ValueError(f"{name} is infinite{_at(position, source)}")
    return column


def durations(
    name: str, source: Any, *, copy: bool = True, finite: bool = True
) -> NDArray[np.float64]:
    """Lengths of time that are not negative, as floats. Time differences become seconds."""
    try:
        column = read(name, source, finite=finite)
    except TypeError as error:
        raise TypeError(str(error).replace(_FOR_TIMES, "pandas.to_timedelta")) from None
    if column.kind in (NAIVE, AWARE, OF_DAY):
        raise TypeError(
            f"{name} must be lengths of time, not {column.kind}. Subtract one column of times "
            "from another, or give arrival times to Demand"
        )
    if column.kind == DIFFERENCES:
        values = np.asarray(column.values / np.timedelta64(1, "s"))
    else:
        values = column.values.astype(float, copy=copy)
    if not values.size:
        raise ValueError(f"{name} is empty")
    if values.min() < 0:
        position = int(np.argmax(values < 0))
        raise ValueError(
            f"{name} must not be negative, but is {values.flat[position]:g}{_at(position, source)}"
        )
    return values


def _from_objects(name: str, source: Any, objects: NDArray[Any]) -> Column:
    items, kind = [], NUMBERS
    for position, item in enumerate(objects.flat):
        if is_missing(item):
            raise _missing(name, source, position)
        try:
            value, this_kind = _from_object(item)
        except (TypeError, ValueError, OverflowError):
            raise _not_a_time(name, item, _at(position, source)) from None
        if position and this_kind != kind:
            raise TypeError(f"{name} mixes {kind} with {this_kind}{_at(position, source)}")
        items.append(value)
        kind = this_kind
    if kind == NUMBERS:
        whole = all(isinstance(v, int) and abs(v) < 2**63 for v in items)
        values = np.array(items, dtype=np.int64 if whole else float)
    else:
        values = np.array(items)
        for item in (min(items, key=_days), max(items, key=_days)):
            converted(name, np.asarray(item), values.dtype)
    return Column(values.reshape(objects.shape), kind)


def _from_object(item: Any) -> tuple[Any, str]:
    if isinstance(item, dt.datetime):
        offset = item.utcoffset()
        kind = NAIVE if offset is None else AWARE
        if hasattr(item, "to_datetime64"):  # pandas: this is in UTC, and keeps the nanoseconds
            return item.to_datetime64(), kind
        # Python subtracts two times of one zone by the wall clock, which is wrong across a
        # change to summer time. Going through UTC is not.
        return np.datetime64(item.replace(tzinfo=None) - (offset or dt.timedelta())), kind
    if isinstance(item, dt.date | np.datetime64):
        return np.datetime64(item), NAIVE
    if isinstance(item, dt.time) and item.tzinfo is None:
        return np.timedelta64(dt.datetime.combine(dt.date.min, item) - dt.datetime.min), OF_DAY
    if isinstance(item, dt.timedelta | np.timedelta64):
        exact = item.to_timedelta64() if hasattr(item, "to_timedelta64") else np.timedelta64(item)
        return exact, DIFFERENCES
    if isinstance(item, str | bytes | bool | np.bool_ | np.complexfloating):
        raise TypeError
    number = float(item)
    return (int(item) if isinstance(item, int | np.integer) else number), NUMBERS


def converted(name: str, times: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Times at a finer resolution, where NumPy alone would let them wrap round."""
    finer = times.astype(dtype)
    if np.any(finer.astype(times.dtype) != times):
        raise ValueError(f"{name} holds a time too distant for the resolution of {dtype}")
    return finer


def _days(time: Any) -> int:
    return int(time.astype(f"{time.dtype.char}8[D]").astype(np.int64))


def is_missing(item: Any) -> bool:
    if item is None or type(item).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(item, float | np.generic) and bool(item != item)


def _at(position: int, source: Any) -> str:
    return f" at {row(position, source)}" if np.ndim(source) else ""


def _missing(name: str, source: Any, position: int) -> ValueError:
    return ValueError(f"{name} has a missing value{_at(position, source)}")


def _not_a_time(name: str, item: Any, where: str = "") -> TypeError:
    hint = f". Parse text first, with {_FOR_TIMES}" * isinstance(item, str | bytes)
    return TypeError(f"{name} must hold numbers or times, not {item!r:.60}{where}{hint}")
