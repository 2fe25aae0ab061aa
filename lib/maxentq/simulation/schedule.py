"""Staff that changes over time, and a queue served by it."""

from __future__ import annotations

import math
from heapq import heappop, heappush
from typing import Any

import numpy as np

from maxentq._arguments import MAX_STATES, Floats, integers
from maxentq.simulation.multi_server import ABANDONED, BLOCKED, TIE
from maxentq.simulation.paths import read_only
from maxentq.simulation.times import AWARE, NUMBERS, Column, read, require_same_order, row


class Schedule:
    """A number of servers that changes over time: ``servers[i]`` are on duty from ``times[i]`` on.

    Give it as the ``servers`` of :func:`~maxentq.simulate` or :meth:`Demand.replay`. No service is
    interrupted. One starts only while fewer are in service than are on duty, and none starts
    before ``times[0]``. The last number holds for ever: a schedule does not repeat.

    Parameters
    ----------
    times : array_like
        When the staff changes, in increasing order and on the clock of the arrivals: numbers,
        datetimes or time differences. The clock of :func:`~maxentq.simulate` starts at 0.
    servers : array_like
        How many are on duty from each time until the next. It may be 0.

    Examples
    --------
    Two more servers come on duty at time 4, and take the two customers who have waited longest.
    The last customer finds three in service and one on duty, and waits until all three are done.

    >>> from maxentq import Schedule, simulate
    >>> shifts = Schedule([0, 4, 8], [1, 3, 1])
    >>> simulate([0, 1, 1, 1, 6], [6, 6, 6, 6, 1], servers=shifts).waiting_time
    array([0., 3., 2., 3., 3.])
    """

    def __init__(self, times: Any, servers: Any) -> None:
        column = read("times", times)
        counts = integers("servers", servers, at_least=0, at_most=MAX_STATES).astype(np.int64)
        if not (column.values.ndim == counts.ndim == 1 and counts.size):
            raise ValueError("times and servers must be columns, with a row for each shift")
        if len(column.values) != len(counts):
            raise ValueError(
                f"times and servers must have the same length, not {len(column.values)} and "
                f"{len(counts)}. To end the last shift, add its end to times and 0 to servers"
            )
        require_same_order({"times": times, "servers": servers})
        self.times, self.servers = read_only(column.values.copy()), read_only(counts)
        self._kind = column.kind
        out_of_order = np.flatnonzero(self.times[1:] <= self.times[:-1])
        if len(out_of_order):
            i = int(out_of_order[0])
            raise ValueError(
                f"times must increase, but {self._time(i)} is followed by {self._time(i + 1)} at "
                f"{row(i + 1, times)}"
            )

    def _since(self, origin: Column) -> Floats:
        """The times on a clock that starts at ``origin``, in seconds unless they are numbers."""
        if self._kind != origin.kind:
            raise TypeError(
                f"the schedule's times are {self._kind}, but the arrivals are {origin.kind}. "
                "Give both in one form. Only Demand takes arrivals as datetimes"
            )
        elapsed = self.times - origin.values
        one = 1.0 if self._kind == NUMBERS else np.timedelta64(1, "s")
        return np.asarray(elapsed / one)

    def _time(self, i: int) -> str:
        time = self.times[i]
        if self._kind == NUMBERS:
            return f"{time:.15g}"
        return f"{time.astype(f'{time.dtype.char}8[s]')}{' UTC' * (self._kind == AWARE)}"

    def __repr__(self) -> str:
        return (
            f"<schedule of {len(self.times):,} shift{'s' * (len(self.times) > 1)} from "
            f"{self._time(0)}, with {self.servers.min():,} to {self.servers.max():,} servers>"
        )


def scheduled_outcomes(
    gaps: Floats,
    service: Floats,
    schedule: Schedule,
    origin: Column,
    capacity: int | None,
    patience: Floats | None,
) -> Floats:
    """Each arrival's wait, or ``ABANDONED`` or ``BLOCKED``. The gaps count from ``origin``.

    In order of arrival, the moment at which the next service could start never moves back. So one
    pass takes it through the ends of services and the changes of shift, whichever comes first.
    """
    changes = [*schedule._since(origin).tolist(), math.inf]
    on_duty = [0, *schedule.servers.tolist()]  # on_duty[k] holds until changes[k]
    limits = np.full(len(gaps), math.inf) if patience is None else patience
    in_service: list[float] = []  # a heap of the ends of the services under way at `start`
    present: list[float] = []  # a heap of the departures of those in the system
    outcomes, start, shift, tie = [], 0.0, 0, 1 + TIE
    for now, work, limit in zip(
        np.cumsum(gaps).tolist(), service.tolist(), limits.tolist(), strict=True
    ):
        if capacity is not None:
            while present and present[0] <= now * tie:
                heappop(present)
            if len(present) >= capacity:
                outcomes.append(BLOCKED)
                continue
        if start <= now * tie:
            start = now
        while start < math.inf:
            while changes[shift] <= start * tie:
                shift += 1
            while in_service and in_service[0] <= start * tie:
                heappop(in_service)
            if len(in_service) < on_duty[shift]:
                break
            start = min(changes[shift], in_service[0] if in_service else math.inf)
        if start > (now + limit) * tie:
            outcomes.append(ABANDONED)
            departure = now + limit
        else:
            outcomes.append(start - now)
            departure = start + work
            heappush(in_service, departure)
        if capacity is not None:
            heappush(present, departure)
    if stranded := outcomes.count(math.inf):
        closing = len(np.trim_zeros(schedule.servers, "b"))
        raise ValueError(
            f"the schedule has nobody on duty from {schedule._time(closing)} on, so {stranded:,} "
            f"customer{'s' * (stranded > 1)} would wait for ever. End it with at least 1 server, "
            "or give the customers a patience"
        )
    return np.array(outcomes)
