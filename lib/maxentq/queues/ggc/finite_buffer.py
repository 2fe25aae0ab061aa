"""From the length of a queue with unlimited capacity to its length with a finite buffer."""

import math
from typing import Any

import numpy as np
import scipy

from maxentq._arguments import MAX_STATES, Floats, integer, real, reals, vector
from maxentq.distributions import Discrete, Geometric, Piecewise, Tabulated
from maxentq.errors import InfeasibleError


def finite_buffer(prior: Any, capacity: int, p_full: float) -> Discrete:
    r"""Cut a queue-length distribution down to a finite buffer, by minimum relative entropy.

    Of all distributions on :math:`0, \dots, K` that are full with probability :math:`\varphi`, the
    closest to the prior :math:`q` keeps its shape below :math:`K`:

    .. math::

        p_n = (1 - \varphi) \frac{q_n}{q_0 + \dots + q_{K-1}} \quad (n < K), \qquad p_K = \varphi.

    These are eqs. 17 and 21 of Skianis and Sarakis (2006). Given the true distribution for
    unlimited capacity and the true :math:`\varphi`, the result is exact for M/G/1/K and GE/GE/c/K
    queues. For others, such as those with regular arrivals, it is an estimate.

    Parameters
    ----------
    prior : distribution, function or sequence
        The distribution of the number present when the capacity is unlimited: a discrete
        distribution of this library or of ``scipy.stats``, a function from an array of counts to
        weights, or the weights of 0, 1, 2, ... in order, such as a path's ``occupancy``. Any scale
        will do.
    capacity : int
        :math:`K`, counted as the prior counts. At most :math:`10^7`.
    p_full : float
        :math:`\varphi`, the share of *time* that the buffer is full. It equals the share of
        customers turned away only if arrivals are Poisson.

    Returns
    -------
    Discrete
        Its one multiplier is :math:`-\ln y`, where :math:`y` is the factor by which the full state
        stands above the prior's shape. That is infinite if `p_full` is 0 or 1.

    Raises
    ------
    InfeasibleError
        If the prior rules out the states that `p_full` needs.

    Examples
    --------
    >>> distribution = finite_buffer(lambda n: 0.5**n, capacity=3, p_full=0.3)
    >>> distribution.pmf([0, 1, 2, 3]).round(3)
    array([0.4, 0.2, 0.1, 0.3])
    """
    size = integer("capacity", capacity, at_least=1, at_most=MAX_STATES)
    full = real("p_full", p_full, at_least=0, at_most=1)
    logs = _log_prior(prior, size + 1)
    below, top = float(scipy.special.logsumexp(logs[:-1])), float(logs[-1])
    if full > 0 and top == -math.inf:
        raise InfeasibleError(
            f"p_full is {full:g}, but prior gives no weight to capacity = {size}, and an update "
            "cannot revive a state that its prior rules out. If the prior is a histogram, or its "
            "weights underflow, use a distribution such as queue_length(mean, p_empty=...)"
        )
    if full < 1 and below == -math.inf:
        raise InfeasibleError(
            f"p_full is {full:g}, less than 1, but prior gives no weight to 0, ..., {size - 1}"
        )

    log_rest = math.log1p(-full) if full < 1 else -math.inf
    log_full = math.log(full) if full > 0 else -math.inf
    shape = Tabulated(logs[:-1]) if full < 1 else Geometric(0, 0, size - 1)
    distribution = Piecewise.from_logs([log_rest, log_full], [shape, Geometric(0, size, size)])
    # Where the prior alone already meets the constraint, the multiplier has nothing to do.
    idle = -math.inf in (below, top)
    distribution.multipliers = np.array([0.0 if idle else (log_rest - below) - (log_full - top)])
    distribution.residual = abs(distribution.pmf(size) - full) / (full or 1)
    return distribution


def _log_prior(prior: Any, size: int) -> Floats:
    """Return the logarithms of the weights of 0, ..., size - 1."""
    states = np.arange(size, dtype=float)
    if hasattr(prior, "logpmf"):
        try:
            shape = np.shape(prior.logpmf(0))
        except TypeError:
            raise TypeError(
                "prior must be a frozen distribution: call it with its parameters, "
                "as in scipy.stats.poisson(3)"
            ) from None
        if shape:
            raise ValueError(f"prior must be one distribution, got an array of shape {shape}")
        with np.errstate(all="ignore"):
            logs = np.asarray(prior.logpmf(states), dtype=float)
        if not np.all(logs < math.inf):
            raise ValueError("prior has parameters that its distribution does not allow")
        return logs
    if hasattr(prior, "pdf"):
        raise TypeError("prior must be a discrete distribution, got a continuous one")
    if callable(prior):
        with np.errstate(all="ignore"):
            weights = reals("prior", prior(states), at_least=0)
        if weights.shape not in ((), states.shape):
            raise ValueError(
                f"prior must return one weight for each of {size} states, got shape {weights.shape}"
            )
        weights = np.broadcast_to(weights, size)
    else:
        weights = vector("prior", prior, at_least=0)
        # The index of a Series may hold queue lengths or leftover row numbers. We cannot tell.
        if hasattr(prior, "iloc") and list(prior.index) != list(range(weights.size)):
            raise ValueError(
                "prior is a Series whose index is not 0, 1, 2, ... If the index holds queue "
                "lengths, as after value_counts(), pass prior.reindex(range(capacity + 1), "
                "fill_value=0). If the rows are already in that order, pass prior.to_numpy()"
            )
        weights = weights[:size]
        weights = np.pad(weights, (0, size - weights.size))
    with np.errstate(divide="ignore"):
        return np.log(weights)
