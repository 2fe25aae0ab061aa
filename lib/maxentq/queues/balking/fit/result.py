"""What a fit returns."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import scipy

from maxentq._arguments import real
from maxentq.queues.balking.fit.profile import Criterion, level_set
from maxentq.queues.balking.queue import Balking


class Pearson(NamedTuple):
    """A chi-square statistic and its degrees of freedom."""

    statistic: float
    degrees_of_freedom: int


class Evidence(NamedTuple):
    """What the interval and the test of fit need. Both are computed only when asked for."""

    likelihood: Criterion  # minus the log-likelihood, for each observation
    best: float  # where it is least
    size: float  # the number of observations
    test: Callable[[], Pearson]


def load_to_rho(log_load: float, r: float, servers: int) -> float:
    """Return the offered load, unless no float holds it."""
    if log_load + math.log(servers) > 709:
        raise ValueError(
            f"the data are too narrow for a balking queue: they need r = {r:.6g} and "
            f"rho = exp({log_load + math.log(servers):.6g}), which is too large for a float"
        )
    return servers * math.exp(log_load)


class BalkingFit:
    """An estimate of the strength of balking, from `fit_balking` or `fit_running_queue`.

    Attributes
    ----------
    r : float
        The strength of balking.
    rho : float
        The offered load, as given or as estimated.
    servers : int
        The number of servers.
    method : str
        How the estimate was made.
    """

    def __init__(self, r: float, rho: float, servers: int, method: str, evidence: Evidence) -> None:
        self.r, self.rho, self.servers, self.method = r, rho, servers, method
        self._evidence = evidence

    @property
    def on_boundary(self) -> bool:
        """Whether the estimate is r = 0: the data show no balking, or are wider than it allows."""
        return self.r == 0

    @cached_property
    def distribution(self) -> Balking:
        """The fitted distribution."""
        return Balking(self.rho, self.r, servers=self.servers)

    def interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """Return the profile-likelihood interval for r.

        It holds each r at which twice the fall in log-likelihood is within the quantile of
        :math:`\\chi^2_1`, with an unknown load refitted each time. It starts at 0 if the data allow
        that nobody balks, and ends at infinity if they put no upper limit on r.
        """
        level = real("confidence", confidence, above=0, below=1)
        likelihood, best, size, _ = self._evidence
        quantile = scipy.special.ndtri((1 - level) / 2)
        return level_set(likelihood, best, quantile**2 / (2 * size))

    @cached_property
    def _test(self) -> Pearson:
        return self._evidence.test()

    @property
    def statistic(self) -> float:
        """Pearson's statistic for the test of fit, on cells pooled to be large enough."""
        return self._test.statistic

    @property
    def degrees_of_freedom(self) -> int:
        """The number of cells, less one, less the parameters fitted. An r of 0 is not counted."""
        return max(self._test.degrees_of_freedom, 0)

    @property
    def p_value(self) -> float | None:
        """The chance of a fit this poor under the model, or None if no freedom is left to test."""
        if not self.degrees_of_freedom:
            return None
        return float(scipy.special.chdtrc(self.degrees_of_freedom, self.statistic))

    def __repr__(self) -> str:
        boundary = " (on the boundary)" if self.on_boundary else ""
        servers = f", {self.servers} servers" if self.servers > 1 else ""
        values = f"r = {self.r:.6g}{boundary}, rho = {self.rho:.6g}{servers}"
        return f"<BalkingFit by {self.method}: {values}>"
