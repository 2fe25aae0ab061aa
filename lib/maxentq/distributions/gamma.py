"""The gamma distribution, of which the exponential is the case with shape 1."""

import math

import scipy

from maxentq._arguments import Floats, real
from maxentq.distributions.base import Continuous, Values


class Gamma(Continuous):
    """The density proportional to ``x**(shape - 1) * exp(-x / scale)`` on [0, ∞)."""

    def __init__(self, shape: float, scale: float) -> None:
        self._shape = real("shape", shape, above=0)
        self._scale = real("scale", scale, above=0)

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: Floats) -> Values:
        power = scipy.special.xlogy(self._shape - 1, x) - self._shape * math.log(self._scale)
        return power - x / self._scale - math.lgamma(self._shape)

    def _cdf(self, x: Floats) -> Values:
        return scipy.special.gammainc(self._shape, x / self._scale)

    def _sf(self, x: Floats) -> Values:
        return scipy.special.gammaincc(self._shape, x / self._scale)

    def _ppf(self, q: Floats) -> Values:
        return self._scale * scipy.special.gammaincinv(self._shape, q)

    def _isf(self, q: Floats) -> Values:
        return self._scale * scipy.special.gammainccinv(self._shape, q)

    def _moment(self, order: int, /) -> Values:
        return math.prod(self._scale * (self._shape + i) for i in range(order))

    def var(self) -> float:
        return self._shape * self._scale * self._scale

    def entropy(self) -> float:
        shape = self._shape
        tilt = (1 - shape) * float(scipy.special.digamma(shape))
        return shape + math.log(self._scale) + math.lgamma(shape) + tilt
