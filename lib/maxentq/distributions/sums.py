"""The sum of two independent times, such as a wait and the service that follows it."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions.base import Continuous, Values
from maxentq.distributions.from_density import STEEPEST, FromDensity, log_integral
from maxentq.distributions.gamma import Gamma
from maxentq.distributions.mixtures import WithAtom

_TAILS = np.exp(-np.r_[1, 3, 8, np.arange(STEEPEST, 700, STEEPEST)])
# Shares of a sum. Below the first, the other part is all of it to within rounding.
_SHARES = np.exp(-np.arange(32, -1, -4.0)) / 2
# A panel whose middle is this far down, in logarithms, is lost in rounding however steep it is.
_NEGLIGIBLE = 30 + STEEPEST


class Rescaled(Continuous):
    """``unit * time + shift``, where `time` may have an atom at its start."""

    def __init__(self, time: Continuous, unit: float, shift: float = 0.0) -> None:
        self._time, self._unit, self._shift = time, unit, shift

    def support(self) -> tuple[float, float]:
        low, high = self._time.support()
        return self._shift + self._unit * low, self._shift + self._unit * high

    def _standardise(self, x: Floats) -> Floats:
        return (x - self._shift) / self._unit

    def _logpdf(self, x: Floats) -> Values:
        return self._time.logpdf(self._standardise(x)) - math.log(self._unit)

    def _cdf(self, x: Floats) -> Values:
        return self._time.cdf(self._standardise(x))

    def _sf(self, x: Floats) -> Values:
        return self._time.sf(self._standardise(x))

    def _logcdf(self, x: Floats) -> Values:
        return self._time.logcdf(self._standardise(x))

    def _logsf(self, x: Floats) -> Values:
        return self._time.logsf(self._standardise(x))

    def _ppf(self, q: Floats) -> Values:
        return self._shift + self._unit * self._time.ppf(q)

    def _isf(self, q: Floats) -> Values:
        return self._shift + self._unit * self._time.isf(q)

    def _moment(self, order: int, /) -> Values:
        unit, shift = np.float64(self._unit), np.float64(self._shift)
        moments = {k: self._time.moment(k) for k in range(0 if shift else order, order + 1)}
        return sum(
            math.comb(order, k) * (m * unit**k) * shift ** (order - k)
            for k, m in moments.items()
            if m
        )

    def var(self) -> Values:
        return self._time.var() * self._unit * self._unit

    def entropy(self) -> Values:
        return self._time.entropy() + self._time.sf(0) * math.log(self._unit)


def _breakpoints(dist: Continuous) -> Floats:
    """Points between which the density is smooth and not too steep."""
    early = dist.ppf(_TAILS)
    return np.concatenate([early[early > 1e-3 * dist.mean()], dist.isf(_TAILS)])


def _smaller_part(part: Continuous, rest: Continuous) -> Callable[[Floats], Floats]:
    """Return the log density of the sum, counting only the cases in which `part` is the smaller."""
    own, other = _breakpoints(part), _breakpoints(rest)

    def log_density(t: Floats) -> Floats:
        first, half = t[:, None] * _SHARES[0], t[:, None] / 2
        cuts = [np.outer(t, _SHARES), np.tile(own, (t.size, 1)), t[:, None] - other]
        edges = np.log(np.sort(np.clip(np.hstack(cuts), first, half)))
        row, column = np.nonzero(np.diff(edges))
        low, high = edges[row, column], edges[row, column + 1]

        def both(row: Values, u: Floats) -> Floats:
            x = np.exp(u)
            return np.asarray(part.logpdf(x) + rest.logpdf(t[row, None] - x) + u)

        # Most panels add nothing, and one point in each shows which.
        rough = both(row, (low + high)[:, None] / 2)[:, 0] + np.log(high - low)
        largest = np.full(t.size, -np.inf)
        np.maximum.at(largest, row, rough)
        kept = rough >= largest[row] - _NEGLIGIBLE
        row, low, high = row[kept], low[kept], high[kept]
        with np.errstate(divide="ignore"):
            total = np.log(part.cdf(first[:, 0])) + rest.logpdf(t)
        np.logaddexp.at(total, row, log_integral(partial(both, row), low, high))
        return np.asarray(total)

    return log_density


def _log_convolution(first: Continuous, second: Continuous) -> Callable[[Floats], Floats]:
    if all(isinstance(dist, Gamma) and dist.mean() == dist.std() for dist in (first, second)):
        slow, fast = sorted([1 / first.mean(), 1 / second.mean()])
        factor = math.log(slow) + math.log(fast)
        return lambda t: factor + np.log(t * scipy.special.exprel((slow - fast) * t)) - slow * t
    halves = _smaller_part(first, second), _smaller_part(second, first)
    return lambda t: np.logaddexp(halves[0](t), halves[1](t))


class Time(NamedTuple):
    """A time that is 0 with probability `atom`, and drawn from `positive` with the `rest`."""

    atom: float
    rest: float
    positive: Continuous

    @classmethod
    def with_log_odds(cls, log_odds: float, positive: Continuous) -> "Time":
        """Return the time with these log odds of being positive."""
        atom, rest = scipy.special.expit([-log_odds, log_odds]).tolist()
        return cls(atom, rest, positive)

    def distribution(self) -> Continuous:
        """Return its distribution."""
        return WithAtom(self.atom, self.positive, busy=self.rest)


def mixture(first: Time, second: Time, weight: float) -> Time:
    """Return the time that is `first` with probability `weight`, and otherwise `second`."""
    parts = (weight * first.rest, first.positive), ((1 - weight) * second.rest, second.positive)
    scale, rest = first.positive.mean(), sum(share for share, _ in parts)
    if not rest:
        return first

    def log_density(t: Floats) -> Floats:
        logs = (math.log(share) + part.logpdf(scale * t) for share, part in parts if share)
        return np.asarray(reduce(np.logaddexp, logs))

    atom = weight * first.atom + (1 - weight) * second.atom
    return Time(atom, rest, Rescaled(FromDensity(log_density), scale))


def total(first: Time, second: Time) -> Continuous:
    """Return the distribution of the sum of two independent times."""
    ways = [
        (first.rest * second.atom, first.positive.logpdf),
        (first.atom * second.rest, second.positive.logpdf),
        (first.rest * second.rest, _log_convolution(first.positive, second.positive)),
    ]
    scale = min(first.positive.mean(), second.positive.mean())

    def log_density(t: Floats) -> Floats:
        return reduce(np.logaddexp, (math.log(p) + way(scale * t) for p, way in ways if p))

    positive, atom = Rescaled(FromDensity(log_density), scale), first.atom * second.atom
    return (
        WithAtom(atom, positive, busy=first.rest + first.atom * second.rest) if atom else positive
    )
