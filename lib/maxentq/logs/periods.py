"""The opening periods of a log, between which time does not count."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq.logs import clocks, columns


@dataclass(frozen=True)
class Periods:
    """Each period's first arrival, in order, and whether the periods were moved to part them."""

    openings: NDArray[Any]
    moved: bool


def in_periods(
    labels: Any, stamps: columns.Column, *times: NDArray[Any]
) -> tuple[Periods, tuple[NDArray[Any], ...]]:
    """The periods, and the columns of times on a clock on which one period follows another.

    ``stamps`` is the arrivals as they were read. Of the ``times``, the first is the arrivals and
    the last the departures. Periods on one clock follow each other already, though a customer may
    stay into the next. Times of day give each period a clock of its own.
    """
    arrivals, departures = times[0], times[-1]
    period = numbered(labels, len(arrivals))
    order = np.argsort(period, kind="stable")
    firsts = np.flatnonzero(np.diff(period[order], prepend=-1))
    opens = np.minimum.reduceat(arrivals[order], firsts)
    last_in, last_out = (np.maximum.reduceat(t[order], firsts) for t in (arrivals, departures))
    turn = np.argsort(opens, kind="stable")
    later, earlier = turn[1:], turn[:-1]
    if stamps.kind == columns.NUMBERS:
        dated = bool(arrivals.min() > clocks.EPOCH)
        # Only in a short log might the days' arrivals keep apart by chance.
        one_clock = dated or len(arrivals) >= clocks.MIN_ROWS
    else:
        one_clock = not clocks.is_undated(stamps)
        dated = one_clock and bool(arrivals.max() - arrivals.min() >= np.timedelta64(1, "D"))
    apart = opens[later] > (last_in if one_clock else last_out)[earlier]
    if apart.all():
        return Periods(opens[turn], moved=False), times
    if dated:
        one, other = (order[firsts[side[apart.argmin()]]] for side in (earlier, later))
        raise ValueError(
            f"the periods of the rows at {columns.row(int(one), labels)} and "
            f"{columns.row(int(other), labels)} overlap in time. Give each opening a label of its "
            "own, such as its date, and observe separate queues separately"
        )
    openings = np.concatenate([opens[:1], (last_out - opens)[:-1].cumsum() + opens[0]])
    # Rounding must not carry a departure past the next opening.
    ends = np.append(openings[1:], openings[-1] + (last_out - opens)[-1])[period]
    moved = tuple(np.minimum(openings[period] + (t - opens[period]), ends) for t in times)
    return Periods(openings, moved=True), moved


def numbered(labels: Any, rows: int) -> NDArray[np.intp]:
    """Each row's period, numbered in the order of the labels."""
    values = columns.as_array("periods", labels)
    if values.shape != (rows,):
        raise ValueError(f"periods must hold a label for each of the {rows:,} rows")
    missing = ~columns.present(labels, values)
    if missing.any():
        where = columns.row(int(missing.argmax()), labels)
        raise ValueError(f"periods has a missing value at {where}")
    try:
        distinct, period = np.unique(values, return_inverse=True)
    except TypeError:
        raise TypeError("periods must hold labels of one kind, such as dates or text") from None
    if rows >= clocks.MIN_ROWS and len(distinct) > 0.9 * rows:
        raise ValueError(
            f"periods has {len(distinct):,} labels for {rows:,} rows, so hardly any idle time "
            "would count. Give each row's date, without its time of day"
        )
    return period
