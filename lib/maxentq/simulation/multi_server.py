"""One queue before several servers, with a finite capacity and customers who abandon.

Service is in order of arrival, so a customer's outcome is settled on arrival by those who came
before: service would begin when the first server falls free. A heap of those moments is the whole
state, and there is no list of future events.
"""

from __future__ import annotations

import math
from functools import cached_property
from heapq import heappop, heappush, heapreplace
from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.simulation.paths import (
    Counts,
    SamplePath,
    describe_waits,
    merge_events,
    read_only,
)

# The clock is set back to 0 after this many customers, so a long run loses no digits.
_BLOCK = 1 << 12
# In binary, 0.1 + 0.2 exceeds 0.3. Events this close, as a share of the clock, are such a tie.
TIE = 1e-13
# The same for the clock of a whole run, on which two tied events are a few roundings apart.
_ROUNDING = 1e-15
# What stands for the wait of a customer who was not served.
ABANDONED, BLOCKED = -1.0, -2.0


class MultiServerPath(SamplePath):
    """A :class:`SamplePath` with several servers, a finite capacity or customers who abandon."""

    def __init__(
        self,
        interarrival: Floats,
        service: Floats,
        outcomes: Floats,
        servers: Any,
        patience: Floats | None = None,
    ) -> None:
        self.servers = servers
        self.interarrival_time, self._patience = read_only(interarrival), patience
        self._outcomes, self._work = outcomes, service
        self.served = read_only(outcomes >= 0)

    @cached_property
    def waiting_time(self) -> Floats:  # type: ignore[override]
        """Each served customer's wait before service."""
        return read_only(self._outcomes if self.served.all() else self._outcomes[self.served])

    @cached_property
    def service_time(self) -> Floats:  # type: ignore[override]
        """Each served customer's time in service."""
        return read_only(self._work if self.served.all() else self._work[self.served])

    @cached_property
    def arrival_time(self) -> Floats:
        """When each served customer arrived."""
        return read_only(np.cumsum(self.interarrival_time)[self.served])

    @cached_property
    def departure_time(self) -> Floats:
        """When each served customer left."""
        return read_only(self.arrival_time + self.residence_time)

    @cached_property
    def residence_time(self) -> Floats:
        """Each served customer's time in the system, waiting and in service."""
        return read_only(self.waiting_time + self.service_time)

    @property
    def blocking_probability(self) -> float:
        """The share of all arrivals who found the system full."""
        return float(np.mean(self._outcomes == BLOCKED))

    @property
    def abandonment_probability(self) -> float:
        """The share of all arrivals who abandoned the queue."""
        return float(np.mean(self._outcomes == ABANDONED))

    @cached_property
    def busy_period(self) -> Floats:
        """The length of each period in which the system was not empty."""
        arrivals, departures, _ = self._compressed_clock
        firsts = self._busy_starts
        return read_only(np.maximum.reduceat(departures, firsts) - arrivals[firsts])

    @cached_property
    def _stays(self) -> Floats:
        """The time that each arrival spent inside, served or not."""
        stays = np.zeros(len(self.interarrival_time))
        stays[self.served] = self.residence_time
        if self._patience is not None:
            np.copyto(stays, self._patience, where=self._outcomes == ABANDONED)
        return stays

    @cached_property
    def _visits(self) -> tuple[Floats, Floats]:
        arrivals = np.cumsum(self.interarrival_time)
        return arrivals, np.sort(_restore_ties(arrivals, arrivals + self._stays))

    @cached_property
    def _compressed_clock(self) -> tuple[Floats, Floats, Floats]:
        """Arrivals and departures with long idle periods cut short, and the time cut from each gap.

        At a light load the true clock grows until it cannot resolve a service.
        """
        gaps = np.minimum(self.interarrival_time, 2 * self._stays.max() or math.inf)
        arrivals = np.cumsum(gaps)
        return (
            arrivals,
            _restore_ties(arrivals, arrivals + self._stays),
            self.interarrival_time - gaps,
        )

    @cached_property
    def _busy_starts(self) -> Counts:
        arrivals, departures, _ = self._compressed_clock
        all_gone = np.maximum.accumulate(departures)[:-1]
        found_empty = np.concatenate([[True], arrivals[1:] >= all_gone])
        return np.flatnonzero(found_empty & (self._outcomes != BLOCKED))

    @cached_property
    def _steps(self) -> tuple[Counts, Floats]:
        arrivals, departures, cut = self._compressed_clock
        times, levels = merge_events(arrivals, departures)
        lengths = np.diff(times)
        lengths[lengths <= _ROUNDING * times[1:]] = 0
        silences = 1 + np.flatnonzero(cut[1:])
        lengths[np.searchsorted(times, arrivals[silences]) - 1] += cut[silences]
        return levels[lengths > 0], lengths[lengths > 0]

    def _setting(self) -> str:
        if not isinstance(self.servers, int):
            return "" if self.servers is None else " on a schedule"
        return f" at {self.servers:,} server{'s' * (self.servers != 1)}"

    def _waits(self) -> list[str]:
        return describe_waits(self.waiting_time, self._unit_label())


