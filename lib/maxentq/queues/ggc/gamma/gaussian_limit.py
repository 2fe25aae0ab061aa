r"""How the line builds up before several servers whose service is too regular for a chain.

With many servers, the number present less the servers obeys :math:`Q = Z + F * \max(Q, 0)`. Here
:math:`F` is the distribution of a service, and :math:`Z` is what :math:`Q` would be with unlimited
servers, a Gaussian process. If the line has stood for a time :math:`u`, the equation is linear, and
:math:`Q` is the integral of :math:`Z` against the renewal function :math:`U` of :math:`F`. That has
a normal density, and the integral of these densities against :math:`U` is the *profile*. For
constant service it is the expected number of visits of a random walk to each length.

A profile is only a first approximation to a line. But the queue's and the surrogate's err alike,
so their ratio corrects the chain. Lengths are in units in which both tails decay at rate 1.
"""

import math

import numpy as np
import scipy

from maxentq._arguments import Floats
from maxentq._numerics import TINY, log_sum

_STEPS, _HORIZON = 100, 8  # steps in a mean service time, and how many of those are followed
_FINEST = 30  # more servers than this would see detail that the steps do not hold
_SETTLED = 3000.0  # a length past which the ratio of two profiles is taken to be constant


class Profile:
    """The profile of a queue that has `spare` standard deviations of Z to spare."""

    def __init__(self, servers: int, arrival_scv: float, service_scv: float, spare: float) -> None:
        # Few servers cannot resolve a narrow service distribution, and only the ratio of the SCVs
        # counts.
        least = 1 / (math.pi * min(servers, _FINEST) ** 2)
        if service_scv < least:
            ratio = arrival_scv / max(service_scv, TINY)
            arrival_scv, service_scv = max(arrival_scv, min(ratio * least, 1)), least
        times = (np.arange(_STEPS * _HORIZON) + 0.5) / _STEPS
        longer = scipy.special.gammaincc(1 / service_scv, times / service_scv)
        ends, renewals = -np.diff(longer), np.full(times.size, 1 / longer[0])
        for n in range(1, times.size):
            renewals[n] *= ends[:n] @ renewals[n - 1 :: -1]
        both = np.correlate(longer, longer, "full")[times.size - 1 :]
        covariance = (np.cumsum(longer[::-1])[::-1] + (arrival_scv - 1) * both) / _STEPS
        earlier = np.convolve(renewals, covariance)[: times.size]
        counts = np.cumsum(renewals)
        variances = np.cumsum(renewals * (2 * earlier - renewals * covariance[0])) / covariance[0]

        # Past the horizon the variance grows steadily, and the steps can lengthen.
        growth = (arrival_scv + service_scv) / covariance[0]
        further = counts[-1] * np.exp(np.arange(0.02, math.log(1 + 2000 * growth / spare**2), 0.02))
        variances = np.append(variances, variances[-1] + growth * (further - counts[-1]))
        counts = np.append(counts, further)
        weights = np.diff(counts, prepend=0)
        used = weights > 1e-12
        decay = 2 * spare / growth
        self._means = -spare * counts[used] * decay
        self._variances = variances[used] * decay**2
        self._log_weights = np.log(weights[used]) - np.log(self._variances) / 2

    def log_density(self, length: Floats) -> Floats:
        """Return the logarithm of the profile, up to a constant."""
        squares = (np.minimum(length, _SETTLED)[:, None] - self._means) ** 2 / self._variances
        return np.asarray(log_sum(self._log_weights - squares / 2))
