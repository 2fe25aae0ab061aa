"""A queue as a black box: the number in the system, from a few averages and no model."""

import math

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_INTEGER, MAX_STATES, Floats, integers, reals
from maxentq.distributions import Discrete, Geometric, Piecewise
from maxentq.distributions.base import plain
from maxentq.errors import ConvergenceError
from maxentq.queues.black_box.free_states import (
    Constraints,
    Estimate,
    FreeStates,
    free_states,
    from_mean,
    from_variance,
)

_TOLERANCE = 1e-9


def queue_length(
    mean: ArrayLike,
    *,
    p_empty: ArrayLike | None = None,
    p_full: ArrayLike | None = None,
    variance: ArrayLike | None = None,
    capacity: ArrayLike | None = None,
) -> Discrete:
    r"""Estimate the distribution of the number in a system of which only averages are known.

    Of all distributions on :math:`0, 1, \dots, K` that agree with the arguments, this is the one
    with the largest entropy:

    .. math::

        p_n = \frac{1}{Z} \exp\left(-\beta_1 n - \beta_2 n^2
              - \beta_\text{empty} [n = 0] - \beta_\text{full} [n = K]\right),

    with one term for each average given. From the mean :math:`L` alone it is geometric,
    :math:`p_n \propto x^n`, and with unlimited capacity :math:`x = L / (1 + L)`.

    The arguments may be arrays that broadcast. The result is then an array of distributions,
    whose methods broadcast in turn, as SciPy's do.

    Parameters
    ----------
    mean : array_like
        The mean number in the system, counting those in service.
    p_empty : array_like, optional
        The share of time that the system is empty. For one server it is 1 less the utilisation.
    p_full : array_like, optional
        The share of time that the system is full. It needs a `capacity`.
    variance : array_like, optional
        The variance of the number in the system (not its raw second moment).
    capacity : array_like, optional
        The most that the system holds, counting those in service. ``None`` or ``math.inf`` means
        unlimited capacity.

    Returns
    -------
    Discrete
        The distribution. Its ``multipliers`` are those of the terms present, in the order of the
        formula, along the first axis. On an edge of the possible, where some states must have
        probability 0, they are infinite. Its ``residual`` is the largest relative miss of an
        argument, at most 1e-9, for each problem.

    Raises
    ------
    InfeasibleError
        If no distribution has these averages. The message gives the bound that is broken and,
        for arrays, the index of the first problem that breaks it.
    NoMaximumError
        If the capacity is unlimited and the variance is above that of the estimate made without it,
        which from the mean alone is :math:`L (L + 1)`.
    ConvergenceError
        If the answer cannot be found to a relative 1e-9.

    Notes
    -----
    Without a variance the distribution is geometric on the states whose probability is not given,
    and neither time nor memory depends on the capacity. With one, each problem takes a call of
    :func:`~maxentq.maxent`, whose limits apply.

    The sources are He, Li, Huang and Lei (2014), eqs. 10, 17, 19 and 24, and Ahn, Lim and Kim,
    Propositions 2 and 4 and Theorem 2.

    Examples
    --------
    A system holds two customers on average. How often does it hold more than five?

    >>> import maxentq as mq
    >>> round(mq.queue_length(2).sf(5), 4)
    0.0878

    If it is also empty half the time, the customers must come in crowds.

    >>> round(mq.queue_length(2, p_empty=0.5).sf(5), 4)
    0.1187

    Three systems with six places each, solved at once:

    >>> mq.queue_length([0.5, 3, 5.5], capacity=6).pmf(6).round(4)
    array([0.0009, 0.1429, 0.6655])
    """
    constraints = _checked_constraints(mean, p_empty, p_full, variance, capacity)
    free = free_states(constraints)
    estimate = (
        from_mean(free)
        if constraints.variance is None
        else from_variance(constraints, free, constraints.variance)
    )
    distribution = _with_end_states(constraints, free, estimate.distribution)
    residual = _residual(constraints, distribution)
    constraints.refuse(
        ~(residual <= _TOLERANCE), lambda i: f"the residual is {residual[i]:.3g}", ConvergenceError
    )
    distribution.multipliers = _multipliers(constraints, free, estimate)
    distribution.residual = plain(residual)
    return distribution


