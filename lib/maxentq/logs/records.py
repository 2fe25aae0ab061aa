"""The two records of demand, a row for each request or for each interval, and draws from them."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import MAX_CUSTOMERS, Floats, integers
from maxentq._released import unpickled_with
from maxentq.logs import clocks, columns
from maxentq.logs.grids import require_every_interval
from maxentq.logs.periods import in_periods, numbered
from maxentq.simulation.runs import draw, is_random

# A tick matters once it exceeds this share of the mean gap or of the mean service time.
_COARSE_TICK = 0.1
# Draws behind the rough mean of a distribution. Its own mean may be infinite or slow to find.
_PILOT_DRAWS = 10_000
# An index of dispersion above this points to bursts shorter than an interval...
_MAX_DISPERSION = 3
# ...which matter to waits shorter than this many intervals.
_SHORT_WAIT = 2


class Draw(NamedTuple):
    """The requests in order of arrival: the gap before each, its service time, and its row."""

    gaps: Floats
    work: Floats
    rows: Any


class Service:
    """Service times to draw: a distribution, a sample or a constant."""

    __setstate__ = unpickled_with()

    def __init__(self, source: Any) -> None:
        self.distribution = source if is_random(source) else None
        if self.distribution is None:
            self.sample = columns.durations("service", source)
        else:
            self.sample = draw("service", self.distribution, _PILOT_DRAWS, np.random.default_rng(0))
        self.mean = float(np.sum(self.sample / self.sample.size))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        if self.distribution is not None:
            return draw("service", self.distribution, count, rng)
        return rng.choice(self.sample.ravel(), count)


class Requests:
    """A row for each request. With a ``load``, service is in any unit and will be scaled to it.

    ``tick`` is the width over which arrivals are spread, which is 0 for a clock that is fine
    enough. ``unitless`` names the argument whose plain numbers set the unit, if one does.
    ``remarks`` says what was assumed, for the caller to pass on. ``origin`` is the first stamp.
    With ``periods``, the time between one period and the next is left out.
    """

    __setstate__ = unpickled_with(missing=np.zeros(0, bool))

    def __init__(
        self,
        arrivals: Any,
        service: Any,
        resolution: Any,
        load: float | None = None,
        periods: Any = None,
    ) -> None:
        stamps = columns.read("arrivals", arrivals)
        times = stamps.values
        if not (times.ndim and times.size):
            raise ValueError("arrivals must be a column of times, with a row for each request")
        self.unitless = "arrivals" if stamps.kind == columns.NUMBERS else None
        filled, self.missing = _fill_missing(service, len(times))
        self.service = Service(filled)
        if load is None:
            columns.require_known_unit("service", filled, self.unitless)
        columns.require_same_order({"arrivals": arrivals, "service": service, "periods": periods})
        columns.require_span_fits("arrivals", times, times)
        remedy = "Give each its date, as read_log does if times names that column too"
        if self.unitless:
            remedy = "Add a day's length for each day that has passed"
        if periods is None:
            self.remarks = list(filter(None, [clocks.check_single_day(stamps, remedy)]))
            order = np.argsort(times, kind="stable")
            reopenings = order[:0]
        else:
            self.remarks = []
            period = numbered(periods, len(times))
            _, (times,) = in_periods(periods, stamps, times)
            order = np.lexsort((period, times))
            reopenings = 1 + np.flatnonzero(np.diff(period[order]))

        self.rows, self.origin = order, columns.Column(times[order[0]], stamps.kind)
        self.gaps = columns.durations("arrivals", np.diff(times[order], prepend=times[order[:1]]))
        open_gaps = np.delete(self.gaps, reopenings)
        # A mean gap stands for each closure, which leaves the rate of arrivals as it is.
        self.gaps[reopenings] = open_gaps.sum() / max(len(open_gaps) - 1, 1)
        self.work = self._paired()
        if self.missing.any():
            self.service = Service(self.service.sample[~self.missing])
            self.remarks.append(
                f"service is missing in {self.missing.sum():,} of {len(times):,} rows, as for "
                "customers who abandoned. Each is drawn at random from the recorded ones."
            )
        gap = float(self.gaps.sum()) / max(len(times) - 1, 1)
        shortest = min(gap, self.service.mean if load is None else load * gap)
        clocks.require_precision("arrivals", stamps, gap, "the mean gap")
        if load is None and self.unitless:
            self.remarks += clocks.finer_than_service(times, gap, self.service.mean)
        if resolution is None:
            tick = clocks.find_tick(open_gaps)
            self.tick = tick if tick > _COARSE_TICK * shortest else 0.0
            if self.tick:
                self.remarks.append(
                    f"The clock ticks every {_time(self.tick, self.unitless)}, so arrivals are "
                    "spread at random within each tick. If they truly come in batches, pass "
                    "resolution=0."
                )
        else:
            self.tick = columns.one_duration("resolution", resolution, self.unitless)
            clocks.require_on_grid(open_gaps, self.tick)

    def _paired(self) -> Floats | None:
        """Each arrival's own service time, or None if it is to be drawn."""
        sample, order = self.service.sample, self.rows
        if self.service.distribution is not None or (sample.ndim and 2 * len(sample) <= len(order)):
            return None
        # A column that is nearly long enough has more likely lost some rows than been sampled.
        if sample.ndim and len(sample) != len(order):
            raise ValueError(
                f"service must hold one time for each of the {len(order):,} arrivals, not "
                f"{len(sample):,}. If it is a separate sample, pass "
                f"numpy.random.default_rng().choice(service, {len(order)})"
            )
        paired: Floats = np.broadcast_to(sample, order.shape)[order]
        return paired

    def draw(self, rng: np.random.Generator) -> Draw:
        count = len(self.gaps)
        work = self.service.draw(count, rng) if self.work is None else self.work
        if self.missing.any():
            work = work.copy()
            work[self.missing[self.rows]] = self.service.draw(int(self.missing.sum()), rng)
        if not self.tick:
            return Draw(self.gaps, work, self.rows)
        times = np.cumsum(self.gaps) + self.tick * rng.random(count)
        order = np.argsort(times, kind="stable")
        return Draw(np.diff(times[order], prepend=0), work[order], self.rows[order])

    def describe(self) -> str:
        count, span = len(self.gaps), float(self.gaps.sum()) + self.tick
        text = f"{count:,} request{'s' * (count != 1)} over {_time(span, self.unitless)}"
        if span:
            text += f": on average {count * self.service.mean / span:.3g} servers' work"
        if self.work is None:
            source = f"a sample of {self.service.sample.size:,}"
            if self.service.distribution is not None:
                source = "its distribution"
            text += f", with service drawn from {source}"
        if self.tick:
            text += f", spread within the clock's tick of {_time(self.tick, self.unitless)}"
        return text


