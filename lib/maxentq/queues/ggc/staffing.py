"""How many servers meet a target for the wait."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import scipy

from maxentq._arguments import MAX_STATES, real
from maxentq.queues._roots import fewest
from maxentq.queues.ggc.gamma.stand_in import Shape
from maxentq.queues.ggc.queue import GGc


def servers_needed(
    arrival_rate: float,
    service_rate: float,
    wait: float,
    level: float = 0.99,
    *,
    arrival_scv: float = 1,
    service_scv: float = 1,
) -> int:
    """Return the fewest servers at which a share `level` of the customers wait at most `wait`.

    It rests on :meth:`GGc.recommended_waiting_time`, and is exact for Poisson arrivals and
    exponential service (Erlang C). It warns where that estimate does. Room and patience are
    unlimited, and the traffic is steady. For traffic that you have logged, use
    :meth:`Demand.servers_needed`.

    Parameters
    ----------
    arrival_rate, service_rate : float
        Customers in unit time, and the reciprocal of the mean service time.
    wait : float
        In the same unit of time, and not counting the service. With 0, `level` is the share who
        find a server free.
    level : float
        Between 0 and 1.
    arrival_scv, service_scv : float
        Variance over squared mean, of the time between arrivals and of the service time.

    Examples
    --------
    Calls last 3 minutes and come at 200 an hour, and 80% should be answered within 20 seconds.

    >>> servers_needed(200 / 60, 1 / 3, wait=20 / 60, level=0.8)
    14
    """
    arrivals = real("arrival_rate", arrival_rate, above=0)
    services = real("service_rate", service_rate, above=0)
    limit = real("wait", wait, at_least=0)
    allowed = math.log1p(-real("level", level, above=0, below=1))
    gap_scv = real("arrival_scv", arrival_scv, at_least=0)
    work_scv = real("service_scv", service_scv, at_least=0)
    # A load within rounding of 1 is unstable.
    stable = math.floor(Fraction(arrivals) / Fraction(services) * (1 + Fraction(1, 10**15))) + 1
    too_many = ValueError(f"arrival_rate needs more than the limit of {MAX_STATES:,} servers")
    if stable > MAX_STATES:
        raise too_many

    def roughly_late(servers: int) -> float:
        """The log share, by Halfin and Whitt's chance of waiting and the decay of heavy traffic."""
        spare = servers - arrivals / services
        variance = servers * Shape(servers, gap_scv, work_scv).peakedness
        if not variance or (beta := spare / math.sqrt(variance)) > 30:
            return -math.inf
        odds = beta * math.sqrt(2 * math.pi) * scipy.special.ndtr(beta) * math.exp(beta**2 / 2)
        return -2 * spare * services / (gap_scv + work_scv) * limit - math.log1p(odds)

    def queue(servers: int) -> GGc:
        return GGc(arrivals, services, arrival_scv=gap_scv, service_scv=work_scv, servers=servers)

    @cache
    def late(servers: int) -> float:
        return float(queue(servers)._recommended().logsf(limit))

    def first(share: Callable[[int], float], guess: int) -> int | None:
        # The margin keeps an exact tie from going to rounding.
        return fewest(lambda servers: share(servers) <= allowed + 1e-12, guess, stable, MAX_STATES)

    # Each chain takes a moment to solve, so the first is used to correct the rough guess.
    guess = first(roughly_late, stable) or MAX_STATES
    if math.isfinite(miss := late(guess) - roughly_late(guess)):
        guess = first(lambda servers: roughly_late(servers) + miss, guess) or MAX_STATES
    servers = first(late, guess)
    if servers is None:
        raise too_many
    queue(servers)._caution("servers_needed")
    return servers
