"""What is left to estimate once the probabilities of an empty and a full system are known.

Entropy splits into that of the choice between empty, full and the rest, which is fixed, and that
of the distribution within the rest. So only this conditional distribution has to be found, from its
own moments.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from maxentq._arguments import Floats, _place
from maxentq.distributions import Discrete, Geometric, Piecewise
from maxentq.distributions.stacked import Stacked
from maxentq.errors import ConvergenceError, InfeasibleError, NoMaximumError

# The caller's own rounding must not make an edge infeasible: 1 - 0.7 is more than 0.3.
_ROUNDING = 4 * np.finfo(float).eps
# A variance this close to a bound, relatively, is on it. Outside the bound there is no other
# answer, so more is forgiven there, though still less than the promised 1e-9.
_INSIDE, _OUTSIDE = 1e-12, 2e-10
# Raw moments lose the variance of a distribution this narrow, so it is solved about its mean.
_NARROW = 1e-3


@dataclass(frozen=True)
class Constraints:
    """The arguments of `queue_length`, checked one by one and broadcast."""

    mean: Floats
    capacity: Floats
    p_empty: Floats | None = None
    p_full: Floats | None = None
    variance: Floats | None = None

    def describe(self, index: tuple[int, ...]) -> str:
        """Return one problem's arguments as the caller would write them."""
        names = ("mean", "variance", "p_empty", "p_full", "capacity")
        given = [(name, getattr(self, name)) for name in names]
        listed = (
            f"{name}={values[index]:.15g}"
            for name, values in given
            if values is not None and np.isfinite(values[index])
        )
        return ", ".join(listed) + _place(index)

    def refuse(
        self,
        bad: Any,
        reason: Callable[[tuple[int, ...]], str],
        error: type[Exception] = InfeasibleError,
    ) -> None:
        """Raise for the first problem at which `bad` holds, if there is one."""
        if np.any(bad):
            index = tuple(np.argwhere(bad)[0])
            lead = {
                InfeasibleError: "no distribution has",
                NoMaximumError: "no distribution has the largest entropy among those with",
                ConvergenceError: "the solver failed on",
            }[error]
            raise error(f"{lead} {self.describe(index)}: {reason(index)}")


@dataclass(frozen=True)
class FreeStates:
    """The states `low`, ..., `high`, their total probability and their conditional mean.

    `empty` and `full` are the probabilities held apart from them, 0 where none was given.
    """

    low: Floats
    high: Floats
    share: Floats
    mean: Floats
    empty: Floats
    full: Floats


@dataclass(frozen=True)
class Estimate:
    """A distribution on the free states, proportional to exp(-slope n - curvature n²)."""

    distribution: Discrete
    slope: Floats
    curvature: Floats


def _end_probabilities(constraints: Constraints) -> tuple[Floats, Floats]:
    """Return the probabilities of the empty and the full state, if they can both hold."""
    capacity, zero = constraints.capacity, np.zeros(constraints.mean.shape)
    for given in (constraints.p_empty, constraints.p_full):
        if given is not None:
            constraints.refuse(
                (capacity == 0) & (given != 1),
                lambda _: "a system with a capacity of 0 is both empty and full with probability 1",
            )
    empty = zero if constraints.p_empty is None else constraints.p_empty
    full = zero if constraints.p_full is None else constraints.p_full
    if constraints.p_empty is not None and constraints.p_full is not None:
        full = np.where(capacity == 0, 0.0, full)
        total = empty + full
        constraints.refuse(
            total > 1 + _ROUNDING,
            lambda i: f"p_empty + p_full must be at most 1, and it is {total[i]:.15g}",
        )
        constraints.refuse(
            (capacity == 1) & (total < 1 - _ROUNDING),
            lambda i: (
                "with one place the system is either empty or full, "
                f"so p_empty + p_full must be 1, and it is {total[i]:.15g}"
            ),
        )
    return empty, full


def free_states(constraints: Constraints) -> FreeStates:
    """Return the states that are left to estimate, or say why the mean is impossible."""
    mean, capacity = constraints.mean, constraints.capacity
    constraints.refuse(
        mean > capacity, lambda i: f"the mean can be at most the capacity, {capacity[i]:.15g}"
    )
    empty, full = _end_probabilities(constraints)
    if constraints.p_empty is None and constraints.p_full is None:
        return FreeStates(np.zeros(mean.shape), capacity, np.ones(mean.shape), mean, empty, full)

    first, last = int(constraints.p_empty is not None), capacity - (constraints.p_full is not None)
    # Where no state is left, one stands in with probability 0.
    low, high = np.minimum(first, capacity), np.maximum(last, np.minimum(first, capacity))
    share = np.where(first <= last, np.maximum(1 - empty - full, 0), 0.0)
    from_full = np.where(full > 0, capacity, 0) * full
    reach = np.where(share > 0, high, 0)
    least, most = from_full + share * low, from_full + share * reach
    constraints.refuse(
        mean < least - _ROUNDING * (mean + np.minimum(reach, low)),
        lambda i: (
            f"the mean must be at least {least[i]:.15g}, its value if the system holds "
            f"{low[i]:.15g} whenever it is {_describe_free_states(constraints)}"
            if share[i]
            else f"those probabilities fix the mean at {least[i]:.15g}"
        ),
    )
    constraints.refuse(
        mean > most + _ROUNDING * (mean + reach),
        lambda i: (
            f"the mean can be at most {most[i]:.15g}, its value if the system holds "
            f"{high[i]:.15g} whenever it is {_describe_free_states(constraints)}"
            if share[i]
            else f"those probabilities fix the mean at {most[i]:.15g}"
        ),
    )
    excess = np.maximum(mean - from_full, 0)
    with np.errstate(all="ignore"):
        within = np.where(share > 0, np.clip(excess / share, low, high), low)
        # On an edge the rounding goes to the share, which leaves a small mean exact.
        mended = np.clip(excess / within, share - _ROUNDING, share + _ROUNDING)
    constraints.refuse(
        np.isinf(within), lambda _: "a busy system's mean overflows", ConvergenceError
    )
    on_edge = (within > 0) & (share > 0) & ((within == low) | (within == high))
    return FreeStates(low, high, np.where(on_edge, mended, share), within, empty, full)


