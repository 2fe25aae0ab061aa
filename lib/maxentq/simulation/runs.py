"""A run of a queue, from distributions to draw from or times to replay."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from maxentq._arguments import MAX_CUSTOMERS, MAX_STATES, Floats, generator, integer
from maxentq.simulation.lindley import waiting_times
from maxentq.simulation.multi_server import MultiServerPath, outcomes
from maxentq.simulation.schedule import Schedule, scheduled_outcomes
from maxentq.simulation.single_server import SingleServerPath
from maxentq.simulation.times import (
    DIFFERENCES,
    NUMBERS,
    Column,
    durations,
    has_unit,
    require_same_order,
)

Run = SingleServerPath | MultiServerPath
# The start of a run, on a clock of plain numbers and on one of time differences.
ZERO = Column(np.zeros(()), NUMBERS)
ZERO_SECONDS = Column(np.zeros((), "m8[s]"), DIFFERENCES)


def simulate(
    interarrival: Any,
    service: Any,
    *,
    customers: int | None = None,
    seed: Any = None,
    servers: int | Schedule = 1,
    capacity: int | None = None,
    patience: Any = None,
) -> Run:
    r"""Simulate or replay a queue with first-come, first-served order.

    With one server the waits follow Lindley's recursion,
    :math:`W_i = \max(W_{i-1} + S_{i-1} - A_i, 0)`, where :math:`A_i` is the gap before customer
    :math:`i`. With several, each customer takes the first that falls free. Time and memory are
    linear in the number of customers, and the waits lose no digits as the run grows.

    Parameters
    ----------
    interarrival, service : distribution, array_like or float
        Each is a distribution to draw from (of SciPy or of this library), an array to replay,
        or a number for a constant time. Time differences (``timedelta``) count in seconds,
        and mixing them with plain numbers gives a warning.
        ``interarrival[i]`` is the gap *before* customer ``i``.
    customers : int, optional
        How many arrive, at most :math:`10^8`. It is needed unless an array sets it, and replays
        only the start of an array that is longer.
    seed : int or numpy.random.Generator, optional
        All the gaps are drawn before any service time, so runs with one seed and different
        service distributions share their arrivals. Patience is drawn last, and the draws do
        not depend on ``servers`` or ``capacity``.
    servers : int or Schedule
        How many work in parallel. A :class:`~maxentq.Schedule` changes that over time.
    capacity : int, optional
        The most customers in the system, counting those in service. An arrival who finds it
        full is blocked.
    patience : distribution, array_like or float, optional
        The longest that each customer will wait for service to begin. A number is a fixed
        limit, not a mean.

    Returns
    -------
    SamplePath
        With ``waiting_time`` and ``service_time``. Its arrays are for those who were served.
        One server who loses nobody gives a :class:`~maxentq.simulation.SingleServerPath`.

    Notes
    -----
    **Warm-up.** The run starts empty and nothing is discarded. With independent gaps and
    services the queue starts afresh whenever an arrival finds it empty, so the first busy period
    is as typical as any other.

    **End of the run.** Arrivals stop after the last customer and the queue drains. Everyone is
    counted, and so is the last busy period, which later arrivals might have prolonged.

    Together these rules bias an average over :math:`n` customers by order :math:`1/n`, beside a
    sampling error of order :math:`1/\sqrt{n}`. An overloaded queue may be simulated too, but its
    averages grow with the run, and their intervals say that they are not ``reliable``.

    Examples
    --------
    >>> from maxentq import simulate
    >>> path = simulate([1, 1, 1, 5], [3, 1, 1, 1])
    >>> path.waiting_time
    array([0., 2., 2., 0.])
    >>> path.busy_period, path.number_served
    (array([5., 1.]), array([3, 1]))
    >>> path.occupancy
    array([0.25 , 0.375, 0.25 , 0.125])

    An M/D/1 queue at a load of 0.5 is idle for half the time.

    >>> from scipy.stats import expon
    >>> path = simulate(expon(scale=2), 1, customers=100_000, seed=1)
    >>> print(path.occupancy[0].round(2))
    0.5

    With two servers and a capacity of three, the third customer waits and the fourth is blocked.

    >>> path = simulate([0, 1, 1, 1], 5, servers=2, capacity=3)
    >>> path.waiting_time, path.blocking_probability
    (array([0., 0., 3.]), 0.25)
    """
    if customers is not None:
        customers = integer("customers", customers, at_least=1, at_most=MAX_CUSTOMERS)
    rng = generator("seed", seed)
    sources = {"interarrival": interarrival, "service": service}
    if patience is not None and not _is_infinite(patience):
        sources["patience"] = patience
    given = {
        name: durations(name, source, finite=name != "patience")
        for name, source in sources.items()
        if not is_random(source)
    }
    require_same_order(sources)
    schedule = {"the schedule": servers.times} if isinstance(servers, Schedule) else {}
    _warn_of_mixed_units(sources | schedule)
    count = _count({name: len(v) for name, v in given.items() if v.ndim}, customers)

    def times(name: str) -> Floats:
        if name not in given:
            return draw(name, sources[name], count, rng)
        return given[name][:count] if given[name].ndim else np.broadcast_to(given[name], count)

    gaps, work = times("interarrival"), times("service")
    limits = times("patience") if "patience" in sources else None
    origin = ZERO_SECONDS if any(map(has_unit, schedule.values())) else ZERO
    path = serve(gaps, work, servers, capacity, limits, origin)
    path.unit = "s" if any(map(has_unit, sources.values())) else None
    return path


def serve(
    gaps: Floats, work: Floats, servers: Any, capacity: Any, patience: Floats | None, origin: Column
) -> Run:
    """Serve customers whose times are all known. A schedule's clock reads ``origin`` at 0."""
    if not isinstance(servers, Schedule):
        servers = checked_servers(servers)
    most = int(servers.servers.max()) if isinstance(servers, Schedule) else servers
    if capacity is not None:
        capacity = None if _is_infinite(capacity) else integer("capacity", capacity, at_least=1)
    if capacity is not None and capacity < most:
        raise ValueError(
            f"capacity counts those in service, so it must be at least servers={most}, "
            f"not {capacity}"
        )
    with np.errstate(over="ignore"):
        # This bounds the sum of all the residence times, which is the largest sum taken later.
        if not np.isfinite(gaps.sum() + len(work) * work.sum()):
            raise ValueError("the interarrival and service times overflow: use a larger unit")
    if isinstance(servers, Schedule):
        waits = scheduled_outcomes(gaps, work, servers, origin, capacity, patience)
    elif servers == 1 and capacity is None and patience is None:
        return SingleServerPath(gaps, work, waiting_times(gaps, work))
    else:
        waits = outcomes(gaps, work, servers, capacity, patience)
    return MultiServerPath(gaps, work, waits, servers, patience)


