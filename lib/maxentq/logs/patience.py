"""How long customers are willing to wait, estimated from waits that service cut short."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special, stats

from maxentq._arguments import Floats
from maxentq.distributions import Continuous, Gamma
from maxentq.distributions.base import Values
from maxentq.simulation.times import as_array, durations, require_same_order, row


def estimate_patience(waits: Any, abandoned: Any) -> Continuous:
    r"""Estimate the distribution of patience, the longest that a customer will wait.

    One who abandoned shows their patience. One who was served shows only that it was longer than
    the wait, which is a right-censored observation. Up to the longest wait :math:`T`, the result
    is the Kaplan–Meier estimate

    .. math:: S(t) = \prod_{t_i \le t} (1 - d_i / n_i),

    where :math:`d_i` of the :math:`n_i` who were still waiting abandoned at :math:`t_i`. Past
    :math:`T` the log says nothing. We assume that the remaining patience has the mean
    :math:`m` = (all waiting) / (number who abandoned), and take the tail of largest entropy
    with that mean, :math:`S(t) = S(T)\, e^{-(t - T)/m}`.

    Parameters
    ----------
    waits : array_like
        Each customer's time in the queue, served or not. Time differences count in seconds.
    abandoned : array_like of bool
        Whether each one left before service began.

    Returns
    -------
    distribution
        For the ``patience`` of :func:`~maxentq.simulate` or :class:`~maxentq.Demand`. It has an
        atom at each time when someone abandoned, and its ``pdf`` is that of the tail alone. Its
        repr gives the tail's probability. If that is large, the mean rests on the assumed tail.

    Notes
    -----
    Patience is taken to be independent of the wait that a customer is offered. Those who were
    served at once never had the chance to abandon, so they do not count in any :math:`n_i`.

    Examples
    --------
    One of four abandons at time 1, and one of the two who are left abandons at time 3.

    >>> from maxentq import estimate_patience
    >>> patience = estimate_patience([1, 2, 3, 4], [True, False, True, False])
    >>> patience.sf([0.5, 1, 3, 9]).round(3)
    array([1.   , 0.75 , 0.375, 0.138])
    """
    times, left = durations("waits", waits), _flags(abandoned)
    if times.ndim != 1 or times.shape != left.shape:
        raise ValueError(
            "waits and abandoned must be columns with a row for each customer, but hold "
            f"{times.size:,} and {left.size:,} values"
        )
    require_same_order({"waits": waits, "abandoned": abandoned})
    if not left.any():
        raise ValueError(
            "abandoned is never true, so the log shows only that patience outlasts these waits. "
            "Leave patience out of the replay"
        )
    sample = stats.CensoredData(times[left], right=times[~left & (times > 0)])
    atoms = np.unique(times[left])
    survival = stats.ecdf(sample).sf.evaluate(atoms)
    return KaplanMeier(atoms, survival, float(times.max()), float(times.sum() / left.sum()))


def _flags(abandoned: Any) -> Any:
    values = as_array("abandoned", abandoned)
    if np.ma.isMA(abandoned) and np.ma.is_masked(abandoned):
        raise ValueError("abandoned has masked values: fill or drop them first")
    if values.dtype.kind != "b":
        for i, item in enumerate(values.ravel().tolist()):
            if not (isinstance(item, int | float | np.bool_ | np.number) and item in (0, 1)):
                raise TypeError(
                    f"abandoned must hold True or False, not {item!r:.40} at {row(i, abandoned)}. "
                    'For a column of outcomes, pass a comparison such as outcome == "HANG"'
                )
    return values.astype(bool)


class KaplanMeier(Continuous):
    """A survival function that steps down at ``atoms``, and is exponential past ``longest``."""

    def __init__(self, atoms: Floats, survival: Floats, longest: float, tail_mean: float) -> None:
        self._atoms, self._levels = atoms, np.concatenate([[1.0], survival])
        self._masses, self._tail = -np.diff(self._levels), float(survival[-1])
        self._longest, self._tail_mean = longest, tail_mean if self._tail else 1.0
        self.method = f"Kaplan–Meier, with {self._tail:.1%} in the tail past {longest:g}"

    def support(self) -> tuple[float, float]:
        return float(self._atoms[0]), math.inf if self._tail else float(self._atoms[-1])

    def _excess(self, x: Floats) -> Values:
        return np.maximum(x - self._longest, 0) / self._tail_mean

    def _step(self, x: Floats) -> Values:
        return self._levels[np.searchsorted(self._atoms, x, "right")]

    def _sf(self, x: Floats) -> Values:
        return self._step(x) * np.exp(-self._excess(x))

    def _logsf(self, x: Floats) -> Values:
        return np.log(self._step(x)) - self._excess(x)

    def _cdf(self, x: Floats) -> Values:
        return 1 - self._sf(x)

    def _logpdf(self, x: Floats) -> Values:
        return np.where(x > self._longest, self._logsf(x) - math.log(self._tail_mean), -np.inf)

    def _isf(self, q: Floats) -> Values:
        # The levels are products, so one that should equal q may miss it by a rounding.
        first = np.searchsorted(-self._levels[1:], -q * (1 + 1e-12))
        in_tail = self._longest + self._tail_mean * np.log(np.maximum(self._tail / q, 1))
        return np.where(first < len(self._atoms), self._atoms.take(first, mode="clip"), in_tail)

    def _ppf(self, q: Floats) -> Values:
        return self._isf(1 - q)

    def _moment(self, order: int, /) -> float:
        # E[(T + X)^k] = T^k + k m E[(T + X)^(k - 1)] for an exponential X of mean m.
        in_tail = 1.0
        for k in range(1, order + 1):
            in_tail = np.power(self._longest, k) + k * self._tail_mean * in_tail
        return float(self._masses @ self._atoms**order + (self._tail and self._tail * in_tail))

    def var(self) -> float:
        mean = self.mean()
        in_tail = self._tail_mean**2 + (self._longest + self._tail_mean - mean) ** 2
        return float(self._masses @ (self._atoms - mean) ** 2 + self._tail * in_tail)

    def entropy(self) -> float:
        """Return the entropy, measured against a unit mass at each atom plus length."""
        split = special.entr([*self._masses, self._tail]).sum()
        return float(split + self._tail * (1 + math.log(self._tail_mean)))

    def _partial_mean(self, f: Callable[[Any], Any], low: float, high: float) -> float:
        inside = (low <= self._atoms) & (self._atoms <= high)
        total = self._masses[inside] @ [f(atom) for atom in self._atoms[inside]]
        if self._tail and high > self._longest:
            limits = low - self._longest, high - self._longest
            excess = Gamma(1, self._tail_mean)
            total += self._tail * excess.expect(lambda x: f(self._longest + x), *limits)
        return float(total)
