"""Checks on a log's clock: its resolution, its unit, the precision of floats, and missing dates."""

from __future__ import annotations

import datetime as dt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq._arguments import Floats
from maxentq.logs import columns

# In a shorter log, stamps may fall on a grid by chance.
MIN_ROWS = 50
# A stamp may miss its tick by this share of one. Over many ticks such misses hide the count.
_JITTER, _MAX_TICKS = 0.02, 50
# The share of gaps that may lie off the grid, as when a clock is reset.
_OFF_GRID = 0.01
# The largest step between floats that is harmless, as a share of the times to be measured.
_MAX_ROUNDING = 0.05
# Shorter steps back than this may be rows that were written late.
_NEW_DAY = np.timedelta64(10, "m")
# A log that opens at midnight and runs for days gets past this time of day.
_EVENING = np.timedelta64(20, "h")
# Shuffled rows rise half of the time. Rows that rise this often are in the order of the log.
_IN_ORDER = 0.75
# The length of a day in hours, minutes and seconds.
_DAYS = (24, 1440, 86_400)
# Numbers past this count from 1970.
EPOCH = 1e8
# The years 1990 and 2050 in Unix time. No number falls between them in two units.
RECENT = (631_152_000, 2_524_608_000)
# The units of Unix time, and how many of each make a second.
UNIX_UNITS = {
    "s": ("seconds", 1),
    "ms": ("milliseconds", 10**3),
    "us": ("microseconds", 10**6),
    "ns": ("nanoseconds", 10**9),
}


def find_tick(gaps: Floats) -> float:
    """The step of the grid that holds the arrivals, or 0 if there is no sign of a coarse clock.

    The sign is a grid on which several arrivals share a point. If every point holds the same
    number, they came by a timetable, since chance would not be so even.
    """
    moves = np.flatnonzero(gaps)
    if len(gaps) < MIN_ROWS or len(moves) < 2 or np.ptp(np.diff(moves)) == 0:
        return 0.0
    steps = gaps[moves]
    shortest = np.quantile(steps, _OFF_GRID, method="lower")
    tick = float(np.median(steps[np.abs(steps - shortest) <= 2 * _JITTER * shortest]))
    ticks = steps[steps < _MAX_TICKS * tick] / tick
    off_grid = np.abs(ticks - np.maximum(np.rint(ticks), 1)) > _JITTER
    # Six digits undo the rounding in a difference such as 1700000000.3 - 1700000000.2.
    return float(f"{tick:.6g}") if off_grid.mean() <= _OFF_GRID else 0.0


def require_on_grid(gaps: Floats, tick: float) -> None:
    """Refuse a stated tick within which the stamps move by more than a jitter."""
    within = gaps < tick / 2
    if tick and gaps[within].sum() > 0.2 * tick * (1 + np.sum(~within)):
        raise ValueError(
            f"resolution is {tick:g}, but arrivals holds stamps that are typically "
            f"{np.median(gaps[within & (gaps > 0)]):.3g} apart. Give the tick of the clock, in "
            "the unit of arrivals (seconds, for datetimes)"
        )


def require_one_unit(arrivals: NDArray[Any], departures: NDArray[Any]) -> None:
    """Refuse numbers that count from one origin in two units, such as seconds and milliseconds."""
    came, left = (np.quantile(times.astype(float), [0.5, 1]) for times in (arrivals, departures))
    if min(came[0], left[0]) <= (EPOCH if len(arrivals) < MIN_ROWS else 0):
        return
    # The middles must agree too, or a batch that takes long to clear would look the same.
    middle, last = np.abs(np.log10(left) - np.log10(came))
    power = round(last)
    if power in (3, 6, 9) and abs(last - power) < 0.01 and abs(middle - power) < 0.05:
        raise ValueError(
            f"arrivals run to {came[1]:.4g} and departures to {left[1]:.4g}, so they seem to be "
            f"in units that differ by a factor of {10**power:,}. Give both in one"
        )


