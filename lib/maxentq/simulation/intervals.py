"""Confidence intervals for the output of one run, whose successive values are correlated."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from maxentq._arguments import Floats, integer, real, vector

T = TypeVar("T", float, Floats)

# Each batch is cut into this many parts, on which the method's assumptions are tested.
_PARTS = 8
# With memory that fades over a time t, neighbouring parts correlate by 1/2 when they are about
# 1.3 t long. A batch is then 10 t long, and its variance is understated by a tenth.
_MAX_CORRELATION = 0.5
# A variance that rests on fewer parts than this rests on a few rare events.
_MIN_CONTRIBUTORS = 10


@dataclass(frozen=True, eq=False)
class Interval(Generic[T]):
    """An estimate with its confidence interval.

    It unpacks as ``low, high = interval``, and ``x in interval`` tests a value. The fields are
    arrays where several quantities are estimated at once. Each interval then stands alone.

    Attributes
    ----------
    estimate, low, high : float or ndarray
        The value from the whole run, and the ends of the interval.
    confidence : float
        The coverage aimed at.
    reliable : bool or ndarray
        False if the run fails a test of the method's assumptions: it drifts, or is short beside
        its own memory, or its spread comes from a few rare events. The interval is then likely
        to be too narrow. True is no proof, since a run cannot show what it never met.
    """

    estimate: T
    low: T
    high: T
    confidence: float
    reliable: Any

    @property
    def half_width(self) -> T:
        """Half the distance from ``low`` to ``high``."""
        return (self.high - self.low) / 2

    def __iter__(self) -> Iterator[T]:
        return iter((self.low, self.high))

    def __contains__(self, value: ArrayLike) -> bool:
        point = np.asarray(value, dtype=float)
        return bool(np.all((self.low <= point) & (point <= self.high)))

    def __repr__(self) -> str:
        if np.ndim(self.estimate):
            counts = f"{np.size(self.estimate)} estimates, {np.sum(self.reliable)} reliable"
            return f"<{100 * self.confidence:g}% intervals for {counts}>"
        ends = f"{100 * self.confidence:g}% interval {self.low:.4g} to {self.high:.4g}"
        return f"<{self.estimate:.4g}, {ends}{'' if self.reliable else ', not reliable'}>"


def mean_interval(
    values: ArrayLike, confidence: float = 0.95, *, batches: int = 20
) -> Interval[float]:
    r"""A confidence interval for the long-run mean of a correlated series, by batch means.

    One long wait begets another, so the textbook :math:`\sigma / \sqrt{n}` is far too small.
    The means of :math:`b` long consecutive batches are nearly independent, though. If their
    standard deviation is :math:`s`, the interval is :math:`\bar x \pm t_{b-1}\, s / \sqrt{b}`,
    cut to the range of the values.

    Parameters
    ----------
    values : array_like
        The series in order of time, such as ``path.waiting_time``. Booleans, such as
        ``path.waiting_time > 5``, give an interval for a probability.
    confidence : float
        The coverage aimed at.
    batches : int
        Fewer batches give a wider interval that tolerates a longer memory.

    Returns
    -------
    Interval
        Look at its ``reliable`` before you quote it.

    Examples
    --------
    The mean wait of this M/M/1 queue is 1.

    >>> from scipy.stats import expon
    >>> from maxentq.simulation import mean_interval, simulate
    >>> path = simulate(expon(scale=2), expon(), customers=100_000, seed=1)
    >>> wait = mean_interval(path.waiting_time)
    >>> 1 in wait, wait.half_width < 0.05, wait.reliable
    (True, True, True)
    """
    series = _series(values)
    confidence, batches = checked_settings(confidence, batches)
    starts = part_starts(len(series), batches, "values")
    lowest, highest = float(series.min()), float(series.max())
    # Working in units of the largest value keeps the sums and their fourth powers in range.
    size = max(-lowest, highest) or 1.0
    totals = np.add.reduceat(series / size, starts)
    lengths = np.diff(starts, append=len(series)).astype(float)
    centre, half, reliable = batch_means(totals[:, None], lengths, confidence, batches)
    low, mean, high = (
        min(max(size * float(centre[0] + side * half[0]), lowest), highest) for side in (-1, 0, 1)
    )
    return Interval(mean, low, high, confidence, bool(reliable[0]) and lowest < highest)


def quantile_interval(
    values: ArrayLike, q: float, confidence: float = 0.95, *, batches: int = 20
) -> Interval[float]:
    r"""A confidence interval for a long-run quantile of a correlated series.

    Batch means give the half-width :math:`h` of the interval for the share of values above the
    sample quantile. The ends are the sample quantiles at :math:`q \pm h`. An end is infinite if
    :math:`q \pm h` lies outside 0 to 1, since the run then sets no limit on that side.

    Parameters
    ----------
    values : array_like
        The series in order of time.
    q : float
        The probability, such as 0.99 for the 99th percentile.
    confidence, batches
        As in :func:`mean_interval`.

    Returns
    -------
    Interval

    Examples
    --------
    The 90th percentile of the wait in this M/M/1 queue is :math:`2 \ln 5 = 3.219`.

    >>> from scipy.stats import expon
    >>> from maxentq.simulation import quantile_interval, simulate
    >>> path = simulate(expon(scale=2), expon(), customers=100_000, seed=1)
    >>> 3.219 in quantile_interval(path.waiting_time, 0.9)
    True
    """
    series = _series(values)
    q = real("q", q, above=0, below=1)
    confidence, batches = checked_settings(confidence, batches)
    part_starts(len(series), batches, "values")

    def quantile(p: float) -> float:
        if not 0 < p < 1:
            return math.copysign(math.inf, p - 0.5)
        return float(np.quantile(series, p, method="inverted_cdf"))

    estimate = quantile(q)
    # Nothing lies above the largest value, so there the share that reaches it is used.
    beyond = series > estimate if estimate < series.max() else series >= estimate
    share = mean_interval(beyond, confidence, batches=batches)
    half = max(share.high - share.estimate, share.estimate - share.low)
    return Interval(estimate, quantile(q - half), quantile(q + half), confidence, share.reliable)


def _series(values: ArrayLike) -> Floats:
    # A ragged list is left for `vector`, whose error names the argument.
    with suppress(ValueError):
        if not np.ma.is_masked(values) and (array := np.asarray(values)).dtype == bool:
            values = array.astype(float)
    return vector("values", values)


def checked_settings(confidence: float, batches: int) -> tuple[float, int]:
    """The two arguments that every interval takes."""
    return (
        real("confidence", confidence, above=0, below=1),
        integer("batches", batches, at_least=2),
    )


def part_starts(length: int, batches: int, noun: str) -> NDArray[np.int64]:
    """Where each part of each batch begins, in a series of this length."""
    if length < batches:
        raise ValueError(f"batches={batches} needs at least as many {noun}, but there are {length}")
    parts = batches * min(_PARTS, length // batches)
    return np.arange(parts, dtype=np.int64) * length // parts


def batch_means(
    totals: Floats, lengths: Floats, confidence: float, batches: int
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """The estimate, half-width and reliability of each column's total per unit of length.

    There is a row for each part. The parts may differ in length, so this is a ratio estimator,
    whose error is the sum of the residuals over the whole length.
    """
    estimate = totals.sum(axis=0) / lengths.sum()
    residuals = (totals - np.outer(lengths, estimate)) / lengths.sum()
    by_batch = residuals.reshape(batches, len(lengths) // batches, -1).sum(axis=1)
    error = np.sqrt(np.sum(by_batch**2, axis=0) * batches / (batches - 1))
    half_width = -scipy.special.stdtrit(batches - 1, (1 - confidence) / 2) * error

    squares = np.sum(residuals**2, axis=0)
    forgets = np.sum(residuals[1:] * residuals[:-1], axis=0) < _MAX_CORRELATION * squares
    # If k parts hold equal residuals and the rest none, squares**2 / fourth powers is k.
    spread_out = squares**2 > _MIN_CONTRIBUTORS * np.sum((residuals**2) ** 2, axis=0)
    return estimate, half_width, forgets & spread_out
