"""From the columns of a log to a sample path, refusing what would be misread."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq.logs import clocks, columns
from maxentq.logs.observed_path import UNITS, ObservedPath, in_units
from maxentq.logs.periods import in_periods

# A tick is mentioned once it exceeds this share of the mean residence time, or of the mean wait of
# those who wait. It takes less if only one column has it, since the errors then do not cancel.
_COARSE, _COARSE_IN_ONE = 0.5, 0.1
# Times worked out by subtraction may be out of order by this many steps of a float.
_ROUNDING = 4


def observe(
    arrivals: Any,
    departures: Any,
    *,
    starts: Any = None,
    periods: Any = None,
    unit: str | None = None,
) -> ObservedPath:
    r"""Turn a log of arrival and departure times into a sample path.

    The number in the system at time :math:`t` is the number of customers with
    :math:`a_i \le t < d_i`. Nothing is assumed about servers or the order of service.

    Parameters
    ----------
    arrivals, departures : array_like
        One row for each customer, in any order, with ties allowed. Both hold numbers, or both
        time differences, or both datetimes (of NumPy, pandas or Python) with a time zone, or both
        without. The zones may differ. Rows are paired by position.
    starts : array_like, optional
        When each service began, in times of the same kind. It is missing for one who
        abandoned, whose departure is the moment of leaving. The path then has ``waiting_time``.
    periods : array_like, optional
        A label for each row, such as its date. Only the time from each period's first arrival
        to its last departure counts. If the log has only times of day, the periods are laid end
        to end in the order of their labels.
    unit : {"s", "ns", "us", "ms", "min", "h", "D"}, optional
        The unit of the results where the log holds datetimes or time differences. The default
        is seconds. Plain numbers keep their own unit.

    Returns
    -------
    ObservedPath
        Its arrays are in order of arrival, not in the order of the rows.

    Raises
    ------
    ValueError
        For a missing value or times in the wrong order, with the row. Also for floats too
        coarse for the residence times, for numbers in two units, and for times of day that
        start again without ``periods``.

    Warns
    -----
    UserWarning
        If the clock ticks slowly beside the residence times or the waits, or in one column only.

    Notes
    -----
    Datetimes without a zone are taken at face value. If the clocks changed during the log, give
    :func:`~maxentq.read_log` the ``timezone``, or an hour is gained or lost.

    Without ``periods``, nights and outages count as time spent empty. Customers who were present
    before the log began are not seen.

    Examples
    --------
    >>> from maxentq import observe
    >>> path = observe([8, 0, 1], [10, 4, 3])
    >>> path.occupancy
    array([0.4, 0.4, 0.2])
    >>> path.residence_time, path.busy_period, path.number_served
    (array([4., 2., 2.]), array([4., 2.]), array([2, 1]))

    Here the second customer abandons, and the shop is shut from time 4 to time 8.

    >>> path = observe([8, 0, 1], [10, 4, 3], starts=[9, 0, None], periods=["Tue", "Mon", "Mon"])
    >>> path.waiting_time, round(path.abandonment_probability, 2), path.duration
    (array([0., 1.]), 0.33, 6.0)
    """
    sources = {"arrivals": arrivals, "departures": departures}
    read = {name: columns.read(name, source) for name, source in sources.items()}
    _require_rows(read["arrivals"].values, "departures", read["departures"].values)
    if starts is not None:
        begun, served = columns.without_missing("starts", starts)
        _require_rows(read["arrivals"].values, "starts", served)
        if served.any():
            read["starts"] = begun
    columns.require_same_order({**sources, "starts": starts, "periods": periods})
    kind = read["arrivals"].kind
    unit = _checked_unit(unit, kind)
    times = _in_one_type(read)
    came, left = times["arrivals"], times["departures"]
    columns.require_span_fits("arrivals and departures", came, left)
    if kind == columns.NUMBERS:
        residence = abs(float(np.sum((left - came) / len(came))))
        for name, column in read.items():
            clocks.require_precision(name, column, residence, "the mean residence time")
        clocks.require_one_unit(came, left)

    sources_and_kind = arrivals, departures, kind
    left = _not_before(came, left, "leaves before arriving", *sources_and_kind)
    began = came
    if starts is not None:
        began = came.copy()
        began[served] = times.get("starts", came[:0])
        began = _not_before(came, began, "starts service before arriving", *sources_and_kind)
        left = _not_before(began, left, "leaves before starting service", *sources_and_kind)

    remarks = [_coarse_clock(came, left, "departures", unit)]
    if starts is not None and not remarks[0]:
        remarks.append(_coarse_clock(came[served], began[served], "starts", unit))
    openings = None
    if periods is None:
        remarks.append(
            clocks.check_single_day(read["arrivals"], "Pass each row's date as periods=")
        )
    else:
        openings, (came, began, left) = in_periods(periods, read["arrivals"], came, began, left)
    for remark in filter(None, remarks):
        warnings.warn(remark, stacklevel=2)
    service = None if starts is None else (began, served)
    return ObservedPath(came, left, kind, unit, service=service, periods=openings)


def _require_rows(arrivals: NDArray[Any], name: str, other: NDArray[Any]) -> None:
    if not (arrivals.ndim and other.ndim):
        raise ValueError(f"arrivals and {name} must be columns, with a row for each customer")
    if len(arrivals) != len(other):
        raise ValueError(
            f"arrivals and {name} must have the same length, not {len(arrivals)} and {len(other)}"
        )
    if not len(arrivals):
        raise ValueError(f"arrivals and {name} are empty")


def _checked_unit(unit: str | None, kind: str) -> str | None:
    if kind == columns.NUMBERS:
        if unit is not None:
            raise ValueError("unit is for datetimes: plain numbers keep the unit that they have")
        return None
    if unit is not None and not (isinstance(unit, str) and unit in UNITS):
        raise ValueError(f"unit must be one of {', '.join(map(repr, UNITS))}, not {unit!r}")
    return unit or "s"


def _in_one_type(read: dict[str, columns.Column]) -> dict[str, NDArray[Any]]:
    first = read["arrivals"]
    for name, column in read.items():
        if column.kind != first.kind:
            raise TypeError(f"arrivals holds {first.kind}, but {name} holds {column.kind}")
    common = np.result_type(*(column.values for column in read.values()))
    if first.kind == columns.NUMBERS:
        return {name: column.values.astype(common, copy=False) for name, column in read.items()}
    # Months and years differ in length, so the resolution is a day at the coarsest.
    common = np.result_type(common, f"{common.char}8[D]")
    return {name: columns.converted(name, column.values, common) for name, column in read.items()}


def _not_before(
    earlier: NDArray[Any], later: NDArray[Any], fault: str, arrivals: Any, ends: Any, kind: str
) -> NDArray[Any]:
    """``later``, which may be before ``earlier`` only by a float's rounding."""
    slack = _ROUNDING * np.spacing(np.abs(earlier)) if earlier.dtype.kind == "f" else None
    backwards = np.flatnonzero(later < (earlier if slack is None else earlier - slack))
    if not len(backwards):
        return later if slack is None else np.maximum(earlier, later)
    i = int(backwards[0])
    zone = " UTC" * (kind == columns.AWARE)
    raise ValueError(
        f"the customer at {columns.row(i, arrivals, ends)} {fault}: "
        f"{later[i]}{zone} is before {earlier[i]}{zone}"
        + f". {len(backwards):,} rows are like this" * (len(backwards) > 1)
        + _likely_cause(earlier, later, kind)
    )


