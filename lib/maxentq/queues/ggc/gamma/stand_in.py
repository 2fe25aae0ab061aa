r"""A queue that is small enough to solve, and as crowded as the one that was asked about.

A chain's size limits its servers and phases, and so how smooth or rough its laws can be. When the
queue is past those limits, the stand-in has other servers or SCVs, and its load is chosen to make
up for that. With unlimited servers the number busy would have mean :math:`c \rho` and variance
:math:`z c \rho`, where :math:`z` is the *peakedness*. The chance that it reaches :math:`c` is then
about :math:`\exp(-c (\rho - 1 - \ln \rho) / z)`, and the stand-in is given the same exponent.
"""

import math
from typing import NamedTuple

import scipy

from maxentq.queues._roots import root_of_rising
from maxentq.queues.ggc.gamma.chain import Chain
from maxentq.queues.ggc.gamma.phases import like_gamma, phases_needed

MOST_SERVERS = 50
_MOST_EXPONENTIAL_SERVERS = 1000  # these have no mix of phases to keep track of
_MOST_PHASES = 64
_ARITHMETIC, _STORED = 1.2e9, 1e7  # the budget: about a third of a second, and 80 MB
_LEVELS_PER_SCV = 30  # a chain takes about this many more levels to settle
_LOG_SMALLEST = -400.0  # of a chance that the chain must hold in a float


class Shape(NamedTuple):
    """All of a queue but its load."""

    servers: int
    arrival_scv: float
    service_scv: float

    @property
    def peakedness(self) -> float:
        r"""It is :math:`g + (1 - g) C_a^2`, where :math:`g` is half of :math:`E|S - S'|`.

        That supposes many arrivals within the spread of a service time. With few servers and very
        regular service there are not, and :math:`g` is the variance of :math:`c` services.
        """
        scv = self.service_scv
        spread = self.servers * scv
        if scv > 1e-300:
            spread = min(spread, scv * scipy.special.poch(1 / scv, 0.5) / math.sqrt(math.pi))
        return float(spread + max(1 - spread, 0) * self.arrival_scv)


def _too_large(servers: int, gap_phases: int, service_phases: int, largest_scv: float) -> bool:
    """Whether a chain is past the budget. A step on tiny matrices costs as one of 30 rows does."""
    mixes = math.comb(servers + service_phases - 1, servers)
    levels = servers + 20 + (4 * servers if service_phases > 1 else 0)
    settling = levels + _LEVELS_PER_SCV * largest_scv
    arithmetic = (gap_phases + 2) * (settling * mixes**3 + levels * 30**3)
    return arithmetic > _ARITHMETIC or (gap_phases + 2) * settling * mixes**2 > _STORED


def _phases_wanted(scv: float, most_above_one: int) -> int:
    needed = phases_needed(scv)
    return most_above_one if scv > 1 and needed > 1 else int(min(needed, _MOST_PHASES))


class StandIn:
    """The largest chain within the budget that resembles this queue."""

    def __init__(self, queue: Shape) -> None:
        gap, service = _phases_wanted(queue.arrival_scv, 8), _phases_wanted(queue.service_scv, 4)
        servers = min(queue.servers, MOST_SERVERS if service > 1 else _MOST_EXPONENTIAL_SERVERS)
        largest = max(queue.arrival_scv, queue.service_scv)
        while service > 2 and _too_large(servers, min(gap, 2 * service), service, largest):
            service -= 1
        while gap > 4 and _too_large(servers, gap, service, largest):
            gap -= 1
        if queue.service_scv < 1 and _too_large(servers, gap, service, largest):
            # Beside bursts so large, the number of servers matters more than their law.
            servers, service = min(queue.servers, _MOST_EXPONENTIAL_SERVERS), 1
        while service > 1 and _too_large(servers, gap, service, largest):
            servers -= 1
        self._phases = gap, service
        self.queue = queue
        self.shape = Shape(
            servers, max(queue.arrival_scv, 1 / gap), max(queue.service_scv, 1 / service)
        )

    def spread(self, grain: float = 0.0) -> float:
        """Return the queue's variance of the number busy over the stand-in's, each plus `grain`."""
        ours, theirs = (s.servers * s.peakedness + grain for s in (self.queue, self.shape))
        return ours / theirs

    def log_load(self, log_load: float, grain: float = 0.0) -> float:
        """Return the log of the load that makes the stand-in as crowded as the queue is at this."""
        factor = (self.queue.servers / self.shape.servers) ** 2 / self.spread(grain)
        gap, service = self._phases
        limit = _LOG_SMALLEST / gap if log_load < 0 else -_LOG_SMALLEST / service

        def exponent(log_size: float) -> float:
            x = math.copysign(math.exp(min(log_size, 6.5)), log_load)
            return math.log(math.expm1(x) - x)

        if factor != 1:
            start = math.log(abs(log_load))
            goal = exponent(start) + math.log(factor)
            if goal >= exponent(math.log(abs(limit))):
                return limit
            size = math.exp(root_of_rising(lambda x: exponent(max(x, -30)) - goal, start))
            log_load = math.copysign(size, log_load)
        return min(log_load, limit, key=abs)

    def chain(self, log_load: float) -> Chain:
        """Return the stand-in's chain at its own load."""
        (gap, service), shape = self._phases, self.shape
        gaps = like_gamma(shape.servers * math.exp(log_load), shape.arrival_scv, gap)
        return Chain(gaps, like_gamma(1, shape.service_scv, service), shape.servers)
