r"""The closed form of the GE/GE/c/K queue.

With load :math:`\rho = \lambda / (c \mu)`, write :math:`\alpha = (C_a^2 - 1) / 2`,
:math:`\gamma = (C_s^2 + 1) / 2` and :math:`v = \alpha + \gamma`. Balancing the flow across each
level gives the weights

.. math::

    w_0 = 1, \qquad w_{n+1} = w_n \frac{c \rho \gamma + n \alpha}{(n + 1) v} \quad (n < c),

and then :math:`p_n \propto w_n` for :math:`n < c`, :math:`p_n \propto w_c x^{n-c} / y` for
:math:`c \le n < K`, and :math:`p_K \propto w_c x^{K-c}`. Here :math:`x = u / d` and
:math:`y = \gamma d / v`, where :math:`u = \rho \gamma + \alpha` and :math:`d = u + 1 - \rho`.

The scalars are fractions, so that :math:`1 - \rho` and :math:`\ln x` keep their digits at any load.
"""

import math
from fractions import Fraction

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY, log_sum
from maxentq.distributions import Discrete, Gamma, Geometric, Piecewise, Tabulated
from maxentq.distributions.sums import Time


def log(value: Fraction) -> float:
    """Return the logarithm, accurate beside 1 and beyond the range of floats."""
    if value == 0:
        return -math.inf
    if 0.5 < value < 2:
        return math.log1p(value - 1)
    if TINY < value < 1 / TINY:
        return math.log(value)
    return math.log(value.numerator) - math.log(value.denominator)


def outwards_from_peak(steps: Floats) -> Floats:
    """Return the log weights that have these differences, less their maximum."""
    # Summing outwards from the peak keeps rounding small where the probability is.
    peak = int(np.argmax(np.append(0, np.cumsum(steps))))
    return np.concatenate([-np.cumsum(steps[:peak][::-1])[::-1], [0], np.cumsum(steps[peak:])])


class GEType:
    """All that does not depend on the capacity. Both SCVs must be at least 1."""

    def __init__(self, load: Fraction, arrival_scv: float, service_scv: float, servers: int):
        self.load, self.servers = load, servers
        self.alpha = (Fraction(arrival_scv) - 1) / 2
        self.gamma = (Fraction(service_scv) + 1) / 2
        self.variability = self.alpha + self.gamma
        self.up = load * self.gamma + self.alpha
        self.down = self.up + 1 - load
        self._head = self._log_weights()

    def _log_weights(self) -> Floats:
        """Return ln w_0, ..., ln w_c, less their maximum."""
        c = self.servers
        n = np.arange(c, dtype=float)
        # c rho gamma + n alpha, written as a sum of two terms that cannot be negative.
        with np.errstate(divide="ignore"):
            steps = np.logaddexp(
                np.log((c - n) / (n + 1)) + log(self.load * self.gamma / self.variability),
                np.log(n / (n + 1)) + log(self.up / self.variability),
            )
        return outwards_from_peak(steps)

    def _log_masses(self, capacity: float) -> Floats:
        """Return ln P(N < c), ln P(c <= N < K) and ln P(N = K)."""
        below, full = float(log_sum(self._head[:-1])), self._head[-1]
        between, room = -math.inf, capacity - self.servers
        if room:
            slope = log(self.up / self.down)
            decay = abs(slope)
            total = math.expm1(-decay * room) / math.expm1(-decay) if decay > TINY else room
            between = full + math.log(total) - log(self.gamma * self.down / self.variability)
            # Each is measured from the heavier end, since x^room can be beyond any float.
            if slope > 0:
                below, between = below - slope * room, between - slope
            else:
                full += slope * room
        logs = np.array([below, between, full])
        logs -= logs.max()
        return np.asarray(logs - np.log(np.exp(logs).sum()))

    def queue_length(self, capacity: float) -> Discrete:
        """Return the distribution of the number in the system."""
        below, between, full = self._log_masses(capacity)
        parts: list[tuple[float, Discrete]] = [(below, Tabulated(self._head[:-1]))]
        if capacity > self.servers:
            slope = log(self.up / self.down)
            parts.append((between, Geometric(slope, self.servers, capacity - 1)))
        if capacity < math.inf:
            parts.append((full, Geometric(0, capacity, capacity)))
        return Piecewise.from_logs(*zip(*parts, strict=True))

    def log_blocking(self, capacity: float) -> float:
        """Return ln P_b. Batches make it u / (rho gamma) times P(N = K)."""
        full = float(self._log_masses(capacity)[2])
        return min(full + log(self.up / (self.load * self.gamma)), 0.0)

    @property
    def wait(self) -> Time:
        """The wait with unlimited capacity, in mean service times."""
        below, between, _ = self._log_masses(math.inf)
        # A share w_{n+1} (n + 1) / (c rho Z) of the customers find n < c present.
        busy = log_sum(self._head[1:] + np.log(np.arange(1, self.servers + 1)))
        scale = below - log_sum(self._head[:-1])
        at_once = busy + scale - log(self.servers * self.load)
        delayed = between + log(self.up / (self.load * self.variability))
        mean = self.variability / (self.servers * (1 - self.load))
        return Time.with_log_odds(delayed - at_once, Gamma(1, float(mean)))
