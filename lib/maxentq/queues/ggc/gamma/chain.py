"""The Markov chain of a queue with phase-type interarrival times (*gaps*) and service times.

A state is the number present (its *level*), the phase of the current gap, and how many servers
are in each phase of service (its *mix*). The chain moves one level at a time (it is a
quasi-birth-death process), so it is solved in two passes.

The pass upwards finds, for each level, the mix in which the chain first reaches the
next one. The pass downwards uses that to skip every excursion below, and finds the time spent on
each level from the flow that comes down to it. Some way above the servers both passes settle, and
all further levels differ only by a constant ratio. So the cost does not grow with the capacity.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from itertools import combinations_with_replacement, count
from typing import NamedTuple

import numpy as np
import scipy

from maxentq._arguments import MAX_CELLS, Floats
from maxentq.distributions.from_density import DEPTH
from maxentq.errors import ConvergenceError
from maxentq.queues.ggc.gamma.phase_type import PhaseType

# A chain of Erlang phases can be the queue itself. A hyperexponential one only approximates it.
_EXACT_TOLERANCE, _APPROXIMATE_TOLERANCE = 1e-10, 1e-6
_MOST_STEPS = 50_000
# At a light load the next level is so seldom reached that the equations are singular in floats.
# This leak keeps them regular. What leaks is put back, since the total flow is known.
_LEAK = 1e-12


class Levels(NamedTuple):
    """The logarithms of weights of the levels, on one scale.

    Between `low`, which starts at level 0, and `high`, which ends at the capacity, lie `gap`
    levels with a constant ratio.
    """

    low: Floats
    gap: float
    high: Floats
    log_found: Floats  # the rate of arrivals who find each level of `low`
    log_lost: float  # the rate of arrivals who find no room
    mix: Floats  # the mix that they find when every server is busy and nobody waits


class _Level(NamedTuple):
    down: Floats  # the rates of departure, from each mix to each mix of the level below
    stay: list[Floats]  # for each phase of the gap: the time in each mix, until that phase ends
    arrive: Floats  # from each phase and mix: the mix after an arrival, if that comes first
    dip: Floats  # from each phase and mix: the mix on coming back from below, if that comes first
    returns: Floats  # the expected number of starts in each mix, before the next level is reached
    rise: Floats  # from a start in each mix: the mix in which the next level is reached


@cache
def _mixes(busy: int, phases: int) -> dict[tuple[int, ...], int]:
    """Number the mixes, each of which is the sorted phases of the busy servers."""
    return {mix: i for i, mix in enumerate(combinations_with_replacement(range(phases), busy))}


def _by_rows(matrix: Floats) -> Floats:
    return np.asarray(matrix / matrix.sum(axis=-1, keepdims=True))


class Chain:
    """The queue with these distributions and servers, at any capacity."""

    def __init__(self, gaps: PhaseType, service: PhaseType, servers: int) -> None:
        self.gaps, self.service, self.servers = gaps, service, servers
        self.decay, self.log_ratio = self._tail()
        self._levels: list[_Level] = []
        erlang = gaps.in_series and service.in_series
        self._tolerance = _EXACT_TOLERANCE if erlang else _APPROXIMATE_TOLERANCE

    def _tail(self) -> tuple[float, float]:
        """Return the decay rate of the wait, and the log of the ratio between high levels."""
        gap, service, c = self.gaps.log_transform, self.service.log_transform, self.servers

        def slope(rate: float) -> float:
            rate = rate or 1e-100
            return (gap(rate) + service(-rate / c)) / rate

        ends = np.array([-self.gaps.rates.min(), c * self.service.rates.min()]) * (1 - 1e-15)
        if slope(ends[0]) * slope(ends[1]) < 0:
            rate = scipy.optimize.brentq(slope, *ends, xtol=1e-17, maxiter=2000)
        else:  # The root is within rounding of a pole.
            rate = ends[int(slope(ends[1]) < 0)]
        return rate, gap(rate) if rate > 0 else -service(-rate / c)

    def _settled(self, value: Floats, before: Floats, steps: int) -> bool:
        """Whether a pass has stopped changing, or has crossed so many levels that it is moot."""
        change = np.abs(value - before).max() / np.abs(value).max()
        if change < self._tolerance or steps * abs(self.log_ratio) > DEPTH:
            return True
        if steps > _MOST_STEPS or steps * value.size > MAX_CELLS:
            raise ConvergenceError(f"the queue's chain did not settle: residual {change:.3g}")
        return False

    def _moves(self, busy: int) -> tuple[Floats, Floats, Floats]:
        """Return the generator among the mixes, the rates of departure, and the step of a start."""
        service, size = self.service, self.service.rates.size
        here, fewer = _mixes(busy, size), _mixes(max(busy - 1, 0), size)
        within, leave = np.zeros((len(here), len(here))), np.zeros((len(here), len(fewer)))
        enter = np.zeros((len(fewer), len(here)))
        onward, ending = service.onward, service.ending
        for mix, i in here.items():
            for phase in set(mix):
                number = mix.count(phase)
                last = mix.index(phase) + number
                before, after = mix[: last - 1], mix[last:]
                within[i, i] -= number * service.rates[phase]
                leave[i, fewer[before + after]] = number * ending[phase]
                enter[fewer[before + after], i] = service.start[phase]
                if onward[phase]:
                    within[i, here[(*before, phase + 1, *after)]] = number * onward[phase]
        return within, leave, enter

    @cached_property
    def _all_busy(self) -> tuple[Floats, Floats]:
        """The generator among the mixes while a line waits, and the rates of departure."""
        within, leave, enter = self._moves(self.servers)
        return within, leave @ enter

    def _stays(self, within: Floats) -> list[Floats]:
        rates, unit = self.gaps.rates.tolist(), np.eye(len(within))
        inverses = {rate: np.linalg.inv(rate * unit - within) for rate in set(rates)}
        return [inverses[rate] for rate in rates]

    def _until_arrival(self, stay: list[Floats], rates: Floats) -> Floats:
        """From each phase of the gap, integrate these rates until it ends. They are overwritten."""
        for i, onward in reversed(list(enumerate(self.gaps.onward.tolist()))):
            rates[i] = stay[i] @ (rates[i] + onward * rates[i + 1] if onward else rates[i])
        return rates

    def _next_level(self) -> _Level:
        n, start = len(self._levels), self.gaps.start
        below = self._levels[-1] if n else None
        if below and n > self.servers:
            down, stay, arrive = self._all_busy[1], below.stay, below.arrive
        else:
            within, down, _ = self._moves(n)
            enter = self._moves(n + 1)[2] if n < self.servers else np.eye(len(within))
            stay = self._stays(within)
            arrive = self._until_arrival(stay, self.gaps.ending[:, None, None] * enter)
        back = np.zeros((start.size, 1, 1))
        if below:
            back = _by_rows(below.arrive + below.dip @ below.rise)
        dip = self._until_arrival(stay, down @ back)
        again = (1 - _LEAK) * np.tensordot(start, dip, 1)
        returns = np.maximum(np.linalg.inv(np.eye(len(again)) - again.T).T, 0)
        rise = _by_rows(returns @ np.tensordot(start, arrive, 1))
        return _Level(down, stay, arrive, dip, returns, rise)

    def _level(self, n: float) -> _Level:
        """Return level n, or the one at which the pass upwards settles if that comes first."""
        levels = self._levels
        while len(levels) <= n:
            beyond = len(levels) - self.servers
            if beyond > 2 and self._settled(levels[-1].dip, levels[-2].dip, beyond):
                return levels[-1]
            levels.append(self._next_level())
        return levels[int(n)]

    def _time(self, level: _Level, inflow: Floats) -> Floats:
        """Return the time in each phase and mix, for a unit of flow down to this level and up."""
        starts = inflow.ravel() @ level.dip.reshape(inflow.size, -1) @ level.returns
        time = inflow + np.outer(self.gaps.start, starts)
        for i, onward in enumerate([0, *self.gaps.onward[:-1].tolist()]):
            time[i] = (time[i] + onward * time[i - 1]) @ level.stay[i]
        return np.asarray(time / (self.gaps.ending @ time).sum())

    def levels(self, capacity: float) -> Levels:
        """Return the weights of the levels. With unlimited capacity `high` is empty."""
        top = self._level(capacity)
        last = int(min(capacity, len(self._levels) - 1))
        # The arrivals who are turned away see a chain of mixes, and this is its stationary
        # distribution.
        mixes = top.rise
        for _ in range(30):
            mixes = _by_rows(mixes @ mixes)
        inflow, log_flow = np.outer(self.gaps.start, mixes[0]), 0.0

        high: list[float] = []
        while len(high) < capacity - last:
            time = self._time(top, inflow)
            high.append(log_flow + math.log(time.sum()))
            outflow = time @ top.down
            before, inflow = inflow, outflow / outflow.sum()
            log_flow += math.log(outflow.sum())
            if self._settled(inflow, before, len(high)):
                break

        gap, log_lost = capacity - last - len(high), 0.0
        if math.isinf(gap):
            high, log_flow, log_lost = [], 0.0, -math.inf
        elif self.log_ratio > 0:  # The heavier end keeps its digits.
            log_flow -= gap * self.log_ratio
        else:
            log_lost = gap * self.log_ratio

        low, found = np.empty((2, last + 1))
        for n in range(last, -1, -1):
            time = self._time(self._levels[n], inflow)
            low[n], found[n] = log_flow + math.log(time.sum()), log_flow
            if n == self.servers:
                mix = self.gaps.ending @ time
            if n:
                outflow = time @ self._levels[n].down
                inflow, log_flow = outflow / outflow.sum(), log_flow + math.log(outflow.sum())
        return Levels(low, gap, np.array(high[::-1]) + log_lost, found, log_lost, mix)

    def wait_density(self, mix: Floats) -> Callable[[Floats], Floats]:
        r"""Return the log density of a positive wait, up to a constant, with unlimited capacity.

        It is :math:`a e^{Tt} D 1`, where :math:`a` is `Levels.mix`, :math:`Q` and :math:`D` are
        the moves without and with a departure, and :math:`T = Q + E[e^{TA}] D` for a gap A.
        """
        within, down = self._all_busy
        unit, ending = np.eye(len(within)), self.gaps.ending[:, None, None]

        # This start has the right decay rate, and each step keeps it.
        drift = within + math.exp(self.log_ratio) * down
        for steps in count():
            over_gap = self._until_arrival(self._stays(drift), ending * unit)
            before, drift = drift, within + np.tensordot(self.gaps.start, over_gap, 1) @ down
            if self._settled(drift, before, steps):
                break
        step = 1 / np.abs(drift).sum(axis=1).max() / 2
        level_drift = (drift + self.decay * unit) * step
        powers = [scipy.linalg.expm(level_drift)]

        def log_density(t: Floats) -> Floats:
            whole, part = np.divmod(t / step, 1)
            state = term = np.tile(mix, (t.size, 1))
            for order in range(1, 18):
                term = term @ level_drift * (part[:, None] / order)
                state = state + term
            for digit in range(int(whole.max()).bit_length()):
                if digit == len(powers):
                    powers.append(powers[-1] @ powers[-1])
                odd = whole // 2.0**digit % 2 == 1
                state[odd] = state[odd] @ powers[digit]
            return np.asarray(np.log(state @ down.sum(axis=1)) - self.decay * t)

        return log_density
