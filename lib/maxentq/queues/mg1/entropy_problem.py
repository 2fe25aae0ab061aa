"""Pose one of an M/G/1 queue's estimates to the solver, and explain its refusals in queue terms."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from maxentq.distributions import Distribution, Gamma, Geometric, Piecewise, WithAtom
from maxentq.errors import ConvergenceError, InfeasibleError, NoMaximumError
from maxentq.moments.supports import Support
from maxentq.queues.mg1.moments import RECURRENCES, precise
from maxentq.solver import Integers, Reals, maxent
from maxentq.solver.priors import read_prior

# Moments this close to an exponential distribution's differ from them only by the rounding of the
# input.
_MEMORYLESS = 1e-11


class Quantity(NamedTuple):
    name: str
    symbol: str
    discrete: bool
    low: int = 0


QUANTITIES = {
    "queue_length": Quantity("queue length", "N", discrete=True),
    "waiting_time": Quantity("waiting time", "W", discrete=False),
    "residence_time": Quantity("residence time", "T", discrete=False),
    "busy_period": Quantity("busy period", "B", discrete=False),
    "number_served": Quantity("number served", "M", discrete=True, low=1),
}


@dataclass(frozen=True)
class _DensityOf:
    """A waiting time without its atom, as a prior for the positive waits."""

    distribution: WithAtom

    def support(self) -> tuple[float, float]:
        return self.distribution.support()

    def logpdf(self, x: Any) -> Any:
        return self.distribution.logpdf(x)


@dataclass(frozen=True)
class Estimate:
    """A checked request for the distribution of one quantity.

    If the mass at zero is imposed, entropy splits into a constant and the entropy of the rest. So
    the solver sees only the part above zero, whose moments are the quantity's divided by ρ.
    """

    key: str
    rate: float
    service: tuple[float, ...]
    busy: Fraction | None  # The utilisation, if the mass at zero is imposed.
    upper: float
    prior: Any

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.key]

    @cached_property
    def support(self) -> Support:
        if self.quantity.discrete:
            return Integers(1 if self.busy else self.quantity.low, self.upper)
        return Reals(0, self.upper)

    @cached_property
    def targets(self) -> list[Any]:
        """The moments to match, as fractions: the solver keeps all their digits."""
        return self._moments(self.key)

    def _moments(self, key: str) -> list[Fraction]:
        exact = precise(RECURRENCES[key][0], self.rate, self.service)
        return [moment / (self.busy or 1) for moment in exact]

    def solve(self) -> Distribution:
        """Return the estimate."""
        prior = self.prior
        if self.busy and isinstance(prior, WithAtom) and not self.quantity.discrete:
            prior = _DensityOf(prior)
        unconstrained = prior is None and self.upper == math.inf
        if unconstrained and self._is_memoryless():
            distribution = self._memoryless()
        else:
            try:
                distribution = maxent(self.support, self.targets, prior=prior)
            except (InfeasibleError, NoMaximumError, ConvergenceError) as error:
                raise type(error)(self._explain(error)) from None
        return self._with_idle(distribution, self.busy, prior) if self.busy else distribution

    def _is_memoryless(self) -> bool:
        """Whether the distribution of order 1 has the higher moments too, as it does for M/M/1.

        That is the very edge of existence, where rounding in the input would otherwise decide.
        """
        if len(self.targets) == 1:
            return True
        if self.key == "number_served":
            return False
        # A queue length counts the Poisson arrivals during a time, and is geometric when that
        # time is exponential. The time shows it at any load, and the count does not.
        behind = "waiting_time" if self.busy else "residence_time"
        times = self._moments(behind) if self.quantity.discrete else self.targets
        return all(
            abs(moment / (math.factorial(k) * times[0] ** k) - 1) < _MEMORYLESS
            for k, moment in enumerate(times, start=1)
        )

    def _memoryless(self) -> Distribution:
        distribution: Distribution
        excess = float(self.targets[0] - int(self.support.low))
        if self.quantity.discrete:
            decay = math.log1p(1 / excess) if excess else math.inf
            distribution = Geometric(-decay, self.support.low)
        else:
            decay, distribution = 1 / excess, Gamma(1, excess)
        distribution.multipliers = np.r_[decay, np.zeros(len(self.targets) - 1)]
        distribution.residual = max(
            abs(distribution.moment(k) / float(target) - 1)
            for k, target in enumerate(self.targets, start=1)
        )
        return distribution

    def _with_idle(self, positive: Any, busy: Fraction, prior: Any) -> Distribution:
        distribution: Distribution
        idle = float(1 - busy)
        if self.quantity.discrete:
            distribution = Piecewise([idle, float(busy)], [Geometric(0, 0, 0), positive])
        else:
            distribution = WithAtom(idle, positive, busy=float(busy))
        distribution.residual = positive.residual
        distribution.multipliers = np.r_[
            positive.multipliers, self._idle_multiplier(distribution, positive, prior)
        ]
        return distribution

    def _idle_multiplier(self, distribution: Any, positive: Any, prior: Any) -> float:
        """Return the β in p(0) = q(0) exp(-β) / Z, reading Z off one point above zero."""
        point = positive.median()
        log_density = distribution.logpmf if self.quantity.discrete else distribution.logpdf
        with np.errstate(all="ignore"):
            tilt = np.polynomial.polynomial.polyval(point, np.r_[0, positive.multipliers])
            beta = log_density(point) + tilt - math.log(distribution.cdf(0))
            if weights := read_prior(prior, self.support):
                beta -= weights.log_weight(np.array([point]))[0]
                if self.quantity.discrete:
                    beta += weights.log_weight(np.zeros(1))[0]
                elif isinstance(prior, _DensityOf):
                    beta += np.log(prior.distribution.cdf(0))
        # On an edge of feasibility the other multipliers are infinite, and this has no value.
        return math.inf if math.isnan(beta) else float(beta)

    def _explain(self, error: Exception) -> str:
        """Say what was asked, what stands in the way and what the caller can change."""
        name, symbol, _, _ = self.quantity
        order, bounded = len(self.targets), self.upper < math.inf
        given = f" | {symbol} > 0" if self.busy else ""
        moments = ", ".join(
            f"E[{symbol}{f'^{k}' if k > 1 else ''}{given}] = {float(target):.6g}"
            for k, target in enumerate(self.targets[:6], start=1)
        )
        asked = f"{self.key}(order={order}{f', upper={self.upper:.15g}' if bounded else ''})"
        ways = ["a lower order"] * (order > 1)
        if self.key in ("queue_length", "waiting_time"):
            ways.append(f"recommended_{self.key}()")
        if isinstance(error, InfeasibleError):
            trouble = f"the queue is possible, but its {name} does not fit the support or the prior"
            ways[:0] = ["a larger upper="] * bounded + ["another prior"] * (self.prior is not None)
        elif isinstance(error, NoMaximumError):
            trouble = f"no distribution of the {name} has the largest entropy"
            ways.insert(
                0, "a larger upper=" if bounded else "upper= (the answer will depend on it)"
            )
        else:
            trouble = f"the distribution of the {name} was not found to the accuracy promised"
            ways.insert(0, "another upper=" if bounded else "upper=")
        advice = f" Try {', or '.join(ways)}." if ways else ""
        return (
            f"{asked}: {trouble}.{advice}\n"
            f"The queue has {moments}{', ...' * (order > 6)}. In detail, {error}"
        )
