r"""The M/G/1 estimates that did best against exact results, from whatever moments are known.

Three facts are exact. A share :math:`1 - \rho` of the customers do not wait. Four service moments
fix three moments of the positive wait. And the queue length follows from the wait. Three things are
assumed, and none has a fitted constant.

**The shape of the positive wait** is the generalised gamma distribution with those three moments. A
distribution :math:`\exp(-\text{polynomial})` cannot fall more slowly than an exponential, which is
why the papers' estimates so often have no maximum. The generalised gamma distribution has the
largest entropy for given :math:`E[\ln W]` and :math:`E[W^p]`, and spans the shapes that a wait
takes: uniform (constant service at light load), exponential (any service at heavy load) and on to
lognormal.

**Missing service moments** continue the trend of those given. Let
:math:`c_k = s_{k-1} s_{k+1} / s_k^2 - 1`, so that :math:`c_1 = C_s^2`. For gamma service
:math:`1 / c_k` rises by 1 with each k, and for lognormal service it is constant. So three moments
fix a straight line, which gives the fourth. The line is not allowed to fall, since it would then
predict an infinite moment. Two moments are continued as for a gamma distribution, and one as for an
exponential distribution.

**Rare slow requests** break that trend: the line bends upwards, and for a service that takes just
two values :math:`1 / c_1 - 2 / c_2 + 1 / c_3` is at least 2. Their wait has a step that no
generalised gamma distribution can follow. So if four moments bend the line upwards, and a fast and
a slow gamma distribution of one shape have them, the answer is that queue's own wait. This is not
maximum entropy.

Moments past the fourth are not used.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import Continuous, Discrete, WithAtom
from maxentq.distributions.generalised_gamma import GeneralisedGamma
from maxentq.distributions.lattice_wait import LatticeWait
from maxentq.queues.mg1 import two_class_service
from maxentq.queues.mg1.length_from_wait import QueueFromGammaWait, QueueFromWait
from maxentq.queues.mg1.open_percentiles import CheckedWait

# Computed moments are good to about 1e-9, and c is a difference of their ratios.
_ROUNDING = 1e-6
_SOURCES = {
    1: "one service moment, taking the service as exponential",
    2: "two service moments, with the next two as for gamma service",
    3: "three service moments, with the fourth extrapolated",
    4: "four service moments",
}


class _Fit(NamedTuple):
    idle: float
    load: float
    model: (
        GeneralisedGamma | two_class_service.TwoClassService
    )  # of the positive wait, or of the service
    method: str


def waiting_time(arrival_rate: float, service_moments: Sequence[float] | Floats) -> Continuous:
    """Return the recommended distribution of the wait, which has an atom at 0.

    The arguments must be those of a stable queue. :meth:`maxentq.MG1.recommended_waiting_time`
    checks them, and is the way in for users.

    Examples
    --------
    >>> wait = waiting_time(0.6, [1, 2, 6])
    >>> round(wait.ppf(0.99), 6)
    10.235861
    >>> wait.method
    'generalised gamma wait from three service moments, with the fourth extrapolated'
    """
    fit = _fit(arrival_rate, service_moments)
    model = fit.model
    positive = (
        model if isinstance(model, GeneralisedGamma) else LatticeWait(model, fit.load, fit.idle)
    )
    distribution = WithAtom(fit.idle, positive, busy=fit.load)
    moment_ratios = _moment_ratios([float(s) for s in service_moments[:4]])
    # Two sharp values are the only service with their moments, so they leave nothing open.
    sharp = min(moment_ratios) < _ROUNDING or (
        isinstance(model, two_class_service.TwoClassService) and model.blur < _ROUNDING
    )
    if len(service_moments) >= 4 and _shows_slow_requests(*moment_ratios) and not sharp:
        distribution = CheckedWait(
            fit.idle, positive, fit.load, float(service_moments[0]), moment_ratios
        )
    distribution.method = fit.method
    return distribution


def queue_length(arrival_rate: float, service_moments: Sequence[float] | Floats) -> Discrete:
    """Return the recommended distribution of the number present, which the wait implies.

    Examples
    --------
    >>> queue_length(0.5, [1, 2, 6]).pmf([0, 1, 2]).round(9)
    array([0.5  , 0.25 , 0.125])
    """
    fit = _fit(arrival_rate, service_moments)
    distribution: Discrete
    if isinstance(model := fit.model, GeneralisedGamma):
        in_arrivals = GeneralisedGamma(model.shape, model.power, arrival_rate * model.mean())
        distribution = QueueFromGammaWait(fit.idle, fit.load, in_arrivals)
    else:
        model = replace(model, means=arrival_rate * model.means)
        wait = LatticeWait(model, fit.load, fit.idle)
        cuts = np.append(model.landmarks, wait.isf(np.logspace(-17, -0.1, 20)))
        distribution = QueueFromWait(fit.idle, fit.load, wait, np.log(cuts))
    distribution.method = f"arrivals during a {fit.method}"
    return distribution


def _moment_ratios(moments: list[float]) -> tuple[float, float, float]:
    """Return c₁, c₂ and c₃, continuing the sequence where the moments run out."""
    s = [1.0, *moments]
    # On the edge of what is possible, rounding can leave one a little below 0.
    c = [max((s[k + 1] / s[k]) / (s[k] / s[k - 1]) - 1, 0.0) for k in range(1, len(moments))]
    first = c[0] if c else 1.0
    second = c[1] if len(c) > 1 else first / (1 + first)
    if len(c) > 2:
        return first, second, c[2]
    return first, second, second / (2 - second / first) if second < first else second


def _shows_slow_requests(c1: float, c2: float, c3: float) -> bool:
    """Whether 1 / c is convex by more than rounding. A c of 0 means two values at most."""
    return min(c1, c2, c3) < _ROUNDING or 1 / c1 + 1 / c3 > 2 / c2 * (1 + _ROUNDING)


def _fit(arrival_rate: float, service_moments: Sequence[float] | Floats) -> _Fit:
    moments = [float(s) for s in service_moments[:4]]
    exact_load = Fraction(arrival_rate) * Fraction(moments[0])
    load, idle = float(exact_load), float(1 - exact_load)
    c1, c2, c3 = _moment_ratios(moments)
    unused = " (later ones are not used)" if len(service_moments) > 4 else ""
    if len(moments) == 4 and _shows_slow_requests(c1, c2, c3):
        speeds = two_class_service.fit(moments[0], (c1, c2, c3))
        if speeds is not None:
            return _Fit(
                idle, load, speeds, f"wait for two speeds of service from {_SOURCES[4]}{unused}"
            )

    # A positive wait is a geometric number of residual service times. These are the moments of
    # one of them and then of their sum, each in units of its own mean, so nothing can overflow.
    r2, r3 = 4 / 3 * (1 + c2), 2 * (1 + c2) * (1 + c2) * (1 + c3)
    second = 2 * load + idle * r2
    third = 6 * load * (load + idle * r2) + idle * idle * r3
    distribution = GeneralisedGamma.matching(moments[0] * (1 + c1) / 2 / idle, second, third)

    method = f"generalised gamma wait from {_SOURCES[len(moments)]}{unused}"
    reached = GeneralisedGamma(distribution.shape, distribution.power, 1).moment(3)
    if len(moments) == 4 and not abs(reached / third - 1) < 1e-9:
        method += "; the fourth is matched only as nearly as that family allows"
    return _Fit(idle, load, distribution, method)
