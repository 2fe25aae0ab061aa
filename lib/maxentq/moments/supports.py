"""The sets on which a distribution may live."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from maxentq._arguments import MAX_INTEGER, Floats, integer, real


@dataclass(frozen=True, init=False)
class Support:
    """What `Integers` and `Reals` share: two ends, either of which may be infinite."""

    low: float
    high: float
    discrete: ClassVar[
        bool
    ]  # Whether a distribution on it has masses, which are summed, or a density.

    def __init__(self, low: float, high: float) -> None:
        object.__setattr__(self, "low", low)
        object.__setattr__(self, "high", high)

    @property
    def bounded(self) -> bool:
        """Whether both ends are finite."""
        return self.low > -math.inf and self.high < math.inf

    def nearest(self, points: Floats) -> Floats:
        """Return the nearest numbers of the support's kind, between its ends or not."""
        return points

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.low!r}, {self.high!r})"


def _whole_end(name: str, value: Any, infinity: float) -> float:
    if type(value) is int and abs(value) < MAX_INTEGER:
        return value
    end = real(name, value, finite=False)
    return end if end == infinity else integer(name, end)


class Integers(Support):
    """The integers from `low` to `high`, both included.

    Parameters
    ----------
    low, high : int or infinity
        The ends. Either may be negative or infinite, and they may be equal.

    Examples
    --------
    >>> import maxentq as mq
    >>> mq.Integers(1, 6)
    Integers(1, 6)
    >>> mq.Integers()
    Integers(0, inf)
    """

    discrete = True

    def __init__(self, low: Any = 0, high: Any = math.inf) -> None:
        first, last = _whole_end("low", low, -math.inf), _whole_end("high", high, math.inf)
        if last < first:
            raise ValueError(f"high must be at least low = {first}, got {last}")
        super().__init__(first, last)

    def nearest(self, points: Floats) -> Floats:
        """Return the nearest whole numbers, between the ends or not."""
        return points.round()


class Reals(Support):
    """The real numbers from `low` to `high`.

    Parameters
    ----------
    low, high : float
        The ends, with `low` below `high`. Either may be infinite.

    Examples
    --------
    >>> import math
    >>> import maxentq as mq
    >>> mq.Reals(0, 40)
    Reals(0.0, 40.0)
    >>> mq.Reals(-math.inf).bounded
    False
    """

    discrete = False

    def __init__(self, low: Any = 0, high: Any = math.inf) -> None:
        first, last = real("low", low, finite=False), real("high", high, finite=False)
        if last <= first:
            raise ValueError(f"high must be above low = {first:.15g}, got {last:.15g}")
        super().__init__(first, last)


def require_support(value: object) -> Support:
    """Return `value` if it is a support."""
    if not isinstance(value, Integers | Reals):
        raise TypeError(f"support must be Integers(low, high) or Reals(low, high), got {value!r}")
    return value
