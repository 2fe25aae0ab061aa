r"""A queue whose chain is small enough to solve, and as congested as the one that was asked about.

A chain's size limits its servers and phases. Past those limits we solve a *surrogate*, and make up
for the difference in two steps.

**Bursts shrink with the servers.** A burst holds about :math:`(C_a^2 + 1) / 2` customers, and what
counts is its size beside the number of servers. So :math:`C_a^2 - 1` is scaled as that number is.

**The load makes up the rest.** With unlimited servers the number busy would have mean
:math:`c \rho` and variance :math:`z c \rho`, where :math:`z` is the *peakedness*. The chance that
it reaches :math:`c` is then about :math:`\exp(-c (\rho - 1 - \ln \rho) / z)`, and the surrogate is
given the same exponent.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import scipy

from maxentq._numerics import TINY
from maxentq.queues._roots import root_of_rising
from maxentq.queues.ggc.gamma.chain import Chain
from maxentq.queues.ggc.gamma.phase_type import erlang_mixture, hyperexponential

#: Exponential service has no phases to keep track of, so its chain can have this many servers.
MOST_EXPONENTIAL_SERVERS = 1000
_MOST_ERLANG_SERVERS, _MOST_ERLANG_PHASES = 50, 64
# High-variance service needs three phases more than it needs its servers. With few, it gets four.
_MOST_HYPEREXPONENTIAL_SERVERS, _FEW_SERVERS = 8, 4
_BURSTY_ARRIVAL_PHASES = 5
_OPERATIONS, _STORED_FLOATS = 1.2e9, 1e7  # the budget: about a third of a second, and 80 MB
_LEVELS_PER_SCV = 15  # a chain takes about this many more levels to settle
_LOG_SMALLEST = -400.0  # of a chance that the chain must hold in a float


class Parameters(NamedTuple):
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
        gini = self.servers * scv
        if scv > TINY:
            gini = min(gini, scv * scipy.special.poch(1 / scv, 0.5) / math.sqrt(math.pi))
        return float(gini + max(1 - gini, 0) * self.arrival_scv)

    def with_servers(self, servers: int) -> "Parameters":
        """Return the queue with fewer servers, and bursts that are smaller in proportion."""
        excess = max(self.arrival_scv - 1, 0) * (1 - servers / self.servers)
        return Parameters(servers, self.arrival_scv - excess, self.service_scv)


def _cost(queue: Parameters, arrival_phases: float, service_phases: float) -> float:
    """Return a chain's cost as a share of the budget. No matrix costs less than one of 30 rows."""
    mixes = float(scipy.special.binom(queue.servers + service_phases - 1, queue.servers))
    levels = queue.servers + 20 + (4 * queue.servers if service_phases > 1 else 0)
    settling = levels + _LEVELS_PER_SCV * max(queue.arrival_scv, queue.service_scv, 1)
    operations = settling * mixes**3 + levels * 30**3
    return (arrival_phases + 2) * max(
        operations / _OPERATIONS, settling * mixes**2 / _STORED_FLOATS
    )


def _affordable(cost: Callable[[int], float], least: int) -> float:
    """Return the most phases within the budget.

    One that is a little over it counts in part, so that the answer is continuous in the cost.
    """
    phases = float(least)
    while phases < _MOST_ERLANG_PHASES and phases.is_integer():
        if (over := cost(int(phases) + 1) - 1) >= 0.5:
            break
        phases += 1 - 2 * max(over, 0)
    return phases


class Surrogate:
    """The chain that stands for this queue. With `exponential`, it has exponential service."""

    def __init__(self, queue: Parameters, *, exponential: bool) -> None:
        self.queue = queue
        arrival_phases = 1 / min(max(queue.arrival_scv, TINY), 1 / _BURSTY_ARRIVAL_PHASES)
        if exponential:
            reduced = queue.with_servers(min(queue.servers, MOST_EXPONENTIAL_SERVERS))
            service_scv, phases, least = 1.0, 1.0, _BURSTY_ARRIVAL_PHASES
        elif queue.service_scv > 1:
            reduced = queue.with_servers(min(queue.servers, _MOST_HYPEREXPONENTIAL_SERVERS))
            service_scv, least = queue.service_scv, _BURSTY_ARRIVAL_PHASES
            phases = 4 if queue.servers <= _FEW_SERVERS else 3
        else:
            reduced = queue.with_servers(min(queue.servers, _MOST_ERLANG_SERVERS))
            while _cost(reduced, _BURSTY_ARRIVAL_PHASES, 2) > 1:
                reduced = queue.with_servers(reduced.servers - 1)
            most = _affordable(lambda k: _cost(reduced, min(arrival_phases, 2 * k), k), 2)
            service_scv = max(queue.service_scv, 1 / most)
            phases = min(1 / max(queue.service_scv, TINY) + 1, math.ceil(most))
            least = min(max(2 * math.ceil(most), _BURSTY_ARRIVAL_PHASES), _MOST_ERLANG_PHASES)
        most = _affordable(lambda k: _cost(reduced, k, phases), least)
        self.reduced = Parameters(reduced.servers, max(reduced.arrival_scv, 1 / most), service_scv)
        if service_scv > 1:
            self._service = hyperexponential(1, service_scv, int(phases), 3 * (phases - 2))
        else:
            self._service = erlang_mixture(1, service_scv)

    def variance_ratio(self, extra: float = 0.0) -> float:
        """Return the queue's variance of busy servers over the surrogate's, each plus `extra`."""
        ours, theirs = (q.servers * q.peakedness + extra for q in (self.queue, self.reduced))
        return ours / theirs

    def log_load(self, log_load: float, extra_variance: float = 0.0) -> float:
        """Return the log load that makes the surrogate as congested as the queue is at this one."""
        factor = (self.queue.servers / self.reduced.servers) ** 2
        factor /= self.variance_ratio(extra_variance)
        if log_load < 0:
            limit = _LOG_SMALLEST * min(self.reduced.arrival_scv, 1 / _BURSTY_ARRIVAL_PHASES)
        else:
            limit = -_LOG_SMALLEST / self._service.rates.size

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
        """Return the surrogate's chain at its own load."""
        servers, scv, _ = self.reduced
        rate = servers * math.exp(log_load)
        if scv > 1:
            # Two arrivals count as simultaneous if no service ends between them.
            arrivals = hyperexponential(rate, scv, _BURSTY_ARRIVAL_PHASES, 2 * servers)
        else:
            arrivals = erlang_mixture(rate, scv)
        return Chain(arrivals, self._service, servers)
