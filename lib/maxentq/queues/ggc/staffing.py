"""How many servers meet a target for the wait."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache

import scipy

from maxentq._arguments import MAX_STATES, real
from maxentq.queues._roots import fewest
from maxentq.queues.ggc.gamma.surrogate import Parameters
from maxentq.queues.ggc.queue import GGc

_SECANT_STEPS = 3


def servers_needed(
    arrival_rate: float,
    service_rate: float,
    wait: float,
    level: float = 0.99,
    *,
    arrival_scv: float = 1,
    service_scv: float = 1,
    patience: float | None = None,
) -> int:
    """Return the fewest servers at which a share `level` of the customers wait at most `wait`.

    It rests on :meth:`GGc.recommended_waiting_time`, and is exact for Poisson arrivals and
    exponential service (Erlang C, or Erlang A with `patience`). It warns where that estimate
    does. The capacity is unlimited, and the traffic is steady. For traffic that you have logged,
    use :meth:`Demand.servers_needed`.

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
    patience : float, optional
        The mean of the exponential time after which a waiting customer abandons. `level` is then
        the share of all arrivals whose service starts within `wait`, so those who abandon count
        against it. Both SCVs must be 1.

    Examples
    --------
    Calls last 3 minutes and come at 200 an hour, and 80% should be answered within 20 seconds.

    >>> servers_needed(200 / 60, 1 / 3, wait=20 / 60, level=0.8)
    14

    If callers abandon after 6 minutes on average, they shorten the queue for the others.

    >>> servers_needed(200 / 60, 1 / 3, wait=20 / 60, level=0.8, patience=6)
    13
    """
    arrivals = real("arrival_rate", arrival_rate, above=0)
    services = real("service_rate", service_rate, above=0)
    limit = real("wait", wait, at_least=0)
    allowed = math.log1p(-real("level", level, above=0, below=1))
    gap_scv = real("arrival_scv", arrival_scv, at_least=0)
    work_scv = real("service_scv", service_scv, at_least=0)
    abandons = patience is not None and real("patience", patience, above=0, finite=False) < math.inf
    # The servers must carry the share who are served. A load within rounding of 1 is unstable.
    carried = (
        Fraction(arrivals) / Fraction(services) * Fraction(-math.expm1(allowed) if abandons else 1)
    )
    least = math.floor(carried * (1 + Fraction(1, 10**15))) + 1
    too_many = ValueError(f"arrival_rate needs more than the limit of {MAX_STATES:,} servers")
    if least > MAX_STATES:
        raise too_many

    def roughly_late(servers: int) -> float:
        """The log share, by Halfin and Whitt's chance of waiting and the decay of heavy traffic."""
        spare = servers - arrivals / services
        variance = servers * Parameters(servers, gap_scv, work_scv).peakedness
        if not variance or (beta := spare / math.sqrt(variance)) > 30:
            return -math.inf
        odds = beta * math.sqrt(2 * math.pi) * scipy.special.ndtr(beta) * math.exp(beta**2 / 2)
        return -2 * spare * services / (gap_scv + work_scv) * limit - math.log1p(odds)

    def queue(servers: int) -> GGc:
        return GGc(
            arrivals,
            services,
            arrival_scv=gap_scv,
            service_scv=work_scv,
            servers=servers,
            patience=patience,
        )

    @cache
    def late(servers: int) -> float:
        """The log share who wait too long, or abandon."""
        trial = queue(servers)
        log_late, gone = float(trial._recommended().logsf(limit)), trial.abandonment_probability
        return math.log(gone + (1 - gone) * math.exp(log_late)) if gone else log_late

    def first(share: Callable[[int], float], guess: int) -> int | None:
        # The margin keeps an exact tie from going to rounding.
        return fewest(lambda servers: share(servers) <= allowed + 1e-12, guess, least, MAX_STATES)

    guess = least
    if not abandons:
        # Each chain takes a moment to solve, so each is used to improve the guess: the first to
        # correct the rough formula, and the next few by the secant method.
        before = guess = first(roughly_late, least) or MAX_STATES
        if math.isfinite(miss := late(guess) - roughly_late(guess)):
            guess = first(lambda servers: roughly_late(servers) + miss, guess) or MAX_STATES
        for _ in range(_SECANT_STEPS):
            if abs(guess - before) < 2:
                break
            slope = (late(guess) - late(before)) / (guess - before)
            if not -math.inf < slope < 0:
                break
            root = guess + (allowed - late(guess)) / slope
            before, guess = guess, math.ceil(min(max(root, least), 2 * guess, MAX_STATES))
    servers = first(late, guess)
    if servers is None:
        raise too_many
    queue(servers)._warn_if_inaccurate("servers_needed")
    return servers
