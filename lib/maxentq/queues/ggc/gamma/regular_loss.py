r"""What a surrogate misses when both distributions are very regular and the room is small.

The surrogate's number busy has the right variance. But with regular gaps and regular service that
variance is a quick jitter, which forgets itself :math:`\kappa` times as fast as the surrogate's. So
it meets the capacity :math:`\kappa` times as often, while the hole that a lost customer leaves
still lasts a whole service. In standard deviations, a queue with :math:`\beta` to spare loses
:math:`h(\beta) = \phi(\beta) / \Phi(\beta)`. The jitter makes up only a share :math:`1 / \kappa` of
what is lost, and the rest acts as a lighter load. So the loss :math:`m` solves

.. math:: m = \kappa\, h(\beta + (1 - 1 / \kappa)\, m).
"""

import math

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq.queues._roots import root_of_rising

_LEVELS = (np.arange(200) + 0.5) / 200  # of the quantiles that stand for a service time
_SLIGHT = -50.0  # the log of a loss that does not lighten the load


def speed(arrival_scv: float, service_scv: float, lag: float) -> float:
    r"""Return how much faster than with Poisson arrivals the number busy forgets, over this lag.

    With unlimited servers its covariance at lag t is in proportion to :math:`M(t) + (C_a^2 - 1)
    (M(t) - E[M(t + S)])`, where :math:`M(t)` is the mean excess of a service over t.
    """
    if not service_scv:
        return 1.0
    shape = 1 / service_scv
    services = scipy.special.gammaincinv(shape, _LEVELS) / shape

    def excess(t: Floats) -> Floats:
        longer = scipy.special.gammaincc
        return np.asarray(longer(shape + 1, shape * t) - t * longer(shape, shape * t))

    lags = np.array([0, lag])
    poisson = excess(lags)
    ours = arrival_scv * poisson + (1 - arrival_scv) * excess(lags[:, None] + services).mean(axis=1)
    return float((1 - ours[1] / ours[0]) / (1 - poisson[1]))


def _log_h(spare: float) -> float:
    return float(-(spare * spare + math.log(2 * math.pi)) / 2 - scipy.special.log_ndtr(spare))


def log_gain(kappa: float, log_loss: float) -> float:
    """Return the log of the factor by which the jitter raises this loss, in standard deviations."""
    if log_loss < _SLIGHT:
        return math.log(kappa)
    spare = root_of_rising(lambda beta: log_loss - _log_h(beta), 0)
    eased = root_of_rising(lambda x: x - (kappa - 1) * math.exp(_log_h(x)) - spare, spare)
    return math.log(kappa) + _log_h(eased) - log_loss
