"""The sample path of a log, which keeps the log's own type of time."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maxentq._arguments import Floats
from maxentq.logs import columns
from maxentq.logs.periods import Periods
from maxentq.simulation.paths import (
    Counts,
    SamplePath,
    describe_waits,
    merge_events,
    read_only,
)
from maxentq.simulation.single_server import SingleServerPath

UNITS = {
    "ns": np.timedelta64(1, "ns"),
    "us": np.timedelta64(1, "us"),
    "ms": np.timedelta64(1, "ms"),
    "s": np.timedelta64(1, "s"),
    "min": np.timedelta64(1, "m"),
    "h": np.timedelta64(1, "h"),
    "D": np.timedelta64(1, "D"),
}


def in_units(lengths: NDArray[Any], unit: str | None) -> Floats:
    """Lengths of time as floats. Plain numbers have no ``unit``."""
    if unit is None:
        return lengths.astype(float, copy=False)
    # Dividing the array itself would convert it to the finer unit first, which may overflow.
    tick, one = np.ones((), np.int64).astype(lengths.dtype), UNITS[unit]
    ticks = lengths.astype(np.int64)
    scaled: Floats = ticks / (one / tick) if tick < one else ticks * (tick / one)
    return scaled


class ObservedPath(SamplePath):
    """A :class:`SamplePath` from a log. Any number of servers may work in any order."""

    def __init__(
        self,
        arrivals: NDArray[Any],
        departures: NDArray[Any],
        kind: str,
        unit: str | None,
        *,
        service: tuple[NDArray[Any], NDArray[np.bool_]] | None = None,
        periods: Periods | None = None,
    ) -> None:
        # `service` holds, for each row, when service began and whether it did.
        # Times keep their own type until after they are subtracted, so no digit is lost.
        order = np.lexsort((departures, arrivals))
        self._served: Any = slice(None) if service is None else service[1][order]
        self._starts = None if service is None else service[0][order][self._served]
        self.rows = read_only(order[self._served])
        self.served = read_only(np.full(len(order), True) if service is None else service[1][order])
        self.unit = unit
        self._arrivals, self._departures = arrivals[order], departures[order]
        self._kind, self._periods = kind, periods

    @cached_property
    def interarrival_time(self) -> Floats:  # type: ignore[override]
        """The time before each arrival, served or not. Time between periods does not count."""
        arrivals = self._arrivals
        gaps = np.diff(arrivals, prepend=arrivals[:1])
        if self._periods is not None:
            later = np.searchsorted(arrivals, self._periods.openings[1:])
            all_gone = np.maximum.accumulate(self._departures)[later - 1]
            gaps[later] = np.minimum(gaps[later], all_gone - arrivals[later - 1])
        return self._in_units(gaps)

    @cached_property
    def arrival_time(self) -> Floats:
        """When each served customer arrived. Datetimes are counted from the first arrival."""
        return self._clock(self._arrivals[self._served])

    @cached_property
    def departure_time(self) -> Floats:
        """When each served customer left. Datetimes are counted from the first arrival."""
        return self._clock(self._departures[self._served])

    @cached_property
    def residence_time(self) -> Floats:
        """Each served customer's time in the system, waiting and in service."""
        return self._in_units((self._departures - self._arrivals)[self._served])

    @cached_property
    def waiting_time(self) -> Floats:  # type: ignore[override]
        """Each served customer's wait before service. It needs ``starts``."""
        return self._in_units(self._known_starts("waiting_time") - self._arrivals[self._served])

    @cached_property
    def service_time(self) -> Floats:  # type: ignore[override]
        """Each served customer's time in service. It needs ``starts``."""
        return self._in_units(self._departures[self._served] - self._known_starts("service_time"))

    @property
    def abandonment_probability(self) -> float:
        """The share of the rows that have no start of service."""
        return (len(self._arrivals) - len(self.rows)) / len(self._arrivals)

    @cached_property
    def busy_period(self) -> Floats:
        """The length of each period in which the system was not empty."""
        ends = np.maximum.reduceat(self._departures, self._busy_starts)
        return self._in_units(ends - self._arrivals[self._busy_starts])

    def number_in_system(self, t: Any) -> Any:
        """The number present at ``t``: times like those of the log, or of :attr:`arrival_time`."""
        if np.ndim(t) > 1:
            return self.number_in_system(np.ravel(t)).reshape(np.shape(t))
        if np.asarray(t).dtype.kind == "f":
            return super().number_in_system(t)
        times = columns.read("t", t)
        if times.kind != self._kind:
            if times.kind == columns.NUMBERS:
                return super().number_in_system(t)
            raise TypeError(f"t holds {times.kind}, but the log holds {self._kind}")
        if self.unit and self._periods and self._periods.moved:
            raise ValueError(
                "the periods overlap, so t does not say which is meant. Give t as numbers, on the "
                "clock of arrival_time"
            )
        common = np.result_type(times.values, self._arrivals)
        at, arrivals, departures = (
            columns.converted("t", values, common) if self.unit else values
            for values in (times.values, self._arrivals, np.sort(self._departures))
        )
        return np.searchsorted(arrivals, at, "right") - np.searchsorted(departures, at, "right")

    def single_server(self) -> SingleServerPath:
        r"""Split each residence into a wait and a service, if one server worked in arrival order.

        Service then begins at the later of a customer's arrival :math:`a_i` and the previous
        departure, so :math:`S_i = d_i - \max(a_i, d_{i-1})`. The clock starts at the first arrival.

        Raises
        ------
        ValueError
            If one customer overtakes another. The absence of overtaking does not prove that
            there was one server: you have to know that.

        Examples
        --------
        >>> from maxentq import observe
        >>> path = observe([0, 1, 7], [3, 5, 8]).single_server()
        >>> path.waiting_time, path.service_time
        (array([0., 2., 0.]), array([3., 2., 1.]))
        """
        arrivals, departures = self._arrivals, self._departures
        if self._starts is not None and (
            self.abandonment_probability or np.any(self._starts[1:] < departures[:-1])
        ):
            raise ValueError(
                "the starts show that this is not one server who serves everyone in order of "
                "arrival. The path has waiting_time and service_time already"
            )
        overtaken = np.flatnonzero(departures[1:] < departures[:-1])
        if len(overtaken):
            early, late = self.rows[overtaken[0] : overtaken[0] + 2]
            raise ValueError(
                f"the customer at position {late} arrives after the one at position {early} and "
                "leaves first, so this is not one server working in order of arrival. For the "
                "waits of several servers, give observe the start of each service as starts="
            )
        starts = np.maximum(arrivals, np.concatenate([arrivals[:1], departures[:-1]]))
        return SingleServerPath(
            self.interarrival_time,
            self._in_units(departures - starts),
            self._in_units(starts - arrivals),
        )

    @cached_property
    def _busy_starts(self) -> Counts:
        all_gone = np.maximum.accumulate(self._departures)[:-1]
        return np.flatnonzero(np.concatenate([[True], self._arrivals[1:] >= all_gone]))

    @cached_property
    def _steps(self) -> tuple[Counts, Floats]:
        times, levels = merge_events(self._arrivals, self._departures)
        lengths = self._in_units(np.diff(times))
        lasting = lengths > 0
        if self._periods is not None:
            before = np.searchsorted(times, self._periods.openings[1:]) - 1
            lasting[before[(before >= 0) & (levels[before] == 0)]] = False
        return (levels, lengths) if lasting.all() else (levels[lasting], lengths[lasting])

    @cached_property
    def _visits(self) -> tuple[Floats, Floats]:
        return self._clock(self._arrivals), self._clock(np.sort(self._departures))

    def _known_starts(self, wanted: str) -> NDArray[Any]:
        if self._starts is None:
            raise AttributeError(
                f"{wanted} needs the start of each service. Give observe starts=, or call "
                "single_server() if one server worked in order of arrival"
            )
        starts: NDArray[Any] = self._starts
        return starts

    def _clock(self, times: NDArray[Any]) -> Floats:
        return self._in_units(times - self._arrivals[0] if times.dtype.kind == "M" else times)

    def _in_units(self, lengths: NDArray[Any]) -> Floats:
        return read_only(in_units(lengths, self.unit))

    def _waits(self) -> list[str]:
        return [] if self._starts is None else describe_waits(self.waiting_time, self._unit_label())
