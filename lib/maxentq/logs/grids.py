"""Checking that a dashboard has a row for every interval, and saying how to get there."""

from __future__ import annotations

from typing import Any

import numpy as np

from maxentq.logs import columns

# The seconds in each unit that a plain number might have.
_UNITS = np.array([1e-9, 1e-6, 1e-3, 1, 60, 3600, 86_400, 604_800])
# A step may miss the interval by this share of it.
_JITTER = 0.05


def require_every_interval(counts: Any, interval: float, *, unit_known: bool) -> None:
    """Grouping a log drops its empty intervals, and only the pandas index still shows it."""
    if not hasattr(counts, "iloc") or len(counts) < 2:
        return
    index = getattr(counts.index, "start_time", counts.index)  # periods become datetimes
    if index.dtype.kind not in "iufmM":
        return
    labels = columns.read("the index of counts", index)
    numeric = labels.kind == columns.NUMBERS
    times = (labels.values - labels.values.min()) / (1 if numeric else np.timedelta64(1, "s"))
    steps, distinct = np.diff(times), np.diff(np.unique(times))
    # Gaps lengthen some steps and jitter shortens others, so neither extreme is typical.
    typical = float(np.quantile(distinct, 0.25, method="lower")) if len(distinct) else interval
    lengths = interval * (np.ones(1) if unit_known else _UNITS)
    step = float(lengths[np.abs(np.log(lengths / typical)).argmin()])
    if numeric:
        # An index with no name holds the numbers of rows, which sorting may have reversed.
        expected = steps[0] if index.name is None else np.abs(steps).min()
        step = step if abs(step / typical - 1) < 0.25 else typical
    else:
        expected = step
    uneven = np.flatnonzero(np.abs(steps - expected) > _JITTER * abs(expected))
    if not len(uneven):
        return
    i = int(uneven[0])
    # Such a jump is at night. Adding up the rows would merge two hours, or invent an empty one.
    clocks_changed = labels.kind == columns.NAIVE and abs(steps[i] - step) == 3600
    raise ValueError(
        f"counts must have a row for every interval, in order, but its index goes from "
        f"{counts.index[i]} to {counts.index[i + 1]}. Check interval against the index's usual "
        f"step of {typical:g}{' s' * (not numeric)}. "
        + "If the clocks changed, give read_log the timezone. "
        * int(clocks_changed)
        + f"To keep every request and count 0 in the gaps, pass {_regridding(counts, times, step)}"
        ", and likewise for work. If the index means nothing, pass .to_numpy()"
    )


def _regridding(counts: Any, times: Any, step: float) -> str:
    """Code that adds each row to the nearest interval. ``asfreq`` would drop rows off the grid."""
    if counts.index.dtype.kind in "iufm":
        elapsed = "(counts.index - counts.index.min())"
        elapsed += ".total_seconds()" * (counts.index.dtype.kind == "m")
        return f"numpy.bincount(numpy.rint({elapsed} / {step:.12g}).astype(int), counts)"
    # An early stamp would join the interval before its own, and the two would look like a burst.
    early = np.ceil(1000 * np.max(np.rint(times / step) * step - times).round(6)) / 1000
    offset = f', offset="-{early:.12g}s"' if early > 0 else ""
    source = "counts.to_timestamp()" if hasattr(counts.index, "start_time") else "counts"
    return f'{source}.resample("{step:.12g}s", origin="start"{offset}).sum()'
