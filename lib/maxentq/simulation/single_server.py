"""The sample path of one server who works in order of arrival and loses nobody."""

from __future__ import annotations

from functools import cached_property
from itertools import pairwise

import numpy as np

from maxentq._arguments import Floats
from maxentq.simulation.lindley import BLOCK
from maxentq.simulation.paths import Counts, SamplePath, merge_events, read_only

# A state that lasts less than this share of its block's work is a tie that rounding has split.
_ROUNDING = 1e-14


class SingleServerPath(SamplePath):
    """A :class:`SamplePath` of one server who works in order of arrival, and serves everyone."""

    servers = 1

    def __init__(self, interarrival: Floats, service: Floats, waits: Floats) -> None:
        self.interarrival_time = read_only(interarrival)
        self.service_time = read_only(service)
        self.waiting_time = read_only(waits)
        self.served = np.broadcast_to(True, len(waits))

    @cached_property
    def arrival_time(self) -> Floats:
        """When each customer arrived: the running total of the gaps."""
        return read_only(np.cumsum(self.interarrival_time))

    @cached_property
    def departure_time(self) -> Floats:
        """When each customer left."""
        times = self.arrival_time + self.residence_time
        # Rounding must not let a customer outstay a later one, or the start of the next period.
        firsts = self._busy_starts[1:]
        times[firsts - 1] = np.minimum(times[firsts - 1], self.arrival_time[firsts])
        return read_only(np.minimum.accumulate(times[::-1])[::-1])

    @cached_property
    def residence_time(self) -> Floats:
        """Each customer's time in the system, waiting and in service."""
        return read_only(self.waiting_time + self.service_time)

    @cached_property
    def busy_period(self) -> Floats:
        """The length of each period in which the system was not empty."""
        return read_only(np.add.reduceat(self.service_time, self._busy_starts))

    @cached_property
    def _busy_starts(self) -> Counts:
        return np.flatnonzero(self.waiting_time == 0)

    @cached_property
    def _steps(self) -> tuple[Counts, Floats]:
        # Whole busy periods are taken a block at a time, which keeps the work in the cache.
        wanted = np.arange(0, self.customers, BLOCK)
        cuts = np.unique(
            self._busy_starts[np.searchsorted(self._busy_starts, wanted, side="right") - 1]
        )
        blocks = [self._block_steps(*ends) for ends in pairwise([*cuts, self.customers])]
        levels, lengths = zip(*blocks, strict=True)
        return np.concatenate(levels), np.concatenate(lengths)

    def _block_steps(self, start: int, stop: int) -> tuple[Counts, Floats]:
        # At a light load the wall clock grows until it cannot resolve a service. So events are
        # timed by a clock that stops while the server is idle, and the idle spells put back.
        waits = self.waiting_time[start:stop]
        work = np.concatenate([[0.0], np.cumsum(self.service_time[start:stop])])
        times, levels = merge_events(work[:-1] - waits, work[1:])
        lengths = np.diff(times)
        real = (lengths > _ROUNDING * work[-1]) & (levels > 0)

        # No idle spell is counted before the very first customer.
        firsts = start + np.flatnonzero(waits == 0)[int(start == 0) :]
        gaps = self.interarrival_time[firsts]
        idle = gaps - (self.waiting_time[firsts - 1] + self.service_time[firsts - 1])
        paused = idle > _ROUNDING * gaps
        places = np.searchsorted(times[:-1][real], work[firsts[paused] - start])
        return np.insert(levels[real], places, 0), np.insert(lengths[real], places, idle[paused])
