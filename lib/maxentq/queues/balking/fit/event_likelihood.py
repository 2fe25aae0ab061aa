"""The likelihood of a path on which every joining and every departure was seen."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.queues.balking.fit.profile import UnidentifiedError
from maxentq.queues.balking.fit.result import Pearson
from maxentq.queues.balking.weights import log_load, log_place


def _pooled(observed: ArrayLike, expected: Floats) -> Floats:
    """Merge neighbouring states until each cell expects five events. Return both as rows."""
    cells = [np.zeros(2)]
    for pair in np.column_stack([observed, expected]):
        if cells[-1][1] >= 5:
            cells.append(np.zeros(2))
        cells[-1] += pair
    if cells[-1][1] < 5 and len(cells) > 1:
        cells[-2:] = [cells[-2] + cells[-1]]
    return np.transpose(cells)


class EventMisfit:
    r"""Minus the log-likelihood of a birth-death path for each event, with the rates profiled out.

    If :math:`A_n` customers joined and :math:`D_n` left during the time :math:`T_n` spent in state
    n, the log-likelihood is the sum of :math:`A_n \ln \lambda_n + D_n \ln \mu_n - (\lambda_n +
    \mu_n) T_n`.
    """

    guess = 0.5

    def __init__(self, arrivals: Floats, departures: Floats, rho: float | None, servers: int):
        # The log says nothing of arrivals before its first or after its last, so we stop at both.
        departures = np.sort(departures[departures <= arrivals[-1]])
        times = np.concatenate([arrivals, departures])
        order = np.argsort(times, kind="stable")
        levels = np.cumsum(np.where(order < arrivals.size, 1, -1))[:-1]
        found = np.arange(1, arrivals.size) - np.searchsorted(departures, arrivals[1:], "right")
        if not np.any(found >= servers):
            raise UnidentifiedError(
                "the data cannot identify r: nobody joined while every server was busy, so "
                "stronger balking always fits better"
            )
        if arrivals[-1] == arrivals[0] or not departures.size:
            raise UnidentifiedError(
                "the data cannot identify the rates: nobody leaves between the first arrival and "
                "the last"
            )
        self._times = np.bincount(levels, np.diff(times[order]) / (arrivals[-1] - arrivals[0]))
        self._joined = np.bincount(found.clip(0), minlength=self._times.size)
        self._left = np.bincount(levels[order[1:] >= arrivals.size], minlength=self._times.size)
        states = np.arange(self._times.size, dtype=float)
        self._places = log_place(states, servers)
        # The time for which the servers worked, as a share of what they could have.
        self._working = self._times * np.minimum(states / servers, 1)
        self._work = float(self._working.sum())
        if not self._work:
            raise UnidentifiedError(
                "the data cannot identify the rates: no customer takes any time"
            )
        self._known = None if rho is None else log_load(rho, servers)
        self.size = float(self._joined.sum() + departures.size)

    def _exposure(self, r: float) -> tuple[float, Floats]:
        """Return the log of the time weighted by the chance of joining, and each state's share."""
        with np.errstate(divide="ignore"):
            logs = np.log(self._times) - r * self._places
        total = float(np.logaddexp.reduce(logs))
        return total, np.exp(logs - total)

    def log_load(self, r: float) -> float:
        """Return the ln(rho / servers) that is known, or that fits best with this r."""
        if self._known is not None:
            return self._known
        return math.log(self._joined.sum() / self._left.sum() * self._work) - self._exposure(r)[0]

    def _expected(self, r: float) -> tuple[float, Floats]:
        """Return the log odds that an event is a joining, and the joinings due in each state."""
        exposure, shares = self._exposure(r)
        odds = self.log_load(r) + exposure - math.log(self._work)
        return odds, self.size * scipy.special.expit(odds) * shares

    def __call__(self, r: float) -> tuple[float, float]:
        odds, expected = self._expected(r)
        rates = self._joined @ (self.log_load(r) - r * self._places)
        slope = (self._joined - expected) @ self._places
        return float(np.logaddexp(0, odds) - rates / self.size), float(slope / self.size)

    def goodness_of_fit(self, r: float) -> Pearson:
        """Compare the joinings and the departures in each state with what the rates predict."""
        _, due = self._expected(r)
        leaving = (self.size - due.sum()) * self._working / self._work
        counts, means = np.hstack([_pooled(self._joined, due), _pooled(self._left, leaving)])
        with np.errstate(over="ignore"):
            statistic = np.sum((counts - means) ** 2 / np.maximum(means, TINY))
        return Pearson(float(statistic), counts.size - 1 - (self._known is None) - (r > 0))
