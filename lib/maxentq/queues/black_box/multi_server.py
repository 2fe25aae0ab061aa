"""A queue with several servers as a black box, known by the mean number present and busy."""

import math

import numpy as np
import scipy

from maxentq._arguments import MAX_INTEGER, MAX_STATES, Floats, flag, integer, real
from maxentq._numerics import log_sum
from maxentq.distributions import Discrete, Geometric, Piecewise, Tabulated
from maxentq.errors import ConvergenceError, InfeasibleError
from maxentq.queues._roots import root_of_rising

_ROUNDING = 1e-15  # a relative difference that a subtraction of two means cannot resolve
_ACCURACY = 1e-9


def _tail(growth: float, room: float) -> tuple[float, float, float]:
    """Return the log ratio, log sum and log mean of a geometric series on 0, ..., `room`.

    All three rise with `growth`, which may be any real number.
    """
    if math.isinf(room):
        return -float(np.logaddexp(0, -growth)), float(np.logaddexp(0, growth)), growth
    if growth < -50:
        return growth, 0.0, growth
    series = Geometric(growth, 0, room)
    return growth, -series.logpmf(0), math.log(series.mean())


def _interior(
    waiting: float, busy: float, log_prior: Floats, room: float
) -> tuple[Discrete, float, float]:
    """Return the distribution, and the logs of its ratios below and above c, prior aside."""
    servers = log_prior.size - 1
    idle = np.arange(servers, 0.0, -1)
    with np.errstate(divide="ignore"):
        log_idle, log_busy = np.log(idle), np.log(servers - idle)

    def parts(slope: float) -> tuple[Floats, float, float]:
        """Return the log weights below c, and the tail that gives the right number waiting."""
        head = log_prior[:-1] - log_prior[-1] - slope * idle
        if not waiting:
            return head, -math.inf, 0.0
        log_head = log_sum(head)

        def excess(growth: float) -> float:
            _, total, mean = _tail(growth, room)
            return mean - float(np.logaddexp(0, log_head - total)) - math.log(waiting)

        return head, *_tail(root_of_rising(excess, 0), room)[:2]

    def odds(slope: float) -> float:
        # Busy against idle keeps its relative accuracy at both light and heavy load.
        head, _, log_tail = parts(slope)
        working = log_sum(np.append(head + log_busy, log_tail + math.log(servers)))
        return float(working - log_sum(head + log_idle) - math.log(busy) + math.log(servers - busy))

    slope = root_of_rising(odds, math.log(busy))
    head, ratio, log_tail = parts(slope)
    if math.isinf(room) and ratio > -1 / MAX_INTEGER:
        if waiting <= _ACCURACY / 2 * busy:
            return _interior(0, busy, log_prior, room)
        raise ValueError(
            f"with {busy:.12g} of {servers} servers busy, all are almost never busy at once, so "
            f"{waiting:.6g} waiting on average would take queues past the limit of 2**53. "
            "Check mean and busy, or give a capacity"
        )
    pieces = [Tabulated(head), Geometric(ratio, servers, servers + room)]
    return Piecewise.from_logs([log_sum(head), log_tail], pieces), slope, ratio


def _require_feasible(mean: float, busy: float, servers: int, capacity: float) -> None:
    if busy > servers * (1 + _ROUNDING):
        raise InfeasibleError(f"busy is {busy:.15g}, but there are only {servers} servers")
    if busy > mean * (1 + 4 * _ROUNDING):
        raise InfeasibleError(
            f"busy is {busy:.15g}, more than the mean of {mean:.15g}. The mean counts the "
            "customers in service as well as those who wait"
        )
    if mean and not busy:
        raise InfeasibleError(f"no server is ever busy, so the mean must be 0, not {mean:.15g}")
    if busy and mean > capacity * busy / servers * (1 + 4 * _ROUNDING):
        raise InfeasibleError(
            f"the mean can be at most capacity × busy / servers = {capacity * busy / servers:.15g}"
            f", got {mean:.15g}"
        )


