"""The geometric distribution, truncated or not, in a form that is accurate near ratio 1."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import Floats
from maxentq.distributions.base import Discrete, Values, plain
from maxentq.errors import ConvergenceError

# Below this decay every formula here gives the uniform distribution exactly, so 0 needs no branch.
_MIN_DECAY = 1e-300
# Bernoulli numbers B(2k) / (2k)!, the odd Taylor coefficients of 1 / (exp(z) - 1).
_SERIES = (1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160, -691 / 1307674368000)
# Taking a large array this many distributions at a time keeps the intermediate values in the cache.
_BLOCK = 2**13


def _mean_and_variance(decay: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Return those of the weights exp(-decay j) on j = 0, ..., size - 1."""
    if decay.size > _BLOCK:
        decays, sizes, both = decay.ravel(), size.ravel(), np.empty((2, decay.size))
        for start in range(0, decay.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            both[:, block] = _mean_and_variance(decays[block], sizes[block])
        return both[0].reshape(decay.shape), both[1].reshape(decay.shape)
    with np.errstate(all="ignore"):
        z = np.stack([decay, decay * size])
        scale = np.stack([np.ones_like(size), size])
        # Each is an untruncated distribution's value less a correction of the same form.
        inverse = 1 / np.expm1(z)
        mean = np.where(inverse > 0, scale * inverse, 0)
        variance = np.where(inverse > 0, mean * (scale + mean), 0)
        # Both terms have a pole at decay 0. The poles cancel, so there they are left out.
        flat = z[1] < 0.25
        if flat.any():
            square = z * z
            odd, even = np.zeros_like(z), np.zeros_like(z)
            for k, coefficient in reversed(list(enumerate(_SERIES))):
                odd = odd * square + coefficient
                even = even * square - (2 * k + 1) * coefficient
            mean = np.where(flat, scale * (z * odd - 0.5), mean)
            variance = np.where(flat, scale * scale * even, variance)
        return mean[0] - mean[1], variance[0] - variance[1]


def _decay_for(mean: Floats, size: Floats) -> Floats:
    """Solve for the decay that gives a mean of at most (size - 1) / 2, by Newton's method.

    The unknown is matched through log(1 + 1 / mean), the decay of the untruncated distribution.
    That is close to linear in the decay, and is also a first guess that never falls short.
    """
    empty = mean < 1e-300
    mean = np.where(empty, 0.25, mean)
    size = np.where(empty, np.inf, size)
    decay = goal = np.log1p(1 / mean)
    if np.isinf(size).all():
        return np.where(empty, np.inf, decay)
    for _ in range(50):
        reached, variance = _mean_and_variance(decay, size)
        miss = np.abs(reached / mean - 1)
        with np.errstate(over="ignore", invalid="ignore"):
            step = (np.log1p(1 / reached) - goal) * (1 + reached) * (reached / variance)
        decay = np.where(np.isinf(size), goal, np.maximum(decay - step, _MIN_DECAY))
        # Convergence is quadratic, so the step just taken has left only rounding.
        if np.all(miss < 1e-9):
            return np.where(empty, np.inf, np.where(2 * mean == size - 1, 0, decay))
    raise ConvergenceError(f"the geometric ratio was not found: residual {miss.max():.3g}")


def _shifted(moments: list[float], by: float) -> list[float]:
    """Return the moments of X + by from those of X, both from order 0."""
    shift = np.float64(by)
    return [
        sum(math.comb(k, i) * moments[i] * shift ** (k - i) for i in range(k + 1) if moments[i])
        if by
        else moments[k]
        for k in range(len(moments))
    ]


def _moments(log_ratio: float, size: float, order: int) -> list[float]:
    """Return the moments of the distribution on 0, ..., size - 1, adding only positive terms."""
    if size == 1:
        return [1.0] + [0.0] * order
    if math.isinf(size):
        moments, mean = [1.0], 1 / np.expm1(-log_ratio)
        for k in range(1, order + 1):
            moments.append(mean * sum(math.comb(k, i) * moments[i] for i in range(k)))
        return moments
    # The distribution is a mixture of two shorter ones: equal halves, or the last point and the
    # rest.
    cut = size - 1 if size % 2 else size / 2
    first = _moments(log_ratio, cut, order)
    second = _shifted(_moments(log_ratio, 1, order) if size % 2 else first, cut)
    dist = Geometric(log_ratio, 0, size - 1)
    below, above = dist.cdf(cut - 1), dist.sf(cut - 1)
    return [
        (below * a if below else 0) + (above * b if above else 0)
        for a, b in zip(first, second, strict=True)
    ]


class Geometric(Discrete):
    """The distribution proportional to ``exp(log_ratio * n)`` on n = `low`, ..., `high`.

    The parameters broadcast. An infinite `log_ratio` puts all the mass on one end.
    """

    def __init__(self, log_ratio: ArrayLike, low: ArrayLike = 0, high: ArrayLike = math.inf):
        slope, first, last = np.broadcast_arrays(
            *(np.array(value, dtype=float) for value in (log_ratio, low, high))
        )
        if not np.all(np.isfinite(first) & (first <= last) & ~np.isnan(slope)):
            raise ValueError("low must be finite and at most high, and log_ratio a number")
        if np.any(np.isinf(last) & (slope >= 0)):
            raise ValueError("log_ratio must be negative when high is infinite")
        self.log_ratio = plain(slope)
        self._low, self._high = first, last
        # Everything is measured from the heavy end, so no power can overflow.
        self._rising = slope > 0
        self._peak = np.where(self._rising, last, first)
        self._size = np.where(np.isinf(slope), 1, last - first + 1)
        self._decay = np.where(np.isinf(slope), 1, np.maximum(np.abs(slope), _MIN_DECAY))

    @classmethod
    def with_mean(cls, mean: ArrayLike, low: ArrayLike = 0, high: ArrayLike = math.inf) -> Self:
        """Return the geometric distribution with this mean, which must lie between the ends."""
        target, first, last = np.broadcast_arrays(
            *(np.asarray(value, dtype=float) for value in (mean, low, high))
        )
        up, down = target - first, last - target
        if not np.all((up >= 0) & (down >= 0)):
            raise ValueError("mean must lie between low and high")
        decay = _decay_for(np.minimum(up, down), last - first + 1)
        return cls(np.where(up > down, decay, 0 - decay), first, last)

    def support(self) -> tuple[Values, Values]:
        if self._low.ndim:
            return self._low.copy(), self._high.copy()
        return int(self._low), math.inf if np.isinf(self._high) else int(self._high)

    def _log_total(self) -> Values:
        rest = np.expm1(-self._decay * (self._size - 1)) / np.expm1(-self._decay)
        return np.log1p(np.exp(-self._decay) * rest)

    def _logpmf(self, k: Floats) -> Values:
        steps = np.abs(k - self._peak)
        return np.where(steps < self._size, -self._decay * steps - self._log_total(), -np.inf)

    def _split(self, x: Floats) -> tuple[Values, Values]:
        """Return the mass on the heavy side of the gap after `x`, and on the light side."""
        count = np.where(self._rising, self._peak - x, x - self._peak + 1)
        count = np.minimum(count, self._size)
        total = np.expm1(-self._decay * self._size)
        light = np.exp(-self._decay * count) * (
            np.expm1(-self._decay * (self._size - count)) / total
        )
        return np.expm1(-self._decay * count) / total, light

    def _cdf(self, x: Floats) -> Values:
        heavy, light = self._split(x)
        return np.where(self._rising, light, heavy)

    def _sf(self, x: Floats) -> Values:
        heavy, light = self._split(x)
        return np.where(self._rising, heavy, light)

    def _log_split(self, x: Floats) -> tuple[Values, Values]:
        """Return the logarithms of `_split`. Only the light side can underflow."""
        count = np.clip(np.where(self._rising, self._peak - x, x - self._peak + 1), 0, self._size)
        rest = np.expm1(-self._decay * (self._size - count)) / np.expm1(-self._decay * self._size)
        return np.log(np.abs(self._split(x)[0])), np.log(np.abs(rest)) - self._decay * count

    def _logcdf(self, x: Floats) -> Values:
        heavy, light = self._log_split(x)
        return np.where(self._rising, light, heavy)

    def _logsf(self, x: Floats) -> Values:
        heavy, light = self._log_split(x)
        return np.where(self._rising, heavy, light)

    def _moment(self, order: int, /) -> Values:
        if order == 1:
            steps, _ = _mean_and_variance(self._decay, self._size)
            return self._peak + np.where(self._rising, -steps, steps)
        slope = np.where(self._rising, self._decay, -self._decay)
        start = np.where(self._size == 1, self._peak, self._low)
        out = np.empty(slope.shape)
        for at in np.ndindex(slope.shape):
            moments = _moments(float(slope[at]), float(self._size[at]), order)
            out[at] = _shifted(moments, float(start[at]))[order]
        return out

    def var(self) -> Values:
        return plain(_mean_and_variance(self._decay, self._size)[1])

    def entropy(self) -> Values:
        steps, _ = _mean_and_variance(self._decay, self._size)
        return plain(self._decay * steps + self._log_total())
