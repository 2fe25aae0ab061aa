r"""The M/M/c/K queue, whose customers may also abandon (Erlang A).

Time is in mean service times. Each customer in the line abandons at rate :math:`\gamma`, so the
number present falls at rate :math:`\min(n, c) + \gamma \max(n - c, 0)`.
"""

import math
from fractions import Fraction

import numpy as np
import scipy

from maxentq._arguments import MAX_STATES, Floats
from maxentq._numerics import log_sum
from maxentq.distributions import Discrete, Gamma, Geometric, Piecewise, Tabulated
from maxentq.distributions.from_density import DEPTH, FromDensity
from maxentq.distributions.sums import Rescaled, Time
from maxentq.queues.ggc.ge import outwards_from_peak


def positive_wait(offered: float, servers: int, room: float, impatience: float) -> Rescaled:
    r"""Return the distribution of the wait of those who wait and are then served.

    One who finds j others waiting needs j + 1 of the customers ahead to leave, and must last that
    long. Summed over j below the room, the density is proportional to
    :math:`e^{-(c + \gamma) t} \sum_j H^j / j!`, where :math:`H = a (1 - e^{-\gamma t}) / \gamma`.
    """
    if MAX_STATES < room < math.inf and not impatience and offered > servers * (1 - DEPTH / room):
        raise ValueError(
            f"the wait is past the limit of {MAX_STATES:,} places that are in use: lower capacity"
        )
    pace = servers + impatience

    def log_density(time: Floats) -> Floats:
        t = time / pace
        x = impatience * t
        # The share of the arrivals so far who have abandoned.
        gone = np.where(x < 1e-4, x / 2 * (1 - x / 3 * (1 - x / 4)), 1 - scipy.special.exprel(-x))
        logs = (offered - servers) * t - offered * t * gone - x
        if math.isfinite(room):
            logs += Gamma(room, 1).logsf(offered * t * scipy.special.exprel(-x))
        return np.asarray(logs)

    return Rescaled(FromDensity(log_density), 1 / pace)


class ErlangA:
    """All that does not depend on the capacity."""

    def __init__(self, load: Fraction, servers: int, impatience: float) -> None:
        self.servers, self._offered, self._impatience = servers, float(load * servers), impatience

    def _log_steps(self, n: Floats) -> Floats:
        """Return the log of the ratio of the chance of n to that of n - 1."""
        rates = np.minimum(n, self.servers) + self._impatience * np.maximum(n - self.servers, 0)
        return np.asarray(math.log(self._offered) - np.log(rates))

    def _log_masses(self, capacity: float) -> Floats:
        """Return ln P(N = n), up to the capacity or until the chances underflow."""
        room = 64
        while True:
            top = min(self.servers + room, capacity)
            logs = outwards_from_peak(self._log_steps(np.arange(1.0, top + 1)))
            if top == capacity or logs[-1] < logs[self.servers :].max() - DEPTH:
                return np.asarray(logs - log_sum(logs))
            if room == MAX_STATES:
                raise ValueError(
                    f"with so long a patience the line passes the limit of {MAX_STATES:,}: "
                    "give a smaller capacity, or add servers"
                )
            room = min(4 * room, MAX_STATES)

    def queue_length(self, capacity: float) -> Discrete:
        """Return the distribution of the number in the system."""
        logs = self._log_masses(capacity)
        if logs.size > capacity:
            return Tabulated(logs)
        # What is left underflows. It goes on at the last ratio, which bounds it from above.
        slope = float(self._log_steps(np.array(logs.size)))
        rest = Geometric(slope, logs.size, capacity)
        log_rest = logs[-1] + slope - rest.logpmf(logs.size)
        return Piecewise.from_logs([0, log_rest], [Tabulated(logs), rest])

    def log_blocking(self, capacity: float) -> float:
        """Return ln P_b, which is that of being full since the arrivals are Poisson."""
        return -math.inf if math.isinf(capacity) else self.queue_length(capacity).logpmf(capacity)

    def abandonment(self, capacity: float) -> float:
        """Return the share of all arrivals who abandon."""
        line = np.exp(self._log_masses(capacity)[self.servers :])
        return min(self._impatience * float(line @ np.arange(line.size)) / self._offered, 1.0)

    def served_wait(self, capacity: float) -> Time:
        """Return the wait of those who are served."""
        logs, c = self._log_masses(capacity), self.servers
        line = logs[c : int(min(capacity, logs.size))]
        lasts = -np.log1p(self._impatience / c * np.arange(1, line.size + 1))
        odds = log_sum(line + lasts) - log_sum(logs[:c])
        positive = positive_wait(self._offered, c, max(capacity - c, 1), self._impatience)
        return Time.with_log_odds(odds, positive)
