"""How variable the flow into each station is. The two methods of `Network` differ in this."""

from typing import NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq.errors import ConvergenceError

_MOST_ROUNDS = 100_000


class Traffic(NamedTuple):
    """The stations that customers reach, with a value for each in every field."""

    outside: Floats  #: the rate of arrivals from outside
    outside_scvs: Floats
    flows: Floats  #: the rate of all arrivals, from the traffic equations
    service_rates: Floats
    service_scvs: Floats
    servers: Floats
    routing: Floats

    @property
    def loads(self) -> Floats:
        return self.flows / (self.servers * self.service_rates)


class Variability(NamedTuple):
    """What each station is solved with.

    A customer who comes straight back might as well have stayed in service. So a station's
    `feedback`, the probability of such a return, is taken out of its arrivals and put into its
    service, which is then a geometric number of services.
    """

    arrival_scvs: Floats
    feedback: Floats


def thinned(scv: Floats, share: Floats) -> Floats:
    """Return the SCV of a sum of independent times that ends after each with this probability.

    It is the SCV of the time between arrivals that are picked at random from a renewal process.
    """
    return 1 + share * (scv - 1)


def ge_flows(traffic: Traffic) -> Variability:
    """Return the fixed point of the formulas for departing, splitting and merging GE flows."""
    feedback, loads = traffic.routing.diagonal(), traffic.loads
    routing = (traffic.routing - np.diag(feedback)) / (1 - feedback)[:, None]
    flows = traffic.flows * (1 - feedback)
    service_scvs = thinned(traffic.service_scvs, 1 - feedback)
    scvs = np.ones(flows.size)
    for _ in range(_MOST_ROUNDS):
        departing = loads * (1 - loads) + (1 - loads) * scvs + loads**2 * service_scvs
        split = thinned(departing[:, None], routing)
        # Flows merge by adding their rates of batches, each of which is 2 rate / (1 + SCV).
        batches = traffic.outside / (1 + traffic.outside_scvs) + flows @ (routing / (1 + split))
        before, scvs = scvs, np.maximum(flows / batches - 1, 0)
        if (change := np.max(np.abs(scvs - before) / (1 + scvs))) < 1e-13:
            return Variability(scvs, feedback)
    raise ConvergenceError(f"the flows' SCVs still changed by {change:.2g} in the last round")


def time_scale_flows(traffic: Traffic) -> Variability:
    r"""Return the SCV of each station's arrivals over the time that its own queue takes to relax.

    That time is about :math:`\tau = (C_a^2 + C_s^2) / (c \mu (1 - \rho)^2)`. Over longer times a
    station's departures vary as its arrivals do, and over shorter ones partly as its service does.
    Seen from station k, the share of station i's departures that its service shapes is taken to be

    .. math:: w_i = \frac{\rho_i^{1 / C_{a,i}^2}}{1 + (\tau_k / \tau_i)^{3/4}}.

    The numerator grows with the arrivals' SCV, since customers in a burst find the server busy.
    In both formulas that SCV comes from a first pass that takes it to be 1, and is at least 1.
    The form is not derived: it was chosen on the stored training and validation networks.
    """
    first = _one_pass(traffic, np.ones(traffic.flows.size))
    return _one_pass(traffic, np.maximum(first.arrival_scvs, 1))


def _one_pass(traffic: Traffic, guess: Floats) -> Variability:
    loads, servers, routing = traffic.loads, traffic.servers, traffic.routing
    speeds = servers * traffic.service_rates
    relaxation = (guess + traffic.service_scvs) / (speeds * (1 - loads) ** 2)
    # An excess is a rate of variance of the count, less that of a Poisson process. With several
    # servers, that of the service is scaled as in Whitt's QNA.
    outside_excess = traffic.outside * (traffic.outside_scvs - 1)
    service_excess = traffic.flows * (traffic.service_scvs - 1) / np.sqrt(servers)
    identity = np.eye(loads.size)
    scvs, feedback = np.empty((2, loads.size))
    for target, at_target in enumerate(identity):
        shaped = loads ** (1 / guess) / (1 + (relaxation[target] / relaxation) ** 0.75)
        shaped[target] = 0  # its own service counts as service, and not among its arrivals
        passed = (1 - shaped) * (1 - at_target)
        feedback[target] = routing[target] @ np.linalg.solve(
            identity - passed[:, None] * routing, at_target
        )
        # A fluctuation that takes several routes is still one fluctuation. So its size is added
        # over the routes before it is squared, and each station scales it by a square root.
        gain = np.linalg.solve(identity - np.sqrt(passed)[:, None] * routing, at_target)
        excess = outside_excess @ gain**2 + (shaped * service_excess) @ (routing @ gain) ** 2
        scvs[target] = 1 + excess / (traffic.flows[target] * (1 - feedback[target]))
    return Variability(np.maximum(scvs, 0), feedback)
