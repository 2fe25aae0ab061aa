"""Is this traffic close enough to Poisson for the formulas? A replay decides."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxentq._arguments import Floats, generator, real
from maxentq.errors import UnstableQueueError
from maxentq.logs.records import Requests
from maxentq.simulation.intervals import Interval, mean_interval
from maxentq.simulation.paths import read_only
from maxentq.simulation.runs import Run, checked_servers, simulate

_MIN_ROWS = 100
# A log that is short beside the relaxation time understates the wait, and may look calm by luck.
_MIN_RELAXATION_TIMES = 100
# The Poisson run for several servers is this many times as long as the log, within these limits.
_LONGER, _SHORTEST_RUN, _LONGEST_RUN = 50, 200_000, 4_000_000
# A log is compared with the pieces of that run only if there are this many.
_MIN_PEERS = 40
# Less work than this, in servers, suggests seconds beside milliseconds.
_IDLE = 0.01
# Poisson arrivals leave a gap of this many mean gaps once in 5e8. Such gaps are mentioned if they
# fill this share of the log.
_LONG_GAP, _CLOSED_SHARE = 20, 0.2

_ADVICE = {
    "poisson-like": "The {} estimates apply at this load.",
    "bursty": "The {} estimates would be too optimistic. Use the replay, or measured moments.",
    "smooth": "The {} estimates would be too pessimistic. Use the replay, or measured moments.",
    "undecided": "This log cannot tell whether the {} estimates apply. A longer one may.",
}


@dataclass(frozen=True, eq=False)
class TrafficCheck:
    """The outcome of :func:`~maxentq.check_traffic`.

    Attributes
    ----------
    verdict : {"poisson-like", "bursty", "smooth", "undecided"}
        Where ``ratio`` lies: within the tolerance, above it, below it, or not clearly any.
    ratio : Interval
        The replayed mean wait over the one that Poisson arrivals would give.
    load, arrival_rate : float
        The load per server and the rate of arrivals in the replay.
    path : SamplePath
        The replay itself.
    servers : int
        How many servers it had.
    resolution : float
        The tick of the clock within which arrivals were spread, or 0 if they were not.
    """

    verdict: str
    ratio: Interval[float]
    load: float
    arrival_rate: float
    path: Run
    servers: int = 1
    resolution: float = 0.0
    _remarks: tuple[str, ...] = ()

    def __repr__(self) -> str:
        several = f" on each of {self.servers:,} servers" * (self.servers > 1)
        lines = [
            f"{self.verdict}: at a load of {self.load:.3g}{several} the mean wait is "
            f"{self.ratio.estimate:.3g} times that with Poisson arrivals",
            f"(95% interval {self.ratio.low:.3g} to {self.ratio.high:.3g}"
            f"{'' if self.ratio.reliable else ', which may be too narrow'}).",
            _ADVICE[self.verdict].format(f"M/G/{self.servers}"),
        ]
        return "\n".join([*lines, *self._remarks])


def check_traffic(
    arrivals: Any,
    service: Any,
    *,
    load: float | None = None,
    tolerance: float = 1.5,
    servers: int = 1,
    resolution: Any = None,
    periods: Any = None,
    seed: Any = None,
) -> TrafficCheck:
    r"""Tell whether estimates that assume Poisson arrivals suit a log.

    The log is replayed, and its mean wait is divided by that of Poisson arrivals with the same
    rate and service times. For one server that is the Pollaczek–Khinchine mean
    :math:`\lambda s_2 / 2(1 - \rho)`. For several there is no formula, so it comes from a long
    simulation, whose error widens the interval. The replay meets bursts, drifts and links between
    arrivals and service as the queue would, which no single statistic of the gaps does.

    Parameters
    ----------
    arrivals : array_like
        At least 100 arrival times, in any order, as :func:`~maxentq.observe` takes them.
    service : array_like, distribution or float
        As in :class:`~maxentq.Demand`. Numbers are in the unit of ``arrivals``, or in seconds if
        those are datetimes.
    load : float, optional
        Scale the service times to this load per server. ``service`` may then be any measure of
        work, such as bytes. Check at the load you plan for, since the verdict depends on it.
    tolerance : float
        The factor by which the mean wait may be off, either way, and still count as right.
    servers : int
        How many serve the one queue.
    resolution : float or timedelta, optional
        The tick of the log's clock, as in :class:`~maxentq.Demand`. The result mentions a tick
        that was found and allowed for.
    periods : array_like, optional
        A label for each row, such as its date, as in :func:`~maxentq.observe`. The periods are
        joined end to end, so that the hours when the queue was closed do not count as a lull.
    seed : int or numpy.random.Generator, optional
        For the draws that a coarse clock, a service distribution or several servers call for.
        The default is a fixed one, so that one log always gets one verdict.

    Returns
    -------
    TrafficCheck

    Notes
    -----
    A verdict needs the whole 95% interval of the ratio on its side of the tolerance. With
    several servers, a log is also bursty if its mean wait exceeds, by the tolerance, that of
    every one of 40 or more Poisson logs of its length.
    ``"poisson-like"`` and ``"smooth"`` also need a log long enough to have shown trouble:
    :math:`n p (1 - \rho)^2 / (1 + C_s^2) \ge 100`, where :math:`p` is the share of Poisson
    arrivals who wait. The check is on the mean wait, and a high percentile may be off by more.

    Examples
    --------
    >>> import numpy as np
    >>> from maxentq import check_traffic
    >>> singly = np.random.default_rng(1).uniform(0, 10_000, size=10_000)
    >>> check_traffic(singly, 0.6).verdict
    'poisson-like'
    >>> in_fives = np.repeat(singly[:2000], 5)
    >>> check_traffic(in_fives, 0.6).verdict
    'bursty'
    """
    tolerance = real("tolerance", tolerance, above=1)
    servers, rng = checked_servers(servers), generator("seed", 0 if seed is None else seed)
    load = None if load is None else real("load", load, above=0, below=1)
    requests = _checked_requests(arrivals, service, resolution, load and load * servers, periods)
    gaps, work, rows = requests.draw(rng)
    rate = (len(gaps) - 1) / float(gaps[1:].sum())
    mean = float(np.mean(work / work.max()) * work.max())
    as_given = load is None
    if load is None:
        load = rate * mean / servers
        if load >= 1:
            raise UnstableQueueError(
                f"the load on {'one server' if servers == 1 else f'each of {servers} servers'} "
                f"would be {load:.6g}. Pass servers= above {load * servers:.6g}, or load=. If "
                "that is far too many, service is not in the unit of arrivals (seconds, for "
                "datetimes)"
            )
    else:
        work = work / mean * (load * servers / rate)
        mean = load * servers / rate
    if not (load > 0 and 0 < mean < np.inf and rate < np.inf):
        raise ValueError("arrivals and service are too far apart in size, or too small, for floats")

    second = float(np.mean((work / mean) ** 2))
    path = simulate(gaps, work, servers=servers)
    path.rows, path.unit = read_only(rows), None if requests.unitless else "s"
    remarks = list(requests.remarks)
    if as_given and load * servers < _IDLE:
        remarks.append("At so low a load, check that service is in the unit of arrivals.")
    long_gaps = gaps[gaps * rate > _LONG_GAP]
    if periods is None and (closed := long_gaps.sum() / gaps.sum()) > _CLOSED_SHARE:
        remarks.append(
            f"Long gaps with no arrival ({len(long_gaps):,} of them) fill {closed:.0%} of the log. "
            "If the queue was closed then, pass each row's date or shift as periods=."
        )
    beyond_chance = False
    if servers == 1:
        ratio = mean_interval(path.waiting_time / mean / (load * second / (2 * (1 - load))))
        waiting = load
    else:
        poisson = _poisson_waits(work / mean, load, servers, rng)
        ratio = _ratio(path.waiting_time / mean, poisson, servers)
        waiting = float(np.mean(poisson > 0))
        # If all the waits come in one burst, the interval is too wide to show even a large excess.
        peers = poisson[: len(poisson) // len(gaps) * len(gaps)].reshape(-1, len(gaps)).mean(axis=1)
        beyond_chance = (
            len(peers) >= _MIN_PEERS and path.waiting_time.mean() / mean > tolerance * peers.max()
        )
        if beyond_chance and ratio.low <= tolerance:
            remarks.append(f"None of {len(peers):,} Poisson logs of this length came near it.")
        if waiting * len(gaps) < 1:
            remarks.append("With Poisson arrivals hardly anyone would wait, so the ratio is rough.")
    # The relaxation time is about second / (1 - load)**2 customers, of whom only some wait.
    long_enough = len(gaps) * waiting * (1 - load) ** 2 / second >= _MIN_RELAXATION_TIMES
    verdict = "bursty" if beyond_chance else _verdict(ratio, tolerance, long_enough=long_enough)
    return TrafficCheck(verdict, ratio, load, rate, path, servers, requests.tick, tuple(remarks))


def _checked_requests(
    arrivals: Any, service: Any, resolution: Any, load: float | None, periods: Any
) -> Requests:
    requests = Requests(arrivals, service, resolution, load, periods)
    if len(requests.gaps) < _MIN_ROWS:
        raise ValueError(f"arrivals must hold at least {_MIN_ROWS} times, not {len(requests.gaps)}")
    if not requests.service.sample.any():
        raise ValueError("service must not be all zero")
    if not requests.gaps.any():
        raise ValueError("arrivals must not all be at one time")
    return requests


def _poisson_waits(work: Floats, load: float, servers: int, rng: np.random.Generator) -> Floats:
    """The waits of a long run with Poisson arrivals and these service times, whose mean is 1."""
    count = max(min(_LONGER * len(work), _LONGEST_RUN), _SHORTEST_RUN, len(work))
    gaps = rng.exponential(1 / (load * servers), count)
    return simulate(gaps, rng.choice(work, count), servers=servers).waiting_time


def _ratio(waits: Floats, poisson: Floats, servers: int) -> Interval[float]:
    """The ratio of two mean waits, with an interval that allows for the error of both."""
    top, bottom = mean_interval(waits), mean_interval(poisson)
    # A run in which nobody waits shows only that the mean is below that of a few short waits.
    least = 3 / servers / len(poisson)
    return Interval(
        top.estimate / max(bottom.estimate, least),
        top.low / max(bottom.high, least),
        top.high / bottom.low if bottom.low else math.inf,
        top.confidence,
        top.reliable and bottom.reliable,
    )


def _verdict(ratio: Interval[float], tolerance: float, *, long_enough: bool) -> str:
    if ratio.low > tolerance:
        return "bursty"
    if long_enough and ratio.high < 1 / tolerance:
        return "smooth"
    if long_enough and 1 / tolerance <= ratio.low and ratio.high <= tolerance:
        return "poisson-like"
    return "undecided"
