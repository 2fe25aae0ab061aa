r"""What is known exactly of the wait with gamma distributions. The mean service time is 1.

While all :math:`c` servers are busy, the wait moves like a random walk with steps
:math:`S / c - A`, for a service :math:`S` and a gap :math:`A`.
"""

import math

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.distributions.from_density import log_integral
from maxentq.queues._roots import root_of_rising

_SUMMED = 2000  # terms of a series that are added one by one. An integral gives the rest.


def log_exprel(x: float) -> float:
    """Return ln((exp(x) - 1) / x)."""
    if abs(x) < 1e-3:
        return x / 2 + x * x / 24
    return max(x, 0) + math.log(-math.expm1(-abs(x)) / abs(x))


def log_ratio(log_load: float, arrival_scv: float, service_scv: float) -> float:
    r"""Return the logarithm :math:`y` of the ratio between the chances of long lines.

    The wait decays at the rate :math:`\theta` at which :math:`E[e^{\theta (S / c - A)}] = 1`,
    and :math:`e^y = E[e^{-\theta A}]`.
    """

    def excess(log_size: float) -> float:
        y = math.copysign(math.exp(min(log_size, 600)), log_load)
        return abs(log_exprel(y * service_scv) - log_exprel(-y * arrival_scv)) - abs(log_load)

    if excess(600) < 0:
        return math.copysign(math.exp(600), log_load)
    return math.copysign(math.exp(root_of_rising(excess, 0)), log_load)


def decay(log_ratio: float, service_scv: float, servers: int) -> float:
    r"""Return that rate :math:`\theta`."""
    return -servers * log_ratio * math.exp(log_exprel(log_ratio * service_scv))


def _exceeds(work: Floats, work_scale: float, time: Floats, time_scale: float) -> Floats:
    """Return the chance that one gamma variable exceeds another, given their means and scales."""
    special = scipy.special
    if not work_scale:
        return np.asarray(special.gammainc(time / time_scale, work / time_scale))
    if not time_scale:
        return np.asarray(special.gammaincc(work / work_scale, time / work_scale))
    share = work_scale / (work_scale + time_scale)
    return np.asarray(special.betainc(time / time_scale, work / work_scale, share))


def one_server(load: float, arrival_scv: float, service_scv: float) -> tuple[float, float]:
    r"""Return :math:`-\ln P(W = 0)` and :math:`E[W]` for one server, by Spitzer's series.

    With :math:`X_n` the walk after n steps, they are the sums over n of :math:`P(X_n > 0) / n`
    and :math:`E[\max(X_n, 0)] / n`.
    """
    work_scale, time_scale = service_scv, arrival_scv / load

    def terms(n: Floats) -> Floats:
        # Weighting a gamma distribution by its own value adds one scale to its mean.
        work = _exceeds(n + work_scale, work_scale, n / load, time_scale)
        time = _exceeds(n, work_scale, n / load + time_scale, time_scale)
        chance = _exceeds(n, work_scale, n / load, time_scale)
        return np.maximum([chance / n, work - time / load], 0)

    first = terms(np.arange(1.0, _SUMMED + 2))
    sums = first[:, :-1].sum(axis=1) + (first[:, -1] - first[:, -2]) / 24
    last = 200 * (work_scale + time_scale / load) / (1 / load - 1) ** 2
    if last > _SUMMED:
        start = math.log(_SUMMED + 0.5)
        edges = np.arange(start, math.log(last) + 1, 0.5)
        with np.errstate(divide="ignore"):
            rest = log_integral(lambda u: np.log(terms(np.exp(u))) + u, edges[:-1], edges[1:])
        sums += np.exp(rest).sum(axis=1)
    return float(sums[0]), float(sums[1])
