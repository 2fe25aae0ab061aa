"""Distributions put together from parts that do not overlap."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import Floats, real
from maxentq.distributions.base import Continuous, Discrete, Values, plain


class Piecewise(Discrete):
    """A mixture of discrete distributions on separate ranges, such as idle, in between and full.

    The weights are normalised. They broadcast against each other and against the pieces.
    """

    def __init__(self, weights: Sequence[ArrayLike], pieces: Sequence[Discrete]) -> None:
        if len(weights) != len(pieces):
            raise ValueError("weights and pieces must have the same length")
        ends = [piece.support() for piece in pieces]
        shape = np.broadcast_shapes(*map(np.shape, [*weights, *(low for low, _ in ends)]))
        shares = np.array([np.broadcast_to(weight, shape) for weight in weights], dtype=float)
        total = shares.sum(axis=0)
        if not (np.all(shares >= 0) and np.all((total > 0) & np.isfinite(total))):
            raise ValueError("weights must be finite, at least 0 and not all 0")
        self._weights = shares / total
        with np.errstate(divide="ignore"):
            self._logs = np.log(self._weights)
        self._pieces = tuple(pieces)
        self._low = reduce(np.minimum, (low for low, _ in ends), np.full(shape, np.inf))
        self._high = reduce(np.maximum, (high for _, high in ends), np.full(shape, -np.inf))

    @classmethod
    def from_logs(cls, log_weights: Sequence[ArrayLike], pieces: Sequence[Discrete]) -> Self:
        """Build the mixture from log weights, which keeps `logpmf` right where they underflow."""
        logs = np.array(np.broadcast_arrays(*log_weights), dtype=float)
        logs -= logs.max(axis=0)
        logs -= np.log(np.exp(logs).sum(axis=0))
        mixture = cls(list(np.exp(logs)), pieces)
        mixture._logs = np.array([np.broadcast_to(log, np.shape(mixture._low)) for log in logs])
        return mixture

    def support(self) -> tuple[Values, Values]:
        if np.ndim(self._low):
            return self._low.copy(), self._high.copy()
        low, high = (float(end) if np.isinf(end) else int(end) for end in (self._low, self._high))
        return low, high

    def _average(self, values: Iterable[Values]) -> Values:
        return sum(w * np.where(w > 0, v, 0) for w, v in zip(self._weights, values, strict=True))

    def _log_average(self, logs: Iterable[Values]) -> Values:
        return reduce(np.logaddexp, (w + v for w, v in zip(self._logs, logs, strict=True)))

    def _logpmf(self, k: Floats) -> Values:
        parts = zip(self._logs, self._pieces, strict=True)
        return reduce(np.maximum, (log + piece.logpmf(k) for log, piece in parts))

    def _logcdf(self, x: Floats) -> Values:
        return self._log_average(piece.logcdf(x) for piece in self._pieces)

    def _logsf(self, x: Floats) -> Values:
        return self._log_average(piece.logsf(x) for piece in self._pieces)

    def _cdf(self, x: Floats) -> Values:
        return self._average(piece.cdf(x) for piece in self._pieces)

    def _sf(self, x: Floats) -> Values:
        return self._average(piece.sf(x) for piece in self._pieces)

    def _moment(self, order: int, /) -> Values:
        return self._average(piece.moment(order) for piece in self._pieces)

    def var(self) -> Values:
        mean = self.mean()
        with np.errstate(over="ignore"):
            return plain(self._average(p.var() + np.square(p.mean() - mean) for p in self._pieces))

    def entropy(self) -> Values:
        parts = zip(self._logs, self._pieces, strict=True)
        return plain(self._average(piece.entropy() - log for log, piece in parts))


class WithAtom(Continuous):
    """A waiting time: 0 with probability `atom`, and otherwise drawn from `positive`.

    Pass `busy`, which is 1 - `atom`, when it is known: at light load the subtraction loses it.
    The entropy is measured against a unit mass at 0 plus length on the positive axis.
    """

    def __init__(self, atom: float, positive: Continuous, *, busy: float | None = None) -> None:
        self._atom = real("atom", atom, at_least=0, at_most=1)
        self._busy = 1 - self._atom if busy is None else real("busy", busy, at_least=0, at_most=1)
        if abs(self._atom + self._busy - 1) > 1e-12:
            raise ValueError(f"atom and busy must add up to 1, got {atom} and {busy}")
        self._positive = positive

    def support(self) -> tuple[float, float]:
        return 0.0, self._positive.support()[1]

    def _logpdf(self, x: Floats) -> Values:
        if not self._busy:
            return np.full(x.shape, -np.inf)
        return np.log(self._busy) + self._positive.logpdf(x)

    def _pdf(self, x: Floats) -> Values:
        return self._busy * self._positive.pdf(x) if self._busy else np.zeros(x.shape)

    def _cdf(self, x: Floats) -> Values:
        return self._atom + self._busy * self._positive.cdf(x)

    def _sf(self, x: Floats) -> Values:
        return self._busy * self._positive.sf(x)

    def _logcdf(self, x: Floats) -> Values:
        return np.logaddexp(np.log(self._atom), np.log(self._busy) + self._positive.logcdf(x))

    def _logsf(self, x: Floats) -> Values:
        return np.log(self._busy) + self._positive.logsf(x)

    def _ppf(self, q: Floats) -> Values:
        out = np.zeros(q.shape)
        # Each half is inverted from its own end, where the subtraction is exact.
        upper = (q > self._atom) & (1 - q < self._busy / 2)
        lower = (q > self._atom) & ~upper
        out[upper] = self._positive.isf((1 - q[upper]) / self._busy)
        out[lower] = self._positive.ppf((q[lower] - self._atom) / self._busy)
        return out

    def _isf(self, q: Floats) -> Values:
        out = np.zeros(q.shape)
        waits = q < self._busy
        out[waits] = self._positive.isf(q[waits] / self._busy)
        return out

    def _moment(self, order: int, /) -> Values:
        return self._busy and self._busy * self._positive.moment(order)

    def var(self) -> float:
        mean = self._positive.mean()
        return float(self._busy and self._busy * (self._positive.var() + self._atom * mean * mean))

    def entropy(self) -> float:
        split = -sum(share * np.log(share) for share in (self._atom, self._busy) if share)
        return float(split + (self._busy and self._busy * self._positive.entropy()))
