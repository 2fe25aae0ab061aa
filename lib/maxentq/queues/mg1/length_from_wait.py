"""The M/G/1 queue length that goes with a given waiting time."""

import math
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions import Continuous, Discrete, WithAtom
from maxentq.distributions._poisson_mixture import gamma_cuts, log_average
from maxentq.distributions._quadrature import entropy_of_counts
from maxentq.distributions._stirling import log_gamma_density
from maxentq.distributions.base import Values
from maxentq.distributions.generalised_gamma import GeneralisedGamma

_SUMMED_TERMS = 512


class QueueFromWait(Discrete):
    """The number in the system: 0 when idle, and otherwise 1 plus the arrivals during a wait.

    Those queueing when a service starts are the Poisson arrivals during that customer's wait.
    `wait` is the distribution of a positive wait, in units of the mean time between arrivals. Its
    density is smooth between the `cuts`, which are logarithms of times.
    """

    def __init__(self, idle: float, busy: float, wait: Continuous, cuts: Floats) -> None:
        self._idle, self._busy, self._wait, self._cuts = idle, busy, wait, cuts

    def support(self) -> tuple[int, float]:
        return 0, math.inf

    def _log_density(self, log_time: Floats) -> Values:
        return self._wait.logpdf(np.exp(log_time))

    def _above(self, log_time: Floats) -> Values:
        return self._wait.sf(np.exp(log_time))

    def _below(self, log_time: Floats) -> Values:
        return self._wait.cdf(np.exp(log_time))

    def _logpmf(self, k: Floats) -> Values:
        later = math.log(self._busy) + log_average(self._log_density, k, self._cuts)
        return np.where(k > 0, later, math.log(self._idle))

    def _sf(self, x: Floats) -> Values:
        later = log_average(lambda u: np.log(self._above(u)), x, self._cuts)
        return self._busy * np.exp(np.where(x > 0, later, 0))

    def _logsf(self, x: Floats) -> Values:
        later = log_average(lambda u: self._wait.logsf(np.exp(u)), x, self._cuts)
        return math.log(self._busy) + np.where(x > 0, later, 0)

    def _cdf(self, x: Floats) -> Values:
        if self._idle > 1e-3:
            return np.where(x > 0, 1 - self._sf(x), self._idle)
        later = log_average(lambda u: np.log(self._below(u)), x, self._cuts)
        return self._idle + self._busy * np.where(x > 0, np.exp(later), 0)

    def _moment(self, order: int, /) -> float:
        # A Poisson count's factorial moments are powers of its mean, and the 1 shifts them.
        counts = scipy.special.stirling2(order + 1, np.arange(1, order + 2))
        return self._busy * float(counts @ [self._wait.moment(k) for k in range(order + 1)])

    def var(self) -> float:
        mean = self._wait.mean()
        return float(self._busy * (mean + self._wait.var() + self._idle * (1 + mean) * (1 + mean)))

    def entropy(self) -> float:
        reach = self._wait.isf(np.logspace(-17, -0.1, 40))
        return entropy_of_counts(self._logpmf, 0, _SUMMED_TERMS, reach)

    def rvs(self, size: Any = None, random_state: Any = None) -> Values:
        """Draw integers. `random_state` is a seed or a NumPy generator."""
        random = self._generator(random_state)
        waits = WithAtom(self._idle, self._wait, busy=self._busy).rvs(size, random)
        if np.any(waits >= 2.0**62):
            raise ValueError("the sample is past the limit of 64-bit integers")
        return random.poisson(waits) + (waits > 0)


class QueueFromGammaWait(QueueFromWait):
    """The same for a generalised gamma wait, which can have mass at times too small for a float."""

    _wait: GeneralisedGamma

    def __init__(self, idle: float, busy: float, wait: GeneralisedGamma) -> None:
        [cuts] = wait.centre + wait.power * gamma_cuts(np.array([wait.shape]))
        super().__init__(idle, busy, wait, cuts)

    def _standard(self, log_time: Floats) -> Floats:
        return (log_time - self._wait.centre) / self._wait.power

    def _log_density(self, log_time: Floats) -> Values:
        of_y = log_gamma_density(self._wait.shape, self._standard(log_time))
        return of_y - log_time - math.log(self._wait.power)

    def _above(self, log_time: Floats) -> Values:
        return self._wait.above(self._standard(log_time))

    def _below(self, log_time: Floats) -> Values:
        return self._wait.below(self._standard(log_time))
