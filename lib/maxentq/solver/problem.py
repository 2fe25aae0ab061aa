"""A checked request, and the functions that it evaluates on the support."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from maxentq._arguments import Floats
from maxentq.moments.sequence import Moments
from maxentq.moments.supports import Support
from maxentq.solver.constraints import Expectation
from maxentq.solver.priors import Prior, evaluate


@dataclass(frozen=True)
class Problem:
    """The support, the constraints and the prior."""

    support: Support
    moments: Moments
    constraints: dict[str, Expectation]  # Under the names that messages give them.
    prior: Prior | None
    # Where the constraints force some probabilities to be zero: tests that the other points pass.
    restrictions: tuple[Callable[[Floats], Any], ...] = ()

    @property
    def only_moments(self) -> bool:
        """Whether there is no function that we know only by calling it."""
        return not (self.constraints or self.prior or self.restrictions)

    @property
    def names(self) -> list[int | str]:
        """The orders of the moments, and then the names of the other constraints."""
        return [*range(1, len(self.moments) + 1), *self.constraints]

    @cached_property
    def limits(self) -> Floats:
        """The lower limits of the constraints in one row, and the upper in another."""
        return np.array([c.limits for c in self.constraints.values()]).reshape(-1, 2).T

    @cached_property
    def offsets(self) -> Floats:
        """A column of limits, taken off the functions so that a large constant costs no digits."""
        low, high = self.limits
        return np.asarray(np.where(np.abs(low) < np.abs(high), low, high)[:, None])

    def with_moments(self, count: int) -> "Problem":
        """Return the problem with only its first `count` moments."""
        return replace(self, moments=self.moments.first(count))

    def without(self, name: str) -> "Problem":
        """Return the problem less one of its constraints."""
        return replace(self, constraints={k: c for k, c in self.constraints.items() if k != name})

    def unchecked(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log prior and the constraints' functions, finite or not."""
        logs = self.prior.log_weight(points) if self.prior else np.zeros(points.size)
        for allowed in self.restrictions:
            logs = np.where(allowed(points), logs, -np.inf)
        values = np.empty((len(self.constraints), points.size))
        for row, (name, constraint) in zip(values, self.constraints.items(), strict=True):
            row[:] = evaluate(f"{name}.f", constraint.f, points)
        return logs, values

    def evaluate(self, points: Floats) -> tuple[Floats, Floats]:
        """Return the log prior and the constraints' functions, which must be finite."""
        logs, values = self.unchecked(points)
        if self.only_moments:
            return logs, values
        if (bad := ~(logs < np.inf)).any():
            raise self._not_finite("prior", logs[bad], points[bad])
        values[:, logs == -np.inf] = 0
        for row, name in zip(values, self.constraints, strict=True):
            if (bad := ~np.isfinite(row)).any():
                raise self._not_finite(f"{name}.f", row[bad], points[bad])
        return logs, values

    def _not_finite(self, name: str, values: Floats, points: Floats) -> ValueError:
        return ValueError(
            f"{name} must be finite on {self.support}, but is {values[0]} at {points[0]:.6g}"
        )