def multi_server_queue_length(
    mean: float,
    *,
    busy: float,
    servers: int,
    capacity: int | None = None,
    erlang_prior: bool = True,
) -> Discrete:
    r"""Estimate the number in a system with several servers from two averages.

    Given :math:`E[N]` and the mean number of busy servers :math:`E[\min(N, c)]`, the distribution
    nearest to a prior :math:`q` in relative entropy is

    .. math:: p_n = q_n \exp(-\beta_1 n - \beta_2 \min(n, c)) / Z.

    With :math:`q_n = 1 / (\min(n, c)!\, c^{\max(n - c, 0)})` it is exact for M/M/c and M/M/c/K.
    With one server it is ``queue_length(mean, p_empty=1 - busy)``, whatever the prior.

    Parameters
    ----------
    mean : float
        The mean number in the system, waiting or in service.
    busy : float
        The mean number of busy servers: throughput times mean service time. It is `servers` times
        the utilisation.
    servers : int
        The number of servers :math:`c`, up to :math:`10^7`.
    capacity : int, optional
        The most that the system holds, counting those in service.
    erlang_prior : bool
        Use the prior above, which says that the servers work independently. If False the prior is
        flat, and the distribution is two geometric pieces that meet at :math:`c`, which can be the
        better estimate when arrivals come in bursts.

    Returns
    -------
    Discrete
        Its ``multipliers`` are :math:`(\beta_1, \beta_2)`, or None on an edge of the feasible
        region, where they are infinite.

    Raises
    ------
    InfeasibleError
        Unless ``busy <= servers`` and ``busy <= mean <= capacity * busy / servers``.

    Notes
    -----
    The tail rests on ``mean - busy``, the mean number waiting. At light load that is a small
    difference, so measure both averages over the same period.

    Examples
    --------
    An M/M/2 queue at an offered load of 1.5 has a mean of 24/7, and is empty 1/7 of the time.

    >>> import maxentq as mq
    >>> distribution = mq.multi_server_queue_length(24 / 7, busy=1.5, servers=2)
    >>> round(1 / distribution.pmf(0), 9), distribution.ppf(0.99)
    (7.0, 16.0)
    """
    mean, busy = real("mean", mean, at_least=0), real("busy", busy, at_least=0)
    servers = integer("servers", servers, at_least=1, at_most=MAX_STATES)
    top = math.inf if capacity is None else integer("capacity", capacity, at_least=servers)
    log_prior = np.zeros(servers + 1)
    if flag("erlang_prior", erlang_prior):
        log_prior -= scipy.special.gammaln(np.arange(1, servers + 2))
    _require_feasible(mean, busy, servers, top)

    distribution: Discrete
    if not busy:
        distribution = Geometric(-math.inf, 0, top)
    elif busy >= servers:
        distribution = Geometric.with_mean(min(max(mean, servers), top), servers, top)
    elif top > servers and mean >= top * busy / servers * (1 - _ROUNDING):
        distribution = Piecewise(
            [servers - busy, busy], [Geometric(0, 0, 0), Geometric(0, top, top)]
        )
    else:
        waiting = mean - busy if top > servers and mean - busy > _ROUNDING * mean else 0
        distribution, slope, ratio = _interior(waiting, busy, log_prior, top - servers)
        if math.isfinite(ratio):
            beyond = ratio + math.log(servers) * erlang_prior
            distribution.multipliers = np.array([-beyond, beyond - slope])

    reached = distribution.mean(), float(distribution.sf(np.arange(servers)).sum())
    distribution.residual = max(
        abs(a - b) / (b or 1) for a, b in zip(reached, (mean, busy), strict=True)
    )
    if not distribution.residual <= _ACCURACY:
        raise ConvergenceError(
            f"the two averages were not met: residual {distribution.residual:.3g}"
        )
    return distribution
