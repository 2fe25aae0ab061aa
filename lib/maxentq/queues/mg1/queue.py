"""Shore's estimates for a queue with Poisson arrivals, from a few moments of the service time."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

from numpy.typing import ArrayLike

from maxentq._arguments import MAX_CONSTRAINTS, Floats, flag, integer, real, vector
from maxentq.distributions import Continuous, Discrete, Distribution
from maxentq.errors import UnstableQueueError
from maxentq.queues.mg1 import recommended
from maxentq.queues.mg1.entropy_problem import QUANTITIES, Estimate
from maxentq.queues.mg1.moments import RECURRENCES, evaluate
from maxentq.solver import Reals
from maxentq.solver.feasibility import check_moments

# A rate times its own rounded reciprocal can fall this far short of 1.
_SATURATED = 1 - 2.0**-52


@dataclass(frozen=True, init=False)
class MG1:
    r"""The M/G/1 queue, known only by its arrival rate and some moments of its service time.

    Queueing theory turns the service moments :math:`s_1, s_2, \dots` into exact moments of five
    quantities. Each method returns the distribution of largest entropy with those moments,

    .. math:: p(x) = q(x) \exp(-\beta_1 x - \dots - \beta_k x^k) / Z,

    where :math:`k` is the `order` and the prior :math:`q` is flat unless one is given. The method
    is that of Shore (1979). Service is first come, first served.

    Parameters
    ----------
    arrival_rate : float
        The rate :math:`\lambda` of the Poisson arrivals.
    service_moments : sequence of float
        The raw moments :math:`E[S], E[S^2], \dots`, in the same unit of time. The second is not
        the variance.

    Raises
    ------
    UnstableQueueError
        If the utilisation :math:`\rho = \lambda s_1` is 1 or more.
    InfeasibleError
        If no service time has these moments.

    Notes
    -----
    The five estimates share their arguments.

    order
        How many moments of the quantity to match. The busy period and the number served need as
        many service moments, and the other three need one more.
    idle
        Whether to impose the known mass :math:`1 - \rho` at zero as well.
    upper
        The end of the support. By default there is none. This does not limit the capacity of the
        queue: the moments are still those of the unlimited one.
    prior
        A distribution of this library, a frozen ``scipy.stats`` one, or a function giving weights.
        With `idle`, it shapes only the part above zero.

    Beyond order 1 a maximum often does not exist on an unbounded support, and the method then
    raises `NoMaximumError`. Setting `upper` restores an answer, but one that depends on it.
    `recommended_waiting_time` and `recommended_queue_length` have no such trouble.

    An estimate's ``multipliers`` are :math:`\beta_1, \dots, \beta_k` and then, with `idle`, that
    of the mass at zero.

    Examples
    --------
    With exponential service the estimates of the queue length and the wait are exact:

    >>> import maxentq as mq
    >>> queue = mq.MG1(0.6, [1, 2])
    >>> wait = queue.waiting_time()
    >>> round(wait.cdf(0), 6), round(wait.ppf(0.99), 6)
    (0.4, 10.235861)
    """

    arrival_rate: float
    service_moments: tuple[float, ...]

    def __init__(self, arrival_rate: float, service_moments: ArrayLike) -> None:
        rate = real("arrival_rate", arrival_rate, above=0)
        moments = tuple(vector("service_moments", service_moments).tolist())
        if not 1 <= len(moments) <= MAX_CONSTRAINTS + 1:
            raise ValueError(
                f"service_moments must hold from 1 to the limit of {MAX_CONSTRAINTS + 1} "
                f"moments, got {len(moments)}"
            )
        check_moments(Reals(), service_moments, "service_moments")
        if not moments[0] > 0:
            raise ValueError("service_moments must start with a mean above 0, got 0")
        object.__setattr__(self, "arrival_rate", rate)
        object.__setattr__(self, "service_moments", moments)
        if self.utilisation >= _SATURATED:
            raise UnstableQueueError(
                f"the utilisation is {self.utilisation:.15g} (arrival_rate {rate:.15g} × mean "
                f"service time {moments[0]:.15g}), and a steady state needs it below 1"
            )

    @property
    def load(self) -> float:
        r"""The work that arrives in unit time, :math:`\rho = \lambda s_1`."""
        return self.arrival_rate * self.service_moments[0]

    @property
    def utilisation(self) -> float:
        """The share of time that the server is busy. Nobody is lost, so it equals `load`."""
        return self.load

    def moments(self, quantity: str, order: int | None = None) -> Floats:
        r"""Return the exact raw moments :math:`E[X], E[X^2], \dots` of one of the five quantities.

        They hold for every service distribution with the given moments, so they are what
        `tail_bounds` needs. Those of the wait follow from Takács' recurrence (Shore's eq. 21),

        .. math::

            w_k = \frac{\lambda}{1 - \rho} \sum_{i=1}^k \binom{k}{i} \frac{s_{i+1}}{i+1} w_{k-i}.

        Parameters
        ----------
        quantity : str
            "queue_length", "waiting_time", "residence_time", "busy_period" or "number_served".
        order : int, optional
            How many to return. By default, all that the service moments determine.

        Examples
        --------
        >>> import maxentq as mq
        >>> moments = mq.MG1(0.5, [1, 2, 6]).moments("waiting_time")
        >>> moments
        array([1., 4.])
        >>> low, high = mq.tail_bounds(mq.Reals(), moments, 10)
        >>> round(high, 4)
        0.0357
        """
        if not isinstance(quantity, str) or quantity not in QUANTITIES:
            names = ", ".join(map(repr, QUANTITIES))
            raise ValueError(f"quantity must be one of {names}, got {quantity!r}")
        recurrence, extra = RECURRENCES[quantity]
        if order is None:
            order = max(len(self.service_moments) - extra, 1)
        return evaluate(recurrence, self.arrival_rate, self._needed(quantity, order))

    def queue_length(
        self, order: int = 1, *, idle: bool = True, upper: int | None = None, prior: Any = None
    ) -> Discrete:
        r"""Estimate the number in the system, the customer in service included.

        At order 1, with the Pollaczek–Khinchine mean :math:`L`, it is :math:`p_0 = 1 - \rho` and

        .. math:: p_n = \rho (1 - x) x^{n-1}, \qquad x = 1 - \rho / L, \qquad n \ge 1.

        ``idle=False`` gives Shore's eq. 14, the geometric distribution with mean :math:`L`. With
        `idle` and no `upper`, order 2 has an answer if and only if :math:`2 s_1 s_3 \le 3 s_2^2`.
        See `MG1` for the arguments.

        Examples
        --------
        The last column of Shore's Table I:

        >>> import maxentq as mq
        >>> queue = mq.MG1(1, [5 / 8, 7 / 8, 33 / 16])
        >>> queue.queue_length(2, idle=False, upper=49).pmf([0, 1, 2]).round(3)
        array([0.367, 0.229, 0.144])
        """
        return cast(Discrete, self._estimate("queue_length", order, idle, upper, prior))

    def waiting_time(
        self, order: int = 1, *, idle: bool = True, upper: float | None = None, prior: Any = None
    ) -> Continuous:
        r"""Estimate the time from a customer's arrival to the start of service.

        At order 1, with the mean :math:`w_1 = \lambda s_2 / (2 (1 - \rho))`, it is

        .. math:: P(W > t) = \rho \exp(-\rho t / w_1).

        The atom ``cdf(0)`` is the exact :math:`1 - \rho`, where Shore's eq. 43 estimates it.
        ``idle=False`` gives his eq. 39, which has no atom. With `idle` and no `upper`, order 2 has
        an answer if and only if :math:`2 s_1 s_3 \le 3 s_2^2`. See `MG1` for the arguments.

        Examples
        --------
        A constant service time of 1:

        >>> import maxentq as mq
        >>> wait = mq.MG1(0.5, [1, 1, 1]).waiting_time(2)
        >>> round(wait.cdf(0), 6), round(wait.mean(), 6), round(wait.moment(2), 6)
        (0.5, 0.5, 0.833333)
        """
        return cast(Continuous, self._estimate("waiting_time", order, idle, upper, prior))

    def residence_time(
        self, order: int = 1, *, upper: float | None = None, prior: Any = None
    ) -> Continuous:
        r"""Estimate the time from a customer's arrival to their departure.

        At order 1 it is exponential with mean :math:`t_1 = w_1 + s_1` (Shore's eqs. 36 and 37).
        See `MG1` for the arguments.

        Examples
        --------
        >>> import maxentq as mq
        >>> round(mq.MG1(0.5, [1, 2]).residence_time().sf(2), 6)
        0.367879
        """
        return cast(Continuous, self._estimate("residence_time", order, False, upper, prior))

    def busy_period(
        self, order: int = 1, *, upper: float | None = None, prior: Any = None
    ) -> Continuous:
        r"""Estimate how long the server works without a break.

        At order 1 it is exponential with mean :math:`b_1 = s_1 / (1 - \rho)` (Shore's eq. 32),
        which is good only at light load. With no `upper`, order 2 has an answer if and only if
        :math:`C_s^2 \le 1 - 2 \rho`. See `MG1` for the arguments.

        Examples
        --------
        >>> import maxentq as mq
        >>> busy = mq.MG1(1, [0.1, 0.02, 0.006, 0.0024]).busy_period(4, upper=6)
        >>> busy.pdf([0.01, 0.25]).round(2)  # the exact densities are 8.96 and 0.86
        array([8.95, 0.86])
        """
        return cast(Continuous, self._estimate("busy_period", order, False, upper, prior))

    def number_served(
        self, order: int = 1, *, upper: int | None = None, prior: Any = None
    ) -> Discrete:
        r"""Estimate the number of customers served in a busy period, which is at least 1.

        At order 1 it is :math:`P(M = n) = (1 - \rho) \rho^{n-1}` (Shore's eq. 27). The true
        variance is always larger than that distribution's, so order 2 needs `upper` or a prior.
        See `MG1` for the arguments.

        Examples
        --------
        The last column of Shore's Table VI:

        >>> import maxentq as mq
        >>> queue = mq.MG1(1, [1 / 2, 1 / 4, 1 / 8, 1 / 16])
        >>> queue.number_served(4, upper=50).pmf([1, 2, 3]).round(3)
        array([0.589, 0.208, 0.087])
        """
        return cast(Discrete, self._estimate("number_served", order, False, upper, prior))

    def recommended_waiting_time(self) -> Continuous:
        """Return the best estimate of the wait that we know, from all the moments given.

        It has the exact atom at zero. The positive waits follow a generalised gamma distribution
        or, if four moments show rare slow requests, the queue with a fast and a slow service that
        has those moments. Its ``method`` says which. Give four moments if you can: fewer are
        extrapolated, and cannot show a slow request. Even four cannot fix every percentile. Where
        they show slow requests, ``ppf`` and ``isf`` warn if a second service time with the same
        moments gives an answer that differs by a factor of 1.5. The book's chapter on accuracy
        gives the errors. If you have the service times themselves, use `maxentq.exact.MG1`.

        Examples
        --------
        >>> import maxentq as mq
        >>> round(mq.MG1(0.6, [1, 2, 6]).recommended_waiting_time().ppf(0.99), 6)
        10.235861

        A service of 0.05 that takes 30 once in 10,000 requests:

        >>> moments = [0.9999 * 0.05**k + 0.0001 * 30**k for k in (1, 2, 3, 4)]
        >>> round(mq.MG1(0.3 / moments[0], moments).recommended_waiting_time().ppf(0.99), 2)
        17.65
        """
        return recommended.waiting_time(self.arrival_rate, self.service_moments)

    def recommended_queue_length(self) -> Discrete:
        """Return the best estimate of the number in the system that we know.

        It is the distribution that `recommended_waiting_time` implies.

        Examples
        --------
        >>> import maxentq as mq
        >>> mq.MG1(0.5, [1, 2, 6]).recommended_queue_length().pmf([0, 1, 2]).round(6)
        array([0.5  , 0.25 , 0.125])
        """
        return recommended.queue_length(self.arrival_rate, self.service_moments)

    def _needed(self, quantity: str, order: Any) -> tuple[float, ...]:
        """Return the service moments that determine this many moments of the quantity."""
        order = integer("order", order, at_least=1, at_most=MAX_CONSTRAINTS)
        count = order + RECURRENCES[quantity][1]
        if count > len(self.service_moments):
            words = ("two", "three", "four", "five", "six", "seven", "eight", "nine")
            raise ValueError(
                f"order {order} needs {words[count - 2] if count < 10 else count} service moments "
                f"for the {QUANTITIES[quantity].name}, and service_moments holds only "
                f"{len(self.service_moments)}"
            )
        return self.service_moments[:count]

    def _estimate(
        self, quantity: str, order: Any, idle: Any, upper: Any, prior: Any
    ) -> Distribution:
        service = self._needed(quantity, order)
        end = math.inf if upper is None else real("upper", upper, above=0, finite=False)
        if QUANTITIES[quantity].discrete and end < math.inf:
            end = integer("upper", end)
        busy = Fraction(self.arrival_rate) * Fraction(service[0]) if flag("idle", idle) else None
        return Estimate(quantity, self.arrival_rate, service, busy, end, prior).solve()
