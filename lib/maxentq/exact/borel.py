"""The Borel distribution: the number served in a busy period of the M/D/1 queue."""

import math

import numpy as np
import scipy

from maxentq._arguments import Floats, real
from maxentq._released import formerly
from maxentq.distributions._stirling import stirling_error
from maxentq.distributions.base import Values
from maxentq.exact._numerics import stable_load
from maxentq.exact.hyperexponential import GeometricMixture


class Borel(GeometricMixture):
    r"""The number served in a busy period of the M/D/1 queue (Shore 1979, eq. 30).

    .. math:: P(M = k) = \frac{(k \rho)^{k - 1}}{k!} e^{-k \rho}, \qquad k = 1, 2, \dots

    Probabilities and tails have a relative error below :math:`10^{-10}` wherever they exceed
    :math:`10^{-250}`, at any load. The busy period lasts :math:`M` service times.

    Parameters
    ----------
    load : float
        :math:`\rho`, above 0 and below 1.

    Raises
    ------
    UnstableQueueError
        If the load is 1 or more.

    Examples
    --------
    >>> from maxentq.exact import Borel
    >>> Borel(0.5).pmf([1, 2, 3]).round(4)
    array([0.6065, 0.1839, 0.0837])
    """

    @formerly(rho="load")
    def __init__(self, load: float) -> None:
        self.load = stable_load(real("load", load, at_least=1e-100))
        idle = 1 - self.load
        self._slowest = (
            sum(idle**n / n for n in range(20, 1, -1))
            if idle < 0.1
            else -idle - math.log(self.load)
        )
        # Near load 1 the tail is too long to add up. But k^(k-1) e^-k / k! is the integral of
        # theta phi' exp(-k phi) / pi over (0, pi), along the path of steepest descent of Cauchy's
        # formula, so the distribution is a mixture of geometric ones. The trapezium rule is in
        # logit theta.
        logit = np.arange(math.log(min(self._slowest, 1)) / 2 - 18, 30, 0.1)
        theta, rest = math.pi * scipy.special.expit(logit), math.pi * scipy.special.expit(-logit)
        phi, slope = _descent(theta, rest)
        decays = self._slowest + phi
        weights = theta**2 * rest * slope * np.exp(-phi) / -np.expm1(-decays)
        super().__init__(weights[phi < 700] / weights.sum(), decays[phi < 700], low=1)

    def _logpmf(self, k: Floats) -> Values:
        power = 1.5 * np.log(k) + math.log(self.load * math.sqrt(2 * math.pi))
        return np.where(k > 1, -k * self._slowest - power - stirling_error(k), -self.load)

    def __repr__(self) -> str:
        return f"Borel({self.load!r})"


def _descent(theta: Floats, rest: Floats) -> tuple[Floats, Floats]:
    """phi = 1 - theta cot(theta) + log(theta / sin(theta)) and its slope; rest = pi - theta."""
    sine = np.sin(np.minimum(theta, rest))
    cotangent = np.cos(theta) / sine
    phi = 1 - theta * cotangent + np.log(theta / sine)
    slope = 1 / theta - 2 * cotangent + theta / sine**2
    n = np.arange(1.0, 21)
    terms = scipy.special.zeta(2 * n) * (2 + 1 / n) * (theta[:, None] / math.pi) ** (2 * n)
    small = theta < 1
    return np.where(small, terms.sum(axis=1), phi), np.where(small, terms @ (2 * n) / theta, slope)