def finer_than_service(arrivals: NDArray[Any], gap: float, service: float) -> list[str]:
    """A remark, if arrivals in Unix milliseconds or finer seem to have their service in seconds.

    ``gap`` and ``service`` are means. The sign is an offered load of less than one server.
    """
    load = service / gap if gap else 0
    for word, per_second in UNIX_UNITS.values():
        if 0 < load < 1 < per_second and RECENT[0] <= arrivals[0] / per_second <= RECENT[1]:
            return [
                f"arrivals look like {word} since 1970, so service is taken in {word} too, "
                f"which gives an offered load of {load:.3g} servers. If service is in seconds the "
                f"load is {load * per_second:.4g}, so divide arrivals by {per_second:,}. "
                "If the units do agree, subtract the first arrival from all of them."
            ]
    return []


def require_precision(name: str, column: columns.Column, shortest: float, what: str) -> None:
    """Refuse floats too coarse to measure a time of ``shortest``, such as float32 since 1970."""
    if column.floats is None:
        return
    size = np.abs(column.values).max()
    step = float(np.spacing(size.astype(column.floats)))
    whole = step <= 1 and np.all(column.values == np.rint(column.values))
    narrow = column.floats.itemsize < 8
    if step > _MAX_ROUNDING * shortest and not whole and (narrow or shortest > 0):
        raise ValueError(
            f"{name} lacks precision: near {size:.3g}, {column.floats} moves in steps of "
            f"{step:.3g}, while {what} is {shortest:.3g}. The digits are already lost, so read "
            f"the times again from their source, as {'float64, ' * narrow}integers or datetimes"
        )


def is_undated(column: columns.Column) -> bool:
    """Whether these may be times of day: time differences, or datetimes on a parser's own date."""
    if column.kind == columns.NUMBERS:
        return False
    first, last = (
        t.astype(f"{t.dtype.char}8[D]") for t in (column.values.min(), column.values.max())
    )
    if first != last:
        return False
    # Parsers fill in a missing date with today's, or with that of an epoch: 1900 or 1970.
    return bool(first.astype(np.int64) <= 0 or first == np.datetime64(dt.date.today()))


def check_single_day(arrivals: columns.Column, remedy: str) -> str:
    """Refuse times of day that start again, since several days would be merged into one.

    Plain numbers may be anything, and a log that is dated today may really be today's, with its
    rows grouped by server. For those the same words are returned as a remark.
    """
    times, plain = arrivals.values, arrivals.kind == columns.NUMBERS
    if len(times) < (MIN_ROWS if plain else 2) or not _may_be_of_day(arrivals):
        return ""
    steps, still = np.diff(times), times[0] - times[0]
    if np.sum(steps < still) > max(1, np.sum(steps > still)):
        steps = -steps  # the newest row is first
    back = -steps > (times.max() - times.min()) / 2
    if not plain:
        back &= -steps >= _NEW_DAY
    # Rows may come in any order, so unless the date is surely missing the order is the evidence.
    surely = arrivals.kind == columns.OF_DAY or (
        times.dtype.kind == "M" and times[0] < np.datetime64("1901")
    )
    if not (back.any() and (surely or np.mean(steps >= still) >= _IN_ORDER)):
        return ""
    remark = (
        "arrivals looks like times of day over several days: it starts again at position "
        f"{back.argmax() + 1}. {remedy}. If all are from one day, sort the rows"
    )
    if plain or (times.dtype.kind == "M" and times[0] > np.datetime64("1971")):
        return remark
    raise ValueError(remark)


def _may_be_of_day(column: columns.Column) -> bool:
    """Times since the start of a run begin near 0, and are unlikely to end as a day does."""
    first, last = column.values.min(), column.values.max()
    if column.kind == columns.NUMBERS:
        whole_day = any(0.95 * day < last <= day for day in _DAYS)
        return bool(first >= 0 and last <= _DAYS[-1] and (first > last / 10 or whole_day))
    from_a_start = column.kind == columns.DIFFERENCES and first < _NEW_DAY and last < _EVENING
    return is_undated(column) and not from_a_start
