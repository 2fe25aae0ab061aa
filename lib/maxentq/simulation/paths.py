"""What every sample path offers, whether it was simulated or observed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from maxentq._arguments import Floats, reals
from maxentq.simulation.intervals import Interval, batch_means, checked_settings, part_starts

Counts = NDArray[np.int64]
A = TypeVar("A", bound=NDArray[Any])

# States times parts, in the table behind the occupancy's intervals.
_MAX_TABLE = 10**7


class SamplePath(ABC):
    """The history of one queue, from :func:`~maxentq.simulate` or :func:`~maxentq.observe`.

    The path runs from the first arrival, which finds the system empty, to the last departure.
    At a tie, departures come first: a customer who arrives just as the last one leaves does not
    wait, and begins a new busy period.

    Arrays with an entry for each customer hold those who were served, in order of arrival. All
    are read-only, and each is computed when first asked for. One who abandoned counts in the
    number present until then.

    Attributes
    ----------
    interarrival_time, served : ndarray
        For each arrival, served or not, the time since the one before and whether it was served.
    waiting_time, service_time : ndarray
        Each served customer's wait, and the time in service after it. A log gives these only if
        it records when each service began.
    servers : int, Schedule or None
        The servers, or None for a log, which does not say.
    unit : str or None
        The unit of every time, or None if the times came as plain numbers.
    """

    interarrival_time: Floats
    served: NDArray[np.bool_]
    waiting_time: Floats
    service_time: Floats
    servers: Any = None
    unit: str | None = None

    @property
    @abstractmethod
    def arrival_time(self) -> Floats:
        """When each customer arrived."""

    @property
    @abstractmethod
    def departure_time(self) -> Floats:
        """When each customer left."""

    @property
    @abstractmethod
    def residence_time(self) -> Floats:
        """Each customer's time in the system, waiting and in service."""

    @property
    @abstractmethod
    def busy_period(self) -> Floats:
        """The length of each period in which the system was not empty."""

    @property
    @abstractmethod
    def _busy_starts(self) -> Counts:
        """The positions, among all arrivals, of those who found the system empty."""

    @property
    @abstractmethod
    def _steps(self) -> tuple[Counts, Floats]:
        """The successive numbers in the system, and the positive time for which each lasted."""

    @property
    def customers(self) -> int:
        """How many customers were served."""
        return len(self.residence_time)

    @property
    def blocking_probability(self) -> float:
        """The share of all arrivals who were blocked. A log holds only those who got in."""
        return 0.0

    @property
    def abandonment_probability(self) -> float:
        """The share of all arrivals who abandoned the queue."""
        return 0.0

    @property
    def share_lost(self) -> float:
        """The share of all arrivals who were not served: they were blocked, balked or abandoned."""
        return self.blocking_probability + self.abandonment_probability

    @cached_property
    def rows(self) -> Counts:
        """Each served customer's position in the input.

        So ``table.iloc[path.rows]`` lines up with ``path.residence_time``.
        """
        return read_only(np.flatnonzero(self.served))

    @cached_property
    def number_served(self) -> Counts:
        """The number of customers served in each busy period."""
        return read_only(np.add.reduceat(self.served, self._busy_starts, dtype=np.int64))

    @property
    def duration(self) -> float:
        """The time from the first arrival to the last departure."""
        return float(self._steps[1].sum())

    @cached_property
    def occupancy(self) -> Floats:
        """The share of the time with 0, 1, 2, ... customers in the system."""
        shares = np.bincount(*self._timed_steps()).astype(float)
        shares /= shares.sum()
        return read_only(shares)

    @property
    def mean_in_system(self) -> float:
        """The number in the system, averaged over time."""
        return float(np.arange(len(self.occupancy)) @ self.occupancy)

    def number_in_system(self, t: ArrayLike) -> Any:
        """The number present at the times ``t``, counting those who arrive just then.

        Examples
        --------
        >>> from maxentq import observe
        >>> observe([0, 1], [3, 2]).number_in_system([-1, 0, 1.5, 2, 3])
        array([0, 1, 2, 1, 0])
        """
        times = reals("t", t, finite=False)
        arrived, left = (np.searchsorted(events, times, side="right") for events in self._visits)
        return arrived - left

    def occupancy_interval(
        self, confidence: float = 0.95, *, batches: int = 20
    ) -> Interval[Floats]:
        """A confidence interval for each entry of :attr:`occupancy`.

        The method and the arguments are those of :func:`mean_interval`. Each batch holds the
        same number of changes of state.
        """
        confidence, batches = checked_settings(confidence, batches)
        levels, times = self._timed_steps()
        starts = part_starts(len(levels), batches, "changes of state")
        states = len(self.occupancy)
        if states * len(starts) > _MAX_TABLE:
            raise ValueError(
                f"with batches={batches} the limit is {_MAX_TABLE // len(starts):,} states, "
                f"but this path visits {states:,}. Is the queue stable?"
            )
        parts = zip(np.split(levels, starts[1:]), np.split(times, starts[1:]), strict=True)
        totals = np.array([np.bincount(n, time, minlength=states) for n, time in parts], float)
        _, half, reliable = batch_means(totals, totals.sum(axis=1), confidence, batches)
        low, high = np.clip([self.occupancy - half, self.occupancy + half], 0, 1)
        return Interval(self.occupancy, low, high, confidence, reliable)

    def mean_in_system_interval(
        self, confidence: float = 0.95, *, batches: int = 20
    ) -> Interval[float]:
        """A confidence interval for :attr:`mean_in_system`, as in :meth:`occupancy_interval`."""
        confidence, batches = checked_settings(confidence, batches)
        levels, times = self._timed_steps()
        starts = part_starts(len(levels), batches, "changes of state")
        totals, lengths = np.add.reduceat(levels * times, starts), np.add.reduceat(times, starts)
        _, [half], [reliable] = batch_means(totals[:, None], lengths, confidence, batches)
        mean, half = self.mean_in_system, float(half)
        return Interval(mean, max(mean - half, 0.0), mean + half, confidence, bool(reliable))

    @cached_property
    def _visits(self) -> tuple[Floats, Floats]:
        """The arrivals and the departures of all who were ever present, each in order of time."""
        return self.arrival_time, np.sort(self.departure_time)

    def _timed_steps(self) -> tuple[Counts, Floats]:
        if not len(self._steps[0]):
            raise ValueError(
                "no time passes between the first arrival and the last departure, "
                "so there is no average over time"
            )
        return self._steps

    def __repr__(self) -> str:
        facts = [f"{self.customers:,} customer{'s' * (self.customers != 1)}{self._setting()}"]
        if self.customers:
            facts.append(
                f"mean residence time {self.residence_time.mean():.4g}{self._unit_label()}"
            )
            facts += self._waits()
        lost = {"blocked": self.blocking_probability, "abandoned": self.abandonment_probability}
        facts += [f"{100 * share:.3g}% {how}" for how, share in lost.items() if share]
        return f"<sample path of {', '.join(facts)}>"

    def _setting(self) -> str:
        return ""

    def _waits(self) -> list[str]:
        return []

    def _unit_label(self) -> str:
        return f" {self.unit}" if self.unit else ""


def describe_waits(waits: Floats, unit: str = "") -> list[str]:
    """What a path's repr says of its waits."""
    if not waits.any():
        return ["no wait"]
    top = np.quantile(waits, 0.99, method="inverted_cdf")
    return [f"{100 * np.mean(waits > 0):.3g}% waited", f"99% of waits within {top:.4g}{unit}"]


def read_only(array: A) -> A:
    """Protect a cached array, on which later results rest."""
    array.flags.writeable = False
    return array


def merge_events(arrivals: NDArray[Any], departures: NDArray[Any]) -> tuple[NDArray[Any], Counts]:
    """All the event times in order, and the number present between each and the next.

    Between tied events that number means nothing, and it may be negative.
    """
    times = np.concatenate([departures, arrivals])
    # The stable sort merges runs that are already in order, so this is nearly linear.
    order = np.argsort(times, kind="stable")
    times = times[order]
    # On a long log fresh memory costs more than the arithmetic, so the order's array is reused.
    levels, arriving = order[:-1], order[:-1] >= len(departures)
    np.multiply(arriving, 2, out=levels)
    levels -= 1
    return times, np.cumsum(levels, out=levels)
