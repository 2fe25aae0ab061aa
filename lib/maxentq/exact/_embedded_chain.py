"""The M/G/1 queue length, from the Markov chain embedded at departures."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions._poisson_mixture import log_average
from maxentq.distributions._quadrature import Function, entropy_of_counts
from maxentq.distributions.base import SMALLEST, Continuous, Discrete, Values
from maxentq.distributions.positive_wait import wait_moments
from maxentq.errors import ConvergenceError
from maxentq.exact._numerics import ACCURACY
from maxentq.exact._service_time import ServiceTime

_TABLE_SIZE = 2048


def solve_chain(rate: float, distribution: ServiceTime, size: int) -> tuple[Floats, Floats]:
    """P(N = n) and P(N > n) for n below ``size``.

    The chain crosses from n down to n - 1 as often as it jumps up past that level. Unlike the
    usual balance equations, that and its sum over all higher levels have only positive terms.
    """
    idle = 1 - rate * distribution.mean
    counts = distribution.arrivals(rate, size + 1)
    backwards = counts.more_than[::-1].copy()
    mass = np.zeros(size)
    mass[0] = idle
    for n in range(1, size):
        upwards = idle * counts.more_than[n - 1] + mass[1:n] @ backwards[size + 1 - n : size]
        mass[n] = upwards / counts.none
    tail = counts.excess[:size].copy()
    tail[1:] += np.convolve(mass[1:], counts.excess[1:])[: size - 1] / idle
    return mass, tail


class QueueLength(Discrete):
    """The number in the system. ``waiting_time`` is called only for counts beyond the table."""

    def __init__(
        self, rate: float, distribution: ServiceTime, waiting_time: Callable[[], Continuous]
    ) -> None:
        self._rate, self._law, self._load = rate, distribution, rate * distribution.mean
        self._waiting_time = waiting_time
        # The wait's density jumps at an atom of the service, and the longest are those that show.
        self._cuts = np.log(rate * distribution.kinks[-64:])
        self._mass, self._tail = solve_chain(rate, distribution, _TABLE_SIZE)
        self._below = np.cumsum(self._mass)
        miss = float(np.abs(self._below + self._tail - 1).max())
        if not miss < ACCURACY / 10:
            raise ConvergenceError(f"the probabilities of the chain miss 1 by {miss:.1e}")

    @cached_property
    def _wait(self) -> Continuous:
        return self._waiting_time()

    def support(self) -> tuple[int, float]:
        return 0, math.inf

    def _pmf(self, k: Floats) -> Values:
        return self._look_up(self._mass, lambda t: self._wait.pdf(t) / self._rate, k)

    def _logpmf(self, k: Floats) -> Values:
        logs = np.log(self._pmf(k))
        if np.any(far := logs < math.log(SMALLEST)):
            logs[far] = self._far(self._wait.logpdf, k[far]) - math.log(self._rate)
        return logs

    def _far(self, log_of_time: Function, n: Floats) -> Floats:
        """The log of the average of a function of the wait over the time of the n-th arrival."""
        return log_average(lambda u: log_of_time(np.exp(u) / self._rate), n, self._cuts)

    def _sf(self, x: Floats) -> Values:
        return self._look_up(self._tail, lambda t: self._wait.sf(t), x)

    def _cdf(self, x: Floats) -> Values:
        listed = self._below[np.minimum(x, _TABLE_SIZE - 1).astype(int)]
        return np.where(x < _TABLE_SIZE, listed, 1 - self._sf(x))

    def _logsf(self, x: Floats) -> Values:
        return np.where(x > 0, self._far(self._wait.logsf, x), math.log(self._load))

    def _look_up(self, table: Floats, of_time: Function, n: Floats) -> Floats:
        """Read the table, and beyond it average a function of the wait over the n-th arrival."""
        values: Floats = table[np.minimum(n, _TABLE_SIZE - 1).astype(int)]
        far = n > _TABLE_SIZE - 1
        if self._tail[-1] < SMALLEST:
            values[far] = 0
        elif far.any():
            values[far] = np.exp(self._far(lambda t: np.log(of_time(t)), n[far]))
        return values

    def _moment(self, order: int, /) -> float:
        # The factorial moments are those of the residence time, in mean interarrival times.
        wait = wait_moments(self._load, self._law, order, 1 - self._load)
        service = [self._law.moment(k, self._law.mean) for k in range(order + 1)]
        total = 0.0
        for k in range(1, order + 1):
            residence = sum(math.comb(k, i) * wait[i] * service[k - i] for i in range(k + 1))
            total += float(scipy.special.stirling2(order, k)) * residence * self._load**k
        return total

    def var(self) -> float:
        second = self._moment(2)
        return second - self._moment(1) ** 2 if second < math.inf else math.inf

    def entropy(self) -> float:
        with np.errstate(divide="ignore"):
            return entropy_of_counts(lambda n: np.log(self._pmf(n)), 0, _TABLE_SIZE)