def _checked_constraints(
    mean: ArrayLike,
    p_empty: ArrayLike | None,
    p_full: ArrayLike | None,
    variance: ArrayLike | None,
    capacity: ArrayLike | None,
) -> Constraints:
    given = {"mean": reals("mean", mean, at_least=0)}
    for name, value, most in (
        ("p_empty", p_empty, 1),
        ("p_full", p_full, 1),
        ("variance", variance, None),
    ):
        if value is not None:
            given[name] = reals(name, value, at_least=0, at_most=most)
    if variance is not None:
        # Past this limit floats skip integers, so a narrow distribution could not be placed.
        reals("with a variance, mean", given["mean"], below=MAX_INTEGER)
    room = math.inf if capacity is None else capacity
    given["capacity"] = integers("capacity", room, at_least=0, finite=False)
    if p_full is not None:
        if capacity is None:
            raise ValueError("p_full needs a capacity: pass capacity=, the most the system holds")
        reals("with p_full, capacity", given["capacity"])
    try:
        shape = np.broadcast_shapes(*(array.shape for array in given.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in given.items() if array.ndim)
        raise ValueError(f"the arguments' shapes do not broadcast: {shapes}") from None
    if math.prod(shape) > MAX_STATES:
        raise ValueError(
            f"the arguments broadcast to shape {shape}, "
            f"past the limit of {MAX_STATES:,} problems in one call"
        )
    return Constraints(**{name: np.broadcast_to(array, shape) for name, array in given.items()})


def _with_end_states(constraints: Constraints, free: FreeStates, within: Discrete) -> Discrete:
    """Put the empty and the full state back beside the free ones."""
    weights, pieces = [free.share], [within]
    if constraints.p_empty is not None:
        weights, pieces = [free.empty, *weights], [Geometric(0, 0, 0), *pieces]
    if constraints.p_full is not None:
        full = Geometric(0, constraints.capacity, constraints.capacity)
        weights, pieces = [*weights, free.full], [*pieces, full]
    return Piecewise(weights, pieces) if len(pieces) > 1 else within


def _residual(constraints: Constraints, distribution: Discrete) -> Floats:
    """Measure the finished distribution against what was asked of it."""
    pairs = [(distribution.mean(), constraints.mean)]
    if constraints.variance is not None:
        pairs.append((distribution.var(), constraints.variance))
    if constraints.p_empty is not None:
        pairs.append((distribution.pmf(0), constraints.p_empty))
    if constraints.p_full is not None:
        pairs.append((distribution.pmf(constraints.capacity), constraints.p_full))
    misses = [np.abs(got - asked) / np.where(asked > 0, asked, 1) for got, asked in pairs]
    return np.asarray(np.max(misses, axis=0))


def _multipliers(constraints: Constraints, free: FreeStates, estimate: Estimate) -> Floats:
    slope, curvature = estimate.slope, estimate.curvature
    rows = [slope] if constraints.variance is None else [slope, curvature]
    # A given probability's multiplier is the log of how far it falls short of the free states'
    # curve, carried one step past their end.
    for given, end, step in (
        (constraints.p_empty, free.low, -1),
        (constraints.p_full, free.high, 1),
    ):
        if given is not None:
            with np.errstate(divide="ignore", invalid="ignore"):
                carried = estimate.distribution.logpmf(end) - step * (
                    slope + (2 * end + step) * curvature
                )
                carried = np.where(np.isinf(slope), -step * slope, carried)
                carried = np.where(np.isinf(curvature), -curvature, carried)
                carried = np.where(free.share > 0, carried + np.log(free.share), -np.inf)
                rows.append(np.where(given > 0, carried - np.log(given), np.inf))
    return np.array(rows)
