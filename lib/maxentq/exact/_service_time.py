"""A service time as the exact solvers need it: a tail and a mesh to integrate it on.

Everything is an integral of the tail ``P(S > x)`` against a positive kernel. No density is
needed, so atoms are no special case, and nothing cancels, so small results keep their digits.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import Function, gauss
from maxentq.exact._mesh import DEGREE


@dataclass(frozen=True)
class Arrivals:
    """The number A of Poisson arrivals during one service."""

    none: float  #: P(A = 0)
    more_than: Floats  #: P(A > k) for k = 0, 1, ...
    excess: Floats  #: E[max(A - k, 0)] for k = 0, 1, ...


@dataclass(frozen=True, eq=False)
class ServiceTime:
    """The tail of a service time, with a mesh on each of whose panels it is nearly a polynomial."""

    sf: Function
    cdf: Function
    mean: float
    edges: Floats  #: From 0 to the point beyond which the tail is 0 or negligible.
    kinks: Floats  #: The positive points at which the tail is known not to be smooth.
    bounded: bool
    logsf: Function | None = field(default=None, kw_only=True)
    degree: int = field(default=DEGREE, kw_only=True)  #: Of the tail on each panel.

    @property
    def is_constant(self) -> bool:
        """Whether every service takes the same time."""
        return len(self.edges) == 2 and self.edges[1] == self.mean

    @cached_property
    def _rule(self) -> tuple[Floats, Floats]:
        nodes, weights = gauss(self.edges[:-1], self.edges[1:])
        return nodes, weights / self.mean * self.sf(nodes)

    @cached_property
    def _residual_at_edges(self) -> Floats:
        return np.append(np.cumsum(self._rule[1].sum(axis=1)[::-1])[::-1], 0.0)

    def residual_sf(self, x: Floats) -> Floats:
        """The chance that the service which an arrival finds in progress lasts more than x more."""
        x = np.minimum(x, self.edges[-1])
        following = np.searchsorted(self.edges, x)
        nodes, weights = gauss(x, self.edges[following])
        rest = (weights / self.mean * self.sf(nodes)).sum(axis=-1)
        return np.asarray(self._residual_at_edges[following] + rest)

    def moment(self, order: int, unit: float = 1.0) -> float:
        """E[(S / unit)^order], which may be infinite."""
        if order <= 1 or self.is_constant:
            return math.prod([self.mean / unit] * order, start=1.0)
        nodes, weights = self._rule
        with np.errstate(divide="ignore", over="ignore"):
            log_terms = (
                np.log(weights) + np.log(self.mean / unit) + (order - 1) * np.log(nodes / unit)
            )
            total = order * float(np.exp(scipy.special.logsumexp(log_terms)))
            if self.bounded or not math.isfinite(total):
                return total
            # Beyond the mesh only a power law can still matter, and that has a closed form.
            log_x, log_tail = np.log(self.edges[-3:] / unit), np.log(self.sf(self.edges[-3:-1]))
            if not np.isfinite(log_tail).all():
                return total
            index = float((log_tail[0] - log_tail[1]) / (log_x[1] - log_x[0]))
            if index <= order + 1e-9:
                return math.inf
            beyond = log_tail[1] + order * log_x[1] + (order - index) * (log_x[2] - log_x[1])
            return total + order / (index - order) * float(np.exp(beyond))

    def arrivals(self, rate: float, size: int) -> Arrivals:
        """The probabilities of arrivals during a service, for counts below ``size``."""
        # P(A > k) is the integral of Poisson(k; z) P(rate S > z) over z.
        z, weights = self._poisson_rule(rate, size)
        with np.errstate(divide="ignore"):
            log_z, base = np.log(z), np.log(weights) - z
        more_than = np.zeros(size)
        for start in range(0, size, 128):
            k = np.arange(start, min(start + 128, size), dtype=float)
            # The nodes that matter move up as k grows, so the first and last k frame them.
            first, last = base + k[0] * log_z, base + k[-1] * log_z
            near = slice(
                np.flatnonzero(first >= first.max() - 50)[0],
                np.flatnonzero(last >= last.max() - 50)[-1] + 1,
            )
            log_terms = base[near] + np.outer(k, log_z[near])
            log_terms -= scipy.special.gammaln(k + 1)[:, None]
            more_than[start : start + 128] = np.exp(log_terms).sum(axis=1)
            if more_than[start] == 0:
                break
        beyond = weights @ scipy.special.gammainc(size, z)
        excess = np.cumsum(more_than[::-1])[::-1] + beyond
        none = 1 - more_than[0] if more_than[0] < 0.9 else self._no_arrival(rate)
        return Arrivals(float(none), more_than, excess)

    def _poisson_rule(self, rate: float, size: int) -> tuple[Floats, Floats]:
        top = self.edges[-1]
        # Poisson(k; z) is a bump of constant width in sqrt(z). Where the service distribution ends
        # or falls steeply, what counts is the steep flank z^k, which needs finer panels.
        bumps = np.arange(0, math.sqrt(size) + 30) ** 2 / rate
        flanks = np.outer(np.append(self.kinks[-8:], top), 1 - 0.5 ** np.arange(1, 11)).ravel()
        edges = np.unique(np.concatenate([self.edges, flanks, bumps[bumps < top]]))
        nodes, weights = gauss(edges[:-1], edges[1:])
        return rate * nodes.ravel(), (rate * weights * self.sf(nodes)).ravel()

    def _no_arrival(self, rate: float) -> float:
        """E[exp(-rate S)] when it is small, as the integral of exp(-z) P(rate S <= z)."""
        start = self.edges[np.flatnonzero(self.cdf(self.edges * (1 - 1e-15)) == 0)[-1]]
        steps = start + np.concatenate([[0], 0.5 ** np.arange(40), np.arange(2, 750, 2)]) / rate
        edges = np.union1d(self.edges[(self.edges > start) & (self.edges < steps[-1])], steps)
        nodes, weights = gauss(edges[:-1], edges[1:])
        return float((rate * weights * np.exp(-rate * nodes) * self.cdf(nodes)).sum())


def step_function(atoms: Floats, steps: Floats, x: Floats) -> Floats:
    """Return the step that x is on. There is one before each atom, and one after the last."""
    return np.asarray(steps[np.searchsorted(atoms, x, side="right")])
