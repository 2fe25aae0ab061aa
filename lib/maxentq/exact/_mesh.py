"""Find the panels on which a service time's tail is smooth, without being told its kinks."""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import Function, gauss
from maxentq.errors import ConvergenceError

NEGLIGIBLE_TAIL = 1e-300
MAX_PANELS = 20_000
DEGREE = 20
_LARGEST_FALL = math.exp(6)


def mesh(sf: Function, low: float, high: float, mean: float) -> Floats:
    """Halve panels until the tail is a polynomial on each, to a relative 1e-11."""
    ends = [mean]
    while ends[-1] < min(high, 1e300) and sf(np.array(ends[-1])) >= NEGLIGIBLE_TAIL:
        ends.append(min(2 * ends[-1], high))
    edges = np.unique([0.0, low, *ends])
    points = chebyshev.chebpts2(DEGREE + 1)
    last_coefficients = np.linalg.inv(chebyshev.chebvander(points, DEGREE))[-3:]
    left, right, accepted = edges[:-1], edges[1:], []
    while left.size:
        width = right - left
        values = sf(left[:, None] + width[:, None] * (points + 1) / 2)
        if np.isnan(values).any():
            raise ConvergenceError("the tail of service returns NaN, so it cannot be integrated")
        top, bottom = values.max(axis=1), values.min(axis=1)
        error = np.abs(values @ last_coefficients.T).max(axis=1)
        # 1 - cdf moves in steps of 2^-53, which halving cannot smooth.
        quantised = (values * 2.0**53 % 1 == 0).all(axis=1) & (top > 0) & (top < 1e-4)
        if high == math.inf and quantised.any():
            raise ConvergenceError(
                "the tail of service is computed as 1 - cdf, so it has no digits left"
            )
        share = width / np.maximum(right, mean)
        # A tail is the exponential of something large, and carries that number's rounding error.
        allowed = 1e-11 * np.maximum(1, np.log(top + NEGLIGIBLE_TAIL) / -30) ** 2
        smooth = (error <= allowed * top) | (error * share <= 1e-15 * top)
        gentle = (top <= _LARGEST_FALL * bottom) | (share <= 1e-14)
        done = (smooth & gentle) | (quantised & (error <= 1e-15))
        # Some distributions underflow early, from 1e-290 or so straight to 0.
        done |= (top < 1e-285) & (gentle | (share < 1e-3))
        accepted.append(right[done & (top >= NEGLIGIBLE_TAIL)])
        halve = ~done & (top >= NEGLIGIBLE_TAIL)
        middle = (left + width / 2)[halve]
        left, right = np.append(left[halve], middle), np.append(middle, right[halve])
        if left.size + sum(map(len, accepted)) > MAX_PANELS:
            raise ConvergenceError(
                f"the tail of service is too rough to integrate on {MAX_PANELS} panels: "
                f"it departs from a smooth curve by a relative {(error / top)[halve].max():.1e}"
            )
    edges = np.unique(np.concatenate([[0.0], *accepted]))
    last = float(sf(edges[-2:-1])[0])
    if high == math.inf and last > 1e-260:
        raise ConvergenceError(
            f"the tail of service is still {last:.1e} at {edges[-1]:.3g}, where it can be "
            "followed no further"
        )
    return edges


class TailFromDensity:
    """An ``sf`` that loses its digits, mended by integrating the density beyond ``start``."""

    def __init__(self, sf: Function, service: Any, start: float) -> None:
        self._sf, self._service, self._start = sf, service, start
        # A density that falls as a power underflows long before its tail does. Once the power
        # has settled, the rest of the tail has a closed form.
        far = start * np.array([1e12, 1e13, 1e14])
        heights = self._density(far)
        with np.errstate(all="ignore"):
            slopes = np.log10(heights[:-1] / heights[1:])
            settled = abs(slopes[1] - slopes[0]) < 1e-11
        self._index = slopes[1] - 1 if settled else math.inf
        end = far[-1] if settled else math.inf
        self._edges = mesh(lambda x: start * self._density(x), start, end, start)
        pieces = self._integral(self._edges[:-1], self._edges[1:])
        rest = far[-1] * heights[-1] / self._index if settled else 0.0
        self._at_edges = np.cumsum(np.append(pieces, rest)[::-1])[::-1]

    def __call__(self, x: Floats) -> Floats:
        far = x >= self._start
        values = np.empty(np.shape(x))
        values[~far] = self._sf(x[~far])
        inside = np.minimum(x[far], self._edges[-1])
        following = np.searchsorted(self._edges, inside)
        values[far] = self._at_edges[following] + self._integral(inside, self._edges[following])
        values[far] *= (inside / x[far]) ** self._index
        return values

    def _density(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._service.pdf(np.maximum(x, self._start)), dtype=float)

    def _integral(self, left: Floats, right: Floats) -> Floats:
        nodes, weights = gauss(left, right)
        return np.asarray((weights * self._density(nodes)).sum(axis=1))
