"""The queues on which the estimates are judged. Every service distribution has mean 1."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from scipy import optimize, stats

from maxentq.exact import Hyperexponential
from maxentq.reproduce.atlas import rare_slow


class Case(NamedTuple):
    """A service distribution, named by its family and its SCV, and a load."""

    family: str
    scv: float
    load: float


def _weibull(scv: float) -> Any:
    def residual(power: float) -> float:
        return math.lgamma(1 + 2 * power) - 2 * math.lgamma(1 + power) - math.log1p(scv)

    power = optimize.brentq(residual, 0.01, 10, xtol=1e-15)
    return stats.weibull_min(1 / power, scale=1 / math.gamma(1 + power))


def _bounded_pareto(scv: float) -> Any:
    """Tail index 1.5, so the variance comes from the cut-off, which is set to give it."""

    def residual(top: float) -> float:
        pareto = stats.truncpareto(1.5, top)
        return float(pareto.moment(2) / pareto.mean() ** 2 - 1 - scv)

    top = optimize.brentq(residual, 1.5, 1e6, rtol=1e-15)
    return stats.truncpareto(1.5, top, scale=1 / stats.truncpareto(1.5, top).mean())


def _mixture(fast: tuple[str, float], slow: tuple[str, float]) -> Callable[[float], Any]:
    return lambda scv: rare_slow.FastSlow(service(*fast), service(*slow), scv)


_FAMILIES: dict[str, Callable[[float], Any]] = {
    "deterministic": lambda scv: 1.0,
    "uniform": lambda scv: stats.uniform(1 - math.sqrt(3 * scv), 2 * math.sqrt(3 * scv)),
    "gamma": lambda scv: stats.gamma(1 / scv, scale=scv),
    "hyperexponential": lambda scv: Hyperexponential.balanced(1, scv),
    "Weibull": _weibull,
    "lognormal": lambda scv: stats.lognorm(math.sqrt(math.log1p(scv)), scale=(1 + scv) ** -0.5),
    "inverse Gaussian": lambda scv: stats.invgauss(scv, scale=1 / scv),
    "bounded Pareto": _bounded_pareto,
    "two values": rare_slow.two_values,
    "two exponentials": _mixture(("gamma", 1), ("gamma", 1)),
    "two lognormals": _mixture(("lognormal", 0.25), ("lognormal", 0.25)),
    "fixed stall": _mixture(("gamma", 1), ("uniform", 1 / 48)),
    "lognormal stall": _mixture(("lognormal", 0.5), ("lognormal", 1)),
    "three values": rare_slow.three_values,
    "timed out": rare_slow.timed_out,
}


def service(family: str, scv: float) -> Any:
    """Return the member of a family with mean 1 and this squared coefficient of variation."""
    return _FAMILIES[family](scv)


def _cases(scvs: dict[str, tuple[float, ...]], loads: tuple[float, ...]) -> tuple[Case, ...]:
    return tuple(Case(name, scv, load) for name in scvs for scv in scvs[name] for load in loads)


_SCVS = (0.25, 2, 4, 8)
_HIGH_SCVS = (2, 8, 32)
_LOADS = (0.3, 0.5, 0.7, 0.9)
_ALL_LOADS = (0.1, *_LOADS, 0.95)

#: The 60 cases on which the method for up to three moments was chosen.
BENCHMARK = _cases(
    {"gamma": _SCVS, "hyperexponential": (2, 4, 8), "Weibull": _SCVS, "lognormal": _SCVS},
    _LOADS,
)
#: Two families that played no part in that choice.
HELD_OUT = _cases({"inverse Gaussian": _SCVS, "bounded Pareto": _SCVS}, _LOADS)
#: The textbook service distributions, on a wider grid that contains the benchmark.
ATLAS = _cases(
    {
        "deterministic": (0,),
        "uniform": (1 / 12, 1 / 3),
        "gamma": (0.25, 0.5, 1, 2, 4, 8),
        "hyperexponential": (2, 4, 8),
        "Weibull": (0.25, 0.5, 2, 4, 8),
        "lognormal": (0.25, 0.5, 1, 2, 4, 8),
    },
    _ALL_LOADS,
)
_MIXTURES = ("two values", "two exponentials", "two lognormals", "fixed stall", "lognormal stall")
#: Rare slow requests. The method for four moments was chosen on these and on `ATLAS`.
RARE_SLOW = _cases({"bounded Pareto": _SCVS} | dict.fromkeys(_MIXTURES, _HIGH_SCVS), _ALL_LOADS)
#: Two families that played no part in that choice. Nor did the inverse Gaussian.
UNSEEN = _cases({"three values": (4, 8, 32), "timed out": _HIGH_SCVS}, _ALL_LOADS)
#: Every case that is stored.
EVERY = tuple(dict.fromkeys((*ATLAS, *HELD_OUT, *RARE_SLOW, *UNSEEN)))
