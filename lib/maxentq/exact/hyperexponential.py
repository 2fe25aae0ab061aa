"""Mixtures of exponential and of geometric distributions, which hold the closed-form results."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import Floats, real, vector
from maxentq._numerics import log_sum
from maxentq.distributions._quadrature import entropy_of_counts, gauss
from maxentq.distributions.base import Continuous, Discrete, Values
from maxentq.exact._numerics import in_blocks


class ExponentialMixture(Continuous):
    """The distribution with tail ``sum(weights * exp(-rates * x))``. The weights add up to 1."""

    def __init__(self, weights: Floats, rates: Floats) -> None:
        self._weights, self._rates = weights, rates

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _logpdf(self, x: Floats) -> Values:
        heights = np.log(self._weights) + np.log(self._rates)
        return in_blocks(lambda x: log_sum(heights - np.outer(x, self._rates)), x)

    def _cdf(self, x: Floats) -> Values:
        return in_blocks(lambda x: -np.expm1(-np.outer(x, self._rates)) @ self._weights, x)

    def _sf(self, x: Floats) -> Values:
        return in_blocks(lambda x: np.exp(-np.outer(x, self._rates)) @ self._weights, x)

    def _moment(self, order: int, /) -> float:
        terms = self._weights
        for k in range(1, order + 1):
            terms = terms * (k / self._rates)
        return float(terms.sum())

    def var(self) -> float:
        # The standard deviation is at least the mean, so at most one bit is lost here.
        mean = self._moment(1)
        return mean * mean * float(2 * (self._weights / (mean * self._rates) ** 2).sum() - 1)

    def entropy(self) -> float:
        first, last = 1 / self._rates.max(), 80 / self._rates.min()
        edges = np.append(0, np.geomspace(first, last, 2 + int(3 * math.log(last / first))))
        nodes, weights = gauss(edges[:-1], edges[1:])
        log_density = self._logpdf(nodes)
        return float(-(weights * np.exp(log_density) * log_density).sum())


class Hyperexponential(ExponentialMixture):
    r"""An exponential time whose rate is drawn at random: its queue has a closed form.

    The density is :math:`\sum_i a_i \mu_i e^{-\mu_i x}`.

    Parameters
    ----------
    probabilities : array_like
        The :math:`a_i`, which must add up to 1.
    rates : array_like
        The :math:`\mu_i`.

    Examples
    --------
    The service distribution of Shore (1979), eq. 16:

    >>> from maxentq.exact import Hyperexponential
    >>> service = Hyperexponential([1 / 4, 3 / 4], [1, 2])
    >>> service.mean(), service.moment(2)
    (0.625, 0.875)
    """

    def __init__(self, probabilities: ArrayLike, rates: ArrayLike) -> None:
        weights = vector("probabilities", probabilities, at_least=0, at_most=1)
        speeds = vector("rates", rates, above=0)
        if len(weights) != len(speeds):
            raise ValueError(
                "probabilities and rates must have the same length, "
                f"got {len(weights)} and {len(speeds)}"
            )
        # The slack admits probabilities that were rounded to float32.
        if abs(weights.sum() - 1) > 1e-6:
            raise ValueError(f"probabilities must add up to 1, got {weights.sum():.9g}")
        distinct, phase = np.unique(speeds[weights > 0], return_inverse=True)
        super().__init__(np.bincount(phase, weights[weights > 0]) / weights.sum(), distinct)

    @classmethod
    def balanced(cls, mean: float, scv: float) -> Self:
        """Return the two-phase distribution whose phases contribute equally to the mean.

        Parameters
        ----------
        mean : float
            The mean.
        scv : float
            The squared coefficient of variation, at least 1.

        Examples
        --------
        >>> from maxentq.exact import Hyperexponential
        >>> round(Hyperexponential.balanced(2, 4).std(), 9)
        4.0
        """
        mean, scv = real("mean", mean, above=0), real("scv", scv, at_least=1)
        common = (1 + math.sqrt((scv - 1) / (scv + 1))) / 2
        probabilities = np.array([1 / (2 * (scv + 1) * common), common])
        return cls(probabilities, 2 * probabilities / mean)

    @property
    def probabilities(self) -> Floats:
        """The chance of each phase, slowest first. Phases with the same rate are merged."""
        return self._weights.copy()

    @property
    def rates(self) -> Floats:
        """The rate of each phase, in increasing order."""
        return self._rates.copy()

    def __repr__(self) -> str:
        return f"Hyperexponential({self._weights.tolist()}, {self._rates.tolist()})"


class GeometricMixture(Discrete):
    """The distribution on the integers with ``P(X >= low + n) = sum(weights * exp(-decays n))``."""

    def __init__(self, weights: Floats, decays: Floats, low: int = 0) -> None:
        self._weights, self._decays, self._low = weights, decays, low

    def support(self) -> tuple[int, float]:
        return self._low, math.inf

    def _logpmf(self, k: Floats) -> Values:
        heights = np.log(self._weights) + np.log(-np.expm1(-self._decays))
        return in_blocks(lambda n: log_sum(heights - np.outer(n, self._decays)), k - self._low)

    def _cdf(self, x: Floats) -> Values:
        steps = x - self._low + 1
        return in_blocks(lambda n: -np.expm1(-np.outer(n, self._decays)) @ self._weights, steps)

    def _sf(self, x: Floats) -> Values:
        steps = x - self._low + 1
        return in_blocks(lambda n: np.exp(-np.outer(n, self._decays)) @ self._weights, steps)

    def _excess_moments(self, order: int) -> list[float]:
        """The moments of X - low, from order 0."""
        means = np.exp(-self._decays) / -np.expm1(-self._decays)
        rows = [self._weights]
        for k in range(1, order + 1):
            rows.append(means * sum(float(math.comb(k, i)) * rows[i] for i in range(k)))
        return [float(row.sum()) for row in rows]

    def _moment(self, order: int, /) -> float:
        excess = self._excess_moments(order)
        if not self._low:
            return excess[order]
        return sum(math.comb(order, i) * m * self._low ** (order - i) for i, m in enumerate(excess))

    def var(self) -> float:
        _, first, second = self._excess_moments(2)
        return second - first * first

    def entropy(self) -> float:
        return entropy_of_counts(self._logpmf, self._low, 2048)
