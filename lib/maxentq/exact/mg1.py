"""The queue length and the wait of the M/G/1 queue, for any service distribution."""

from functools import cached_property

import numpy as np

from maxentq._arguments import MAX_CONSTRAINTS, Floats, integer, real
from maxentq._released import ServiceMoments as _ServiceMoments
from maxentq.distributions import Continuous, Discrete, Distribution, WithAtom
from maxentq.distributions.lattice_wait import LatticeWait
from maxentq.exact._embedded_chain import QueueLength
from maxentq.exact._measured_service import MeasuredService
from maxentq.exact._numerics import stable_load
from maxentq.exact._renewal import HEAVIEST_LOAD
from maxentq.exact._service_argument import service_time
from maxentq.exact._service_time import ServiceTime
from maxentq.exact._waits import ConstantServiceWait, GeneralWait, hyperexponential_wait
from maxentq.exact.hyperexponential import ExponentialMixture, GeometricMixture, Hyperexponential


class MG1:
    r"""The M/G/1 queue, solved from the whole distribution of its service time.

    The queue length comes from the Markov chain embedded at departures. The wait solves

    .. math:: P(W > t) = \lambda \int_t^\infty P(S > y) \, dy
              + \lambda \int_0^t P(S > y) \, P(W > t - y) \, dy,

    which is the Pollaczek–Khinchine transform written in the time domain (Kleinrock, 1975).
    Constant (M/D/1) and hyperexponential (M/H₂/1) service have closed forms, which are used.

    ``pmf``, ``pdf`` and ``sf`` have a relative error below :math:`10^{-8}` wherever they exceed
    :math:`10^{-250}`, and below that may be 0. ``cdf`` has an absolute error below
    :math:`10^{-8}`. Heavy tails, kinks and atoms are allowed, and a moment that does not exist is
    infinite. The results can be no better than the service distribution's own ``sf``. Below
    :math:`10^{-250}`, ``logsf``, ``logpdf`` and ``logpmf`` continue the form that the tail has
    settled into, or raise.

    A sample, a histogram of more than 10 occupied bins or a list of more than 100 atoms has too
    many kinks for that. Its wait is found on a lattice, in a few tenths of a second for
    :math:`10^5` values. The moments are still exact. For a histogram, ``sf`` and the percentiles
    are typically good to :math:`10^{-8}`, and ``pdf`` to :math:`10^{-6}`. Right beside a rare and
    very long service time, or a very narrow bin, a percentile can be out by :math:`10^{-4}`, ``sf``
    by 1% and ``pdf`` by more. The sample is taken as the whole distribution, so it says nothing of
    requests that are too rare to be in it.

    Parameters
    ----------
    arrival_rate : float
        :math:`\lambda`.
    service : float, sample or distribution
        The service time. A number means that it is constant, and an array is a sample of service
        times. A distribution is a `Hyperexponential` or any from ``scipy.stats``: a frozen one, a
        newer one such as ``Uniform(a=0, b=2)``, an ``rv_histogram`` or the result of ``ecdf``.

    Attributes
    ----------
    load : float
        :math:`\rho = \lambda E[S]`.

    Raises
    ------
    UnstableQueueError
        If the load is 1 or more.
    ConvergenceError
        If the accuracy cannot be met, as for the wait under a general service distribution at a
        load above 0.999. The tail is solved only as far as it is asked for, so a method of the
        returned distribution may be the one to raise this.

    Examples
    --------
    >>> from scipy import stats
    >>> from maxentq import exact
    >>> exact.MG1(1, 0.5).queue_length().pmf([0, 1, 2]).round(4)
    array([0.5   , 0.3244, 0.1226])
    >>> service = exact.Hyperexponential([1 / 4, 3 / 4], [1, 2])
    >>> exact.MG1(1, service).queue_length().pmf([0, 1, 2]).round(4)
    array([0.375, 0.225, 0.14 ])
    >>> round(exact.MG1(0.5, stats.lognorm(1)).waiting_time().ppf(0.99), 3)
    63.877
    >>> times = [0.05] * 9999 + [30]
    >>> round(exact.MG1(5.66, times).waiting_time().ppf(0.99), 1)
    17.6
    """

    def __init__(self, arrival_rate: float, service: object) -> None:
        self._rate = real("arrival_rate", arrival_rate, above=0)
        self._service = service if isinstance(service, Hyperexponential) else service_time(service)
        mean = self._service.mean
        self.load = stable_load(self._rate * (mean() if callable(mean) else mean))

    @cached_property
    def _wait(self) -> Continuous:
        positive: Continuous
        if isinstance(self._service, Hyperexponential):
            positive = ExponentialMixture(*self._phases(self._service))
        elif self._service.is_constant:
            positive = ConstantServiceWait(self._rate, self._service)
        elif isinstance(self._service, MeasuredService) and (
            self._service.is_rough or self.load > HEAVIEST_LOAD
        ):
            positive = LatticeWait(self._service, self.load, 1 - self.load)
        else:
            positive = GeneralWait(self._rate, self._service)
        return WithAtom(1 - self.load, positive, busy=self.load)

    def _phases(self, service: Hyperexponential) -> tuple[Floats, Floats]:
        weights, decays = hyperexponential_wait(self._rate, service.probabilities, service.rates)
        return weights / weights.sum(), decays

    def waiting_time(self) -> Continuous:
        r"""Return the distribution of the wait, which has an atom :math:`1 - \rho` at 0."""
        return self._wait

    def queue_length(self) -> Discrete:
        """Return the distribution of the number in the system, which counts the one in service."""
        if isinstance(self._service, Hyperexponential):
            # N > n when n arrive during one wait, which turns each exponential into a geometric.
            weights, decays = self._phases(self._service)
            steps = np.log1p(decays / self._rate)
            return GeometricMixture(self.load * weights * (1 + decays / self._rate), steps)
        return QueueLength(self._rate, self._service, self.waiting_time)

    def moments(self, quantity: str, order: int) -> Floats:
        """Return the first raw moments of "service_time", "waiting_time" or "queue_length"."""
        orders = range(1, integer("order", order, at_least=1, at_most=MAX_CONSTRAINTS) + 1)
        distribution: Distribution | ServiceTime
        if quantity == "service_time":
            distribution = self._service
        elif quantity in ("waiting_time", "queue_length"):
            distribution = getattr(self, quantity)()
        else:
            raise ValueError(
                "quantity must be 'service_time', 'waiting_time' or 'queue_length', "
                f"got {quantity!r}"
            )
        return np.array([distribution.moment(k) for k in orders])

    @property
    def service_moments(self) -> _ServiceMoments:
        """The first four raw moments of the service time, as `maxentq.MG1` takes them."""
        moments = _ServiceMoments(self.moments("service_time", 4).tolist())
        moments.queue = self
        return moments

    def __repr__(self) -> str:
        return (
            f"<exact M/G/1 queue with arrival rate {self._rate:.6g}, "
            f"mean service time {self.load / self._rate:.6g} and load {self.load:.6g}>"
        )
