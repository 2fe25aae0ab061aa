"""Observed queue lengths grouped into cells, and how badly a balking distribution fits them."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.queues.balking.fit.profile import UnidentifiedError, best_slope
from maxentq.queues.balking.queue import Balking
from maxentq.queues.balking.weights import (
    TooLongError,
    Weights,
    log_factorial_remainder,
    log_load,
)

_DEPTH = 45.0  # nats below the peak at which states stop changing a sum
_MAX_LISTED_STATES = 2**12
_INFINITE_SLOPE = (
    1e30  # stands in for an infinite slope, where the distribution has run off to the right
)


@dataclass(frozen=True)
class Cells:
    """Counts of the queue lengths from `lows` to `highs`. Only cells with a count are held."""

    lows: Floats
    highs: Floats
    counts: Floats

    def tally(self, edges: Floats) -> Floats:
        """Return the counts in the cells that start at `edges`, of which the last has no end."""
        cell = np.searchsorted(edges, self.lows, side="right") - 1
        return np.bincount(cell, self.counts, edges.size).astype(float)

    def pooled(self, edges: Floats) -> "Cells":
        """Merge into the cells that start at `edges`."""
        counts = self.tally(edges)
        seen = counts > 0
        return Cells(edges[seen], np.append(edges[1:] - 1, math.inf)[seen], counts[seen])

    def require_identified(self, servers: int, rho_known: bool) -> None:
        """Refuse the data whose likelihood has no maximum, and say what is missing from them."""
        if self.highs[-1] <= servers:
            raise UnidentifiedError(
                f"the data cannot identify r: no queue length above {servers} was seen, so "
                "stronger balking always fits better"
            )
        if math.isinf(self.highs[0]):
            raise UnidentifiedError("the data cannot identify r: they all lie in the pooled tail")
        if not rho_known and self.lows[-1] - self.highs[0] <= 1 and self.lows.size < 3:
            raise UnidentifiedError(
                "the data cannot identify both rho and r: they lie in one cell or two neighbouring "
                "ones. Pass rho if you know it"
            )


def pooling_edges(dist: Balking, least: float, tail: float, *, absorb: bool) -> Floats:
    """Return where cells start, such that each has a probability of about `least` or more.

    States that reach `least` stand alone, and the rest are pooled at the two ends. With `absorb`,
    as in Arizono's Table 1, the right-hand pool takes in the last state that reached it. No cell
    starts after `tail`, from where the observations came pooled.
    """
    # By Chebyshev's inequality, no state further out than this can reach the threshold.
    reach = min(dist.std() / math.sqrt(least) + 1, 2**16)
    states = np.arange(max(math.floor(dist.mean() - reach), 0), min(dist.mean() + reach, tail))
    masses = dist.pmf(states)
    alone = states[masses >= least].astype(float)
    if masses[masses >= least].sum() + dist.sf(tail - 1) < 0.5 or not alone.size:
        # The distribution is too wide for single states, so cut it into equally likely runs.
        runs = max(int(min(20, 1 / least)), 1)
        edges = np.append(0, dist.ppf(np.arange(1, runs) / runs) + 1)
        return np.unique(np.minimum(edges, tail))
    after = alone[-1] + 1
    if dist.sf(after - 1) >= least and (after == tail or not absorb):
        alone = np.append(alone, after)
    if dist.cdf(alone[0] - 1) >= least and not absorb:
        return np.append(0, alone)
    return np.append(0, alone[1:])


class Misfit:
    """A criterion for independent observations, as a function of r.

    It is minus the mean log-likelihood, or with `pearson` it is ln(1 + J), where J is Arizono's
    eq. 4.1. Either way its gradient is an average, over the cells, of how far the cell's mean of
    (n, -ln n!) lies from the distribution's.
    """

    def __init__(self, cells: Cells, rho: float | None, servers: int, *, pearson: bool = False):
        cells.require_identified(servers, rho is not None)
        self._cells, self._servers, self._pearson = cells, servers, pearson
        self._known = None if rho is None else log_load(rho, servers)
        self._shares = cells.counts / cells.counts.sum()
        [self._ranges] = np.nonzero(cells.highs > cells.lows)
        # A range at an end of the data is best represented by its inner edge.
        typical = np.append(np.minimum(cells.highs[0], cells.lows[-1]), cells.lows[1:])
        mean = float(self._shares @ typical)
        self._spread = math.sqrt(self._shares @ (typical - mean) ** 2 + 0.1)
        self._centre = max(round(mean), servers - 1)
        # Near the data, the log of the distribution has slope log_load - r * lever.
        self._lever = math.log(self._centre - servers + 2)
        self._slope = min(math.log((mean + 0.1) / servers), 0)
        self.guess = (self._centre - servers + 2) / self._spread**2
        if self._known is not None and self._known > 0 and self._lever > 0:
            self.guess = self._known / self._lever
        # Most data sets are short, and a table made once then serves nearly every trial
        # distribution.
        size = 4 * cells.lows[-1] + 64
        states = np.arange(size if size < _MAX_LISTED_STATES else 0.0)
        self._table = self._statistics(states, 0)
        busy = np.minimum(states, servers - 1)
        self._head = busy * math.log(servers) - scipy.special.gammaln(busy + 1)
        ends = np.minimum(cells.highs + 1, size)
        self._cuts = np.column_stack([cells.lows, ends]).ravel().astype(np.intp)

    def _statistics(self, offsets: Floats, mode: float) -> Floats:
        """Return the derivatives of the log weight in the slope, and in r at a fixed slope."""
        steps = offsets + (mode - self._centre)
        anchor = self._centre - self._servers + 1
        line = np.maximum(steps, -anchor)
        bend = log_factorial_remainder(line, anchor) + (line - steps) * self._lever
        return np.array([steps, -bend])

    def _sum(self, dist: Weights, low: float, high: float) -> tuple[float, Floats]:
        """Return the log weight of a range of states, and the mean statistics within it."""
        offsets, masses, scale = dist.terms(*dist.panels(_DEPTH, _MAX_LISTED_STATES, low, high))
        total = masses.sum()
        means = self._statistics(offsets.ravel(), dist.mode) @ masses.ravel() / total
        return scale + math.log(total), means

    def _from_table(self, load: float, r: float) -> tuple[Floats, Floats] | None:
        """Do the work of `_cellwise` quickly, unless the distribution is too long or too steep."""
        if not self._head.size:
            return None
        logs = self._head + (load - r * self._lever) * self._table[0] + r * self._table[1]
        logs -= logs.max()
        if logs[-1] > logs[self._cuts[-2]] - _DEPTH or logs[self._cuts[::2]].min() < -600:
            return None
        weights = np.exp(logs)
        terms = np.zeros((3, weights.size + 1))
        terms[0, :-1], terms[1:, :-1] = weights, weights * self._table
        cells, whole = np.add.reduceat(terms, self._cuts, axis=1)[:, ::2], terms.sum(axis=1)
        return np.log(cells[0] / whole[0]), cells[1:] / cells[0] - whole[1:, None] / whole[0]

    def _cellwise(self, load: float, r: float) -> tuple[Floats, Floats]:
        """Return each cell's log probability, and its derivatives in the slope and in r."""
        if quick := self._from_table(load, r):
            return quick
        dist = Weights(load, r, self._servers)
        log_total, overall = self._sum(dist, 0, math.inf)
        offsets = self._cells.lows - dist.mode
        logs, means = dist.log(offsets), self._statistics(offsets, dist.mode)
        for i in self._ranges:
            logs[i], means[:, i] = self._sum(dist, self._cells.lows[i], self._cells.highs[i])
        return logs - log_total, means - overall[:, None]

    def _evaluate(self, load: float, r: float) -> tuple[float, float, float]:
        """Return the misfit, and its derivatives in the slope and in r at a fixed slope."""
        try:
            logs, scores = self._cellwise(load, r)
        except TooLongError:
            return math.inf, _INFINITE_SLOPE, -_INFINITE_SLOPE
        if self._pearson:
            terms = 2 * np.log(self._shares) - logs
            emphasis = np.exp(terms - terms.max())
            value = terms.max() + math.log(emphasis.sum())
            emphasis /= emphasis.sum()
        else:
            value, emphasis = -self._shares @ logs, self._shares
        by_slope, by_r = -scores @ emphasis
        return float(value), float(by_slope), float(by_r)

    def log_load(self, r: float) -> float:
        """Return the ln(rho / servers) that is known, or that fits best with this r."""
        if self._known is not None:
            return self._known

        def gradient(slope: float) -> float:
            return self._evaluate(slope + r * self._lever, r)[1] / self._spread

        return best_slope(gradient, self._slope, 0.5 / self._spread) + r * self._lever

    def __call__(self, r: float) -> tuple[float, float]:
        value, by_slope, by_r = self._evaluate(self.log_load(r), r)
        if self._known is not None:
            by_r -= self._lever * by_slope
        return value, math.asinh(by_r)
