"""An open network of queues, taken apart into stations that are solved one at a time."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from maxentq._arguments import MAX_STATES, Floats, integers, reals
from maxentq.distributions import Continuous, Gamma, WithAtom
from maxentq.distributions.passage import passage_time, phase_type
from maxentq.distributions.sums import Rescaled
from maxentq.errors import UnstableQueueError
from maxentq.queues.ggc.queue import GGc
from maxentq.queues.networks import routing as routes
from maxentq.queues.networks.flows import Traffic, ge_flows, thinned, time_scale_flows

_METHODS = {"recommended": time_scale_flows, "maxent": ge_flows}
_NO_LOAD = 1e-30  # stands for none at all, which `GGc` refuses
_ROUNDING = 1e-12
# A phase-type distribution loses as many digits as the ratio of its time scales has.
_STIFFEST = 1e7
_LARGEST_SIMULATED_SCV = 8


def _each(name: str, values: Floats, size: int) -> Floats:
    if values.shape not in ((), (size,)):
        raise ValueError(
            f"{name} must be one number, or one for each of the {size} rows of routing, "
            f"got shape {values.shape}"
        )
    return np.broadcast_to(values, size)


def _sometimes(time: Continuous, factor: float) -> Continuous:
    """Return a time with the same mean that is `factor` times as long, and otherwise 0."""
    return WithAtom(1 - 1 / factor, Rescaled(time, factor), busy=1 / factor)


def _service(mean: float, scv: float, model: str | None) -> Continuous:
    if model == "ge":
        return _sometimes(Gamma(1, mean), (1 + scv) / 2)
    if scv < _ROUNDING:
        return Rescaled(WithAtom(1, Gamma(1, 1)), mean, shift=mean)
    return Gamma(1 / scv, mean * scv)


class Network:
    r"""An open network of G/G/c queues with one class of customer, from rates and SCVs.

    The traffic equations :math:`\lambda_j = \gamma_j + \sum_i \lambda_i r_{ij}` give the flow
    through each station exactly. The method estimates how variable that flow is, and each station
    is then solved as a :class:`GGc` of its own. Stations are numbered from 0, serve in order of
    arrival and have unlimited capacity.

    Parameters
    ----------
    arrival_rates : float or sequence of float
        The rate of arrivals from outside, at each station. Here and below, one number stands for
        every station.
    service_rates : float or sequence of float
        The reciprocal of the mean service time, for each server.
    routing : square matrix
        ``routing[i][j]`` is the probability of going from station i to station j. The rest of a
        row leaves the network. The limit is 200 stations.
    arrival_scvs, service_scvs : float or sequence of float
        Variance over squared mean, of the times between arrivals from outside and of service.
    servers : int or sequence of int
    method : {"recommended", "maxent"}
        "maxent" uses the formulas for generalised exponential (GE) flows of Kouvatsos (1994).
        "recommended" takes gamma times, and judges the flow into a station over the time that its
        queue takes to relax, an idea from Whitt and You (2022). The chapter on networks explains
        and scores both.

    Attributes
    ----------
    stations : tuple of GGc
        Each station with the flow that reaches it, repeated visits included. If customers come
        back quickly, with probability :math:`f`, the SCVs are those of the station with the
        returns counted as further service: :math:`C_s^2` becomes :math:`f + (1 - f) C_s^2`.
        A station that nobody reaches has a load of 1e-30.

    Raises
    ------
    UnstableQueueError
        If a station's load is 1 or more. The message names it.
    ValueError
        If a row of `routing` has a negative entry, adds up to more than 1, has the wrong length,
        or traps the customers who reach it. The message names it.

    Examples
    --------
    A web tier, four application workers and a database, with one query in five retried:

    >>> routing = [[0, 0.8, 0], [0, 0, 1], [0, 0.2, 0]]
    >>> site = Network([60, 0, 0], [100, 20, 80], routing, servers=[1, 4, 1])
    >>> [round(station.load, 2) for station in site.stations]
    [0.6, 0.75, 0.75]
    >>> time = site.residence_time()
    >>> round(time.mean(), 4), round(time.ppf(0.99), 1)
    (0.1505, 0.6)
    """

    def __init__(
        self,
        arrival_rates: ArrayLike,
        service_rates: ArrayLike,
        routing: ArrayLike,
        *,
        arrival_scvs: ArrayLike = 1,
        service_scvs: ArrayLike = 1,
        servers: ArrayLike = 1,
        method: str = "recommended",
    ) -> None:
        if not isinstance(method, str) or method not in _METHODS:
            raise ValueError(f"method must be 'recommended' or 'maxent', got {method!r}")
        matrix = routes.checked(routing)

        def each(name: str, value: ArrayLike, read: Any = reals, **bounds: float) -> Floats:
            return _each(name, read(name, value, **bounds), len(matrix))

        outside = each("arrival_rates", arrival_rates, at_least=0, at_most=1e100)
        rates = each("service_rates", service_rates, above=0, at_most=1e100)
        outside_scvs = each("arrival_scvs", arrival_scvs, at_least=0, at_most=1e6)
        scvs = each("service_scvs", service_scvs, at_least=0, at_most=1e6)
        counts = each("servers", servers, integers, at_least=1, at_most=MAX_STATES)
        if not outside.any():
            raise ValueError("arrival_rates must be above 0 for at least one station")

        used = routes.reached(outside, matrix)
        matrix, flows = matrix[np.ix_(used, used)], np.zeros(used.size)
        flows[used] = np.linalg.solve(np.eye(len(matrix)) - matrix.T, outside[used])
        flows = np.maximum(flows, _NO_LOAD * counts * rates)
        loads = flows / (counts * rates)
        if (overloaded := np.flatnonzero(loads > 1 - _ROUNDING)).size:
            found = " and ".join(f"{loads[i]:.6g} at station {i}" for i in overloaded)
            raise UnstableQueueError(
                f"the utilisation is {found}, repeated visits included, and it must be below 1: "
                "add servers there, or send fewer customers"
            )

        columns = outside, outside_scvs, flows, rates, scvs, counts
        traffic = Traffic._make([*(column[used] for column in columns), matrix])
        inside_scvs, feedback = np.ones(used.size), np.zeros(used.size)
        inside_scvs[used], feedback[used] = _METHODS[method](traffic)
        model = "gamma" if method == "recommended" else None
        self.method = method
        self.stations = tuple(
            GGc(flow, rate, arrival_scv=arrivals, service_scv=service, servers=count, model=model)
            for flow, rate, arrivals, service, count in zip(
                flows, rates, inside_scvs, thinned(scvs, 1 - feedback), counts, strict=True
            )
        )
        self._traffic, self._used = traffic, np.flatnonzero(used)

    def __repr__(self) -> str:
        loads = [station.load for station in self.stations]
        return (
            f"<network of {len(loads)} station{'s' * (len(loads) > 1)} ({self.method}): the "
            f"busiest is station {np.argmax(loads)}, with load {max(loads):.4g}>"
        )

    def residence_time(self) -> Continuous:
        r"""Return the distribution of the time from entering the network to leaving it.

        This is the end-to-end sojourn or response time, over all customers and routes. The times
        at the stations are added as if independent. The mean is exact for Jackson networks, in
        which every SCV is 1, and the whole distribution is exact for M/M/1 queues in a line.

        A customer who comes back finds much the same queue again. So, if :math:`f` is the
        probability of ever returning to a station, the recommended method multiplies the second
        moment of its wait by :math:`1 + f / ((1 - f)(1 + f - \rho f))`. That gives the M/M/1
        queue with feedback the variance that Takács (1963) found.

        Unless every station is an M/M/1 queue, the sum is computed on lattices, to about four
        digits. They blur a constant time by up to 0.5%, and do not resolve times below a thousandth
        of the shortest mean visit. Past a probability of 1e-9 the tail goes on as an exponential.

        Warns
        -----
        UserWarning
            If a station's :class:`GGc` warns that its wait can be far out. Also if customers go
            from one station to another and an SCV is above 8. Bursts then make the stations' times
            dependent, and the tail can be much longer than this.

        Examples
        --------
        >>> line = Network([1, 0], [2, 3], [[0, 1], [0, 0]]).residence_time()
        >>> round(line.mean(), 9), round(line.sf(3), 6)  # 2 exp(-3) - exp(-6)
        (1.5, 0.097095)
        """
        traffic = self._traffic
        stations = [self.stations[i] for i in self._used]
        start = traffic.outside / traffic.outside.sum()
        visits_from = np.linalg.inv(np.eye(start.size) - traffic.routing)
        back = np.maximum(1 - 1 / visits_from.diagonal(), 0)
        repeats = 1 + back / ((1 - back) * (1 + back - traffic.loads * back))
        if self.method == "maxent":
            repeats[:] = 1

        # The time at an M/M/1 queue is exponential, so with those alone no lattice is needed.
        spare = traffic.service_rates - traffic.flows
        ones = [(each.servers, each.arrival_scv, each.service_scv) for each in stations]
        if np.abs(np.c_[ones, repeats] - 1).max() < _ROUNDING:
            remaining = visits_from @ (1 / spare)
            if remaining.max() * spare.max() < _STIFFEST:
                return phase_type(start, traffic.routing, spare)

        largest = max(traffic.service_scvs.max(), traffic.outside_scvs[start > 0].max())
        linked = np.count_nonzero(traffic.routing) > np.count_nonzero(traffic.routing.diagonal())
        if linked and largest > _LARGEST_SIMULATED_SCV:
            warnings.warn(
                f"residence_time can be far out here, since an SCV is {largest:g} and the method "
                f"was tested up to {_LARGEST_SIMULATED_SCV}. Check it with a simulation",
                stacklevel=2,
            )

        visits = []
        for i, station, scv, factor in zip(
            self._used, stations, traffic.service_scvs, repeats, strict=True
        ):
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always")
                wait = station.waiting_time()
            for doubt in doubts:
                warnings.warn(f"at station {i}, {doubt.message}", doubt.category, stacklevel=2)
            service = _service(1 / station.service_rate, scv, station.model)
            visits.append((_sometimes(wait, factor), service))
        return passage_time(start, traffic.routing, visits)
