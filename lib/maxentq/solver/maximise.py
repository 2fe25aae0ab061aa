"""The public call: read the arguments, solve, and return a distribution or raise."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import islice
from operator import length_hint
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_CONSTRAINTS
from maxentq.moments.sequence import Moments
from maxentq.moments.supports import Integers, Reals, Support, require_support
from maxentq.solver import refusals, result
from maxentq.solver.constraints import Expectation, read_percentiles
from maxentq.solver.feasibility import OnlyDistribution
from maxentq.solver.findings import Failure
from maxentq.solver.priors import read_prior
from maxentq.solver.problem import Problem
from maxentq.solver.result import Solved, SolvedContinuous, SolvedDiscrete
from maxentq.solver.stages import solve


@overload
def maxent(
    support: Integers,
    moments: ArrayLike = ...,
    *,
    constraints: Iterable[Expectation] = ...,
    prior: Any = ...,
    percentiles: Mapping[Any, Any] | None = ...,
    about: Any = ...,
) -> SolvedDiscrete: ...
@overload
def maxent(
    support: Reals,
    moments: ArrayLike = ...,
    *,
    constraints: Iterable[Expectation] = ...,
    prior: Any = ...,
    percentiles: Mapping[Any, Any] | None = ...,
    about: Any = ...,
) -> SolvedContinuous: ...
@overload
def maxent(
    support: Support,
    moments: ArrayLike = ...,
    *,
    constraints: Iterable[Expectation] = ...,
    prior: Any = ...,
    percentiles: Mapping[Any, Any] | None = ...,
    about: Any = ...,
) -> Solved: ...
def maxent(
    support: Support,
    moments: ArrayLike = (),
    *,
    constraints: Iterable[Expectation] = (),
    prior: Any = None,
    percentiles: Mapping[Any, Any] | None = None,
    about: Any = 0,
) -> Solved:
    r"""Return the distribution of largest entropy that meets the constraints.

    With a prior :math:`q` it is the one of least relative entropy :math:`D(p\|q)`. Either way

    .. math:: p(x) = q(x) \exp\Bigl(-\sum_k \beta_k f_k(x)\Bigr) / Z,

    where the :math:`f_k` are the powers :math:`x, x^2, \dots` and then the functions of
    `constraints` (Shore 1979, section II). The :math:`\beta_k` minimise the convex dual
    :math:`\ln Z + \sum_k \beta_k F_k`.

    Parameters
    ----------
    support : Integers or Reals
        Where the distribution lives. An infinite support is solved as infinite.
    moments : sequence of float
        The raw moments :math:`E[X], E[X^2], \dots`. Integers and fractions are taken as exact,
        which keeps the shape of a narrow peak far from zero. So does `about`.
    constraints : sequence of Expectation
        Values of other expectations, or bounds on them.
    prior : distribution or callable, optional
        A distribution of this library, a frozen ``scipy.stats`` one, or a function from an array
        of floats to weights. The weights need not have a finite sum.
    percentiles : mapping, optional
        Levels and their values, such as ``{0.5: 10, 0.99: 1000}``. Each says that
        :math:`P(X \le \text{value})` is exactly the level, on the integers too, and ``ppf`` gives
        the value back. Levels 0 and 1 are a minimum and a maximum, and cut the support. On the
        integers several levels may share a value: the highest is then met exactly, and less than
        the lowest lies below that value.
    about : number
        The moments are those of ``X - about``, and the multipliers are for its powers. All else
        still refers to :math:`X`.

    Returns
    -------
    SolvedDiscrete or SolvedContinuous
        A distribution, with its ``multipliers`` and its ``residual``. It can be pickled if the
        functions passed in can.

    Raises
    ------
    InfeasibleError
        If no distribution meets the constraints.
    NoMaximumError
        If some do but none has the largest entropy, as when a mean and a variance on
        :math:`[0, \infty)` have a coefficient of variation above 1.
    ConvergenceError
        If the solver fails.

    Warns
    -----
    UserWarning
        If rounding has left fewer than four digits of what a moment says about the shape, as it
        does to the fourth moment of a peak a few hundred standard deviations from zero.

    Notes
    -----
    Functions and priors are known only by calling them. On up to :math:`10^7` integers they are
    called at every one. Elsewhere they are taken to be piecewise smooth. Up to about a thousand
    jumps are found, and each answer is checked on a much closer set of points. A window or spike
    narrower than about 0.3% of its distance from zero can still be missed, or 4% below
    :math:`10^{-3}` and past :math:`10^9`. Nothing is known past the point at which a prior's
    weights underflow, or :math:`10^{100}` standard deviations out, so a tail that has died away
    by then is taken to stay so, and one that is a power law is taken to go on as one.

    Examples
    --------
    A die whose mean is 4.5:

    >>> import maxentq as mq
    >>> die = mq.maxent(mq.Integers(1, 6), [4.5])
    >>> die.pmf([1, 6]).round(4)
    array([0.0544, 0.3475])

    A positive quantity with mean 2 is exponential, so its multiplier is 1/2:

    >>> mq.maxent(mq.Reals(), [2]).multipliers.round(9)
    array([0.5])

    A response time known by its mean and two percentiles:

    >>> time = mq.maxent(mq.Reals(), [40], percentiles={0.5: 10, 0.99: 1000})
    >>> time.ppf([0.5, 0.9, 0.99]).round(1)
    array([  10. ,   86.9, 1000. ])
    """
    support = require_support(support)
    named = _named(constraints)
    if percentiles is not None:
        support, from_percentiles = read_percentiles(percentiles, support)
        named |= from_percentiles
    if length_hint(moments) + len(named) > MAX_CONSTRAINTS:
        raise ValueError(
            f"moments and constraints together must number at most the limit of {MAX_CONSTRAINTS}"
        )
    weights = read_prior(prior, support)
    support = weights.support if weights else support
    problem = Problem(support, Moments.read("moments", moments, about), named, weights)

    # Overflow and underflow are expected far out, and every answer is checked before it is given.
    with np.errstate(all="ignore"):
        found = solve(problem)
        if isinstance(found, Failure):
            raise refusals.error_for(problem, found)
        if found.blurred:
            warnings.warn(refusals.lost_digits(problem.moments, found.blurred), stacklevel=2)
        if isinstance(found, OnlyDistribution):
            return result.from_atoms(problem, found)
        return result.from_solution(problem, found.solution)


def _named(constraints: Any) -> dict[str, Expectation]:
    if isinstance(constraints, Expectation):
        constraints = [constraints]
    if not isinstance(constraints, Iterable):
        raise TypeError(f"constraints must be a sequence of Expectation, got {constraints!r}")
    # One past the limit is enough to refuse, even if there is no end to them.
    listed = enumerate(islice(constraints, MAX_CONSTRAINTS + 1))
    named = {f"constraints[{place}]": constraint for place, constraint in listed}
    for name, constraint in named.items():
        if not isinstance(constraint, Expectation):
            raise TypeError(f"{name} must be an Expectation, got {constraint!r}")
    return named
