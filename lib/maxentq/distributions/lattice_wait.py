r"""The M/G/1 wait for a service distribution that is too rough for polynomials, such as a sample.

A wait is a geometric number of residual service times, so its density is proportional to
:math:`f + f * f + \dots`, where :math:`f(y) = \lambda P(S > y)`. The first term is taken as it is,
with all its jumps. The others are continuous, and are added up on a lattice.

No one lattice serves both a fast request and one that is 10,000 times as slow. But the density up
to t depends only on f up to t, so each stretch of time gets a lattice of its own, four times as
coarse as the one before. And f is first multiplied by the :math:`e^{\theta y}` that gives it a
mass of 1. The sum then tends to a known constant, so errors do not pile up in the tail.

The exact queue uses this for a measured service, and the recommended estimate for a fitted one.
Both are checked against the renewal equation in `maxentq.exact`, which is solved another way.
"""

import math
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import Values
from maxentq.distributions.positive_wait import PositiveWait, Service

_CELLS = 8192
_COARSER = 4
# Points kept beyond the end of a lattice, and distrusted at its start.
_MARGIN = 8
# A lattice resolves a density whose second differences are at most this share of it.
_RESOLVED = 0.01
# By this many of the longest service the tail is one exponential. The number is irrational so
# that no change of lattice falls on a jump at a round share of that time.
_REACH = 32 * math.sqrt(2)
# Takes the shares of a cell's mass at its three Gauss nodes to the density at its two ends.
_TO_ENDS = [[3], [-1.5], [3]] + 0.6 * math.sqrt(15) * np.array([[1, -1], [0, 0], [-1, 1]])


def _decay(times: Floats, log_masses: Floats, idle: float) -> float:
    """Return the θ at which the masses times exp(θ time) add up to 1. They now lack `idle`."""
    # The log of the total is convex in θ, so Newton's method comes straight down from these bounds.
    masses = np.exp(log_masses)
    decay = min(idle / float(masses @ times), float((-log_masses / times).min()))
    for _ in range(100):
        tilted = np.exp(log_masses + decay * times)
        excess = tilted @ -np.expm1(-decay * times) - idle
        step = math.log1p(excess) * (1 + excess) / (tilted @ times)
        decay -= step
        if step < 1e-12 * decay:
            break
    return float(decay)


def _cell_moments(places: Floats, masses: Floats) -> Floats:
    """Return the moments of order 0 to 3 of the masses in each cell. The places are in order."""
    cell = places.astype(int)
    part, firsts = places - cell, np.flatnonzero(np.diff(cell, prepend=-1))
    moments = np.zeros((4, _CELLS + 3 * _MARGIN))
    for row in moments:
        row[cell[firsts]] = np.add.reduceat(masses, firsts)
        masses = masses * part
    return moments


def _assign_to_lattice(moments: Floats, points: int, cells: slice, back: int = 0) -> Floats:
    """Share each cell's mass among some lattice points, so that as many moments are kept."""
    weights = np.linalg.inv(np.vander(np.arange(points) - back, increasing=True).T)
    f, index = np.zeros(moments.shape[1] + points), np.arange(moments.shape[1])[cells] - back
    for i, share in enumerate(weights @ moments[:points, cells]):
        f[index + i] += share
    return f[: _CELLS + _MARGIN]


def _convolution_series(f: Floats) -> Floats:
    """Return f * f + f * f * f + ... An FFT would lose the small values beside the large."""
    # Each round doubles the known length of 1 + f + f * f + ...
    total = np.array([1 / (1 - f[0])])
    while (known := total.size) < f.size:
        source = np.convolve(f[1 : 2 * known], total, "valid")
        total = np.append(total, np.convolve(source, total[: source.size])[: source.size])
    total[0] -= 1
    return np.asarray(total - f)


def _convolution_series_at(places: Floats, masses: Floats, wanted: Floats) -> Floats:
    """Return the density of f * f + f * f * f + ... where wanted, for masses at these places."""
    # Cubics are right to about ten digits where the lattice resolves the density. Elsewhere they
    # ring, and only straight lines are safe.
    moments = _cell_moments(places, masses)
    later = _convolution_series(
        _assign_to_lattice(moments, 4, np.s_[:1])
        + _assign_to_lattice(moments, 4, np.s_[1:], back=1)
    )
    used = later[max(int(wanted.min()), _MARGIN) :]
    if np.all(np.abs(np.diff(used, 2)) <= _RESOLVED * used[1:-1]):
        # The jump of f at 0 spoils the first few points, so they are bridged.
        points = np.append(0, np.arange(_MARGIN, later.size))
        spline = scipy.interpolate.CubicSpline(points, np.append(0, later[_MARGIN:]))
        return np.asarray(np.maximum(spline(wanted), 0))
    # Two points keep the mean of a mass but add variance. That would pile up over the many short
    # terms of a long wait, so those get a third.
    short = _CELLS // _COARSER**2
    f = _assign_to_lattice(moments, 3, np.s_[:short]) + _assign_to_lattice(
        moments, 2, np.s_[short:]
    )
    later = np.maximum(_convolution_series(f), 0)
    later[0] = 0  # No sum of two terms can be 0.
    return np.asarray(np.interp(wanted, np.arange(later.size), later))


