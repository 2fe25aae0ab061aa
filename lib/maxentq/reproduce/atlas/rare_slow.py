"""Service distributions with rare slow requests. Each has mean 1 and a given SCV."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from maxentq._arguments import Floats

#: The share of requests that are slow.
RARE = 1e-3


def _class_means(scv: float, fast_square: float, slow_square: float) -> tuple[float, float]:
    """Return the two means, given the second moment of each class when its mean is 1."""

    def fast(slow: float) -> float:
        return (1 - RARE * slow) / (1 - RARE)

    def residual(slow: float) -> float:
        return (1 - RARE) * fast_square * fast(slow) ** 2 + RARE * slow_square * slow**2 - 1 - scv

    slow = optimize.brentq(residual, 1, 1 / RARE, rtol=1e-15)
    return fast(slow), slow


def two_values(scv: float) -> Any:
    """Return the distribution that is one constant, or rarely another."""
    return stats.rv_discrete(values=(_class_means(scv, 1, 1), [1 - RARE, RARE]))


def three_values(scv: float) -> Any:
    """Return a cache hit, a miss that takes ten times as long, or rarely something far slower."""
    times, probabilities = np.array([1, 10]) / 1.9, np.array([0.9, 0.1])
    fast, slow = _class_means(scv, probabilities @ times**2, 1)
    return stats.rv_discrete(values=([*fast * times, slow], [*(1 - RARE) * probabilities, RARE]))


class FastSlow:
    """A mixture of two distributions of mean 1, each scaled so that the whole has this SCV."""

    def __init__(self, fast: Any, slow: Any, scv: float) -> None:
        means = _class_means(scv, fast.moment(2), slow.moment(2))
        self._parts = list(zip((1 - RARE, RARE), (fast, slow), means, strict=True))

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def mean(self) -> float:
        return 1.0

    def cdf(self, x: Floats) -> Any:
        return sum(share * part.cdf(x / mean) for share, part, mean in self._parts)

    def sf(self, x: Floats) -> Any:
        return sum(share * part.sf(x / mean) for share, part, mean in self._parts)


@dataclass(frozen=True)
class _Censored:
    uncensored: Any
    limit: float

    def support(self) -> tuple[float, float]:
        return 0.0, self.limit

    def mean(self) -> float:
        return 1.0

    def cdf(self, x: Floats) -> Any:
        return np.where(x < self.limit, self.uncensored.cdf(x), 1.0)

    def sf(self, x: Floats) -> Any:
        return np.where(x < self.limit, self.uncensored.sf(x), 0.0)


def timed_out(scv: float, sigma: float = 2) -> Any:
    """Return a lognormal time that is censored at a time limit, where it has an atom."""

    def moment(order: int, log_limit: float) -> float:
        z, shift = log_limit / sigma, order * sigma
        done = math.exp(shift**2 / 2) * stats.norm.cdf(z - shift)
        return float(done + math.exp(order * log_limit) * stats.norm.sf(z))

    log_limit = optimize.brentq(
        lambda u: moment(2, u) / moment(1, u) ** 2 - 1 - scv, -5, 20, xtol=1e-15
    )
    scale = 1 / moment(1, log_limit)
    return _Censored(stats.lognorm(sigma, scale=scale), scale * math.exp(log_limit))
