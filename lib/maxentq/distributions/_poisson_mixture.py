"""Averages over the time of the n-th Poisson arrival, which turn a wait into a queue length.

More than n are in an M/G/1 system when n arrive during one wait. So the average of the wait's tail
is P(N > n), and that of its density is the arrival rate times P(N = n). Time is in mean times
between arrivals, and everything is a logarithm, the time included.
"""

from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import Function, gauss
from maxentq.distributions._stirling import log_gamma_density

_POINTS_AT_ONCE = 256
# A panel this far below the peak of the log integrand adds nothing.
_NEGLIGIBLE = 40
# A peak this low may lie beyond the cuts, which stop where the gamma density underflows.
_MIN_LOG_PEAK = -600


def gamma_cuts(shape: Floats) -> Floats:
    """Cut the range of ln(G / shape) about every 1.5 standard deviations, out to underflow."""
    r = np.arange(1.5, 41, 1.5) / np.sqrt(shape)[:, None]
    # A small shape has a long straight flank, and its shoulder needs cuts of its own.
    shoulder = np.array([-32, -16, -8, -4, -2, 0, 1.5, 3]) * np.ones_like(shape)[:, None]
    return np.hstack([-r - r * r / 2, shoulder, np.log1p(r + r * r / 2)])


def log_average(log_function: Function, n: Floats, cuts: Floats) -> Floats:
    """Average a function of the log time that is smooth between `cuts`, for each n of 1 or more."""
    distinct, place = np.unique(np.maximum(n, 1), return_inverse=True)
    blocks = np.array_split(distinct, 1 + distinct.size // _POINTS_AT_ONCE)
    with np.errstate(over="ignore", divide="ignore"):
        logs = np.concatenate([_integrate(log_function, block, cuts) for block in blocks])
    return np.asarray(logs[place].reshape(n.shape))


def _integrate(log_function: Function, n: Floats, cuts: Floats) -> Floats:
    def log_integrand(z: Floats, rows: Any = slice(None)) -> Floats:
        count = n[rows, None]
        return log_gamma_density(count, z) + log_function(z + np.log(count))

    edges = np.sort(np.hstack([gamma_cuts(n), cuts - np.log(n)[:, None]]), axis=1)
    heights = log_integrand(edges)
    top = heights.max(axis=1)
    if np.any((top < _MIN_LOG_PEAK) & (top > -np.inf)):
        steps = 2.0 ** np.arange(-12, 6) / np.sqrt(n)[:, None]
        peak = _peak(log_integrand, edges[:, 0] - np.log(n), edges[:, -1])
        edges = np.sort(np.hstack([edges, peak - steps, peak, peak + steps]), axis=1)
        heights = log_integrand(edges)
        top = heights.max(axis=1)
    # The integrand has no peak that the cuts hide, so its values there tell which panels matter.
    highest = np.maximum(heights[:, 1:], heights[:, :-1])
    rows, panels = np.nonzero((highest >= top[:, None] - _NEGLIGIBLE) & (highest > -np.inf))
    nodes, weights = gauss(edges[rows, panels], edges[rows, panels + 1], 16)
    logs = np.minimum(log_integrand(nodes, rows) - top[rows, None], -_MIN_LOG_PEAK)
    areas = np.bincount(rows, (weights * np.exp(logs)).sum(axis=1), minlength=n.size)
    return np.asarray(top + np.log(areas))


def _peak(function: Function, left: Floats, right: Floats) -> Floats:
    """Close in on the largest value of each row, and return its place as a column."""
    for _ in range(20):
        points = np.linspace(left, right, 17, axis=1)
        best = np.take_along_axis(points, function(points).argmax(axis=1)[:, None], axis=1)
        step = (right - left) / 16
        left, right = best[:, 0] - step, best[:, 0] + step
    return best
