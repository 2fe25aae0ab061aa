"""A measured service time: a sample or a histogram, with too many kinks to follow each."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import Function, gauss
from maxentq.exact._service_time import ServiceTime, step_function

# Up to these numbers, the wait and then the chain can follow each kink within a second.
_FEW_BINS = 10
_FEW_EDGES = 500


@dataclass(frozen=True, eq=False)
class MeasuredService(ServiceTime):
    """Masses spread evenly from `starts` to `ends`. In a sample the two are the same."""

    starts: Floats
    ends: Floats
    masses: Floats

    @property
    def is_rough(self) -> bool:
        """Whether the renewal equation would take seconds to follow the kinks of the wait."""
        return len(self.masses) > _FEW_BINS or np.array_equal(self.starts, self.ends)

    def moment(self, order: int, unit: float = 1.0) -> float:
        ratios, ends = self.starts / np.maximum(self.ends, 5e-324), self.ends / unit
        with np.errstate(over="ignore"):
            powers = ends**order * (np.polyval(np.ones(order + 1), ratios) / (order + 1))
            return float(self.masses @ powers)

    def _no_arrival(self, rate: float) -> float:
        spread = scipy.special.exprel(-rate * (self.ends - self.starts))
        return float(self.masses @ (np.exp(-rate * self.starts) * spread))

    def _poisson_rule(self, rate: float, size: int) -> tuple[Floats, Floats]:
        if len(self.edges) <= _FEW_EDGES:
            return super()._poisson_rule(rate, size)
        # Poisson(k; z) hardly bends across one of these cells, so two points with the cell's mean
        # and variance can stand for all the kinks in it.
        top = self.edges[-1]
        bumps = np.arange(0, math.sqrt(size) + 30, 0.01) ** 2 / rate
        cells = np.union1d(np.linspace(0, top, 4096), bumps[bumps < top])
        edges = np.union1d(self.edges, cells)
        nodes, weights = gauss(edges[:-1], edges[1:], 2)
        weights *= self.sf(nodes)
        cell = np.searchsorted(cells, edges[:-1], side="right") - 1
        parts = (nodes - cells[cell, None]) / np.diff(cells)[cell, None]
        mass, first, second = (np.bincount(cell, (weights * parts**k).sum(1)) for k in range(3))
        [used] = np.nonzero(mass)
        mean = first[used] / mass[used]
        spread = np.sqrt(np.maximum(second[used] / mass[used] - mean**2, 0))
        pairs = np.column_stack([mean - spread, mean + spread]).clip(2.0**-52, 1)
        times = cells[used, None] + np.diff(cells)[used, None] * pairs
        return rate * times.ravel(), np.repeat(rate * mass[used] / 2, 2)


def _piecewise_linear(knots: Floats, heights: Floats, x: Floats) -> Floats:
    return np.interp(x, knots, heights)


def measured_service(starts: Floats, ends: Floats, weights: Floats) -> MeasuredService:
    """Return the distribution with these weights on atoms, or on bins, in increasing order."""
    if starts[0] < 0:
        raise ValueError(f"service must not take negative values, but it starts at {starts[0]:g}")
    starts, ends, weights = starts[weights > 0], ends[weights > 0], weights[weights > 0]
    masses = weights / weights.sum()
    mean = float(masses @ (starts / 2 + ends / 2))
    if not 0 < mean < math.inf:
        raise ValueError(f"service must have a positive and finite mean, not {mean:g}")
    above = np.append(np.cumsum(weights[::-1])[::-1], 0) / weights.sum()
    sf: Function
    cdf: Function
    if np.array_equal(starts, ends):
        sf, cdf = (partial(step_function, ends, steps) for steps in (above, 1 - above))
    else:
        knots, heights = np.column_stack([starts, ends]).ravel(), np.repeat(above, 2)[1:-1]
        sf, cdf = (partial(_piecewise_linear, knots, values) for values in (heights, 1 - heights))
    edges = np.unique(np.concatenate([[0], starts, ends]))
    return MeasuredService(
        sf,
        cdf,
        mean,
        edges,
        edges[1:],
        bounded=True,
        degree=1,
        starts=starts,
        ends=ends,
        masses=masses,
    )
