"""The generalised gamma distribution: a gamma variable raised to a power."""

import math
from typing import Self

import numpy as np
import scipy

from maxentq._arguments import Floats, real
from maxentq.distributions._stirling import log_gamma_density
from maxentq.distributions.base import Continuous, Values

# At these shapes the distribution is all but its two limits, a power law on an interval and the
# lognormal.
_SHAPES = (1e-2, 1e4)


def _log_moment(order: int, shape: float, power: float) -> float:
    """Return ln(E[X^order] / E[X]^order)."""
    base = math.lgamma(shape)
    return math.lgamma(shape + order * power) - base - order * (math.lgamma(shape + power) - base)


class GeneralisedGamma(Continuous):
    """The distribution of a multiple of ``G**power``, where G is a gamma variable with this shape.

    It has the largest entropy for given means of ``ln X`` and ``X**(1 / power)``. Power 1 is the
    gamma distribution, shape 1 is the Weibull distribution, and a large shape is close to the
    lognormal distribution.
    """

    def __init__(self, shape: float, power: float, mean: float) -> None:
        self.shape = real("shape", shape, above=0)
        self.power = real("power", power, above=0)
        self._mean = real("mean", mean, above=0)
        growth = math.lgamma(self.shape + self.power) - math.lgamma(self.shape)
        #: ln X = centre + power * y, where y = ln(G / shape).
        self.centre = math.log(self._mean) - growth + self.power * math.log(self.shape)

    @classmethod
    def matching(cls, mean: float, second: float, third: float) -> Self:
        """Return the distribution with this mean, and these moments of X / mean.

        If the third is out of the family's reach, the nearest one is taken.
        """

        def power_for(shape: float) -> float:
            def miss(log_power: float) -> float:
                return _log_moment(2, shape, math.exp(log_power)) - math.log(second)

            return math.exp(scipy.optimize.brentq(miss, -12, 12, xtol=1e-15))

        def excess(log_shape: float) -> float:
            shape = math.exp(log_shape)
            return _log_moment(3, shape, power_for(shape)) - math.log(third)

        low, high = map(math.log, _SHAPES)
        if excess(low) >= 0:
            shape = _SHAPES[0]
        elif excess(high) <= 0:
            shape = _SHAPES[1]
        else:
            shape = math.exp(scipy.optimize.brentq(excess, low, high, xtol=1e-15))
        return cls(shape, power_for(shape), mean)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def below(self, y: Floats) -> Floats:
        """Return P(ln(G / shape) <= y)."""
        log_g = y + math.log(self.shape)
        direct = scipy.special.gammainc(self.shape, np.exp(np.minimum(log_g, 700)))
        return np.where(log_g < -40, np.exp(self._log_leading_term(log_g)), direct)

    def above(self, y: Floats) -> Floats:
        """Return P(ln(G / shape) > y)."""
        log_g = y + math.log(self.shape)
        direct = scipy.special.gammaincc(self.shape, np.exp(np.minimum(log_g, 700)))
        return np.where(log_g < -40, -np.expm1(self._log_leading_term(log_g)), direct)

    def _log_leading_term(self, log_g: Floats) -> Floats:
        # With a small shape, G underflows while much of the probability is still below it.
        return self.shape * np.minimum(log_g, -40) - math.lgamma(self.shape + 1)

    def _standard(self, x: Floats) -> Floats:
        return np.asarray((np.log(x) - self.centre) / self.power)

    def _logpdf(self, x: Floats) -> Values:
        safe = np.where(x > 0, x, self._mean)
        inside = log_gamma_density(self.shape, self._standard(safe)) - np.log(safe)
        # Near 0 the density is a power of x. A rounding error in its exponent must not turn the
        # exponential distribution's density there into 0 or infinity.
        exponent = self.shape / self.power - 1
        at_zero = self.shape * math.log(self.shape) - math.lgamma(self.shape) - self.centre
        if abs(exponent) > 1e-9:
            at_zero = -math.copysign(math.inf, exponent)
        return np.where(x > 0, inside, at_zero) - math.log(self.power)

    def _cdf(self, x: Floats) -> Values:
        return self.below(self._standard(x))

    def _sf(self, x: Floats) -> Values:
        return self.above(self._standard(x))

    def _from_gamma(self, g: Floats, log_below: Floats) -> Floats:
        leading = (log_below + math.lgamma(self.shape + 1)) / self.shape
        with np.errstate(divide="ignore", over="ignore"):
            log_g = np.where(leading < -40, leading, np.log(g))
            return np.exp(self.centre + self.power * (log_g - math.log(self.shape)))

    def _ppf(self, q: Floats) -> Values:
        return self._from_gamma(scipy.special.gammaincinv(self.shape, q), np.log(q))

    def _isf(self, q: Floats) -> Values:
        return self._from_gamma(scipy.special.gammainccinv(self.shape, q), np.log1p(-q))

    def _moment(self, order: int, /) -> float:
        if order == 1:
            return self._mean
        return float(
            np.exp(order * math.log(self._mean) + _log_moment(order, self.shape, self.power))
        )

    def var(self) -> float:
        return self._mean * self._mean * math.expm1(_log_moment(2, self.shape, self.power))

    def entropy(self) -> float:
        mean_y = float(scipy.special.digamma(self.shape)) - math.log(self.shape)
        of_y = -float(log_gamma_density(self.shape, np.zeros(()))) - self.shape * mean_y
        return of_y + math.log(self.power) + self.centre + self.power * mean_y
