"""The five distributions of the M/M/1 queue."""

import math

import numpy as np
import scipy

from maxentq._arguments import Floats, real
from maxentq.distributions import Continuous, Discrete, Gamma, Geometric, WithAtom
from maxentq.distributions._stirling import stirling_error
from maxentq.distributions.base import Values
from maxentq.exact._numerics import stable_load
from maxentq.exact.hyperexponential import ExponentialMixture, GeometricMixture


class MM1:
    r"""The M/M/1 queue in closed form.

    Probabilities, tails and densities have a relative error below :math:`10^{-10}` wherever they
    exceed :math:`10^{-250}`, at any load. The formulas are those that Shore (1979) quotes from
    Kleinrock (1975).

    Parameters
    ----------
    arrival_rate, service_rate : float
        :math:`\lambda` and :math:`\mu`.

    Attributes
    ----------
    load : float
        :math:`\rho = \lambda / \mu`.

    Raises
    ------
    UnstableQueueError
        If the load is 1 or more.

    Examples
    --------
    >>> from maxentq import exact
    >>> queue = exact.MM1(2, 8)
    >>> queue.number_served().pmf([1, 2, 3]).round(5)
    array([0.8    , 0.128  , 0.04096])
    >>> round(queue.waiting_time().cdf(0), 9)
    0.75
    """

    def __init__(self, arrival_rate: float, service_rate: float) -> None:
        self._arrival = real("arrival_rate", arrival_rate, above=0)
        self._service = real("service_rate", service_rate, above=0)
        self.load = stable_load(self._arrival / self._service)
        self._idle = (self._service - self._arrival) / self._service

    def queue_length(self) -> Discrete:
        r"""Return the distribution of the number in the system, :math:`(1 - \rho) \rho^n`."""
        return Geometric(math.log(self.load) if self.load < 0.5 else math.log1p(-self._idle))

    def waiting_time(self) -> Continuous:
        r"""Return the distribution of the wait, with tail :math:`\rho e^{-(\mu - \lambda) t}`."""
        return WithAtom(self._idle, self.residence_time(), busy=self.load)

    def residence_time(self) -> Continuous:
        r"""Return the sojourn time, whose tail is :math:`e^{-(\mu - \lambda) t}`."""
        return Gamma(1, 1 / (self._service - self._arrival))

    def busy_period(self) -> Continuous:
        r"""Return the distribution of the length of a busy period (Shore's eq. 35).

        Its density is :math:`e^{-(\lambda + \mu) t} I_1(2 t \sqrt{\lambda \mu}) / (t \sqrt\rho)`.
        """
        return _BusyPeriod(self._service, self.load, self._idle)

    def number_served(self) -> Discrete:
        r"""Return the distribution of the number served in a busy period (Shore's eq. 28).

        It is :math:`\frac1k \binom{2k - 2}{k - 1} \rho^{k - 1} (1 + \rho)^{1 - 2k}`.
        """
        return _NumberServed(self.load, self._idle)

    def __repr__(self) -> str:
        return f"exact.MM1(arrival_rate={self._arrival!r}, service_rate={self._service!r})"


def _logistic_rule(scale: float) -> tuple[Floats, Floats]:
    """Points v in (0, 1), and 1 - v, equally spaced in their logit and reaching below ``scale``.

    The tails of both busy-period distributions are integrals over (0, 1) that vanish at the ends
    like powers. After this substitution the trapezium rule gives them to rounding error.
    """
    logit = np.arange(math.log(min(scale, 1)) - 32, 72, 0.25)
    return scipy.special.expit(logit), scipy.special.expit(-logit)


class _BusyPeriod(ExponentialMixture):
    """Poisson's integral for I1 makes it a mixture of exponentials, which gives its tail."""

    def __init__(self, service_rate: float, load: float, idle: float) -> None:
        root = math.sqrt(load)
        slowest = (idle / (1 + root)) ** 2
        self._service, self._slowest = service_rate, service_rate * slowest
        self._spread = 2 * root * service_rate
        v, rest = _logistic_rule(slowest / (4 * root))
        rates = slowest + 4 * root * v
        weights = (v * rest) ** 1.5 / rates
        super().__init__(weights / weights.sum(), service_rate * rates)

    def _logpdf(self, x: Floats) -> Values:
        # I1(z) overflows where the exponential underflows, so the two are joined first.
        z = np.clip(self._spread * x, 1e-150, 1e300)
        bessel = np.log(2 * scipy.special.i1e(z)) - np.log(z)
        return math.log(self._service) + bessel - self._slowest * x


class _NumberServed(GeometricMixture):
    """The Catalan numbers are the moments of a density, so this is a mixture of geometrics."""

    def __init__(self, load: float, idle: float) -> None:
        gap = (idle / (1 + load)) ** 2
        self._load = load
        self._slowest = -math.log1p(-gap) if gap < 0.5 else -math.log(4 * load / (1 + load) ** 2)
        v, rest = _logistic_rule(self._slowest)
        decays = self._slowest + np.log1p(v / rest)
        weights = v**1.5 * rest**0.5 / -np.expm1(-decays)
        super().__init__(weights / weights.sum(), decays, low=1)

    def _logpmf(self, k: Floats) -> Values:
        m = np.maximum(k - 1, 1)
        # The logarithm of C(2m, m) / 4^m. Three log-gamma functions would cancel for large m.
        central = stirling_error(2 * m) - 2 * stirling_error(m) - np.log(math.pi * m) / 2
        later = central - np.log(k) - m * self._slowest
        return np.where(k > 1, later, 0.0) - math.log1p(self._load)
