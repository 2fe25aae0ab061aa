"""What every distribution of an M/G/1 wait takes from the service time: its moments."""

import math
from typing import Protocol

from maxentq._arguments import Floats
from maxentq.distributions.base import Continuous


class Service(Protocol):
    """A service time whose tail is smooth between `edges`, which run from 0 to where it ends."""

    @property
    def mean(self) -> float: ...

    @property
    def edges(self) -> Floats: ...

    def sf(self, x: Floats, /) -> Floats: ...

    def moment(self, order: int, unit: float = 1.0) -> float: ...


def wait_moments(load: float, service: Service, order: int, idle: float) -> list[float]:
    """E[W^k] for k = 0, ..., ``order`` in units of the mean service time, by Takács' recurrence."""
    residual = [service.moment(k + 1, service.mean) / (k + 1) for k in range(order + 1)]
    wait = [1.0]
    for k in range(1, order + 1):
        terms = (math.comb(k, i) * residual[i] * wait[k - i] for i in range(1, k + 1))
        wait.append(load / idle * sum(terms))
    return wait


class PositiveWait(Continuous):
    """The wait of a customer who has to wait. `idle` is 1 - `load`, to all its digits."""

    def __init__(self, service: Service, load: float, idle: float) -> None:
        self._service, self._load, self._idle = service, load, idle

    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def _moment(self, order: int, /) -> float:
        scaled = wait_moments(self._load, self._service, order, self._idle)[order] / self._load
        return math.prod([scaled, *[self._service.mean] * order])

    def var(self) -> float:
        second = self._moment(2)
        return second - self._moment(1) ** 2 if second < math.inf else math.inf
