"""A queue known only by its two rates and two squared coefficients of variation."""

import math
import sys
import warnings
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property
from typing import Any

from maxentq._arguments import MAX_INTEGER, MAX_STATES, integer, real
from maxentq.distributions import Continuous, Discrete, Gamma
from maxentq.distributions.sums import Rescaled, Time, total
from maxentq.errors import InfeasibleError, UnstableQueueError
from maxentq.queues._roots import fewest
from maxentq.queues.ggc.deterministic import Deterministic
from maxentq.queues.ggc.erlang_a import ErlangA, positive_wait
from maxentq.queues.ggc.gamma.accuracy import LARGEST_SCV, simulate_call
from maxentq.queues.ggc.gamma.estimate import GammaType
from maxentq.queues.ggc.gamma.surrogate import Parameters
from maxentq.queues.ggc.ge import GEType
from maxentq.queues.ggc.mg1k import mg1k

_ROUNDING = 1e-12  # an SCV this near to 0 or 1 is taken to be that
_NARROW = 1e-6  # below this SCV, a gamma density has lost too many digits to be integrated


@dataclass(frozen=True, repr=False)
class GGc:
    r"""The G/G/c queue, estimated from rates and SCVs. Capacity and patience may be limited.

    Two SCVs do not fix two distributions, so `model` chooses them.

    **With "ge",** times between arrivals and service times are *generalised exponential* (GE):
    zero with probability :math:`1 - 2 / (1 + C^2)` and otherwise exponential. So customers come
    and go in batches, and neither SCV can be below 1. For one server the distribution of the
    number in the system then has the form that maximises entropy,

    .. math::

        p_n \propto g^{[n > 0]} \, x^n \, y^{[n = K]}, \qquad
        x = \frac{C_a^2 - 1 + \rho (C_s^2 + 1)}{C_a^2 + 1 + \rho (C_s^2 - 1)}, \qquad
        y = \frac{1}{1 - x (C_s^2 - 1) / (C_s^2 + 1)},

    with :math:`g x = \rho (1 - x) / (1 - \rho)`. The results are exact for GE/GE/c and GE/GE/c/K
    queues, M/M/c and M/M/c/K among them. With the default SCVs they are Shore's estimates for a
    G/G/1 queue of which only the rates are known.

    **With "gamma",** both times have gamma distributions. Choose it for times that are never zero.
    The answers come from a Markov chain of exponential phases. They are exact for Erlang
    distributions with few phases and servers, and estimates otherwise, which the chapter on several
    servers scores. They are continuous in both SCVs up to 200. Past that, every method warns and
    takes the nearest GE distributions that have the same sum of SCVs.

    Parameters
    ----------
    arrival_rate : float
        Customers offered in unit time, those turned away included.
    service_rate : float
        The reciprocal of the mean service time, for each server.
    arrival_scv, service_scv : float
        Variance over squared mean, of the time between arrivals and of the service time.
    servers : int
        At most :math:`10^7`.
    capacity : int, optional
        The most customers that can be present, those in service included. With a capacity the
        load may be 1 or more. The cost does not grow with it.
    patience : float, optional
        The mean of the exponential time for which a customer will wait before abandoning. The load
        may then be 1 or more. Both SCVs must be 1, which is the Erlang A model.
    model : {"ge", "gamma"}, optional
        Which distributions have the two SCVs. By default it is "ge" if both are at least 1 and
        "gamma" otherwise, so the answers take a step as one SCV passes 1 while the other is larger.
        The attribute `model` is the one in use.

    Raises
    ------
    UnstableQueueError
        If capacity and patience are unlimited and the load is 1 or more.

    Warns
    -----
    UserWarning
        From an answer with gamma distributions that can be far out. It names the `simulate` call
        that gives the answer. The rule is an `arrival_scv` above 5 and a `service_scv` outside
        0.2 to 5, with more than 8 servers at a load below 0.6. There is also a warning at the edge
        of the range that was scored: for several servers with a `service_scv` above 10 (above 5,
        past 200 servers), for an SCV above 200, and for two SCVs near 0.

    Notes
    -----
    The load must lie within the range of floats, each SCV must be at most :math:`10^{100}`, and
    `patience` must be within that factor of the mean service time. Anything else is refused.

    Traffic that is correlated over long times is not described by its SCV, and can fill a buffer
    far more often than this.

    The sources of the GE form are Skianis and Sarakis (2006), eqs. 25-28, and Shore (1979),
    eqs. 47-49. The :math:`y` above is that of a queue that loses the customers who find it full.
    The former's eq. 27 differs, and holds for a source that pauses while the queue is full.

    Examples
    --------
    >>> link = GGc(0.7, 1, arrival_scv=3, service_scv=2, capacity=8)
    >>> round(link.queue_length().pmf(8), 4), round(link.blocking_probability, 4)
    (0.0622, 0.1213)
    >>> link.smallest_capacity(blocking=1e-3)
    42
    >>> round(GGc(95, 1, servers=100).waiting_time().sf(0), 4)  # Erlang's C formula
    0.5065
    >>> GGc(10, 1, servers=10, patience=2)
    GGc(arrival_rate=10.0, service_rate=1.0, servers=10, patience=2.0)
    """

    arrival_rate: float
    service_rate: float
    arrival_scv: float = field(default=1, kw_only=True)
    service_scv: float = field(default=1, kw_only=True)
    servers: int = field(default=1, kw_only=True)
    capacity: int | None = field(default=None, kw_only=True)
    patience: float | None = field(default=None, kw_only=True)
    model: str | None = field(default=None, kw_only=True)
    _model_given: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        def keep(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        for name in ("arrival_rate", "service_rate"):
            keep(name, real(name, getattr(self, name), above=0))
        for name in ("arrival_scv", "service_scv"):
            keep(name, real(name, getattr(self, name), at_least=0, at_most=1e100))
        keep("servers", integer("servers", self.servers, at_least=1, at_most=MAX_STATES))
        if self.capacity is not None:
            unlimited = real("capacity", self.capacity, finite=False) == math.inf
            keep("capacity", None if unlimited else integer("capacity", self.capacity))
        if self.patience is not None:
            patience = real("patience", self.patience, above=0, finite=False)
            keep("patience", None if patience == math.inf else patience)

        keep("_model_given", self.model is not None)
        keep("model", self._checked_model())

        if not sys.float_info.min <= self._load <= sys.float_info.max / self.servers:
            raise ValueError("arrival_rate / service_rate is beyond the range of floats")
        # 0.3 / (3 * 0.1) is 1 to the caller, though the floats' exact ratio is just below it.
        if self._serves_everyone and self._load > 1 - 3e-16:
            raise UnstableQueueError(
                f"the utilisation arrival_rate / (servers * service_rate) is {self.load:.6g}, "
                "and with unlimited capacity it must be below 1: add servers or give a capacity"
            )
        if self._capacity < self.servers:
            raise ValueError(
                f"capacity counts those in service, so it must be at least servers = "
                f"{self.servers}, got {self.capacity}"
            )
        _ = self._form  # which may refuse the arguments

    def __setstate__(self, state: dict[str, Any]) -> None:
        # What was solved is solved again, so a pickle does not depend on how it is stored.
        given = {f.name: state.get(f.name) for f in fields(self) if f.init}
        vars(self).update(given, model=given["model"] if state.get("_model_given") else None)
        self.__post_init__()

    def __repr__(self) -> str:
        shown = [f for f in fields(self) if f.init and (f.name != "model" or self._model_given)]
        given = [f.name for f in shown if getattr(self, f.name) != f.default]
        return f"GGc({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def _checked_model(self) -> str:
        ge_exists = min(self._scvs) >= 1
        if self.model is None:
            return "ge" if ge_exists else "gamma"
        if not isinstance(self.model, str) or self.model not in ("ge", "gamma"):
            raise ValueError(f"model must be 'ge', 'gamma' or None, got {self.model!r}")
        if self.model == "ge" and not ge_exists:
            name = "arrival_scv" if self._scvs[0] < 1 else "service_scv"
            raise ValueError(
                f"model='ge' needs both SCVs to be at least 1, since no GE distribution has a "
                f"smaller one, but {name} is {getattr(self, name):.13g}. Use model='gamma'"
            )
        return self.model

    @cached_property
    def _load(self) -> Fraction:
        return Fraction(self.arrival_rate) / (self.servers * Fraction(self.service_rate))

    @property
    def _capacity(self) -> float:
        return math.inf if self.capacity is None else self.capacity

    @property
    def _serves_everyone(self) -> bool:
        return self.capacity is None and self.patience is None

    @property
    def _scvs(self) -> tuple[float, float]:
        first, second = (
            next((whole for whole in (0.0, 1.0) if abs(scv - whole) < _ROUNDING), scv)
            for scv in (self.arrival_scv, self.service_scv)
        )
        return first, second

    @cached_property
    def _form(self) -> GEType | GammaType | Deterministic | ErlangA:
        if self.patience is not None:
            self._require_markovian("patience", "patience=scipy.stats.expon(scale=...)")
            services = self.patience * self.service_rate
            services = real("patience * service_rate", services, at_least=1e-100, at_most=1e100)
            return ErlangA(self._load, self.servers, 1 / services)
        if self.model == "ge":
            return GEType(self._load, *self._scvs, self.servers)
        return self._gamma_form

    @cached_property
    def _gamma_form(self) -> GammaType | GEType | Deterministic:
        if self._scvs == (1, 1):
            return GEType(self._load, 1, 1, self.servers)
        if max(self._scvs) > LARGEST_SCV:
            # Beside such an SCV the other hardly counts, so it can borrow enough to reach 1.
            lent = max(1 - min(self._scvs), 0)
            arrival, service = (max(scv - lent, 1) for scv in self._scvs)
            return GEType(self._load, arrival, service, self.servers)
        if not any(self._scvs):
            return Deterministic(self._load, self.servers)
        return GammaType(self._load, *self._scvs, self.servers)

    def _require_markovian(self, question: str, argument: str) -> None:
        if self._scvs != (1, 1):
            raise ValueError(
                f"{question} needs arrival_scv=1 and service_scv=1, got {self.arrival_scv:.13g} "
                f"and {self.service_scv:.13g}. Otherwise use simulate(..., {argument})"
            )

    def _warn_if_inaccurate(
        self, answer: str, capacity: float = math.inf, *, stacklevel: int = 3
    ) -> None:
        """Warn if the answer is meant for gamma distributions, and can be far out for them."""
        recommended = answer in ("recommended_waiting_time", "servers_needed")
        if self.model == "ge" and (self._model_given or not recommended):
            return
        doubt = None
        if isinstance(self._gamma_form, GammaType):
            doubt = self._gamma_form.doubt(capacity, of_length=answer == "queue_length")
        elif max(self._scvs) > LARGEST_SCV:
            doubt = f"an SCV is above {LARGEST_SCV}, where GE distributions replace gamma ones"
        if doubt:
            queue = Parameters(self.servers, *self._scvs)
            call = simulate_call(self.arrival_rate, self.service_rate, queue, capacity)
            message = f"{answer} can be far out here, since {doubt}. Check it with {call}"
            warnings.warn(message, stacklevel=stacklevel)

    @property
    def load(self) -> float:
        r"""The load offered to each server, :math:`\rho = \lambda / (c \mu)`."""
        return float(self._load)

    @property
    def utilisation(self) -> float:
        r"""The share of time that a server is busy: the load, less what is lost."""
        lost = self.blocking_probability + self.abandonment_probability
        if lost < 0.5:
            return min(self.load * (1 - lost), 1.0)
        # Subtraction would lose the few who get in, so count the busy servers instead.
        return float(self.queue_length().sf(range(self.servers)).mean())

    @cached_property
    def blocking_probability(self) -> float:
        r"""The share of customers who are turned away, which is 0 with unlimited capacity.

        With GE distributions it is :math:`P_b = p_K \, [1 + (C_a^2 - 1) / (\rho (C_s^2 + 1))]`.
        That is more than the share of time :math:`p_K` that the queue is full when arrivals are
        bursty.
        """
        if self.capacity is not None:
            self._warn_if_inaccurate("blocking_probability", self.capacity, stacklevel=4)
        return math.exp(self._form.log_blocking(self._capacity))

    @cached_property
    def abandonment_probability(self) -> float:
        """The share of all arrivals who abandon, which is 0 with unlimited patience.

        Examples
        --------
        >>> round(GGc(10, 1, servers=10, patience=2).abandonment_probability, 4)
        0.1039
        """
        return self._form.abandonment(self._capacity) if isinstance(self._form, ErlangA) else 0.0

    def queue_length(self) -> Discrete:
        """Return the distribution over time of the number present, those in service included.

        Examples
        --------
        >>> GGc(1, 2).queue_length().pmf([0, 1, 2]).round(3)
        array([0.5  , 0.25 , 0.125])
        """
        self._warn_if_inaccurate("queue_length", self._capacity)
        return self._form.queue_length(self._capacity)

    def waiting_time(self) -> Continuous:
        r"""Return the distribution of the wait of those who are served, in order of arrival.

        It has an atom at 0. With GE distributions and unlimited capacity it is otherwise
        exponential, with mean :math:`(C_a^2 + C_s^2) / (2 (c \mu - \lambda))`. With the default
        SCVs and one server this is Shore's eq. 49.

        Raises
        ------
        ValueError
            If the capacity exceeds the number of servers, unless the queue is M/M/c/K or M/G/1/K.
            Use `simulate`. `exact.MG1K.waiting_time` gives the accuracy and limits of the latter.

        Examples
        --------
        >>> wait = GGc(0.6, 1).waiting_time()
        >>> round(wait.cdf(0), 6), round(wait.ppf(0.99), 3)
        (0.4, 10.236)
        >>> round(GGc(0.9, 1, capacity=5).waiting_time().ppf(0.99), 3)
        7.987
        >>> round(GGc(0.9, 1, service_scv=0, capacity=5).waiting_time().ppf(0.99), 2)
        3.93
        """
        if self._serves_everyone:
            self._warn_if_inaccurate("waiting_time")
        return self._in_callers_unit("waiting_time", self._wait_distribution("waiting_time"))

    def recommended_waiting_time(self) -> Continuous:
        """Return the best estimate of the wait that we know from two rates and two SCVs.

        It is the wait with gamma distributions. The chance of waiting and the shape come from a
        Markov chain of phases, and the time scale from the exact decay rate of the tail. With one
        server, or with constant service, the chance of waiting and the mean are exact instead. It
        is the same as :meth:`waiting_time` with gamma distributions, with a capacity or a patience,
        and if you asked for ``model="ge"``.

        The chapter on several servers scores it. Two SCVs do not fix the tail, and for
        distributions far from gamma, such as very variable lognormal ones, it can be out by a
        factor of 2 or more.

        Examples
        --------
        >>> desk = GGc(8, 1, servers=10, arrival_scv=2, service_scv=4)
        >>> round(desk.recommended_waiting_time().ppf(0.99), 1)
        5.7
        """
        if self._serves_everyone:
            self._warn_if_inaccurate("recommended_waiting_time")
        return self._recommended()

    def _recommended(self) -> Continuous:
        name, exact = "recommended_waiting_time", self._scvs == (1, 1) or not self._serves_everyone
        exact |= self._model_given and self.model == "ge"
        distribution = self._in_callers_unit(
            name, self._wait_distribution(name) if exact else self._gamma_form.wait.distribution()
        )
        distributions = (
            "GE distributions" if isinstance(self._gamma_form, GEType) else "gamma distributions"
        )
        distribution.method = "exact wait" if exact else f"wait with {distributions}"
        return distribution

    def residence_time(self) -> Continuous:
        r"""Return the distribution of :meth:`waiting_time` plus service.

        With one server, unlimited capacity and the default SCVs it is exponential, which is Shore's
        eq. 48. With GE distributions, a `service_scv` above 1 adds an atom at 0, since a GE service
        can take no time.

        Examples
        --------
        >>> round(GGc(0.6, 1).residence_time().mean(), 6)
        2.5
        >>> round(GGc(3, 1, servers=4).residence_time().ppf(0.99), 3)
        6.006
        """
        if self._serves_everyone:
            self._warn_if_inaccurate("residence_time")
        if self._is_mg1k:
            queue = mg1k(self.load, self._scvs[1], int(self._capacity), self.model)
            if self._scvs[1] > _NARROW:
                return self._in_callers_unit("residence_time", queue.residence_time())
            return self._in_callers_unit(
                "residence_time", Rescaled(queue.waiting_time(), 1, shift=1)
            )
        form, wait, scv = self._form, self._wait("residence_time"), self._scvs[1]
        distribution: Continuous
        if isinstance(form, GEType) and self.servers == 1 and self._serves_everyone:
            atom = (1 - form.load) * (form.gamma - 1) / form.variability
            distribution = (
                Time(float(atom), float(1 - atom), wait.positive).distribution()
                if atom
                else wait.positive
            )
        elif isinstance(form, GEType):
            mean = float(form.gamma)
            distribution = total(wait, Time(float(1 - 1 / form.gamma), 1 / mean, Gamma(1, mean)))
        elif scv > _NARROW:
            distribution = total(wait, Time(0, 1, Gamma(1 / scv, scv)))
        else:
            distribution = Rescaled(wait.distribution(), 1, shift=1)
        return self._in_callers_unit("residence_time", distribution)

    @property
    def _is_mg1k(self) -> bool:
        """Whether this is M/G/1/K with a place to wait, and not M/M/1/K with its closed form."""
        return self.servers == 1 < self._capacity < math.inf and self._scvs[0] == 1 != self._scvs[1]

    def _wait_distribution(self, name: str) -> Continuous:
        if self._is_mg1k:
            return mg1k(self.load, self._scvs[1], int(self._capacity), self.model).waiting_time()
        return self._wait(name).distribution()

    def _wait(self, name: str) -> Time:
        """Return the wait in mean service times."""
        if isinstance(self._form, ErlangA):
            return self._form.served_wait(self._capacity)
        if self.capacity is None:
            return self._form.wait
        room, c = self.capacity - self.servers, self.servers
        if not room:
            return Time(1, 0, Gamma(1, 1))
        self._require_markovian(f"with a capacity, {name}", f"capacity={self.capacity}")
        # Those who get in see the distribution of the queue with one place fewer.
        seen = self._form.queue_length(self.capacity - 1)
        positive = positive_wait(self.load * c, c, room, 0)
        return Time.with_log_odds(seen.logsf(c - 1) - seen.logcdf(c - 1), positive)

    def _in_callers_unit(self, name: str, distribution: Continuous) -> Continuous:
        """Change the unit from a mean service time to that of the rates."""
        unit = 1 / self.service_rate
        if not math.isfinite(unit * distribution.mean()):
            raise ValueError(f"{name} is beyond the range of floats: change the unit of the rates")
        return Rescaled(distribution, unit)

    def smallest_capacity(self, blocking: float) -> int:
        r"""Return the smallest capacity at which at most this share of customers is turned away.

        The capacity counts those in service, and the queue's own `capacity` plays no part.

        Raises
        ------
        InfeasibleError
            If no capacity is enough. An overloaded queue always loses more than
            :math:`1 - 1 / \rho`.

        Examples
        --------
        >>> GGc(0.9, 1).smallest_capacity(1e-6), GGc(0.9, 1, arrival_scv=5).smallest_capacity(1e-6)
        (110, 340)
        """
        target = real("blocking", blocking, above=0, at_most=1)
        floor = 1 - 1 / self._load
        if self.patience is None and target <= floor * (1 + 1e-11):
            raise InfeasibleError(
                f"blocking={target:g} is out of reach: at load {self.load:.6g} the servers lose "
                f"more than 1 - 1 / load = {float(floor):.6g} of the customers with any capacity"
            )

        def enough(capacity: int) -> bool:
            # The margin keeps an exact tie, such as 1 / (K + 1) = 0.1, from going to rounding.
            return self._form.log_blocking(capacity) <= math.log(target) + 1e-14

        capacity = fewest(enough, self.servers, self.servers, MAX_INTEGER - 1)
        if capacity is None:
            raise ValueError(f"blocking={target:g} needs a capacity past the limit of 2**53")
        self._warn_if_inaccurate("smallest_capacity", capacity)
        return capacity
