"""Real demand, from a log or a dashboard, replayed through any number of servers."""

from __future__ import annotations

import math
import warnings
from bisect import bisect_left
from typing import Any

import numpy as np

from maxentq._arguments import generator, real
from maxentq.logs import columns
from maxentq.logs.records import Requests, Totals
from maxentq.simulation.runs import Run, is_random, simulate


class Demand:
    """The requests that came, to be replayed through servers that you may not have.

    What the record leaves open is drawn from the law of largest entropy. Above all, a clock
    that ticks slowly tells only how many arrivals fell in each tick, and they are then spread
    uniformly within it. :meth:`from_counts` does the same for a dashboard's intervals.

    Parameters
    ----------
    arrivals : array_like
        When each request came, in any order: numbers, datetimes or time differences.
    service : array_like, distribution or float
        Each request's time in service, without its wait. A distribution is drawn from, and so
        is a sample that is at most half as long as ``arrivals``.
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

    def __init__(self, arrivals: Any, service: Any, *, resolution: Any = None) -> None:
        requests = Requests(arrivals, service, resolution)
        for remark in requests.remarks:
            _warn(remark)
        self._record: Requests | Totals = requests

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
        return demand

    def replay(
        self,
        servers: int = 1,
        *,
        capacity: int | None = None,
        patience: Any = None,
        seed: Any = None,
    ) -> Run:
        """Serve the demand from one line, in order of arrival, starting empty.

        Parameters
        ----------
        servers, capacity, patience
            As in :func:`~maxentq.simulate`. An array of patience has a value for each row of the
            log, or for each request of a dashboard in order of arrival.
        seed : int or numpy.random.Generator, optional
            One seed gives the same requests whatever the other arguments. The spread over
            several seeds shows how much the record leaves open.

        Returns
        -------
        SamplePath
            Its clock starts at the first stamp, or at the start of the first interval.
        """
        columns.require_known_unit("patience", patience, self._record.unitless)
        rng = generator("seed", seed)
        gaps, work, rows = self._record.draw(rng)
        if patience is not None and not is_random(patience):
            patience = columns.durations("patience", patience, finite=False)
            if patience.ndim and len(patience) != len(gaps):
                raise ValueError(
                    f"patience must hold one time for each of the {len(gaps):,} requests, "
                    f"not {len(patience):,}"
                )
            patience = patience[rows] if patience.ndim else float(patience)
        path = simulate(gaps, work, seed=rng, servers=servers, capacity=capacity, patience=patience)
        if isinstance(self._record, Totals):
            _warn(self._record.doubt(float(np.quantile(path.waiting_time, 0.99))))
        return path

    def servers_needed(self, wait: Any, level: float = 0.99, *, seed: Any = None) -> int:
        """The fewest servers at which the share ``level`` waits no longer than ``wait``.

        Every number of servers meets the same requests, those of :meth:`replay` with this seed.
        Another server then lengthens no wait, so bisection finds the fewest. The answer is for
        this stretch of demand: it has no margin for a busier one.
        """
        limit = columns.one_duration("wait", wait, self._record.unitless)
        level = real("level", level, above=0, at_most=1)
        gaps, work, _ = self._record.draw(generator("seed", seed))
        if isinstance(self._record, Totals):
            _warn(self._record.doubt(limit))

        def enough(servers: int) -> bool:
            waits = simulate(gaps, work, servers=servers).waiting_time
            # A wait that equals the limit must not miss it by rounding.
            return bool(np.mean(waits <= limit * (1 + 1e-9)) >= level)

        span = float(gaps.sum() + work.max())
        too_few, plenty = 0, math.ceil(work.sum() / span) if work.any() else 1
        while not enough(plenty):
            too_few, plenty = plenty, 2 * plenty
        return bisect_left(range(plenty), True, lo=too_few + 1, key=enough)

    def __repr__(self) -> str:
        return f"<demand of {self._record.describe()}>"


def _warn(remark: str | None) -> None:
    if remark:
        warnings.warn(remark, stacklevel=3)
