"""The D/D/c/K queue, in which nothing is random. A departure comes before an arrival in a tie."""

import math
from fractions import Fraction

from maxentq.distributions import Discrete, Gamma, Tabulated
from maxentq.distributions.sums import Time
from maxentq.queues.ggc.ge import log


class Deterministic:
    """All that does not depend on the capacity."""

    def __init__(self, load: Fraction, servers: int) -> None:
        self.servers, self._offered = servers, load * servers
        # 0.3 / 0.1 is 3 to the caller, though not in floats.
        if abs(self._offered - round(self._offered)) < 1e-15 * self._offered:
            self._offered = Fraction(round(self._offered))

    @property
    def wait(self) -> Time:
        """The wait with unlimited capacity: nobody waits."""
        return Time(1, 0, Gamma(1, 1))

    def _served(self, capacity: float) -> Fraction:
        """The share of customers who are served."""
        # With no room to wait, a server that falls free stays so until the next arrival.
        cycle = math.ceil(self._offered) if capacity == self.servers else self._offered
        return min(Fraction(self.servers) / cycle, Fraction(1))

    def log_blocking(self, capacity: float) -> float:
        """Return ln P_b."""
        return log(1 - self._served(capacity))

    def queue_length(self, capacity: float) -> Discrete:
        """Return the distribution of the number present, which takes two neighbouring values."""
        mean = self._offered * self._served(capacity)
        if self._offered > self.servers and capacity > self.servers:
            # On average, a place that falls free is filled half a gap later.
            mean = int(capacity) - self.servers / self._offered / 2
        low, part = divmod(mean, 1)
        return Tabulated([log(1 - part), log(part)] if part else [0], low)
