"""Real demand, from a log or a dashboard, replayed through any number of servers."""

from __future__ import annotations

import math
import warnings
from bisect import bisect_left
from typing import Any

import numpy as np

from maxentq._arguments import Floats, generator, real
from maxentq._released import unpickled_with
from maxentq.logs import columns
from maxentq.logs.records import Draw, Requests, Totals
from maxentq.simulation.paths import read_only
from maxentq.simulation.runs import ZERO, ZERO_SECONDS, Run, draw, is_random, serve
from maxentq.simulation.schedule import Schedule
from maxentq.simulation.times import NUMBERS, Column, read


class Demand:
    """The requests that came, to be replayed through servers that you may not have.

    What the record leaves open is drawn from the distribution of largest entropy. A clock that
    ticks slowly tells only how many arrivals fell in each tick, and they are then spread
    uniformly within it. :meth:`from_counts` does the same for a dashboard's intervals.

    Parameters
    ----------
    arrivals : array_like
        When each request came, in any order: numbers, datetimes or time differences.
    service : array_like, distribution or float
        Each request's time in service, without its wait. A distribution is drawn from, and so
        is a sample that is at most half as long as ``arrivals``. A missing value, as for a
        customer who abandoned, is drawn from the recorded ones, with a warning.
    resolution : float or timedelta, optional
        The tick of the log's clock. By default it is found from 50 rows or more, and allowed
        for, with a warning, if it exceeds a tenth of the mean gap or the mean service time.
        0 takes the times as exact, which is right if requests truly come in timed batches.

    Notes
    -----
    If ``arrivals`` are plain numbers, every other time must be a number in their unit.
    Otherwise plain numbers are seconds, and so are the results.

    Examples
    --------
    >>> from maxentq import Demand
    >>> demand = Demand([0, 1, 2, 3, 10], [4, 4, 4, 4, 1])
    >>> demand.replay(servers=2).waiting_time
    array([0., 0., 2., 2., 0.])
    >>> demand.servers_needed(wait=1)
    3
    """

    __setstate__ = unpickled_with(_origins=[ZERO, ZERO_SECONDS])

    def __init__(self, arrivals: Any, service: Any, *, resolution: Any = None) -> None:
        requests = Requests(arrivals, service, resolution)
        for remark in requests.remarks:
            _warn(remark)
        self._record: Requests | Totals = requests
        self._origins = [requests.origin]

    @classmethod
    def from_counts(cls, counts: Any, interval: Any, service: Any, *, work: Any = None) -> Demand:
        """Demand from a row for each interval, as a dashboard has it.

        Given the counts, the arrivals of largest entropy are uniform within each interval. So
        bursts and rush hours longer than an interval are kept, and shorter ones are lost. Waits
        much shorter than the interval may therefore come out too low. If the counts are rough
        enough to suggest such bursts, an answer about waits below two intervals has a warning.

        Parameters
        ----------
        counts : array_like
            The number of arrivals in each interval, in order of time and with no interval left
            out. If it is a pandas column with the times as its index, that is checked. A rate must
            be multiplied by the interval and rounded.
        interval : float or timedelta
            The length of one. Its unit is that of all other times, or seconds for a timedelta.
        service : array_like, distribution or float
            A sample of service times or their distribution.
        work : array_like, optional
            The total service time of each interval's arrivals. The drawn times are scaled to it,
            so ``service`` then gives only their shape. If that is unknown, pass
            ``scipy.stats.expon()``, which splits each total with the largest entropy.

        Examples
        --------
        >>> from maxentq import Demand
        >>> demand = Demand.from_counts([100, 200, 300], 60, service=2)
        >>> demand
        <demand of 600 requests in 3 intervals of 60: on average 6.67 servers' work, at most 10>
        >>> demand.servers_needed(wait=30, seed=1)
        7
        """
        demand = cls.__new__(cls)
        demand._record = Totals(counts, interval, service, work)
        demand._origins = _dashboard_origins(counts, demand._record.interval)
        return demand

    def replay(
        self,
        servers: int | Schedule = 1,
        *,
        capacity: int | None = None,
        patience: Any = None,
        seed: Any = None,
    ) -> Run:
        """Serve the demand from one queue, in order of arrival, starting empty.

        Parameters
        ----------
        servers, capacity, patience
            As in :func:`~maxentq.simulate`. An array of patience has a value for each row of the
            log, or for each request of a dashboard in order of arrival. A
            :class:`~maxentq.Schedule` is on the clock of the log, or of the index of the counts.
            If the counts have no such index, it counts from the start of the first interval.
        seed : int or numpy.random.Generator, optional
            One seed gives the same requests whatever the other arguments. The spread over
            several seeds shows how much the record leaves open.

        Returns
        -------
        SamplePath
            Its clock starts at the first stamp, or at the start of the first interval. Its
            ``rows`` are the served customers' positions in the log.
        """
        (gaps, work, rows), limits = self._draw(patience, seed)
        origin = self._origins[0]
        if isinstance(servers, Schedule):
            origin = next((o for o in self._origins if o.kind == servers._kind), origin)
            if len(servers.times) > 1 and servers._since(origin)[-1] < 0:
                _warn(
                    f"The schedule's last change, at {servers._time(-1)}, comes before the first "
                    "arrival, so only its last shift counts. Give its times on the arrivals' clock."
                )
        path = serve(gaps, work, servers, capacity, limits, origin)
        path.rows = read_only(np.arange(len(gaps))[rows][path.served])
        path.unit = None if self._record.unitless else "s"
        if isinstance(self._record, Totals) and path.customers:
            _warn(self._record.doubt(float(np.quantile(path.waiting_time, 0.99))))
        return path

    def servers_needed(
        self, wait: Any, level: float = 0.99, *, patience: Any = None, seed: Any = None
    ) -> int:
        """The fewest servers that start the share ``level`` of all arrivals within ``wait``.

        ``patience`` is as in :meth:`replay`, so a number is a fixed limit and not a mean. One who
        abandons counts as a miss.

        Every number of servers meets the same requests, those of :meth:`replay` with this seed.
        Another server then lengthens no wait, so bisection finds the fewest. With abandonment
        that holds on average, and the answer is a number that meets the level where one fewer
        does not. It is for this stretch of demand, and has no margin for a busier one.
        """
        limit = columns.one_duration("wait", wait, self._record.unitless)
        level = real("level", level, above=0, at_most=1)
        (gaps, work, _), limits = self._draw(patience, seed)
        if isinstance(self._record, Totals):
            _warn(self._record.doubt(limit))

        def enough(servers: int) -> bool:
            waits = serve(gaps, work, servers, None, limits, ZERO).waiting_time
            # A wait that equals the limit must not miss it by rounding.
            return bool(np.sum(waits <= limit * (1 + 1e-9)) / len(gaps) >= level)

        span = float(gaps.sum() + work.max())
        too_few, plenty = 0, math.ceil(work.sum() / span) if work.any() else 1
        while not enough(plenty):
            too_few, plenty = plenty, 2 * plenty
        return bisect_left(range(plenty), True, lo=too_few + 1, key=enough)

    def _draw(self, patience: Any, seed: Any) -> tuple[Draw, Floats | None]:
        """The requests in order of arrival, and the patience of each."""
        columns.require_known_unit("patience", patience, self._record.unitless)
        rng = generator("seed", seed)
        requests = self._record.draw(rng)
        count = len(requests.gaps)
        if patience is None:
            return requests, None
        if is_random(patience):
            return requests, draw("patience", patience, count, rng)
        limits = columns.durations("patience", patience, finite=False)
        if limits.ndim and len(limits) != count:
            raise ValueError(
                f"patience must hold one time for each of the {count:,} requests, "
                f"not {len(limits):,}"
            )
        if not limits.ndim and np.isinf(limits):
            return requests, None
        return requests, np.broadcast_to(limits, count)[requests.rows]

    def __repr__(self) -> str:
        return f"<demand of {self._record.describe()}>"


def _dashboard_origins(counts: Any, interval: float) -> list[Column]:
    """The start of the first interval on each clock that a schedule may use, the index's first."""
    origins = [ZERO, ZERO_SECONDS]
    if hasattr(counts, "iloc"):
        index = getattr(counts.index, "start_time", counts.index)  # periods become datetimes
        if index.dtype.kind in "iufmM":
            labels = read("the index of counts", index)
            # Plain numbers are a clock only if they have a name and rise by the interval.
            if labels.kind != NUMBERS or (
                index.name is not None and np.allclose(np.diff(labels.values), interval, rtol=0.05)
            ):
                origins.insert(0, Column(labels.values[0], labels.kind))
    return origins


def _warn(remark: str | None) -> None:
    if remark:
        warnings.warn(remark, stacklevel=3)
