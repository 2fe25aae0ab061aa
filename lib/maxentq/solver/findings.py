"""What a stage can find in place of an answer. `refusals` turns each into the caller's error."""

from dataclasses import dataclass
from fractions import Fraction

from maxentq.moments.moment_space import Edge, Violation

# A constraint is named by its order if it is a moment, and otherwise by its key in the problem.
Name = int | str


class Failure:
    """A reason for which there is no answer."""


class Infeasible(Failure):
    """No distribution meets the constraints."""


@dataclass(frozen=True)
class ImpossibleMoments(Infeasible):
    """A moment is outside the interval that the ones before it leave."""

    violation: Violation


@dataclass(frozen=True)
class OutOfReach(Infeasible):
    """An expectation cannot come nearer to the limit that is `asked` than `nearest`."""

    name: Name
    asked: float
    nearest: float
    atoms: list[int] | None = (
        None  # Of the one distribution that has the moments, if there is only one.
    )


@dataclass(frozen=True)
class OutsideThePrior(Infeasible):
    """The one distribution that has the moments needs a point at which the prior is zero."""

    atoms: list[int]
    point: int


class NoMaximum(Failure):
    """Some distributions meet the constraints, but none has the largest entropy."""


@dataclass(frozen=True)
class OnlyAtoms(NoMaximum):
    """On the reals, only a distribution with atoms meets the constraints, and it has no density."""

    edge: Edge | None = None  # If it is a moment that is at the end of its range.
    point: float | None = None  # If the solution put an atom on one float.


class Unbounded(NoMaximum):
    """No constraint grows towards an infinite end, so the entropy has no upper bound."""


@dataclass(frozen=True)
class Unconfined(NoMaximum):
    """There is no maximum without the dominant constraint, and it cannot hold every tail in."""

    name: Name


@dataclass(frozen=True)
class Shortfall(NoMaximum):
    """The maximum without the dominant constraint falls short of it, as far mass could mend."""

    name: Name
    asked: Fraction | float
    reached: Fraction | float


@dataclass(frozen=True)
class Escaping(NoMaximum):
    """No constraint is dominant, but mass gathers at the cut wherever the support is cut."""

    distance: float


@dataclass(frozen=True)
class PriorUnderflows(Failure):
    """The answer depends on the prior beyond the range in which its weights can be held."""

    known: tuple[float, float]


@dataclass(frozen=True)
class NotConverged(Failure):
    """No candidate passed the check. `residual` is the least that any of them had."""

    residual: float
