"""A queue with balking, simulated customer by customer."""

from heapq import heappop, heappush, heapreplace

import numpy as np

from maxentq._arguments import MAX_CUSTOMERS, MAX_STATES, Floats, generator, integer, real
from maxentq.logs import columns
from maxentq.logs.observed import ObservedPath
from maxentq.simulation.paths import read_only

_BLOCK = 2**16  # arrivals drawn at a time


class BalkingPath(ObservedPath):
    """The :class:`SamplePath` of the customers who joined, from :func:`~maxentq.simulate_balking`.

    Attributes
    ----------
    balking_time : ndarray
        When each customer who did not join came and went.
    """

    def __init__(self, arrivals: Floats, waits: Floats, departures: Floats, balks: Floats) -> None:
        service = arrivals + waits, np.full(len(waits), True)
        super().__init__(arrivals, departures, columns.NUMBERS, None, service=service)
        self.waiting_time = read_only(waits[self.rows])
        self.balking_time = read_only(balks)

    @property
    def share_lost(self) -> float:
        """The share of all arrivals who balked."""
        return len(self.balking_time) / (len(self.balking_time) + self.customers)

    @property
    def blocking_probability(self) -> float:
        """The same as :attr:`share_lost`."""
        return self.share_lost


def simulate_balking(
    arrival_rate: float,
    service_rate: float,
    r: float,
    *,
    arrivals: int,
    servers: int = 1,
    seed: int | np.random.Generator | None = None,
) -> BalkingPath:
    r"""Simulate an M/M/c queue, served in order of arrival, whose customers may balk.

    An arrival who finds :math:`n \ge c` present joins with probability :math:`(n - c + 2)^{-r}`.
    The queue starts empty and runs until the last customer leaves. Nothing is discarded, so leave
    out the start and the end of a queue that is seldom empty.

    Parameters
    ----------
    arrival_rate : float
        The rate :math:`\lambda` of all arrivals, counting those who balk.
    service_rate : float
        The rate :math:`\mu` of one server.
    r : float
        The strength of balking, at least 0.
    arrivals : int
        How many customers come, whether or not they join. The limit is :math:`10^8`.
    servers : int
        The number of servers :math:`c`.
    seed : int or numpy.random.Generator, optional
        Makes the path repeatable.

    Examples
    --------
    With one server and :math:`r = 1`, the queue is empty for a share :math:`e^{-\rho}` of the time.

    >>> path = simulate_balking(25, 25, 1, arrivals=50_000, seed=1)
    >>> print(path.occupancy[0].round(2), round(path.share_lost, 2))
    0.37 0.37
    """
    offered = real("arrival_rate", arrival_rate, above=0)
    speed = real("service_rate", service_rate, above=0)
    strength = real("r", r, at_least=0)
    count = integer("arrivals", arrivals, at_least=1, at_most=MAX_CUSTOMERS)
    staff = integer("servers", servers, at_least=1, at_most=MAX_STATES)
    rng = generator("seed", seed)
    if not count / offered + count / speed < 1e300:
        raise ValueError("arrival_rate and service_rate are too small: the times would overflow")

    free_at = [0.0] * min(staff, count)  # a heap: when each server is next free
    present: list[float] = []  # a heap: when each customer in the system will leave
    times, starts, ends = np.empty(count), np.full(count, -1.0), np.empty(count)
    for first in range(0, count, _BLOCK):
        size = min(_BLOCK, count - first)
        clock = (times[first - 1] if first else 0) + np.cumsum(rng.exponential(1 / offered, size))
        times[first : first + size] = clock
        draws = clock, rng.exponential(1 / speed, size), rng.random(size)
        for i, (now, work, luck) in enumerate(
            zip(*(d.tolist() for d in draws), strict=True), first
        ):
            while present and present[0] <= now:
                heappop(present)
            place = len(present) - staff + 2
            if place < 2 or luck < place**-strength:
                starts[i] = start = max(now, free_at[0])
                ends[i] = end = start + work
                heapreplace(free_at, end)
                heappush(present, end)
    joined = starts >= 0
    return BalkingPath(times[joined], (starts - times)[joined], ends[joined], times[~joined])