def _restore_ties(arrivals: Floats, departures: Floats) -> Floats:
    """The departures, with any that rounding has put just after an arrival moved back to it."""
    before = arrivals[np.searchsorted(arrivals, departures, "right") - 1]
    return np.where(departures - before <= _ROUNDING * departures, before, departures)


def outcomes(
    gaps: Floats, service: Floats, servers: int, capacity: int | None, patience: Floats | None
) -> Floats:
    """Each arrival's wait, or ``ABANDONED`` or ``BLOCKED``."""
    found = np.empty(len(gaps))
    free = [0.0] * min(servers, len(gaps))  # a heap: when each server is next free
    line: list[float] = []  # a heap: when each customer in the line will leave it
    places = math.inf if capacity is None else capacity - servers
    start = 0
    while start < len(gaps):
        # A block is no shorter than the heaps, so that setting them back takes linear time.
        block = slice(start, start + max(_BLOCK, len(free), len(line)))
        work = service[block]
        # After a silence this long everyone has left, and a longer one would only cost digits.
        emptied = 2 * (max(0.0, *free) + float(work.sum())) or math.inf
        clock = np.cumsum(np.minimum(gaps[block], emptied))
        if capacity is None and patience is None:
            waits = np.array(_starts(clock.tolist(), work.tolist(), free)) - clock
        else:
            limits = np.full(len(work), math.inf) if patience is None else patience[block]
            waits = np.array(_with_losses(clock, work, limits, free, line, places))
        found[block] = np.where((waits >= 0) & (waits <= TIE * clock), 0, waits)
        now = float(clock[-1])
        free, line = ([t - now for t in heap] for heap in (free, line))
        start = block.stop
    return found


def _starts(clock: list[float], work: list[float], free: list[float]) -> list[float]:
    """When each service begins, if nobody is lost. This is quicker than `_with_losses`."""
    starts = []
    for now, service in zip(clock, work, strict=True):
        start = free[0]
        if start < now:
            start = now
        heapreplace(free, start + service)
        starts.append(start)
    return starts


def _with_losses(
    clock: Floats, work: Floats, limits: Floats, free: list[float], line: list[float], places: float
) -> list[float]:
    """Each outcome, if the queue has only so many waiting places."""
    found = []
    limited, tie = places < math.inf, 1 + TIE
    for now, service, limit in zip(clock.tolist(), work.tolist(), limits.tolist(), strict=True):
        start, tied = free[0], now * tie
        if start <= tied:
            heapreplace(free, now + service)
            found.append(0.0)
            continue
        if limited:
            while line and line[0] <= tied:
                heappop(line)
            if len(line) >= places:
                found.append(BLOCKED)
                continue
        if start > tied + limit:
            found.append(ABANDONED)
            start = now + limit
        else:
            found.append(start - now)
            heapreplace(free, start + service)
        if limited:
            heappush(line, start)
    return found
