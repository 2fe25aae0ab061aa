"""What a few moments guarantee, whatever the distribution."""

import math
import struct
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_CONSTRAINTS, Floats, reals, vector
from maxentq.moments.sequence import Moments, exact
from maxentq.moments.supports import Integers, Reals, require_support
from maxentq.queues.bounds.markov_stieltjes import PLACES, Band
from maxentq.solver.refusals import possible

__all__ = ["quantile_bounds", "tail_bounds"]

Bounds = tuple[float, float] | tuple[Floats, Floats]


def tail_bounds(
    support: Integers | Reals, moments: ArrayLike, x: ArrayLike, *, about: Any = 0
) -> tuple[Any, Any]:
    r"""Return the least and the greatest :math:`P(X > x)` that the moments allow.

    For any polynomial :math:`q(t) = \sum_k q_k t^k` that is at least 1 where :math:`t > x` and at
    least 0 on the rest of the support,

    .. math:: P(X > x) \le E[q(X)] = \sum_k q_k \, E[X^k],

    and likewise from below. This function finds the best polynomials, so the bounds are sharp:
    distributions with these moments reach them, or come as close as one likes. One moment on
    :math:`[0, \infty)` gives Markov's inequality and two on the whole line give Cantelli's. The
    general case is due to Chebyshev, Markov and Stieltjes.

    Parameters
    ----------
    support : Integers or Reals
        Where :math:`X` lives. It may be unbounded, and its length costs nothing.
    moments : sequence of numbers
        The raw moments :math:`E[X], E[X^2], \ldots`, up to 64 of them.
    x : number or array
        Where to bound the tail. The inequality is strict, as in ``sf``.
    about : number
        The moments are those of ``X - about``. The support and `x` still refer to :math:`X`.

    Returns
    -------
    low, high : float or ndarray
        The infimum and the supremum, in the shape of `x`.

    Raises
    ------
    InfeasibleError
        If no distribution on the support has these moments.

    See Also
    --------
    quantile_bounds : The same band, read the other way.

    Notes
    -----
    No grid is used and no support is cut short. Integers, fractions and short floats such as 0.09
    are taken exactly. Other floats are taken to be right to two units in the last place, and the
    band holds for all moments that close. This widens it by about :math:`10^{-14}` as a rule. It
    widens it visibly when rounding has erased what a moment had to say, as it does to the fourth
    moment of a peak that is 10,000 standard deviations from zero. Then pass exact moments, or
    take them `about` a point near the peak.

    Moments on the edge of the possible, such as a variance of 0, belong to one distribution, and
    both bounds are its tail. If floats cannot tell the moments from those on the edge, and `x` is
    one of that distribution's atoms, they are taken to be on it: ``[d, d**2]`` is the constant
    ``d``, which never exceeds ``d``.

    Examples
    --------
    A wait has a mean of 2 minutes. At most a fifth of the customers wait more than 10:

    >>> import maxentq as mq
    >>> mq.tail_bounds(mq.Reals(), [2], 10)
    (0.0, 0.2)

    More moments narrow the band, and so does knowing that the variable is a count:

    >>> low, high = mq.tail_bounds(mq.Integers(0, 20), [6, 45, 380], [4, 12])
    >>> low.round(4), high.round(4)
    (array([0.4056, 0.    ]), array([0.9091, 0.0861]))
    """
    band = _band(support, moments, about)

    def at(point: Any) -> tuple[float, float]:
        if math.isinf(point):
            return (0.0, 0.0) if point > 0 else (1.0, 1.0)
        ratio = exact(point)
        return float(band.bound(ratio, upper=False)), float(band.bound(ratio, upper=True))

    return _each(at, x, reals("x", x, finite=False))


def quantile_bounds(
    support: Integers | Reals, moments: ArrayLike, p: ArrayLike, *, about: Any = 0
) -> tuple[Any, Any]:
    r"""Return the least and the greatest `p`-quantile that the moments allow.

    The quantile is the one that ``ppf`` gives, :math:`\inf \{x : P(X > x) \le 1 - p\}`. Putting
    each of the bounds of `tail_bounds` in place of :math:`P(X > x)` gives the two ends.

    Parameters
    ----------
    support : Integers or Reals
        Where :math:`X` lives.
    moments : sequence of numbers
        The raw moments :math:`E[X], E[X^2], \ldots`, read as `tail_bounds` reads them.
    p : number or array
        Strictly between 0 and 1. The 99th percentile is 0.99.
    about : number
        The moments are those of ``X - about``. The support and the answer still refer to :math:`X`.

    Returns
    -------
    low, high : float or ndarray
        In the shape of `p`. An end is infinite if the moments do not limit it.

    Raises
    ------
    InfeasibleError
        If no distribution on the support has these moments.

    Notes
    -----
    The guarantee is as good as the moments. Those of a sample bound the sample's own quantile,
    and leave out the sampling error.

    Examples
    --------
    Waits have a mean of 2 and a mean square of 8. The 99th percentile lies in this band:

    >>> import maxentq as mq
    >>> low, high = mq.quantile_bounds(mq.Reals(), [2, 8], 0.99)
    >>> round(low, 2), round(high, 2)
    (1.8, 21.9)

    A queue with a mean of 2 and a mean square of 10 is at most 78 long for 99.9% of the time:

    >>> mq.quantile_bounds(mq.Integers(), [2, 10], 0.999)
    (2.0, 78.0)
    """
    band = _band(support, moments, about)
    step: Callable[[float], Any] = math.floor if support.discrete else float

    def end(level: Fraction, *, upper: bool) -> float:
        @cache
        def bound(point: Any) -> Decimal:
            return band.bound(exact(point), upper=upper)

        return _first_float(lambda x: bound(step(x)) <= level)

    def at(probability: Any) -> tuple[float, float]:
        # A bound that equals 1 - p must count as equal, whatever its last digit.
        level = 1 - exact(probability) + Fraction(1, 10 ** (PLACES - 10))
        return end(level, upper=False), end(level, upper=True)

    return _each(at, p, reals("p", p, above=0, below=1))


def _band(support: Integers | Reals, moments: ArrayLike, about: Any) -> Band:
    require_support(support)
    if (count := vector("moments", moments).size) > MAX_CONSTRAINTS:
        raise ValueError(f"moments has {count} entries, and the limit is {MAX_CONSTRAINTS}")
    return Band(support, possible(support, Moments.read("moments", moments, about)))


def _each(function: Callable[[Any], tuple[float, float]], given: Any, checked: Floats) -> Bounds:
    """Apply `function` to the caller's own numbers, which may hold more digits than a float."""
    remembered = cache(function)
    pairs = [remembered(item) for item in np.asarray(given, dtype=object).flat]
    if checked.ndim == 0:
        return pairs[0]
    low, high = np.array(pairs).reshape(-1, 2).T.copy()
    return low.reshape(checked.shape), high.reshape(checked.shape)


def _first_float(holds: Callable[[float], bool]) -> float:
    """Return the least float from which on a condition holds, or an infinity.

    Floats of one sign are ordered as their bit patterns are, so 64 halvings cover every scale.
    """

    def from_rank(rank: int) -> float:
        return math.copysign(struct.unpack("<d", struct.pack("<q", abs(rank)))[0], rank)

    [infinity] = struct.unpack("<q", struct.pack("<d", math.inf))
    failing, holding = -infinity, infinity
    while holding - failing > 1:
        middle = (failing + holding) // 2
        if holds(from_rank(middle)):
            holding = middle
        else:
            failing = middle
    return -math.inf if failing == -infinity else from_rank(holding)