def _describe_free_states(constraints: Constraints) -> str:
    if constraints.p_full is None:
        return "not empty"
    return "not full" if constraints.p_empty is None else "neither empty nor full"


def from_mean(free: FreeStates) -> Estimate:
    """Return the geometric distribution on the free states."""
    distribution = Geometric.with_mean(free.mean, free.low, free.high)
    # With nothing to choose between, any slope would do.
    slope = np.where((free.low < free.high) & (free.share > 0), 0 - distribution.log_ratio, 0.0)
    return Estimate(distribution, slope, np.zeros(slope.shape))


def _two_states(left: float, right: float, mean: float, low: float, high: float) -> Discrete:
    """Return the distribution on `low`, ..., `high` that has this mean and uses only two states."""
    return Piecewise(
        [right - mean, mean - left],
        [Geometric(math.inf, low, left), Geometric(-math.inf, right, high)],
    )


def _solved(
    low: float, high: float, mean: float, variance: float
) -> tuple[Discrete, float, float, float]:
    """Return the solver's distribution about an origin, that origin, the slope and curvature."""
    from maxentq.solver import Integers, maxent

    origin = round(mean) if variance < _NARROW * mean * mean else 0
    offset = mean - origin
    distribution = maxent(
        Integers(low - origin, high - origin), [offset, variance + offset * offset]
    )
    assert isinstance(distribution, Discrete)
    slope, curvature = distribution.multipliers
    if origin:
        slope = -curvature if math.isinf(curvature) else slope - 2 * origin * curvature
    return distribution, origin, slope, curvature


def from_variance(constraints: Constraints, free: FreeStates, variance: Floats) -> Estimate:
    """Return the distribution on the free states that gives the whole queue this variance."""
    geometric = from_mean(free)
    mean, low, high, share = free.mean, free.low, free.high, free.share
    fraction = mean - np.floor(mean)
    with np.errstate(over="ignore"):

        def weighted(weight: Floats, value: Floats) -> Floats:
            return np.asarray(weight * np.where(weight > 0, value, 0))

        # The law of total variance: this much is there whatever the free states do.
        between = (
            weighted(free.empty, constraints.mean**2)
            + weighted(free.full, (constraints.capacity - constraints.mean) ** 2)
            + weighted(share, (mean - constraints.mean) ** 2)
        )
        least = between + share * fraction * (1 - fraction)
        most = between + weighted(share, weighted(mean - low, high - mean))
        natural = between + weighted(share, geometric.distribution.var())
        above, below = variance * (1 + _OUTSIDE), variance * (1 - _OUTSIDE)
    known = (
        "that mean"
        if constraints.p_empty is None and constraints.p_full is None
        else "the other values"
    )
    constraints.refuse(
        above < least,
        lambda i: f"integers with {known} have a variance of at least {least[i]:.12g}",
    )
    constraints.refuse(
        below > most,
        lambda i: f"a queue of that size with {known} has a variance of at most {most[i]:.12g}",
    )
    constraints.refuse(
        np.isinf(high) & (below > natural),
        lambda i: (
            f"with unlimited capacity the variance must be at most {natural[i]:.12g}, that of the "
            "geometric estimate. Any more can be met by ever less mass ever further out, at ever "
            "less cost in entropy. Pass capacity= if there is one, or leave out the variance"
            + (" and pass p_empty=" if constraints.p_empty is None else "")
        ),
        NoMaximumError,
    )

    distributions: list[Discrete] = []
    origins, slopes, curvatures = (np.zeros(variance.shape) for _ in range(3))
    for i in np.ndindex(variance.shape):
        ends, centre = (float(low[i]), float(high[i])), float(mean[i])
        target, near = variance[i], _INSIDE * variance[i]
        distribution: Discrete
        if (
            abs(target - natural[i]) <= near
            or (np.isinf(high[i]) and target > natural[i])
            or not (share[i] > 0 and low[i] < mean[i] < high[i] and high[i] - low[i] > 1)
        ):
            distribution = Geometric.with_mean(centre, *ends)
            slopes[i] = geometric.slope[i]
        elif target <= least[i] + near:
            distribution = _two_states(math.floor(centre), math.floor(centre) + 1, centre, *ends)
            slopes[i], curvatures[i] = -math.inf, math.inf
        elif target >= most[i] - near:
            distribution = _two_states(*ends, centre, *ends)
            slopes[i], curvatures[i] = math.inf, -math.inf
        else:
            within = float((target - between[i]) / share[i])
            try:
                distribution, origins[i], slopes[i], curvatures[i] = _solved(*ends, centre, within)
            except (ValueError, ConvergenceError) as error:
                raise type(error)(f"could not solve {constraints.describe(i)}: {error}") from error
        distributions.append(distribution)
    return Estimate(Stacked(distributions, origins), slopes, curvatures)
