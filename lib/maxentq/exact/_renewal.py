r"""The M/G/1 wait for any service distribution, from its renewal equation.

The Pollaczek-Khinchine transform says that the tail G(t) = P(W > t) and the density w satisfy

    G(t) = rho P(R > t)            + lambda int_0^t P(S > y) G(t - y) dy,
    w(t) = lambda (1 - rho) P(S > t) + lambda int_0^t P(S > y) w(t - y) dy,

where R is the residual service time. Every term is positive, so a solution marched forward from
t = 0 keeps its relative accuracy in the far tail, which inverting the transform does not. Both are
solved by collocation with a polynomial on each panel. The panels shrink towards kinks and grow
with the tail, and are added only as far as someone asks.
"""

import math
import threading

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import SMALLEST
from maxentq.errors import ConvergenceError
from maxentq.exact._numerics import ACCURACY, in_blocks
from maxentq.exact._service_time import ServiceTime

_NODES = 20
_PANEL_TOLERANCE = 2e-11
_MAX_TRIALS = 5000
HEAVIEST_LOAD = 0.999 + 1e-12
# One lock for all, since an object that holds a lock cannot be pickled or copied.
_GROWING = threading.RLock()


class Renewal:
    """The solution of both equations. Densities are held as w / lambda, which has no unit."""

    def __init__(self, rate: float, distribution: ServiceTime) -> None:
        self.rate, self.distribution, self.load = rate, distribution, rate * distribution.mean
        if self.load > HEAVIEST_LOAD:
            raise ConvergenceError(
                f"at a utilisation of {self.load:.12g}, rounding alone would spoil the accuracy of "
                f"{ACCURACY:g}. The limit is 0.999, unless service is a number or a "
                "Hyperexponential"
            )
        # The service distribution's mesh stops at a tail of 1e-300, and a power law has mass left
        # there.
        self.floor = max(1e-20 * SMALLEST, 1e-290 * (distribution.edges[-1] / distribution.mean))
        # Radau points: they include the right end, and damp errors on panels of any width.
        self._points = np.append(scipy.special.roots_jacobi(_NODES - 1, 1, 0)[0], 1.0)
        self._to_series = np.linalg.inv(chebyshev.chebvander(self._points, _NODES - 1))
        # The size of a Gauss rule that is exact for a panel's polynomial times the service's tail.
        self._rule = (_NODES + distribution.degree + 1) // 2
        self.edges = np.zeros(1)
        self._tail_at_edges = np.array([self.load])
        # Chebyshev series of G, of w, and of w's integral term, which is smoother than w.
        self._series = np.zeros((0, _NODES, 3))
        self._step = min(distribution.mean, 64 * distribution.edges[1])
        self._trials = 0
        self._kinks = _sums_of(distribution.kinks)

    def sf(self, t: Floats) -> Floats:
        """P(W > t) for t >= 0."""
        return np.minimum(self._evaluate(t, 0), self.load)

    def pdf(self, t: Floats) -> Floats:
        """The density of the continuous part, for t >= 0."""
        scaled = self._evaluate(t, 2)
        first_term = (1 - self.load) * self.distribution.sf(t) * (t <= self.edges[-1])
        return np.asarray(self.rate * (scaled + first_term))

    def extend(self, *, time: float = math.inf, tail: float = 0.0) -> None:
        """Add panels until they pass ``time``, or the tail has fallen to ``tail``."""
        with _GROWING:
            while len(self.edges) == 1 or (
                self.edges[-1] < time and self._tail_at_edges[-1] > max(tail, self.floor)
            ):
                self._try_panel()

    def _evaluate(self, t: Floats, column: int) -> Floats:
        self.extend(time=float(np.max(t, initial=0.0)))
        edges = self.edges
        if self.floor > SMALLEST and np.any(t > edges[-1]):
            raise ConvergenceError(
                f"so heavy a tail can be followed only to t = {edges[-1]:.3g}, "
                f"where it is {self._tail_at_edges[-1]:.3g}"
            )

        def block(t: Floats) -> Floats:
            inside = np.minimum(t, edges[-1])
            panel = np.searchsorted(edges, inside).clip(1) - 1
            basis = _basis(inside - edges[panel], edges[panel + 1] - edges[panel])
            values = np.einsum("ij,ij->i", basis, self._series[panel, :, column])
            return np.where(t > edges[-1], 0.0, np.maximum(values, 0))

        return in_blocks(block, t)

    def _try_panel(self) -> None:
        left = float(self.edges[-1])
        right = left + self._step
        ahead = self._kinks[self._kinks > left * (1 + 1e-13)]
        if ahead.size and ahead[0] < left + 1.1 * self._step:
            right = float(ahead[0])
        series, end, error = self._solve(left, right)
        self._trials += 1
        # Deep in the tail, the service distribution's own values are rounded more coarsely.
        error /= max(1, math.log(self._tail_at_edges[-1] / self.load) / -100) ** 2
        factor = 0.85 * (_PANEL_TOLERANCE / max(error, 1e-300)) ** (1 / (_NODES - 4))
        if error <= _PANEL_TOLERANCE:
            self._series = np.append(self._series, series[None], axis=0)
            self._tail_at_edges = np.append(self._tail_at_edges, end)
            self.edges = np.append(self.edges, right)
            # Near rounding level the error no longer says how much room is left.
            quiet = error < max(1e-13, 2e-15 / (1 - self.load))
            self._step = (right - left) * (2.0 if quiet else max(factor, 1.05))
        elif self._trials > _MAX_TRIALS or right - left < 1e-13 * max(
            left, self.distribution.edges[1]
        ):
            raise ConvergenceError(
                f"the exact waiting time cannot be followed beyond t = {left:.6g}, where its tail "
                f"is {self._tail_at_edges[-1]:.3g}, to a relative {ACCURACY:g}: the error of a "
                f"single step stays at {error:.1e}"
            )
        else:
            self._step = (right - left) * min(max(factor, 0.25), 0.6)

    def _solve(self, left: float, right: float) -> tuple[Floats, float, float]:
        """Collocate on one panel. Returns its series, G at its right end, and its error."""
        distribution, width = self.distribution, right - left
        offsets = width * (self._points + 1) / 2
        times = np.minimum(left + offsets, np.nextafter(right, 0))
        first_term = (1 - self.load) * distribution.sf(times)
        known = self._history(left, offsets)
        known += np.stack([self.load * distribution.residual_sf(times), first_term], axis=1)
        values = np.linalg.solve(np.eye(_NODES) - self._within(offsets, width), known)
        values = np.column_stack([values, values[:, 1] - first_term])
        series = self._to_series @ values
        if not (values[:, :2] > 0).all():
            return series, 0.0, math.inf
        tail, density = values[:, 0].min(), values[:, 1].min()
        unresolved = np.abs(series[-2:]).max(axis=0)
        signs = (-1.0) ** np.arange(_NODES)
        jump = abs(signs @ series[:, 0] - self._tail_at_edges[-1])
        # G and w come from separate equations, so this tests the quadrature and the history too.
        integrals = 1 / (1 - np.arange(0.0, _NODES, 2) ** 2)
        fall = self.rate * width * (integrals @ series[::2, 1])
        imbalance = abs(self._tail_at_edges[-1] - values[-1, 0] - fall)
        error = max(
            unresolved[0] / tail,
            unresolved[2] / density,
            jump / tail / 10,
            imbalance / self._tail_at_edges[-1] / 100,
        )
        return series, float(values[-1, 0]), float(error)

    def _within(self, offsets: Floats, width: float) -> Floats:
        """The matrix that takes values at the nodes to their convolution over this panel."""
        edges = self.distribution.edges
        # Lags too short to tell apart on this panel are lumped. Their mass is still exact.
        lumped = edges[np.searchsorted(edges, 1e-9 * width, side="right") - 1]
        cuts = np.minimum(edges[(edges >= lumped) & (edges < width)], offsets[:, None])
        cuts = np.column_stack([cuts, np.minimum(offsets, edges[-1])])
        starts, ends = cuts[:, :-1], cuts[:, 1:]
        if lumped > 0:
            short = edges[edges <= lumped]
            lags, weights = gauss(short[:-1], short[1:])
            weights = self.rate * weights * self.distribution.sf(lags)
            mass = weights.sum()
            total = mass * _basis(offsets - (weights * lags).sum() / mass, width)
        else:
            total = np.zeros((_NODES, _NODES))
        share = self.distribution.sf(starts) * (ends - starts) / self.distribution.mean
        node, piece = np.nonzero(share > 1e-25)
        lags, weights = gauss(starts[node, piece], ends[node, piece], self._rule)
        weights = self.rate * weights * self.distribution.sf(lags)
        np.add.at(total, node, _integrate_basis(weights, offsets[node, None] - lags, width))
        return np.asarray(total @ self._to_series)

    def _history(self, left: float, offsets: Floats) -> Floats:
        """The convolution of G and of w over the panels already solved, at each node."""
        total = np.zeros((_NODES, 2))
        if left == 0:
            return total
        # A point is located by its time u in the older half and by left - u in the newer half,
        # since either one alone loses the short distances at the other end.
        for newer in (False, True):
            own = left - self.edges if newer else self.edges
            service = (
                self.distribution.edges[self.distribution.edges <= left + offsets[-1]]
                - offsets[:, None]
            )
            cuts = np.column_stack(
                [np.tile(own, (_NODES, 1)), service if newer else left - service]
            )
            cuts = np.sort(cuts.clip(0, left / 2), axis=1)
            node, piece = np.nonzero(np.diff(cuts, axis=1) > 0)
            starts, ends = cuts[node, piece], cuts[node, piece + 1]
            if newer:
                panel = len(own) - 1 - np.searchsorted(own[::-1], starts, side="right")
                nearest = offsets[node] + starts
            else:
                panel = np.searchsorted(own, starts, side="right") - 1
                nearest = offsets[node] + left - ends
            share = self.distribution.sf(nearest * (1 - 1e-15)) * self.rate * (ends - starts)
            keep = (
                share * (self._tail_at_edges[panel] / self._tail_at_edges[-1]) > 1e-19 * self.load
            )
            node, panel = node[keep], panel[keep]
            at, weights = gauss(starts[keep], ends[keep], self._rule)
            lags = offsets[node, None] + (at if newer else left - at)
            inside = own[panel, None] - at if newer else at - own[panel, None]
            widths = np.diff(self.edges)[panel, None]
            moments = _integrate_basis(
                self.rate * weights * self.distribution.sf(lags), inside, widths
            )
            np.add.at(total, node, np.einsum("pj,pjc->pc", moments, self._series[panel, :, :2]))
        return total


def _basis(offset: Floats, width: Floats | float) -> Floats:
    return np.asarray(chebyshev.chebvander(2 * (offset / width) - 1, _NODES - 1))


def _integrate_basis(weights: Floats, offset: Floats, width: Floats | float) -> Floats:
    """The weighted sum of each row's `_basis`. Most of the time goes here, so none is stored."""
    twice, ones = 4 * (offset / width) - 2, np.ones(weights.shape[1])
    sums = np.empty((_NODES, len(weights)))
    before, current = weights * twice / 2, weights
    for degree in range(_NODES):
        sums[degree] = current @ ones
        before, current = current, twice * current - before
    return sums.T


def _sums_of(kinks: Floats) -> Floats:
    """Where the wait has kinks: at sums of the service's. Those of many terms are too faint."""
    sums = kinks
    for _ in range(12):
        if len(sums) * len(kinks) > 60:
            break
        sums = np.union1d(sums, np.add.outer(sums, kinks))
    return sums
