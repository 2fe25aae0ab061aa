"""Integrate against a density with two rules, and split the panels on which they differ."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import MAX_STATES, Floats
from maxentq._numerics import TINY
from maxentq.solver.discretise.grid import Grid, Integrand
from maxentq.solver.discretise.quadrature import FEWEST_POINTS, every_integer, gauss, lobatto

# The share of an integral that one panel may get wrong, or that a tail may hold and be left out.
NEGLIGIBLE = 1e-12
_MOST_PANELS = 4000  # Enough for a thousand jumps. It bounds the time spent on noise.
# If the log density falls by more within two nodes of its best, a peak may lie between the nodes.
_STEEP = 4
_NO_MASS = -1e300  # In place of a log of -inf, whose differences would be NaN.


class Integrals(NamedTuple):
    """The integrals of some functions (one a row) against a density, panel by panel."""

    grid: Grid
    level: Floats  # The log of the unit in which a panel's sums, sizes and errors are measured.
    hidden: Floats  # The log of the factor by which a peak between its nodes may be higher.
    sums: Floats
    sizes: Floats  # The same for the functions' absolute values.
    errors: Floats

    @property
    def units(self) -> Floats:
        """Each panel's unit, relative to the largest."""
        return np.asarray(np.exp(self.level - self.level.max()))

    def shares(self, values: Floats) -> Floats:
        """Return the largest share of any function's whole size that `values` make in a panel."""
        totals = np.maximum(self.sizes @ self.units, TINY)
        return np.asarray((values / totals[:, None]).max(axis=0))

    def importance(self) -> Floats:
        """Return each panel's largest share of any function's size."""
        return self.shares(self.sizes) * self.units

    def unresolved(self, tolerance: float = NEGLIGIBLE) -> Any:
        """Return which panels may put an integral off by a share that is not negligible."""
        doubts = self.errors * self.units
        if self.hidden.any():
            highest = np.exp(np.minimum(self.level + self.hidden - self.level.max(), 0))
            doubts = np.maximum(doubts, self.sizes * (highest * (self.hidden > 0)))
        return self.shares(doubts) > tolerance


def integrate(grid: Grid, integrand: Integrand) -> Integrals:
    """Integrate over each panel of a grid."""
    return Integrals(grid, *measure(grid, grid.edges[:-1], grid.edges[1:], integrand))


def refine(
    found: Integrals,
    integrand: Integrand,
    unresolved: Callable[[Integrals], Any] = Integrals.unresolved,
) -> Integrals:
    """Split panels until none that can be split is unresolved, or there are too many."""
    most = MAX_STATES // FEWEST_POINTS if found.grid.discrete else _MOST_PANELS
    while True:
        grid, split = found.grid, unresolved(found)
        if split.any():
            split &= grid.divisible()
        if not split.any() or split.size + 3 * split.sum() > most:
            return found
        finer = grid.split(split)
        low, high = finer.edges[:-1], finer.edges[1:]
        new = split[np.searchsorted(grid.edges, low, side="right") - 1]
        fresh = measure(finer, low[new], high[new], integrand)
        kept = [np.asarray(part)[..., ~split] for part in found[1:]]
        found = Integrals(finer, *_interleaved(new, fresh, kept))


def measure(grid: Grid, low: Floats, high: Floats, integrand: Integrand) -> list[Floats]:
    """Return the arrays of `Integrals` for these panels, which need not be adjacent."""
    listed = grid.listed(low, high)
    if not listed.any():
        return _by_rules(grid, low, high, integrand)
    exact = _by_terms(low[listed], high[listed], integrand)
    if listed.all():
        return exact
    return _interleaved(listed, exact, _by_rules(grid, low[~listed], high[~listed], integrand))


def _by_rules(grid: Grid, low: Floats, high: Floats, integrand: Integrand) -> list[Floats]:
    coarse, fine = gauss().on(low, high, grid.kind), lobatto().on(low, high, grid.kind)
    points, weights = (np.concatenate(pair, axis=1) for pair in zip(coarse, fine, strict=True))
    logs, values = integrand(points.ravel())
    logs, split = logs.reshape(points.shape), gauss().nodes.size
    top = np.maximum(logs.max(axis=1), _NO_MASS)
    weights *= np.exp(logs - top[:, None]) / (high - low)[:, None]
    terms = values.reshape(-1, *points.shape) * weights
    sums = terms[:, :, split:].sum(axis=2)
    errors = np.abs(sums - terms[:, :, :split].sum(axis=2))
    # A parabola rises above its best node by much less than it falls two nodes away.
    logs = logs[:, split:]
    beside = logs[np.arange(low.size), _two_away(logs.shape[1])[:, logs.argmax(axis=1)]]
    fall = top - np.where(beside > -np.inf, beside, top).min(axis=0)
    hidden = np.where(fall > _STEEP, fall / 2, 0)
    return [top + np.log(high - low), hidden, sums, np.abs(terms[:, :, split:]).sum(axis=2), errors]


@cache
def _two_away(count: int) -> Any:
    """Return the nodes two before and two after each node, or the outermost ones."""
    return (np.arange(count) + np.array([[-2], [2]])).clip(0, count - 1)


def _by_terms(low: Floats, high: Floats, integrand: Integrand) -> list[Floats]:
    points, starts = every_integer(low, high)
    logs, values = integrand(points)
    top = np.maximum(np.maximum.reduceat(logs, starts), _NO_MASS)
    terms = values * np.exp(logs - np.repeat(top, (high - low).astype(np.intp)))
    sums = np.add.reduceat(terms, starts, axis=1)
    sizes = np.add.reduceat(np.abs(terms, out=terms), starts, axis=1)
    return [top, np.zeros(low.size), sums, sizes, np.zeros(sums.shape)]


def _interleaved(first: Any, these: list[Floats], others: list[Floats]) -> list[Floats]:
    """Merge the arrays for two sets of panels. `first` marks the places of `these`."""
    merged = [np.empty((*part.shape[:-1], first.size)) for part in these]
    for whole, one, other in zip(merged, these, others, strict=True):
        whole[..., first], whole[..., ~first] = one, other
    return merged
