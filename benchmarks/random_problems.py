"""Seeded feasible problems with known answers, and a judge that shares no code with the solver."""

import math
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

import maxentq as mq
from maxentq._arguments import Floats

Shape = tuple[float, float, Callable[[Floats], Floats], int]  # low, high, log density, order

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


def _smooth(rng: np.random.Generator) -> Shape:
    order = int(rng.integers(1, 9))
    series = Chebyshev(rng.normal(size=order + 1) * 10 ** rng.uniform(-1, 1), domain=[0, 1])
    return 0, 1, series, order


def _narrow(rng: np.random.Generator) -> Shape:
    order, width = int(rng.integers(2, 9)), 10 ** rng.uniform(-4, -1.5)
    shape, centre = _confining(rng, int(rng.integers(1, order // 2 + 1)) * 2), rng.uniform(0.1, 0.9)
    return 0, 1, lambda x: -shape((x - centre) / width), order


def _near_edge(rng: np.random.Generator) -> Shape:
    """Deep wells, so that the distribution is nearly a few atoms, perhaps with one at an end."""
    wells, end = int(rng.integers(1, 4)), int(rng.integers(2))
    places = (np.arange(wells) + rng.uniform(0.25, 0.75, wells)) / wells
    depth, tilt = 10 ** rng.uniform(2, 6) * 10**wells, rng.normal()

    def log_density(x: Floats) -> Floats:
        squares = np.prod((x[:, None] - places) ** 2, axis=1)
        return np.asarray(tilt * x - depth * x**end * squares)

    return 0, 1, log_density, 2 * wells + end


def _confining(rng: np.random.Generator, order: int) -> Polynomial:
    coefficients = rng.normal(size=order + 1) / np.arange(1, order + 2)
    coefficients[-1] = 10 ** rng.uniform(-1.5, 0)
    return Polynomial(coefficients)


def _half_line(rng: np.random.Generator) -> Shape:
    order = int(rng.integers(1, 5))
    shape = _confining(rng, order)
    return 0, math.inf, lambda x: -shape(30 * x), order


def _whole_line(rng: np.random.Generator) -> Shape:
    order = 2 * int(rng.integers(1, 3))
    shape = _confining(rng, order)
    return -math.inf, math.inf, lambda x: -shape(30 * x), order


@dataclass(frozen=True)
class _Lognormal:
    """It is not of the maximum-entropy form, so the answer has small peaks far out."""

    median: float
    sigma: float

    def __call__(self, x: Floats) -> Floats:
        logs = np.log(x / self.median + 0.01)
        return np.asarray(-logs - logs**2 / (2 * self.sigma**2))


def _skewed(rng: np.random.Generator) -> Shape:
    dist = _Lognormal(10 ** rng.uniform(-3, -1), rng.uniform(0.3, 1.5))
    return 0, 1, dist, int(rng.integers(2, 7))


def _many(rng: np.random.Generator) -> Shape:
    """Nine to twelve moments of a smooth distribution, or of a lognormal one with a long reach."""
    order = int(rng.integers(9, 13))
    if rng.random() < 0.5:
        return 0, 1, Chebyshev(rng.normal(size=order + 1) / 2, domain=[0, 1]), order
    return 0, 1, _Lognormal(10 ** rng.uniform(-2, -0.7), rng.uniform(0.3, 0.8)), order


def _far(rng: np.random.Generator) -> Shape:
    """A peak, or a distribution that falls from the lower end. `draw` puts it far from zero."""
    order = int(rng.integers(2, 7))
    if rng.random() < 0.5:
        shape = _confining(rng, int(rng.integers(1, order + 1)))
        return 0, 1, lambda x: -shape(30 * x), order
    shape = _confining(rng, int(rng.integers(1, order // 2 + 1)) * 2)
    return 0, 1, lambda x: -shape(30 * (x - 0.5)), order


FAMILIES = {
    "smooth": _smooth,
    "narrow peak": _narrow,
    "near the edge": _near_edge,
    "half-line": _half_line,
    "whole line": _whole_line,
    "skewed": _skewed,
    "many moments": _many,
    "far from zero": _far,
}


def _panels(edges: Floats) -> tuple[Floats, Floats]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _mass_edges(low: float, high: float, log_density: Callable[[Floats], Floats]) -> Floats:
    """Return edges that are fine wherever the density matters."""
    edges = np.linspace(low, high, 201)
    edges = np.union1d(edges, np.geomspace(1e-12, high, 60)) if low == 0 else edges
    for _ in range(40):
        logs = log_density(_panels(edges)[0]).reshape(-1, _NODES.size)
        top, fall = logs.max(axis=1), np.ptp(logs, axis=1)
        split = (fall > 4) & (top + fall / 10 > top.max() - 120)
        if not split.any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)
    return edges


@dataclass(frozen=True)
class Case:
    """A problem, and the distribution whose moments it holds, on a rule for that distribution."""

    family: str
    support: Any
    moments: list[Any]
    points: Floats
    weights: Floats
    masses: Floats
    of_the_form: bool  # Whether the distribution is the answer to its exact moments.
    recoverable: bool  # Whether, besides, its shape survives their rounding.
    about: float = 0

    def solve(self) -> Any:
        """Return the library's answer."""
        return mq.maxent(self.support, self.moments, about=self.about)

    def is_right(self, dist: Any, *, warned: bool) -> bool:
        """Return whether the answer has the moments, and is the one drawn where it should be.

        With no warning of lost digits, it must be near that one however they were rounded.
        """
        miss, distance = errors(self, dist)
        allowed = 1e-5 if self.recoverable else 1e-3 if self.of_the_form and not warned else 1
        return miss <= 1e-9 and distance <= allowed + 1e-9


def draw(seed: int) -> Case:
    """Return problem number `seed`."""
    rng = np.random.default_rng(seed)
    family = list(FAMILIES)[seed % len(FAMILIES)]
    low, high, log_density, order = FAMILIES[family](rng)
    first, last = max(low, -50), min(high, 50)
    shift = 0 if rng.random() < 0.5 else round(rng.choice([-1, 1]) * 10 ** rng.uniform(0, 3))
    if family == "far from zero":
        shift = round(10 ** rng.uniform(2, 6))
    if lattice := rng.random() < 0.5:
        unit = float(round(10 ** rng.uniform(1, 4.5 if high == 1 else 3)))
        offsets = np.arange(first * unit, last * unit + 1)
        weights, logs = np.ones(offsets.size), log_density(offsets / unit)
    else:
        unit = 2.0 ** round(rng.uniform(-20, 20))
        offsets, weights = _panels(_mass_edges(first, last, log_density))
        offsets, weights, logs = offsets * unit, weights * unit, log_density(offsets)
    masses = weights * np.exp(logs - logs.max())
    masses /= masses.sum()
    kept = masses > 1e-200
    offsets, weights, masses = offsets[kept], weights[kept], masses[kept]

    # Moments about a central point are accurate, and are moved to raw ones without rounding.
    middle = float(offsets[masses.argmax()])
    central = [Fraction(math.fsum(masses * (offsets - middle) ** k)) for k in range(order + 1)]
    about = shift * unit + middle if family == "far from zero" and rng.random() < 0.5 else 0
    origin = Fraction(middle) + shift * Fraction(unit) - Fraction(about)
    moments: list[Any] = [
        sum(math.comb(k, j) * central[j] * origin ** (k - j) for j in range(k + 1)) / central[0]
        for k in range(1, order + 1)
    ]
    spread = math.sqrt(masses @ (offsets - masses @ offsets) ** 2)
    # Where the distribution is nearly atoms, rounding in the sums above can cross the edge.
    exact = rng.random() < 0.3 and family != "near the edge" and (not lattice or spread > order / 2)
    if not exact:
        moments = [float(moment) for moment in moments]
    blur = (
        1e-16 * (1 + 2 * abs(float(origin)) / (spread + 1e-300)) ** order if spread > 1e-30 else 1
    )
    support = (mq.Integers if lattice else mq.Reals)((low + shift) * unit, (high + shift) * unit)
    of_the_form = not isinstance(log_density, _Lognormal)
    recoverable = of_the_form and (exact or blur < 1e-12)
    points = offsets + shift * unit
    return Case(family, support, moments, points, weights, masses, of_the_form, recoverable, about)


def _rule(case: Case, dist: Any) -> tuple[Floats, Floats]:
    """Return values of X - about and masses that cover the answer, with any far second mode."""
    low, high = case.support.low, case.support.high
    if isinstance(case.support, mq.Integers):
        first = low if math.isfinite(low) else dist.ppf(1e-60)
        last = high if math.isfinite(high) else dist.isf(1e-60)
        points = np.arange(first, last + 1.0)
        return points - case.about, dist.pmf(points)
    levels = np.concatenate([np.geomspace(1e-60, 1e-2, 60), np.linspace(0.02, 0.5, 25)])
    marks = np.concatenate([dist.ppf(levels), dist.isf(levels), case.points[:: _NODES.size * 4]])
    edges = np.unique([*marks, *filter(math.isfinite, (low, high))])
    while True:
        points, weights = _panels(edges)
        logs = dist.logpdf(points).reshape(-1, _NODES.size)
        fall = np.ptp(logs, axis=1)
        split = (fall > 8) & (logs.max(axis=1) + fall / 10 > logs.max() - 140)
        finer = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)
        if finer.size == edges.size:
            break
        edges = finer
    # Far from zero the nodes are rounded. One Taylor term carries the density to the true ones.
    half = np.diff(edges)[:, None] / 2
    error = half * (1 + _NODES) - (points.reshape(logs.shape) - edges[:-1, None])
    change = logs @ _DIFFERENTIATE.T * (error / np.maximum(half, 1e-300))
    masses = np.exp(logs + np.clip(change, -1e-3, 1e-3)).ravel() * weights
    return points - case.about + error.ravel(), masses


_DIFFERENTIATE = np.array(
    [np.polynomial.Legendre.basis(k).deriv()(_NODES) for k in range(_NODES.size)]
).T @ np.linalg.inv(np.polynomial.legendre.legvander(_NODES, _NODES.size - 1))


def errors(case: Case, dist: Any) -> tuple[float, float]:
    """Return the largest relative miss of a moment, and the distance from the one drawn."""
    points, masses = _rule(case, dist)
    misses = [abs(masses.sum() - 1)]
    for order, moment in enumerate(case.moments, 1):
        terms = masses * points**order
        misses.append(abs(terms.sum() - float(moment)) / max(np.abs(terms).sum(), 1e-300))
    density = dist.pmf if isinstance(case.support, mq.Integers) else dist.pdf
    distance = np.abs(density(case.points) * case.weights - case.masses).sum() / 2
    return float(np.max(misses)), float(distance)


class Judged(Protocol):
    """A problem that knows a right answer when it sees one."""

    @property
    def family(self) -> str: ...

    @property
    def recoverable(self) -> bool: ...

    def solve(self) -> Any: ...

    def is_right(self, dist: Any, *, warned: bool) -> bool: ...


class Trial(NamedTuple):
    """What became of a problem."""

    outcome: str  # "solved", "wrong", or the name of the error that the solver raised.
    seconds: float  # To answer or refuse.
    warned: bool


def trial(case: Judged) -> Trial:
    """Solve a problem and judge the answer."""
    start = time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            dist = case.solve()
        except (mq.InfeasibleError, mq.NoMaximumError, mq.ConvergenceError) as error:
            return Trial(type(error).__name__, time.process_time() - start, warned=False)
    seconds, warned = time.process_time() - start, bool(caught)
    return Trial("solved" if case.is_right(dist, warned=warned) else "wrong", seconds, warned)


def outcome(case: Judged) -> str:
    """Return "solved", "wrong", or the name of the error that the solver raised."""
    return trial(case).outcome
