"""The interface of a distribution, and all that follows from a few methods of a subclass."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import (
    MAX_CUSTOMERS,
    Floats,
    flag,
    generator,
    integer,
    integers,
    real,
    reals,
)
from maxentq._released import formerly
from maxentq.distributions import _expectation, _log_tail

# A float for scalar arguments and an array otherwise, as with a NumPy function.
Values: TypeAlias = Any

#: Smaller probabilities are too near underflow to trust, so their logarithms are found directly.
SMALLEST = 1e-250
# Further from 0 than this many standard deviations, raw moments lose the digits of the kurtosis.
_NARROW = 10
_SCIPY_OPTIONS = {"epsabs", "epsrel", "limit", "points", "maxcount", "tolerance", "chunksize"}


def plain(values: ArrayLike) -> Values:
    """Return a Python float for a scalar, and an array otherwise."""
    array = np.asarray(values, dtype=float)
    return array if array.ndim else float(array)


class Distribution(ABC):
    """A probability distribution that behaves like a frozen ``scipy.stats`` one.

    Every method is vectorised and right outside the support. Where SciPy would return NaN
    (a NaN argument, a probability outside [0, 1]), these raise ``ValueError``.

    Attributes
    ----------
    multipliers : ndarray or None
        For a solved distribution, the :math:`\\beta_k` in
        :math:`q(x) \\exp(-\\sum_k \\beta_k f_k(x)) / Z`, in the caller's units.
    residual : float or None
        For a solved distribution, the largest relative miss of a constraint.
    method : str or None
        For a recommended distribution, the method that was chosen.
    """

    multipliers: Any = None
    residual: Any = None
    method: str | None = None
    _random_state: Any = None

    # The private methods take float arrays inside the support. They must broadcast against the
    # parameters, since one object may hold an array of distributions.

    @abstractmethod
    def support(self) -> tuple[Values, Values]:
        """Return the two ends of the support."""

    @abstractmethod
    def var(self) -> Values:
        """Return the variance."""

    @abstractmethod
    def entropy(self) -> Values:
        """Return the entropy in nats."""

    @abstractmethod
    def _cdf(self, x: Floats) -> Values: ...

    @abstractmethod
    def _sf(self, x: Floats) -> Values: ...

    @abstractmethod
    def _moment(self, order: int, /) -> Values: ...

    @abstractmethod
    def _midpoint(self, low: Floats, high: Floats) -> Values:
        """Return a point between the two, or one of them if there is none."""

    # The next two are asked only where the probability is below SMALLEST. By default they add up
    # the log density, so a subclass needs its own only if that underflows, or to save time.

    @abstractmethod
    def _logcdf(self, x: Floats) -> Values: ...

    @abstractmethod
    def _logsf(self, x: Floats) -> Values: ...

    @abstractmethod
    def _partial_mean(self, f: Callable[[Any], Any], low: float, high: float) -> Values:
        """Return the mean of ``f(X) * (low <= X <= high)``."""

    def _grid(self, x: Floats) -> Values:
        """Return the largest possible value that is at most `x`."""
        return x

    def _before(self, x: Values) -> Values:
        """Return a point up to which the mass is that strictly below `x`, atoms aside."""
        return x

    def _points(self, name: str, x: ArrayLike, **bounds: Any) -> Floats:
        points = reals(name, x, finite=False, **bounds)
        shape = np.shape(self.support()[0])
        if shape:
            try:
                return np.broadcast_to(points, np.broadcast_shapes(points.shape, shape))
            except ValueError:
                raise ValueError(
                    f"{name} has shape {points.shape}, which does not broadcast against "
                    f"these distributions of shape {shape}: try {name}[:, None]"
                ) from None
        return points

    def _where(
        self, inside: Any, function: Callable[[Floats], Values], x: Floats, outside: ArrayLike
    ) -> Values:
        """Apply `function` where `inside` holds, never showing it a point outside the support."""
        if not np.any(inside):
            return np.broadcast_to(outside, x.shape).astype(float)
        low, high = self.support()
        with np.errstate(over="ignore", under="ignore", divide="ignore"):
            if np.ndim(low):
                return np.where(
                    inside, function(np.where(inside, x, np.clip(0, low, high))), outside
                )
            out = np.broadcast_to(outside, x.shape).astype(float)
            out[inside] = function(x[inside])
            return out

    def _cumulative(self, function: Callable[[Floats], Values], x: ArrayLike, end: int) -> Values:
        points = self._grid(self._points("x", x))
        low, high = self.support()
        inside = (points >= low) & (points < high) & np.isfinite(points)
        outside = np.where(points >= high, end, 1 - end)
        return plain(np.clip(self._where(inside, function, points, outside), 0, 1))

    def cdf(self, x: ArrayLike) -> Values:
        """Return :math:`P(X \\le x)`."""
        return self._cumulative(self._cdf, x, 1)

    def sf(self, x: ArrayLike) -> Values:
        """Return :math:`P(X > x)`, with its relative accuracy kept far into the tail."""
        return self._cumulative(self._sf, x, 0)

    def _logarithm(
        self, x: ArrayLike, share: Values, rest: Values, far: Callable[[Floats], Values]
    ) -> Values:
        """Return the log of `share`, which is 1 - `rest`, asking `far` where it underflows."""
        points = self._grid(self._points("x", x))
        low, high = self.support()
        with np.errstate(divide="ignore"):
            logs = np.where(share > 0.5, np.log1p(-rest), np.log(share)) + 0.0
        small = (share < SMALLEST) & (points >= low) & (points < high) & np.isfinite(points)
        return plain(self._where(small, far, points, logs))

    def logcdf(self, x: ArrayLike) -> Values:
        """Return :math:`\\ln P(X \\le x)`, even where that probability underflows."""
        return self._logarithm(x, self.cdf(x), self.sf(x), self._logcdf)

    def logsf(self, x: ArrayLike) -> Values:
        """Return :math:`\\ln P(X > x)`, even where that probability underflows."""
        return self._logarithm(x, self.sf(x), self.cdf(x), self._logsf)

    def _first(self, reached: Callable[[Floats], Any], shape: tuple[int, ...]) -> Values:
        """Return the smallest point at which a monotone condition holds, by bisection."""
        low, high = (np.broadcast_to(end, shape).astype(float) for end in self.support())
        with np.errstate(over="ignore", invalid="ignore"):
            centre = np.broadcast_to(self.mean(), shape)
            centre = np.where(np.isfinite(centre), centre, np.clip(0, low, high))
            spread = np.where(np.isfinite(low), centre - low, np.abs(centre))
            step = np.where(spread > 0, spread, 1.0)
            left, right = self._before(low), high
            # An infinite end is replaced by walking outwards in doubling steps.
            while np.any(np.isfinite(step) & (np.isinf(left) | np.isinf(right))):
                probe = self._grid(np.where(np.isinf(right), centre + step, centre - step))
                probe = np.clip(probe, left, right)
                hit = reached(probe)
                left, right = np.where(hit, left, probe), np.where(hit, probe, right)
                step = 2 * step
            while True:
                probe = self._midpoint(left, right)
                open_ = (left < probe) & (probe < right)
                if not np.any(open_):
                    return right
                hit = reached(np.where(open_, probe, right))
                left = np.where(open_ & np.logical_not(hit), probe, left)
                right = np.where(open_ & hit, probe, right)

    def _ppf(self, q: Floats) -> Values:
        return self._first(lambda x: self.cdf(x) >= q, q.shape)

    def _isf(self, q: Floats) -> Values:
        return self._first(lambda x: self.sf(x) <= q, q.shape)

    def _quantile(self, function: Callable[[Floats], Values], q: ArrayLike, end: int) -> Values:
        levels = self._points("q", q, at_least=0, at_most=1)
        low, high = self.support()
        out = np.array(np.where(levels == end, high, self._before(low)), dtype=float)
        inside = (levels > 0) & (levels < 1)
        if np.ndim(low):
            return np.where(inside, function(np.where(inside, levels, 0.5)), out)
        if inside.any():
            out[inside] = function(levels[inside])
        return plain(out)

    def ppf(self, q: ArrayLike) -> Values:
        """Return the quantile: the smallest :math:`x` with :math:`P(X \\le x) \\ge q`."""
        return self._quantile(self._ppf, q, 1)

    def isf(self, q: ArrayLike) -> Values:
        """Return the smallest :math:`x` with :math:`P(X > x) \\le q`."""
        return self._quantile(self._isf, q, 0)

    @formerly(k="order")
    def moment(self, order: int) -> Values:
        """Return the raw moment :math:`E[X^k]`, for an order k of up to 200."""
        order = integer("order", order, at_least=0, at_most=200)
        if order == 0:
            return plain(np.ones(np.shape(self.support()[0])))
        with np.errstate(over="ignore", under="ignore"):
            return plain(self._moment(order))

    def mean(self) -> Values:
        """Return the mean."""
        return self.moment(1)

    def std(self) -> Values:
        """Return the standard deviation."""
        return plain(np.sqrt(self.var()))

    def stats(self, moments: str = "mv") -> Values:
        """Return some of the mean, variance, skewness and excess kurtosis, in that order.

        `moments` picks them by their first letters, from "mvsk".
        """
        if not isinstance(moments, str) or not moments or set(moments) - set("mvsk"):
            raise ValueError(f"moments must be made of the letters m, v, s and k, got {moments!r}")
        finders: dict[str, Callable[[], Values]] = {
            "m": self.mean,
            "v": self.var,
            "s": lambda: self._standard_moment(3),
            "k": lambda: self._standard_moment(4) - 3,
        }
        found = tuple(find() for letter, find in finders.items() if letter in moments)
        return found if len(found) > 1 else found[0]

    def _standard_moment(self, order: int) -> Values:
        mean, std = np.asarray(self.mean()), np.asarray(self.std())
        if not np.all((std > 0) & np.isfinite(std)):
            raise ValueError("skewness and kurtosis need a variance that is finite and above 0")
        if np.any(np.abs(mean) > _NARROW * std):
            return self.expect(lambda x: ((x - mean) / std) ** order)
        raw = [self.moment(k) / std**k for k in range(order + 1)]
        with np.errstate(invalid="ignore"):
            terms = (
                math.comb(order, k) * m * (-mean / std) ** (order - k) for k, m in enumerate(raw)
            )
            return plain(np.where(np.isinf(raw[-1]), raw[-1], sum(terms)))

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **kwds: Any,
    ) -> Values:
        """Return the mean of ``func(X)``, counting only the values from `lb` to `ub`.

        Both ends are included, and so is an atom between them. With `conditional`, the mean is
        that given ``lb <= X <= ub``. SciPy's options for its integrator are accepted and not
        needed: the relative error is about 1e-9, or `ConvergenceError` is raised.
        """
        if unknown := kwds.keys() - _SCIPY_OPTIONS:
            raise TypeError(f"expect() got an unexpected keyword argument {min(unknown)!r}")
        low = -math.inf if lb is None else real("lb", lb, finite=False)
        high = math.inf if ub is None else real("ub", ub, at_least=low, finite=False)
        if func is None and (low, high) == (-math.inf, math.inf):
            return self.mean()
        total = self._partial_mean(np.positive if func is None else func, low, high)
        if not flag("conditional", conditional):
            return plain(total)
        share = self._partial_mean(np.ones_like, low, high)
        if not np.all(share > 0):
            raise ValueError(f"there is no probability from lb = {low:g} to ub = {high:g}")
        return plain(total / share)

    def median(self) -> Values:
        """Return the median."""
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Values, Values]:
        """Return the central interval that holds this share of the probability."""
        tail = (1 - reals("confidence", confidence, at_least=0, at_most=1)) / 2
        return self.ppf(tail), self.isf(tail)

    @property
    def random_state(self) -> Any:
        """The generator that `rvs` uses when it is given none. It can be set from a seed."""
        return self._random_state

    @random_state.setter
    def random_state(self, seed: Any) -> None:
        self._random_state = None if seed is None else generator("random_state", seed)

    def _generator(self, random_state: Any) -> "np.random.Generator":
        seed = self._random_state if random_state is None else random_state
        if seed is None:
            seed = np.random.randint(2**32, size=4, dtype=np.uint64)  # noqa: NPY002
        return generator("random_state", seed)

    def rvs(self, size: Any = None, random_state: Any = None) -> Values:
        """Draw a sample of this size.

        `random_state` is a seed or a NumPy generator. Without one, ``np.random.seed`` decides.
        """
        own = np.shape(self.support()[0])
        shape = own if size is None else tuple(map(int, integers("size", size, at_least=0).flat))
        if math.prod(shape) > MAX_CUSTOMERS:
            raise ValueError(f"size must be at most the limit of {MAX_CUSTOMERS:,}, got {size}")
        # Repeating one uniform draw along an axis would make the variates dependent.
        if own and shape[-len(own) :] != own:
            raise ValueError(f"size must end with the distributions' shape {own}, got {size}")
        uniform = self._generator(random_state).random(shape)
        return self.ppf(np.maximum(uniform, 2.0**-54))

    def __repr__(self) -> str:
        low, high = self.support()
        kind = "discrete" if isinstance(self, Discrete) else "continuous"
        if np.ndim(low):
            means = np.array2string(self.mean().ravel(), precision=4, threshold=6, separator=", ")
            return f"<{kind} distributions of shape {np.shape(low)} with means {means}>"
        method = f": {self.method}" if self.method else ""
        return f"<{kind} distribution on [{low:g}, {high:g}] with mean {self.mean():.6g}{method}>"


class Discrete(Distribution):
    """A distribution on the integers. As in SciPy, ``ppf(0)`` is one below the support."""

    @abstractmethod
    def _logpmf(self, k: Floats) -> Values: ...

    def _grid(self, x: Floats) -> Values:
        return np.floor(x)

    def _before(self, x: Values) -> Values:
        return x - 1

    def _midpoint(self, low: Floats, high: Floats) -> Values:
        return np.floor(low / 2 + high / 2)

    def _logcdf(self, x: Floats) -> Values:
        return _log_tail.log_tail_sum(self.logpmf, x, self.support()[0] - 1.0)

    def _logsf(self, x: Floats) -> Values:
        return _log_tail.log_tail_sum(self.logpmf, x + 1, self.support()[1] + 1.0)

    def _partial_mean(self, f: Callable[[Any], Any], low: float, high: float) -> Values:
        first, last = self.support()
        before = np.clip(np.ceil(low), first, last + 1) - 1
        last = np.clip(np.floor(high), before, last)
        return _expectation.outwards(self, f, before, last, _expectation.by_sum)

    def _pmf(self, k: Floats) -> Values:
        """A subclass needs its own only if its logarithm is costly, or may fail, past underflow."""
        return np.exp(self._logpmf(k))

    def _at(self, function: Callable[[Floats], Values], k: ArrayLike, outside: float) -> Values:
        points = self._points("k", k)
        low, high = self.support()
        inside = (points >= low) & (points <= high) & np.isfinite(points)
        inside &= points == np.floor(points)
        return plain(self._where(inside, function, points, outside))

    def logpmf(self, k: ArrayLike) -> Values:
        """Return :math:`\\ln P(X = k)`."""
        return self._at(self._logpmf, k, -np.inf)

    def pmf(self, k: ArrayLike) -> Values:
        """Return :math:`P(X = k)`."""
        return self._at(self._pmf, k, 0)

    def rvs(self, size: Any = None, random_state: Any = None) -> Values:
        """Draw integers. `random_state` is a seed or a NumPy generator."""
        sample = np.asarray(super().rvs(size, random_state))
        if np.any(np.abs(sample) >= 2.0**63):
            raise ValueError("the sample is past the limit of 64-bit integers")
        return sample.astype(np.int64) if sample.ndim else int(sample)


class Continuous(Distribution):
    """A distribution with a density. A waiting time also has an atom, which is ``cdf(0)``."""

    @abstractmethod
    def _logpdf(self, x: Floats) -> Values: ...

    def _midpoint(self, low: Floats, high: Floats) -> Values:
        return low / 2 + high / 2

    def _logcdf(self, x: Floats) -> Values:
        low = self.support()[0]
        return np.logaddexp(np.log(self.cdf(low)), _log_tail.log_integral(self.logpdf, x, low))

    def _logsf(self, x: Floats) -> Values:
        return _log_tail.log_integral(self.logpdf, x, self.support()[1])

    def _partial_mean(self, f: Callable[[Any], Any], low: float, high: float) -> Values:
        # As in SciPy, the function need only take one number at a time.
        each = np.vectorize(f, otypes=[float])
        first, last = self.support()
        atom = self.cdf(first) if low <= first <= high else 0
        low, high = np.clip([low, high], first, last)
        spread = _expectation.outwards(self, each, low, high, _expectation.by_quadrature)
        return spread + (atom and atom * each(first))

    def _pdf(self, x: Floats) -> Values:
        """A subclass needs its own only if its logarithm is costly, or may fail, past underflow."""
        return np.exp(self._logpdf(x))

    def _at(self, function: Callable[[Floats], Values], x: ArrayLike, outside: float) -> Values:
        points = self._points("x", x)
        low, high = self.support()
        inside = (points >= low) & (points <= high) & np.isfinite(points)
        return plain(self._where(inside, function, points, outside))

    def logpdf(self, x: ArrayLike) -> Values:
        """Return the logarithm of the density."""
        return self._at(self._logpdf, x, -np.inf)

    def pdf(self, x: ArrayLike) -> Values:
        """Return the density, which leaves out any atom."""
        return self._at(self._pdf, x, 0)