class Totals:
    """A row for each interval: its count of arrivals, and perhaps their total of work."""

    def __init__(self, counts: Any, interval: Any, service: Any, work: Any) -> None:
        self.interval = columns.one_duration("interval", interval, None)
        if not self.interval:
            raise ValueError("interval must be above 0")
        self.unitless = None if columns.has_unit(interval) else "interval"
        self.counts = _counts(counts)
        require_every_interval(counts, self.interval, unit_known=not self.unitless)
        self.service = Service(service)
        self.work = None if work is None else self._checked_work(work, counts)
        if work is None:
            columns.require_known_unit("service", service, self.unitless)

    def _checked_work(self, work: Any, counts: Any) -> Floats:
        values = columns.as_array("work", work)
        if values.shape != self.counts.shape:
            raise ValueError(
                f"work must hold a total for each of the {len(self.counts):,} intervals, "
                f"not {values.size:,}"
            )
        columns.require_same_order({"counts": counts, "work": work})
        # A dashboard leaves the work blank where nobody came.
        known = columns.present(work, values)
        if not known.all() and known[self.counts > 0].all():
            work = np.where(known, values, values[known.argmax()] * 0)
        totals = columns.durations("work", work)
        columns.require_known_unit("work", work, self.unitless)
        orphans = np.flatnonzero((totals > 0) & (self.counts == 0))
        if len(orphans):
            raise ValueError(
                f"work is {totals[orphans[0]]:g} at {columns.row(int(orphans[0]), work)}, where "
                "counts is 0. Work belongs to the interval in which its request arrived"
            )
        return totals

    def draw(self, rng: np.random.Generator) -> Draw:
        rows = np.repeat(np.arange(len(self.counts)), self.counts)
        times = np.sort(rows + rng.random(len(rows)))
        work = self.service.draw(len(rows), rng)
        if self.work is not None:
            # An interval whose draws are all 0 has its work shared equally.
            work[np.bincount(rows, work)[rows] == 0] = 1
            work *= self.work[rows] / np.bincount(rows, work)[rows]
        return Draw(self.interval * np.diff(times, prepend=0), work, slice(None))

    def doubt(self, wait: float) -> str | None:
        """Say why a wait this long may be beyond what the intervals can show, if it may."""
        if len(self.counts) < 3 or wait >= _SHORT_WAIT * self.interval:
            return None
        # Second differences remove a trend. For Poisson counts their variance is 6 times the mean.
        dispersion = np.mean(np.diff(self.counts, 2) ** 2.0) / (6 * self.counts.mean())
        if dispersion < _MAX_DISPERSION:
            return None
        return (
            f"The counts vary between neighbouring intervals {dispersion:.0f} times as much as "
            f"chance explains, so intervals of {_time(self.interval, self.unitless)} probably hide "
            f"bursts. For waits as short as {_time(wait, self.unitless)} the answer may be far too "
            "optimistic. Use shorter intervals or the log itself."
        )

    def describe(self) -> str:
        work = self.counts * self.service.mean if self.work is None else self.work
        return (
            f"{self.counts.sum():,} requests in {len(work):,} intervals of "
            f"{_time(self.interval, self.unitless)}: on average "
            f"{work.mean() / self.interval:.3g} servers' work, "
            f"at most {work.max() / self.interval:.3g}"
        )


def _fill_missing(service: Any, rows: int) -> tuple[Any, Any]:
    """Mark the missing values of a column with a row for each arrival, and put a known time there.

    The stand-ins keep the rows in place, so that an error names the right one.
    """
    values = np.empty(0) if is_random(service) else columns.as_array("service", service)
    known = columns.present(service, values)
    if values.shape != (rows,) or known.all():
        return service, np.zeros(rows, bool)
    if not known.any():
        raise ValueError("service has only missing values. Give a distribution or a sample")
    return np.where(known, values, values[known][:1]), ~known


def _counts(counts: Any) -> Any:
    columns.require_few_rows("counts", counts)
    try:
        values = integers("counts", counts, at_least=0)
    except ValueError as error:
        raise ValueError(
            f"{error}. Fill a blank with 0 if nobody came, and turn a rate into a count by "
            "multiplying by the interval and rounding"
        ) from None
    if values.ndim != 1:
        raise ValueError("counts must be one column, with a row for each interval")
    if not values.any():
        raise ValueError("counts must hold at least one arrival")
    if values.sum() > MAX_CUSTOMERS:
        raise ValueError(f"counts sum to {values.sum():,.0f}, past the limit of {MAX_CUSTOMERS:,}")
    return values.astype(np.int64)


def _time(length: float, unitless: str | None) -> str:
    return f"{float(f'{length:.4g}'):,.10g}{'' if unitless else ' s'}"