def _likely_cause(earlier: NDArray[Any], later: NDArray[Any], kind: str) -> str:
    """Why some times may be out of order, judged by how far."""
    unit = None if kind == columns.NUMBERS else "s"
    most = in_units(earlier - later, unit).max()
    if most < clocks.find_tick(in_units(np.diff(np.sort(later)), unit)):
        return ". One column has a coarser clock than the other, so round both down to its tick"
    if unit and 12 * 3600 < most < 24 * 3600:
        return ". If midnight came between, add a day to the later time"
    if kind == columns.NAIVE and most <= 3600:
        return ". If the clocks went back, give read_log the timezone"
    return ""


def _coarse_clock(came: NDArray[Any], ends: NDArray[Any], name: str, unit: str | None) -> str:
    """A remark if a tick spoils the times from arrival to the ``departures`` or the ``starts``."""
    lengths = in_units(ends - came, unit)
    what = "residence time" if name == "departures" else "wait of those who wait"
    counted = lengths if name == "departures" else lengths[lengths > 0]
    if not len(counted):
        return ""
    mean, label = float(counted.mean()), f" {unit}" if unit else ""
    for coarse, fine, times in ("arrivals", name, came), (name, "arrivals", ends):
        # A tick is no longer than a gap, so the first few rows clear most logs.
        few = in_units(np.diff(np.sort(times[:1000])), unit)
        if np.min(few, where=few > 0, initial=np.inf) < _COARSE_IN_ONE * mean:
            continue
        tick = clocks.find_tick(in_units(np.diff(np.sort(times)), unit))
        if tick <= _COARSE_IN_ONE * mean:
            continue
        if np.mean(np.abs(lengths / tick - np.rint(lengths / tick)) > 0.1) > 0.5:
            return (
                f"{coarse} fall on steps of {tick:g}{label}, but {fine} do not. If that is the "
                f"precision of their clock, the mean {what} of {mean:.3g}{label} is off by up to "
                "half a step. Round both columns down to the step"
            )
        if tick > _COARSE * mean and np.allclose(lengths / tick, np.rint(lengths / tick), 0, 0.1):
            return (
                f"the clock ticks every {tick:g}{label}, and the mean {what} is only "
                f"{mean:.3g}{label}. Each time is off by up to a tick, and so are percentiles. "
                "Demand can replay these arrivals with service times from a finer source"
            )
    return ""
