"""The likelihood of queue lengths read at equal intervals from one running queue."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.queues.balking.fit.profile import best_slope, root
from maxentq.queues.balking.weights import log_load, log_place

MOST_STATES = 1000  # each trial distribution costs an eigendecomposition of this size
_FLOOR = 1e-12  # a transition probability that rounding in the eigenvectors cannot swamp
_MAX_LOG_LOAD = 12.0  # ln(arrival rate / full service rate) past which a state is left at once
_INDEPENDENT_AFTER = 30.0  # relaxation times after which readings are independent


class Trial(NamedTuple):
    """One distribution, with the interval between readings that suits it best."""

    misfit: float
    by_log_rate: Floats  # the misfit's derivative in the log of each state's arrival rate
    relaxation: float  # relaxation times between one reading and the next
    chances: Floats  # of each observed step, as the geometric mean of its two directions


class ReadingMisfit:
    r"""Minus the log-likelihood of each reading given the one before.

    The readings are a Markov chain with transition matrix :math:`\exp(Q \Delta)`. The interval
    :math:`\Delta`, in mean service times, is profiled out. A birth-death chain is reversible, so
    :math:`Q` is similar to a symmetric tridiagonal matrix, and one eigendecomposition gives the
    likelihood for every :math:`\Delta` and its whole gradient.
    """

    def __init__(self, lengths: Floats, rho: float | None, servers: int) -> None:
        steps = np.diff(lengths)
        square = float(np.mean(steps**2))
        # Between readings the queue may go where it was never seen.
        margin = math.ceil(15 + 8 * math.sqrt(square))
        low, high = max(lengths.min() - margin, 0), lengths.max() + margin
        if high - low >= MOST_STATES:
            raise ValueError(
                f"the readings need {high - low + 1:,.0f} states, past the limit of "
                f"{MOST_STATES:,}. Pass the path from observe, or give fit_balking the counts of "
                "readings far enough apart to be independent"
            )
        states = np.arange(low, high + 1)
        index = (lengths - low).astype(np.intp)
        pairs, counts = np.unique(index[:-1] * states.size + index[1:], return_counts=True)
        self._from, self._to = np.divmod(pairs, states.size)
        self._low, self._shares = low, counts / steps.size
        # Undoing the symmetrisation leaves a product that telescopes from first reading to last.
        self._crossed = (
            (states[:-1] < lengths[-1]) * 1.0 - (states[:-1] < lengths[0])
        ) / steps.size
        self._down = np.minimum(states[1:] / servers, 1)
        self._places = log_place(states[:-1], servers)
        self._lever = float(log_place(lengths, servers).mean())
        self._known = None if rho is None else log_load(rho, servers)
        busy = float(np.minimum(lengths / servers, 1).mean())
        self._slope, self._spread = math.log(busy), float(lengths.std()) + 0.3
        self._interval = square / (2 * busy)  # exact as the interval tends to 0
        self.guess = math.exp(self._lever) / self._spread**2
        if self._known is not None and self._known > self._slope and self._lever > 0:
            self.guess = (self._known - self._slope) / self._lever

    def _best_interval(self, decays: Floats, products: Floats) -> float:
        def gradient(interval: float) -> float:
            fading = np.exp(-interval * decays)
            chances = np.maximum(products @ fading, _FLOOR)
            return float(self._shares @ (products @ (decays * fading) / chances))

        longest = _INDEPENDENT_AFTER / max(decays[1], 1e-12)
        near = min(self._interval, longest)
        factor = 1.5 if gradient(near) < 0 else 1 / 1.5
        while near * factor < longest and near > 1e-3 * self._interval:
            if (gradient(near * factor) < 0) != (factor > 1):
                return root(gradient, *sorted([near, near * factor]))
            near *= factor
        return float(near)

    def trial(self, load: float, r: float) -> Trial:
        """Evaluate the distribution with ln(rho / servers) = `load` and strength `r`."""
        logs = load - r * self._places
        capped = np.minimum(logs, _MAX_LOG_LOAD)
        up = np.exp(capped)
        beside = np.sqrt(up * self._down)
        decays, vectors = scipy.linalg.eigh_tridiagonal(
            np.append(up, 0) + np.append(0, self._down), -beside, check_finite=False
        )
        decays = np.append(0, decays[1:].clip(0))
        products = vectors[self._from] * vectors[self._to]
        interval = self._best_interval(decays, products)
        fading = np.exp(-interval * decays)
        chances = np.maximum(products @ fading, _FLOOR)

        # The derivative of a matrix exponential is a divided difference in the eigenbasis.
        pull = np.zeros_like(vectors)
        pull[self._from, self._to] = self._shares / chances
        divided = interval * np.maximum.outer(fading, fading)
        divided *= scipy.special.exprel(-interval * np.abs(np.subtract.outer(decays, decays)))
        half = vectors @ (divided * (vectors.T @ (pull + pull.T) @ vectors)) / 2
        on, off = np.sum(half * vectors, axis=1), np.sum(half[:-1] * vectors[1:], axis=1)
        gradient = up * on[:-1] - beside * off - self._crossed / 2
        misfit = -self._shares @ np.log(chances) - self._crossed @ capped / 2
        return Trial(float(misfit), gradient, interval * decays[1], chances)

    def log_load(self, r: float) -> float:
        """Return the ln(rho / servers) that is known, or that fits best with this r."""
        if self._known is not None:
            return self._known

        def gradient(slope: float) -> float:
            miss = float(self.trial(slope + r * self._lever, r).by_log_rate.sum())
            return miss if abs(miss) > 1e-10 else 0.0

        return best_slope(gradient, self._slope, 0.1 / self._spread) + r * self._lever

    def __call__(self, r: float) -> tuple[float, float]:
        misfit, gradient, *_ = self.trial(self.log_load(r), r)
        return misfit, float(-gradient @ (self._places - self._lever * (self._known is None)))

    def require_plausible(self, trial: Trial) -> None:
        """Refuse a fit that rests on a step too unlikely to be computed."""
        worst = trial.chances.argmin()
        if trial.chances[worst] <= _FLOOR:
            raise ValueError(
                f"the step from {self._low + self._from[worst]:.0f} to "
                f"{self._low + self._to[worst]:.0f} is too unlikely for a balking queue in its "
                "usual range. Check the readings for a gap, a batch of arrivals or a start-up, "
                "and check rho"
            )
