r"""From the levels of a surrogate's chain to the queue's own distribution of the number present.

The surrogate's distribution, stretched to the queue's servers and room, is a prior. It is then
moved as little as it can be, in relative entropy, to meet the averages that are known: the number
of busy servers, and either the chance of being full or, with unlimited capacity, the number
waiting. Where the chain is the queue, nothing moves.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maxentq._arguments import MAX_STATES, Floats
from maxentq._numerics import log_sum
from maxentq.distributions import Discrete, Geometric, Piecewise, Tabulated
from maxentq.queues._roots import root_of_rising

_MOST_ROUNDS, _TOLERANCE = 20, 1e-4  # an estimate of the chance of being full deserves no more


class Line(NamedTuple):
    """Log weights of the number waiting while all servers are busy.

    After `first` come `gap` numbers whose log weights change by `slope` each, and then `last`.
    """

    first: Floats
    gap: float
    slope: float
    last: Floats

    def parts(self, start: int) -> list[tuple[float, Discrete]]:
        """Return each part's log weight and distribution, with `start` added to the number."""
        parts: list[tuple[float, Discrete]] = [(log_sum(self.first), Tabulated(self.first, start))]
        start += self.first.size
        if self.gap:
            middle = Geometric(self.slope, start, start + self.gap - 1)
            if self.slope > 0:
                total = self.last[0] - self.slope - middle.logpmf(start + self.gap - 1)
            else:
                total = self.first[-1] + self.slope - middle.logpmf(start)
            parts.append((total, middle))
        if self.last.size:
            parts.append((log_sum(self.last), Tabulated(self.last, start + int(self.gap))))
        return parts

    def log_total(self) -> float:
        """Return the logarithm of the sum of the weights."""
        return float(log_sum(np.array([total for total, _ in self.parts(0)])))

    def stretched(self, factor: float, room: float) -> "Line":
        """Return the line with each place made `factor` places, which makes this room."""

        def table(logs: Floats) -> Floats:
            size = max(math.floor((logs.size - 1) * factor + 1e-9) + 1, 1)
            if size > MAX_STATES:
                raise ValueError(f"queue_length needs more than the limit of {MAX_STATES:,} states")
            return np.asarray(np.interp(np.arange(size) / factor, np.arange(logs.size), logs))

        first = table(self.first)
        if not self.last.size:
            return Line(first, self.gap, self.slope / factor, self.last)
        last = table(self.last[::-1])[::-1]
        gap = room + 1 - first.size - last.size
        return Line(first, gap, (last[0] - first[-1]) / (gap + 1), last)

    @property
    def log_full(self) -> float:
        """The log weight of the longest line, with a finite capacity."""
        return float(self.last[-1] if self.last.size else self.first[-1])

    def fuller(self, log_factor: float) -> "Line":
        """Return the line with the weight of the longest alone multiplied by a factor."""
        full = self.log_full + log_factor
        if not self.last.size:
            return self._replace(first=np.append(self.first[:-1], full))
        if self.last.size == 1 and self.gap:  # `parts` may measure the gap from last[0]
            return self._replace(gap=self.gap - 1, last=np.append(self.last - self.slope, full))
        return self._replace(last=np.append(self.last[:-1], full))

    # The rest is for unlimited capacity.

    def log_mean(self) -> float:
        """Return the logarithm of the mean number waiting."""
        places = np.arange(1, self.first.size)
        beyond = -math.log(-math.expm1(self.slope))  # the log sum of the geometric series
        rest = self.first[-1] + self.slope + beyond
        far = rest + math.log(places.size + math.exp(beyond))
        moments = np.append(self.first[1:] + np.log(places), far)
        return float(log_sum(moments) - log_sum(np.append(self.first, rest)))

    def raised(self, log_factor: float) -> "Line":
        """Return the line with every weight but that of nobody waiting multiplied by a factor."""
        waiting = np.append(self.first[1:], self.first[-1] + self.slope)
        return self._replace(first=np.append(self.first[0], waiting + log_factor))

    def with_mean(self, log_mean: float) -> "Line":
        """Return the nearest line with this mean."""

        def tilted(ease: float) -> Line:
            slope = self.slope * math.exp(-ease)
            tilt = (slope - self.slope) * np.arange(self.first.size)
            return self._replace(first=self.first + tilt, slope=slope)

        return tilted(root_of_rising(lambda ease: tilted(ease).log_mean() - log_mean, 0))


def two_moment_weights(offered: float, peakedness: float, servers: int) -> Floats:
    """Return log weights of 0, ..., servers - 1, for about this mean and peakedness."""
    n = np.arange(servers)
    if peakedness > 1:  # a negative binomial distribution
        ratios = (offered + (peakedness - 1) * n[:-1]) / (peakedness * n[1:])
        return np.append(0, np.cumsum(np.log(ratios)))
    centre = max(offered + (1 - peakedness) / 2, offered / 2)
    return np.asarray((n * math.log(centre) - scipy.special.gammaln(n + 1)) / peakedness)


def log_busy_and_idle(head: Floats) -> tuple[float, float]:
    """Return the logs of the mean numbers busy and idle, from the log chances of 0, ..., c busy."""
    counts = np.log(np.arange(1, head.size))
    return log_sum(head[1:] + counts), log_sum(head[:-1] + counts[::-1])


def with_busy(head: Floats, log_odds: float) -> Floats:
    """Return the distribution nearest to `head` that has this log ratio of busy to idle servers."""
    centred = np.arange(head.size) - np.argmax(head)

    def excess(tilt: float) -> float:
        busy, idle = log_busy_and_idle(head + tilt * centred)
        return busy - idle - log_odds

    logs = head + root_of_rising(excess, 0) * centred
    return np.asarray(logs - log_sum(logs))


def with_full(head: Floats, line: Line, log_odds: float, log_full: float) -> tuple[Floats, Line]:
    """Meet by turns the log ratio of busy to idle servers, and the log chance of being full."""
    head = with_busy(head, log_odds)
    for _ in range(_MOST_ROUNDS):
        logs = np.minimum([log_full, head[-1] + (line.log_full - line.log_total())], -1e-15)
        wanted, found = logs - np.log(-np.expm1(logs))
        miss = wanted - found
        if abs(miss) < _TOLERANCE:
            break
        before, line = line, line.fuller(miss)
        head[-1] += line.log_total() - before.log_total()
        head = with_busy(head, log_odds)
    return head, line


def joined(head: Floats, line: Line) -> Discrete:
    """Return the distribution of the number present, from that of the busy servers and the line."""
    scale = head[-1] - line.log_total()
    parts = [(total + scale, distribution) for total, distribution in line.parts(head.size - 1)]
    parts.append((log_sum(head[:-1]), Tabulated(head[:-1])))
    return Piecewise.from_logs(*zip(*parts, strict=True))
