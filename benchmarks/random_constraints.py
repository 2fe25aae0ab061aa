"""Seeded problems with logarithms or percentiles, whose answers are known in closed form."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special, stats

import maxentq as mq
from maxentq._arguments import Floats

_LEVELS = np.array([1e-3, 0.1, 0.5, 0.9, 0.999])


@dataclass(frozen=True)
class Known:
    """A problem, and its answer's P(X > x) at some points."""

    family: str
    support: Any
    arguments: dict[str, Any]
    points: Floats
    tails: Floats
    percentiles: dict[float, float] = field(default_factory=dict)  # `ppf` must give these back.
    recoverable = True

    def solve(self) -> Any:
        """Return the library's answer."""
        return mq.maxent(self.support, **self.arguments)

    def is_right(self, dist: Any, *, warned: bool) -> bool:
        """Return whether the answer has the known tail, and the percentiles that were given."""
        given = np.allclose(
            dist.ppf(list(self.percentiles)), list(self.percentiles.values()), 1e-15, 0
        )
        return given and bool(np.abs(dist.sf(self.points) - self.tails).max() <= 1e-7)


def _with_logs(support: Any, dist: Any, moments: list[float], *means: tuple[Any, float]) -> Known:
    constraints = [mq.Expectation(f, equals=mean) for f, mean in means]
    points = dist.ppf(_LEVELS)
    arguments = {"moments": moments, "constraints": constraints}
    return Known("logarithms", support, arguments, points, dist.sf(points))


def _gamma(rng: np.random.Generator) -> Known:
    shape, scale = 10 ** rng.uniform(-2, 3), 10 ** rng.uniform(-6, 6)
    log = np.log, special.digamma(shape) + math.log(scale)
    return _with_logs(mq.Reals(), stats.gamma(shape, scale=scale), [shape * scale], log)


def _beta(rng: np.random.Generator) -> Known:
    a, b = 10 ** rng.uniform(-1.5, 2, 2)
    left, right = special.digamma([a, b]) - special.digamma(a + b)
    logs = (np.log, left), (lambda x: np.log1p(-x), right)
    return _with_logs(mq.Reals(0, 1), stats.beta(a, b), [], *logs)


def _pareto(rng: np.random.Generator) -> Known:
    index, least = 10 ** rng.uniform(-1.5, 1.5), 10 ** rng.uniform(-6, 6)
    log = np.log, math.log(least) + 1 / index
    return _with_logs(mq.Reals(least), stats.pareto(index, scale=least), [], log)


def _lognormal(rng: np.random.Generator) -> Known:
    centre, sigma = rng.uniform(-10, 10), 10 ** rng.uniform(-1, 0.5)
    logs = (np.log, centre), (lambda x: np.log(x) ** 2, centre**2 + sigma**2)
    return _with_logs(mq.Reals(), stats.lognorm(sigma, scale=math.exp(centre)), [], *logs)


def _zipf(rng: np.random.Generator) -> Known:
    power, count = 1 + 10 ** rng.uniform(-1.5, 0.7), 10_000
    # Σ ln n / n^s: the first terms, and then the Euler–Maclaurin formula.
    n, log = np.arange(1.0, count), math.log(count)
    rest = count * (log + 1 / (power - 1)) / (power - 1) + log / 2 + (power * log - 1) / 12 / count
    mean = (np.log(n) @ n**-power + rest * count**-power) / special.zeta(power)
    points = np.array([1, 2, 10, 1e3, 1e9])
    tails = special.zeta(power, points + 1) / special.zeta(power)
    arguments = {"constraints": [mq.Expectation(np.log, equals=mean)]}
    return Known("logarithms", mq.Integers(1), arguments, points, tails)


def _logarithms(rng: np.random.Generator) -> Known:
    return (_gamma, _beta, _pareto, _lognormal, _zipf)[rng.integers(5)](rng)


def _percentiles(rng: np.random.Generator) -> Known:
    """Between the percentiles the answer is flat or, given a mean too, falls at one rate."""
    lattice, bounded = bool(rng.random() < 0.5), bool(rng.random() < 0.5)
    count = rng.integers(1, 6)
    levels = np.sort(rng.choice([0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 0.999], count, False))
    widths = 10 ** (rng.uniform(0, 2.5, count + 1) + rng.uniform(*((0, 2) if lattice else (-6, 6))))
    widths = np.ceil(widths) if lattice else widths
    edges = np.append(0, widths.cumsum())  # On the integers a piece stops short of its upper edge.
    rate = 0 if bounded and rng.random() < 0.5 else 10 ** rng.uniform(-1, 2) / edges[-1]
    support = (mq.Integers if lattice else mq.Reals)(0, edges[-1] - lattice if bounded else np.inf)
    shares, inside = np.diff(levels, prepend=0, append=1), widths / 3
    inside = np.floor(inside) if lattice else inside
    moments, passed = [], inside / widths
    if rate:
        widths[-1] = widths[-1] if bounded else 700 / rate
        first = 1 / math.expm1(rate) if lattice else 1 / rate
        moments = [shares @ (edges[:-1] + first - widths / np.expm1(rate * widths))]
        passed = np.expm1(-rate * inside) / np.expm1(-rate * widths)
    given = dict(zip(levels.tolist(), (edges[1:-1] - lattice).tolist(), strict=True))
    steps = [mq.Expectation(_above(x), equals=1 - level) for level, x in given.items()]
    way = {"percentiles": given} if rng.random() < 0.5 else {"constraints": steps}
    points, tails = edges[:-1] + inside - lattice, 1 - np.append(0, levels) - shares * passed
    return Known("percentiles", support, {"moments": moments, **way}, points, tails, given)


def _above(threshold: float) -> Callable[[Floats], Any]:
    return lambda x: x > threshold


FAMILIES = {"logarithms": _logarithms, "percentiles": _percentiles}


def draw(seed: int) -> Known:
    """Return problem number `seed`."""
    return list(FAMILIES.values())[seed % len(FAMILIES)](np.random.default_rng(seed))
