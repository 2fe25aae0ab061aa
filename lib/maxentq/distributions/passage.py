r"""The time that a customer takes to pass through a network, if the visits' times are independent.

The customer starts at station :math:`i` with probability `start[i]`, and goes on from there to
:math:`j` with probability `routing[i, j]`. If a visit's time has the transform :math:`F_i`, the
time from reaching :math:`i` to leaving the network has the transform

.. math:: G_i = F_i \, \Big(1 - \sum_j r_{ij} + \sum_j r_{ij} G_j\Big).
"""

import math
from collections.abc import Sequence

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions._quadrature import gauss
from maxentq.distributions.base import Continuous
from maxentq.distributions.from_density import FromDensity
from maxentq.distributions.mixtures import WithAtom
from maxentq.distributions.piecewise_exponential import PiecewiseExponential
from maxentq.distributions.sums import Rescaled
from maxentq.errors import ConvergenceError

#: For each station, the independent times that add up to a visit, such as a wait and a service.
Visits = Sequence[Sequence[Continuous]]

_CELLS, _COARSER = 2048, 4
# The factor by which a sequence is damped over a lattice. What wraps round in the FFT is smaller
# by its square, and rounding errors are larger by its reciprocal.
_DAMPING = 1e-4
# Beyond these probabilities, at the start and in the tail, those errors would show in the density.
_EARLY, _LATE = 1e-6, 1e-9
_TAYLOR_TERMS = 20


def phase_type(start: Floats, routing: Floats, rates: Floats) -> Continuous:
    """Return the time of passage when each visit takes an exponential time with these rates."""
    generator = rates[:, None] * (routing - np.eye(rates.size))
    decay = -np.linalg.eigvals(generator).real.max()
    exits = rates * np.maximum(1 - routing.sum(axis=1), 0)
    # Uniformisation: exp(generator t) is a Poisson mixture of powers of a matrix with no negative
    # entry, so small densities keep their digits. Part of the decay is set aside against underflow.
    clock, aside = rates.max() / decay, 0.3
    jump = np.eye(rates.size) + generator / rates.max()
    orders = np.arange(rates.size + _TAYLOR_TERMS)
    term, terms, one_tick = np.eye(rates.size), [], np.zeros(jump.shape)
    for order in orders:
        terms.append(start @ term)
        one_tick += term * math.exp(aside / clock - 1)
        term = term @ jump / (order + 1)

    def log_density(t: Floats) -> Floats:
        ticks, part = np.divmod(t * clock, 1)
        state = part[:, None] ** orders @ terms * np.exp((aside / clock - 1) * part)[:, None]
        power = one_tick
        while ticks.any():
            ticks, odd = np.divmod(ticks, 2)
            state[odd > 0] = state[odd > 0] @ power
            power = power @ power
        return np.asarray(np.log(np.maximum(state @ exits / decay, 1e-300)) - aside * t)

    return Rescaled(FromDensity(log_density), 1 / decay)


def _mean_sf(time: Continuous, edges: Floats) -> Floats:
    """Return the average of P(time > t) over each cell.

    That is the survival function of the time when it is rounded up or down at random to an edge,
    in the way that keeps its mean. The time's own scales are added as cuts, since it may be far
    shorter than a cell, or constant.
    """
    mean, deviation = time.mean(), time.std()
    own = np.r_[mean * 2 ** np.arange(-24, 24, 0.5), mean + deviation * np.arange(-6, 6.5, 0.5)]
    cuts = np.union1d(edges, np.clip(own, 0, edges[-1]))
    nodes, weights = gauss(cuts[:-1], cuts[1:], 2)
    areas = (weights * time.sf(nodes)).sum(axis=1)
    return np.asarray(np.add.reduceat(areas, np.searchsorted(cuts, edges[:-1])) / edges[1])


def _on_lattice(start: Floats, routing: Floats, visits: Visits, end: float) -> Floats:
    """Return the survival function at the middles of equal cells from 0 to `end`.

    If a time on the lattice has the generating function F, its survival function has
    S = (1 - F) / (1 - z). The equations for G are solved in that form, at the points of an FFT.
    """
    edges, damping = np.linspace(0, end, _CELLS + 1), _DAMPING ** (np.arange(_CELLS) / _CELLS)
    z = damping[1] * np.exp(-1j * np.pi * np.arange(_CELLS + 1) / _CELLS)
    tails = np.zeros((z.size, start.size), dtype=complex)
    for tail, parts in zip(tails.T, visits, strict=True):
        for part in parts:
            tail += (1 - (1 - z) * tail) * np.fft.rfft(_mean_sf(part, edges) * damping, 2 * _CELLS)
    transforms = 1 - (1 - z)[:, None] * tails
    identity = np.eye(start.size)
    total = [
        start @ np.linalg.solve(identity - transform[:, None] * routing, tail)
        for transform, tail in zip(transforms, tails, strict=True)
    ]
    return np.asarray(np.fft.irfft(total)[:_CELLS] / damping)


def passage_time(start: Floats, routing: Floats, visits: Visits) -> Continuous:
    """Return the time of passage for visits with any distributions. Its mean is exact.

    No one lattice serves both a quick route and one that is 1,000 times as slow. But the
    distribution up to t depends only on the visits' distributions up to t, so each stretch of time
    gets a lattice of its own. Past a probability of 1e-9 the tail goes on as an exponential.
    """
    identity = np.eye(start.size)
    means = np.array([sum(part.mean() for part in parts) for parts in visits])
    mean = float(start @ np.linalg.solve(identity - routing, means))
    instant = np.array([math.prod(part.cdf(0) for part in parts) for parts in visits])
    positive_from = np.linalg.solve(identity - instant[:, None] * routing, 1 - instant)
    busy = min(float(start @ positive_from), 1)

    def lattice(level: int) -> tuple[Floats, Floats]:
        end = math.e * mean * float(_COARSER) ** level  # irrational, to miss constant times
        middles = (np.arange(_CELLS) + 0.5) * end / _CELLS
        return middles, _on_lattice(start, routing, visits, end) / busy

    lattices, first = [lattice(0)], _CELLS // _COARSER
    while lattices[-1][1][-1] > _LATE:
        lattices.append(lattice(len(lattices)))
    finer = 0
    while lattices[0][1][first // 8] < 0.999 and lattices[0][0][-1] > means.min():
        lattices.insert(0, lattice(finer := finer - 1))
    times, tail = np.hstack([lattices[0], *(np.array(each)[:, first:] for each in lattices[1:])])

    # A tail that falls to 0 within a cell, as that of a constant does, ends at the first knot past.
    last = int(np.argmax(tail <= _LATE)) + 1
    times, tail = times[:last], np.maximum(tail[:last], _LATE / 10)
    falling = tail < np.minimum.accumulate(np.append(1 - _EARLY, tail[:-1]))
    begins = int(np.argmax(falling))
    times = np.r_[0, times[:begins][-1:], times[falling]]
    tail = np.r_[1, [1 - _EARLY] * min(begins, 1), tail[falling]]
    table = PiecewiseExponential(times, -np.log(tail))
    stretch = mean / (busy * table.mean())
    if abs(stretch - 1) > 1e-3:
        raise ConvergenceError(
            f"the lattices missed the mean time by a relative {abs(stretch - 1):.2g}, since much "
            f"of it comes from times that fewer than {_LATE:g} of the customers take"
        )
    positive = Rescaled(table, stretch)
    return WithAtom(1 - busy, positive) if 1 - busy > 1e-12 else positive
