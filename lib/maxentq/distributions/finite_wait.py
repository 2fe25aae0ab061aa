r"""The wait in the M/G/1/K queue, of the customers who are admitted.

An arrival who finds :math:`n` present waits for the rest of the current service, and then for
:math:`n - 1` whole ones. That service began with some number :math:`j` present, and :math:`n - j`
have arrived since. So the distribution of the number that departures leave behind gives the joint
distribution of :math:`n` and the residual service time, and convolutions give the rest.

The service time is first moved to a lattice, in a way that keeps its mean. A long tail gets
further lattices, each coarser than the last.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq._numerics import log_sum
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import Continuous, Values
from maxentq.distributions.mixtures import WithAtom
from maxentq.errors import ConvergenceError

#: The most customers that an arrival can find with a probability that is not negligible.
MOST_PRESENT = 1000
_SMALLEST_TAIL = 1e-12  # the rounding of an FFT hides what is rarer
_NEGLIGIBLE = 1e-15
_FINEST, _COARSEST = 2**-9, 2**-3  # steps of the first lattice, in mean service times
_MOST_CELLS, _MOST_CELLS_BY_STATES = 2**17, 2**25
_COARSER = 16


def departure_weights(none: float, more_than: Floats) -> Floats:
    """Return weights of the number that a departure leaves behind, by level crossing.

    With A arrivals during a service, `none` is P(A = 0) and `more_than` is P(A > k) for k < K.
    """
    left = np.zeros(more_than.size)
    left[0] = 1
    for n in range(1, left.size):
        up = left[0] * more_than[n - 1] + left[1:n] @ more_than[n - 1 : 0 : -1]
        if up > none:
            # In overload the weights grow without bound, so the earlier ones shrink instead.
            left[:n] *= none / up
            left[n] = 1
        else:
            left[n] = up / none
    return left


class LinearTail(Continuous):
    """A time whose ``sf`` falls in straight lines between these points, from 1 to 0."""

    def __init__(self, times: Floats, tails: Floats) -> None:
        self._times, self._tails, self._masses = times, tails, -np.diff(tails)

    def support(self) -> tuple[float, float]:
        return 0.0, float(self._times[-1])

    def _sf(self, x: Floats) -> Values:
        return np.interp(x, self._times, self._tails)

    def _cdf(self, x: Floats) -> Values:
        return np.interp(x, self._times, 1 - self._tails)

    def _logpdf(self, x: Floats) -> Values:
        cell = np.searchsorted(self._times[:-1], x, side="right") - 1
        return np.log(self._masses[cell] / (self._times[cell + 1] - self._times[cell]))

    def _isf(self, q: Floats) -> Values:
        if np.any(q < 10 * _SMALLEST_TAIL):
            raise ConvergenceError(
                f"the tail of this wait is not resolved below {10 * _SMALLEST_TAIL:g}"
            )
        return np.interp(-q, -self._tails, self._times)

    def _ppf(self, q: Floats) -> Values:
        return self._isf(1 - q)

    def _moment(self, order: int, /) -> float:
        nodes, weights = gauss(self._times[:-1], self._times[1:], 3)
        parts = self._masses / np.diff(self._times) * (weights * nodes**order).sum(axis=1)
        if parts[self._tails[:-1] < 10 * _SMALLEST_TAIL].sum() > 1e-4 * parts.sum():
            raise ConvergenceError(
                f"moment {order} of the wait is infinite, or lies in a tail that is not resolved"
            )
        return float(parts.sum())

    def var(self) -> float:
        return self._moment(2) - self._moment(1) ** 2

    def entropy(self) -> float:
        widths = np.diff(self._times)
        return float(widths @ scipy.special.entr(self._masses / widths))


class FiniteQueue(NamedTuple):
    """An M/G/1/K queue. The service tail is smooth between `edges`, which run to its end."""

    arrival_rate: float
    mean_service: float
    service_sf: Callable[[Floats], Floats]
    edges: Floats
    departures: Floats  #: from `departure_weights`

    def waiting_time(self) -> Continuous:
        """Return the distribution of the wait."""
        return _with_atom(*self._tail(own_service=False))

    def residence_time(self) -> Continuous:
        """Return that of the wait and the service together. Only a service of 0 may be an atom."""
        times, tails = self._tail(own_service=True)
        knots = np.union1d(times, self.edges)
        alone = self.departures[0] / self.departures.sum() * self.service_sf(knots)
        return _with_atom(knots, np.interp(knots, times, tails, right=0) + alone)

    def _tail(self, *, own_service: bool) -> tuple[Floats, Floats]:
        """Return times, and the probability of finding the server busy and staying longer."""
        left = self.departures / self.departures.sum()
        busy = left[1:].sum()
        if not busy:
            return np.array([0, self.mean_service]), np.zeros(2)
        most = int(np.flatnonzero(left > _NEGLIGIBLE * busy)[-1])
        if most > MOST_PRESENT:
            raise ValueError(
                f"the wait is past the limit of {MOST_PRESENT:,} places that are in use: "
                "lower capacity, or use simulate"
            )
        starts = np.append(left[0] + left[1], left[2 : most + 1])
        ended = self.service_sf(self.edges) < _NEGLIGIBLE / most
        longest = self.edges[np.argmax(ended) if ended.any() else -1]
        # A service that has lasted this long has filled the queue.
        elapsed = (most + 8 * math.sqrt(most) + 30) / self.arrival_rate

        pieces, start, end = [], 0.0, (2 * most + 100) * self.mean_service
        while start < math.inf:
            # Waits up to `end` do not depend on how far a service goes past `end + elapsed`.
            times, tails = self._on_lattice(starts, min(end + elapsed, longest), own_service)
            if not start and times[1] > _COARSEST * self.mean_service:
                raise ConvergenceError(
                    "the service time has too long a tail for the lattice on which the wait is "
                    "found, at this load and capacity: use simulate"
                )
            end = math.inf if end + elapsed >= longest else end
            used = (times >= start) & (times < end)
            pieces.append([times[used], tails[used]])
            start, end = end, _COARSER * end
        times, tails = np.concatenate(pieces, axis=1)
        return times, tails * (busy / tails[0])

    def _service_masses(self, step: float, longest: float) -> Floats:
        """Return the service time's masses at multiples of the step, if it is cut off."""
        lattice = np.arange(math.ceil(longest / step) + 1, dtype=np.float64) * step
        knots: Floats = np.union1d(lattice, self.edges[self.edges < lattice[-1]])
        nodes, weights = gauss(knots[:-1], knots[1:], 3)
        cell = np.searchsorted(lattice, knots[:-1], side="right") - 1
        mean_tails = np.bincount(cell, (weights * self.service_sf(nodes)).sum(axis=1)) / step
        return np.maximum(-np.diff(mean_tails, prepend=1, append=0), 0)

    def _span(self, services: int, longest: float) -> float:
        """Return a time that so many services hardly ever exceed, by Chernoff's bound."""
        masses = self._service_masses(step := longest / 1024, longest)
        [places] = np.nonzero(masses)
        tilts = np.geomspace(0.01, 1000, 100) / longest
        logs = log_sum(np.log(masses[places]) + np.outer(tilts, step * places))
        bound = ((services * logs - math.log(_NEGLIGIBLE / services)) / tilts).min()
        return max(min(float(bound), services * longest), longest)

    def _on_lattice(
        self, starts: Floats, longest: float, own_service: bool
    ) -> tuple[Floats, Floats]:
        most = starts.size
        span = self._span(most + own_service, longest)
        finest = span / self.mean_service / min(_MOST_CELLS, _MOST_CELLS_BY_STATES / most)
        # A constant service time then lies on the lattice.
        step = self.mean_service * 2.0 ** math.ceil(math.log2(max(finest, _FINEST)))
        service = self._service_masses(step, longest)

        # For each number found, the arrivals who come in each step of a service that lasts so long.
        expected = self.arrival_rate * step * np.arange(service.size)
        counts = np.diff(scipy.special.gammainc(np.arange(1, most + 1)[:, None], expected))
        found = scipy.linalg.toeplitz(starts, np.zeros(most)) @ counts

        size = scipy.fft.next_fast_len(math.ceil(span / step) + most + 2, real=True)
        whole = scipy.fft.rfft(service, size)
        transform = np.zeros_like(whole)
        for by_age in found[::-1]:  # Horner's rule, in the transform of a whole service
            residual = scipy.signal.fftconvolve(service[1:], by_age[::-1])[by_age.size - 1 :]
            transform = transform * whole + scipy.fft.rfft(residual, size)
        masses = scipy.fft.irfft(transform * whole if own_service else transform, size)
        return step * np.arange(size + 1), np.append(np.cumsum(masses[::-1])[::-1], 0)


def _with_atom(times: Floats, tails: Floats) -> Continuous:
    """Return the time with these values of ``sf``, cut off where they are lost in rounding."""
    positive = min(float(tails[0]), 1)
    shape = np.minimum.accumulate(tails / tails[0]) if positive else np.array([1.0, 0])
    last = min(int(np.sum(shape > _SMALLEST_TAIL)), shape.size - 1)
    return WithAtom(
        1 - positive, LinearTail(times[: last + 1], np.append(shape[:last], 0)), busy=positive
    )