def checked_servers(servers: Any) -> int:
    """The argument ``servers``."""
    return integer("servers", servers, at_least=1, at_most=MAX_STATES)


def _warn_of_mixed_units(sources: dict[str, Any]) -> None:
    timed = {name: has_unit(source) for name, source in sources.items()}
    if len(set(timed.values())) > 1:
        plain, other = (next(n for n in timed if timed[n] == side) for side in (False, True))
        warnings.warn(
            f"{other} holds time differences, but {plain} has no known unit and is taken to be in "
            "seconds. Give both as numbers or both as time differences",
            stacklevel=3,
        )


def _is_infinite(value: Any) -> bool:
    return isinstance(value, float) and value == math.inf


def is_random(source: Any) -> bool:
    """Whether this is a distribution to draw from."""
    # SciPy's newer random variables have `sample`, and so do pandas columns.
    return hasattr(source, "rvs") or (hasattr(source, "sample") and hasattr(source, "icdf"))


def _count(lengths: dict[str, int], customers: int | None) -> int:
    """The number of customers, from the lengths of the arrays to replay."""
    if customers is not None:
        for name, length in lengths.items():
            if length < customers:
                raise ValueError(f"customers is {customers:,}, but {name} holds only {length:,}")
        return customers
    if not lengths:
        raise ValueError("customers must be given, unless interarrival or service is an array")
    if len(set(lengths.values())) > 1:
        sizes = " and ".join(f"{length:,}" for length in lengths.values())
        raise ValueError(
            f"{' and '.join(lengths)} must have the same length, not {sizes}"
            + ". Each customer has a gap before it, the first too" * ("interarrival" in lengths)
        )
    return max(lengths.values())


def draw(name: str, distribution: Any, count: int, rng: np.random.Generator) -> Floats:
    """Independent lengths of time from a distribution."""
    try:
        # This fails on an array of distributions, from which each customer would draw its own.
        ends = distribution.support() if hasattr(distribution, "support") else [0]
        lowest = np.asarray(ends[0]).item()
        if hasattr(distribution, "rvs"):
            draws = np.reshape(distribution.rvs(size=count, random_state=rng), count)
        else:
            draws = np.reshape(distribution.sample(count, rng=rng), count)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be one distribution with valid parameters") from error
    if lowest < 0:
        raise ValueError(f"{name} must not be negative, but its distribution reaches {lowest}")
    return durations(name, draws, copy=False)
