r"""A warning for the percentiles of the wait that four service moments leave open.

Very slow requests dominate the third and fourth moments, and can hide a class of middling ones. So
where the moments show slow requests, the estimate is compared with the exact wait of a *rival*: the
service time that has the same four moments and takes only two values besides 0.
"""

import warnings
from collections.abc import Callable
from functools import cached_property

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import Continuous, WithAtom
from maxentq.distributions.base import Values
from maxentq.distributions.lattice_wait import LatticeWait
from maxentq.queues.mg1.two_class_service import TwoClassService, two_values

_FACTOR = 1.5  # two percentiles differ if by this factor, and by more than a mean service time


class CheckedWait(WithAtom):
    """An estimate of the wait, for a service with this mean and these c₁, c₂ and c₃."""

    def __init__(
        self,
        idle: float,
        positive: Continuous,
        load: float,
        mean: float,
        moment_ratios: tuple[float, float, float],
    ) -> None:
        super().__init__(idle, positive, busy=load)
        self._mean_service, self._moment_ratios = mean, moment_ratios

    @cached_property
    def _rival(self) -> WithAtom:
        # Weighting a service by its length drops the 0, and moves each moment down by one.
        c1, c2, c3 = self._moment_ratios
        weighted = two_values(self._mean_service * (1 + c1), c2, c3, 0)
        rates = weighted.chances / weighted.means
        service = TwoClassService(rates / rates.sum(), weighted.means, 0)
        return WithAtom(self._atom, LatticeWait(service, self._busy, self._atom), busy=self._busy)

    def _quantile(self, function: Callable[[Floats], Values], q: Values, end: int) -> Values:
        result = super()._quantile(function, q, end)
        ours = np.ravel(result)
        theirs = np.ravel(self._rival.ppf(q) if end else self._rival.isf(q))
        low, high = np.minimum(ours, theirs), np.maximum(ours, theirs)
        differ = high > np.maximum(_FACTOR * low, low + self._mean_service)
        if differ.any():
            first = np.argmax(differ)
            warnings.warn(
                f"these service moments leave this percentile of the wait open: the estimate is "
                f"{ours[first]:.3g}, and another service time with the same four moments gives "
                f"{theirs[first]:.3g}. If you have the service times themselves, pass them to "
                "maxentq.exact.MG1(arrival_rate, service_times).waiting_time()",
                stacklevel=3,
            )
        return result
