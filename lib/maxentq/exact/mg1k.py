"""The M/G/1/K queue, from the chain embedded at its departures."""

import numpy as np

from maxentq._arguments import integer, real
from maxentq.distributions import Continuous, Discrete, Tabulated
from maxentq.distributions.finite_wait import FiniteQueue, departure_weights
from maxentq.exact._service_argument import service_time

MAX_CAPACITY = 10_000


class MG1K:
    r"""The M/G/1 queue with a capacity of K customers, at any load.

    Let :math:`A` be the number of arrivals during one service, and :math:`\pi_n` the chance that a
    departure leaves :math:`n` behind. The chain crosses each level as often down as up, so

    .. math::

        \pi_n P(A = 0) = \pi_0 P(A \ge n) + \sum_{j=1}^{n-1} \pi_j P(A > n - j), \quad 0 < n < K.

    Poisson arrivals see time averages, so :math:`p_0, \dots, p_K` are proportional to
    :math:`\pi_0, \dots, \pi_{K-1}` and the mean number lost during a service.

    Parameters
    ----------
    arrival_rate : float
        Customers offered in unit time.
    service : float, sample or distribution
        A constant service time (M/D/1/K), or anything else that `MG1` takes.
    capacity : int
        The most customers present, the one in service included. At most 10,000.

    Attributes
    ----------
    load : float
        The arrival rate times the mean service time.
    blocking_probability : float
        The share of customers who are lost, which is :math:`p_K`.

    Examples
    --------
    >>> MG1K(1, 1, capacity=2).queue_length().pmf([0, 1, 2]).round(4)
    array([0.2689, 0.4621, 0.2689])
    """

    def __init__(self, arrival_rate: float, service: object, capacity: int) -> None:
        self.arrival_rate = real("arrival_rate", arrival_rate, above=0)
        self.capacity = size = integer("capacity", capacity, at_least=1, at_most=MAX_CAPACITY)
        distribution = service_time(service)
        self._mean_service = distribution.mean
        self.load = real(
            "arrival_rate times the mean of service",
            self.arrival_rate * distribution.mean,
            at_least=1e-100,
            at_most=1e12,
        )
        arrivals = distribution.arrivals(self.arrival_rate, size)

        left = departure_weights(arrivals.none, arrivals.more_than)
        self._times = FiniteQueue(
            self.arrival_rate, distribution.mean, distribution.sf, distribution.edges, left
        )
        lost = left[0] * arrivals.excess[-1] + left[1:] @ arrivals.excess[:0:-1]
        with np.errstate(divide="ignore"):
            self._law = Tabulated(np.log(np.append(left, lost)))
        self.blocking_probability: float = self._law.pmf(size)

    def queue_length(self) -> Discrete:
        """Return the distribution over time of the number present."""
        return self._law

    def waiting_time(self) -> Continuous:
        r"""Return the distribution of the wait of those who are admitted, in order of arrival.

        It has an atom :math:`\pi_0` at 0. The rest is found on a lattice, with a step of 1/512 of
        the mean service time or, for a large capacity or a long tail, up to 1/8. At the finest
        step and a load below 10, ``sf``, the moments and the percentiles are good to about
        :math:`10^{-5}`. In extreme overload a wait is up to half a step too short. ``pdf`` is the
        mean density over a step, and the last :math:`10^{-12}` of the tail is cut off.

        Raises
        ------
        ValueError
            If an arrival can find more than 1,000 present, with a probability above 1e-15.
        ConvergenceError
            If the service time's tail is too long for a step of 1/8.

        Examples
        --------
        >>> wait = MG1K(0.9, 1, capacity=5).waiting_time()
        >>> round(wait.mean(), 4), round(wait.ppf(0.99), 2)
        (1.5232, 3.93)
        """
        return self._times.waiting_time()

    def __repr__(self) -> str:
        return (
            f"<M/G/1/{self.capacity} queue with arrival rate {self.arrival_rate:g} "
            f"and mean service time {self._mean_service:g}>"
        )
