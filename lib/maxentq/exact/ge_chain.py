"""The GE/GE/c/K queue as a Markov chain, built from its rules and solved with no closed form."""

import numpy as np

from maxentq._arguments import Floats, integer, real
from maxentq.distributions import Discrete, Tabulated

MAX_CAPACITY = 2000


class GEGEc:
    r"""The GE/GE/c/K queue, solved from its balance equations.

    A generalised exponential (GE) time with mean :math:`1 / \nu` and squared coefficient of
    variation :math:`C^2` is exponential with rate :math:`\tau \nu` with probability
    :math:`\tau = 2 / (1 + C^2)`, and otherwise zero (Skianis and Sarakis, 2006, eq. 25). So
    customers come in geometric batches, and some need no service. The members of a batch enter one
    after another. One who finds a free server and needs no service leaves at once and takes no
    room, and one who finds the queue full is lost.

    Parameters
    ----------
    arrival_rate, service_rate : float
        Customers offered in unit time, and the reciprocal of the mean service time.
    arrival_scv, service_scv : float
        At least 1.
    servers : int
        The number of servers.
    capacity : int
        The most customers present, those in service included. At most 2,000, since the cost grows
        as its cube.

    Attributes
    ----------
    load : float
        The load offered to each server.
    blocking_probability : float
        The share of customers who are lost, counted batch by batch.

    Examples
    --------
    >>> chain = GEGEc(0.5, 1, arrival_scv=4, capacity=5)
    >>> round(chain.queue_length().pmf(5), 6), round(chain.blocking_probability, 6)
    (0.048986, 0.195943)
    >>> GEGEc(3, 2, servers=2, capacity=5).load
    0.75
    """

    def __init__(
        self,
        arrival_rate: float,
        service_rate: float,
        *,
        arrival_scv: float = 1,
        service_scv: float = 1,
        servers: int = 1,
        capacity: int,
    ) -> None:
        self.arrival_rate = real("arrival_rate", arrival_rate, above=0)
        self.service_rate = real("service_rate", service_rate, above=0)
        self.arrival_scv = real("arrival_scv", arrival_scv, at_least=1, at_most=1e12)
        self.service_scv = real("service_scv", service_scv, at_least=1, at_most=1e12)
        self.servers = integer("servers", servers, at_least=1, at_most=MAX_CAPACITY)
        self.capacity = integer("capacity", capacity, at_least=self.servers, at_most=MAX_CAPACITY)
        offered = real(
            "arrival_rate / service_rate",
            self.arrival_rate / self.service_rate,
            at_least=1e-100,
            at_most=1e100,
        )
        self.load = offered / self.servers
        # Time is measured in mean service times.
        batch_rate = offered * _positive_and_zero(self.arrival_scv)[0]
        ends, lost = self._batch()
        self._masses = stationary(batch_rate * ends + self._departures())
        self.blocking_probability = min(float(self._masses @ lost) * (batch_rate / offered), 1.0)

    def _batch(self) -> tuple[Floats, Floats]:
        """For a batch that finds n present: the chance of each next state, and its mean loss."""
        last, more = _positive_and_zero(self.arrival_scv)
        ends, lost = np.eye(self.capacity + 1), np.zeros(self.capacity + 1)
        lost[-1] = 1 / last
        for n in reversed(range(self.capacity)):
            stays, passes = _positive_and_zero(self.service_scv if n < self.servers else 1)
            # A member who passes through and is followed by another changes nothing.
            progress = stays + passes * last
            ends[n] = stays * more * ends[n + 1]
            ends[n, n] += passes * last
            ends[n, n + 1] += stays * last
            ends[n] /= progress
            lost[n] = stays * more * lost[n + 1] / progress
        return ends, lost

    def _departures(self) -> Floats:
        """The rates downwards: one service ends, and then those that take no time."""
        stays, passes = _positive_and_zero(self.service_scv)
        rates = np.zeros((self.capacity + 1, self.capacity + 1))
        for n in range(1, self.capacity + 1):
            busy = min(n, self.servers)
            # Of those waiting, 0, 1, ... pass through before one stays, or else all of them do.
            chances = passes ** np.arange(n - busy + 1)
            chances[:-1] *= stays
            rates[n, busy - 1 : n] = busy * stays * chances[::-1]
        return rates

    def queue_length(self) -> Discrete:
        """Return the distribution over time of the number present."""
        with np.errstate(divide="ignore"):
            return Tabulated(np.log(self._masses))

    def __repr__(self) -> str:
        return (
            f"GEGEc({self.arrival_rate!r}, {self.service_rate!r}, "
            f"arrival_scv={self.arrival_scv!r}, service_scv={self.service_scv!r}, "
            f"servers={self.servers}, capacity={self.capacity})"
        )


def _positive_and_zero(scv: float) -> tuple[float, float]:
    """The chances that a GE time is positive and that it is zero."""
    return 2 / (scv + 1), (scv - 1) / (scv + 1)


def stationary(rates: Floats) -> Floats:
    """Solve the balance equations of a chain with these off-diagonal rates.

    This is the elimination of Grassmann, Taksar and Heyman. Unlike a general linear solver it never
    subtracts, so the smallest probabilities keep their relative accuracy.
    """
    rates = rates.copy()
    size = len(rates)
    down = np.ones(size)
    for n in range(size - 1, 0, -1):
        down[n] = rates[n, :n].sum()
        rates[:n, :n] += np.outer(rates[:n, n], rates[n, :n] / down[n])
    masses = np.zeros(size)
    masses[0] = 1
    for n in range(1, size):
        masses[n] = masses[:n] @ rates[:n, n] / down[n]
        masses /= masses.sum()
    return masses
