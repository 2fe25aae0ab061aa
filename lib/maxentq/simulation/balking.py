"""A queue with balking, simulated customer by customer."""

from functools import cached_property
from heapq import heappop, heappush, heapreplace

import numpy as np

from maxentq._arguments import MAX_CUSTOMERS, MAX_STATES, Floats, generator, integer, real
from maxentq._released import unpickle_balking_path
from maxentq.simulation.multi_server import BLOCKED, MultiServerPath
from maxentq.simulation.paths import Counts, read_only
from maxentq.simulation.single_server import SingleServerPath

_BLOCK = 2**16  # arrivals drawn at a time


class BalkingPath(MultiServerPath):
    """The :class:`SamplePath` from :func:`~maxentq.simulate_balking`.

    Those who balk count in :attr:`~SamplePath.share_lost` and as blocked.

    Attributes
    ----------
    balking_time : ndarray
        When each customer who did not join came and went.
    """

    __setstate__ = unpickle_balking_path

    def __init__(
        self,
        arrivals: Floats,
        waits: Floats,
        departures: Floats,
        balks: Floats,
        servers: int | None = None,
    ) -> None:
        times = np.concatenate([arrivals, balks])
        order = np.argsort(times, kind="stable")
        service = np.concatenate([departures - (arrivals + waits), np.zeros(len(balks))])
        outcomes = np.concatenate([waits, np.full(len(balks), BLOCKED)])
        super().__init__(np.diff(times[order], prepend=0), service[order], outcomes[order], servers)
        self.balking_time = read_only(balks)

    @cached_property
    def rows(self) -> Counts:
        """Each served customer's position among those who joined."""
        return read_only(np.arange(self.customers))

    def single_server(self) -> SingleServerPath:
        """The path of those who joined, if one server served them. The first arrives at 0."""
        starts = self.arrival_time + self.waiting_time
        if self.servers != 1 and np.any(starts[1:] < self.departure_time[:-1]):
            raise ValueError("this is not one server: several customers were in service at once")
        gaps = np.diff(self.arrival_time, prepend=self.arrival_time[0])
        return SingleServerPath(gaps, self.service_time, self.waiting_time)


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
    gaps, works, waits = np.empty(count), np.empty(count), np.full(count, BLOCKED)
    now = 0.0
    for first in range(0, count, _BLOCK):
        block, size = slice(first, first + _BLOCK), min(_BLOCK, count - first)
        gaps[block] = rng.exponential(1 / offered, size)
        works[block] = rng.exponential(1 / speed, size)
        draws = gaps[block].tolist(), works[block].tolist(), rng.random(size).tolist()
        for i, (gap, work, uniform) in enumerate(zip(*draws, strict=True), first):
            now += gap
            while present and present[0] <= now:
                heappop(present)
            place = len(present) - staff + 2
            if place < 2 or uniform < place**-strength:
                start = max(now, free_at[0])
                waits[i] = start - now
                heapreplace(free_at, start + work)
                heappush(present, start + work)
    times, joined = np.cumsum(gaps), waits != BLOCKED
    departures = times + waits + works
    return BalkingPath(times[joined], waits[joined], departures[joined], times[~joined], staff)