class LatticeWait(PositiveWait):
    """A table of the tail, whose logarithm is a cubic in each cell. The moments are exact."""

    def __init__(self, service: Service, load: float, idle: float) -> None:
        super().__init__(service, load, idle)
        # Time is in mean service times until the table is made.
        edges = service.edges / service.mean
        count = math.ceil(math.log(_REACH * edges[-1], _COARSER))
        ends = _REACH * edges[-1] / float(_COARSER) ** np.arange(count)[::-1]
        starts, lattice = np.append(0, ends[:-1]), np.arange(_CELLS + 1.0)
        knots = np.union1d(edges, np.outer(ends / _CELLS, lattice))
        times, weights = gauss(knots[:-1], knots[1:], 3)

        first = np.where(times < edges[-1], weights * service.sf(times * service.mean), 0)
        first /= first.sum()
        at, log_masses = times[first > 0], np.log(first[first > 0]) + math.log(load)
        decay = _decay(at, log_masses, idle)
        tilted = np.exp(log_masses + decay * at)
        later = np.zeros(times.shape)
        for start, end in zip(starts, ends, strict=True):
            step = end / _CELLS
            known, here = at < end + 2 * _MARGIN * step, (times >= start) & (times <= end)
            later[here] = (
                _convolution_series_at(at[known] / step, tilted[known], times[here] / step) / step
            )

        with np.errstate(divide="ignore"):
            logs = np.logaddexp(
                np.log(first) + math.log(load), np.log(weights * later) - decay * times
            )
        beyond = -decay * knots[-1] - math.log(decay * (tilted @ at))
        self._tabulate(knots * service.mean, logs, beyond, decay / service.mean)

    def _tabulate(self, knots: Floats, at_nodes: Floats, beyond: float, decay: float) -> None:
        """Take the log masses at the Gauss nodes of each cell, and that of the exponential tail."""
        log_masses = np.logaddexp.reduce(at_nodes, axis=1)
        # Each side is summed from its own end.
        above = np.logaddexp.accumulate(np.append(log_masses, beyond)[::-1])[::-1]
        below = np.append(0, np.cumsum(np.exp(log_masses - above[0])))
        logs = np.where(below < 0.5, np.log1p(-np.minimum(below, 0.5)), above - above[0])
        self._knots, self._falls = knots, np.maximum.accumulate(-logs)
        self._decay = decay
        self._drops = np.logaddexp(0, log_masses - above[1:])
        # The hazard at each end of a cell, as a multiple of its mean there. Up to 3 times, the
        # cubic cannot turn back.
        with np.errstate(all="ignore"):
            density = np.exp(at_nodes - log_masses[:, None]) @ _TO_ENDS
            share = -np.expm1(-self._drops) / self._drops
            slopes = density * np.column_stack([share, share * np.exp(self._drops)])
        self._slopes = np.nan_to_num(slopes, nan=1).clip(0, 3)

    def _cubic(self, cell: Any, u: Floats) -> tuple[Floats, Floats]:
        """Return the share of a cell's drop made by a share u of its width, and the slope."""
        left, right = self._slopes[cell].T
        square, cube = 3 - 2 * left - right, left + right - 2
        return u * (left + u * (square + u * cube)), left + u * (2 * square + 3 * u * cube)

    def _fall_and_hazard(self, x: Floats) -> tuple[Floats, Floats]:
        inside = np.minimum(x, self._knots[-1])
        cell = np.searchsorted(self._knots[:-1], inside, side="right") - 1
        width = np.maximum(self._knots[cell + 1] - self._knots[cell], 5e-324)
        share, slope = self._cubic(cell, (inside - self._knots[cell]) / width)
        fall = self._falls[cell] + self._drops[cell] * share + self._decay * (x - inside)
        hazard = np.where(x > inside, self._decay, self._drops[cell] * np.maximum(slope, 0) / width)
        return fall, hazard

    def _logsf(self, x: Floats) -> Values:
        return -self._fall_and_hazard(x)[0]

    def _logpdf(self, x: Floats) -> Values:
        fall, hazard = self._fall_and_hazard(x)
        return np.log(hazard) - fall

    def _sf(self, x: Floats) -> Values:
        return np.exp(self._logsf(x))

    def _cdf(self, x: Floats) -> Values:
        return -np.expm1(self._logsf(x))

    def _after(self, fall: Floats) -> Values:
        inside = np.minimum(fall, self._falls[-1])
        cell = np.searchsorted(self._falls[1:], inside)
        wanted = (inside - self._falls[cell]) / np.maximum(self._drops[cell], 5e-324)
        u = np.full(fall.shape, 0.5)
        for digit in range(2, 54):
            u -= np.sign(self._cubic(cell, u)[0] - wanted) * 2.0**-digit
        width = self._knots[cell + 1] - self._knots[cell]
        return self._knots[cell] + u * width + (fall - inside) / self._decay

    def _ppf(self, q: Floats) -> Values:
        return self._after(-np.log1p(-q))

    def _isf(self, q: Floats) -> Values:
        return self._after(-np.log(q))

    def entropy(self) -> float:
        nodes, weights = gauss(self._knots[:-1], self._knots[1:], 2)
        tail = math.exp(-self._falls[-1]) * (1 - math.log(self._decay) + self._falls[-1])
        return float((weights * scipy.special.entr(self.pdf(nodes))).sum() + tail)
