"""Stage 6: the distribution that the caller gets."""

import math
from functools import cached_property

import numpy as np

from maxentq._arguments import Floats
from maxentq.distributions import (
    Continuous,
    Discrete,
    Distribution,
    Geometric,
    Piecewise,
    Tabulated,
)
from maxentq.moments.polynomials import shifted
from maxentq.solver.feasibility import OnlyDistribution
from maxentq.solver.feasibility.programs import Certificate
from maxentq.solver.problem import Problem
from maxentq.solver.result.integrated import Density, Series
from maxentq.solver.solution import Solution

# A level this near to one that a constraint has fixed, relative to the smaller tail, is that level.
_SAME_LEVEL = 1e-9


class Solved(Distribution):
    """A distribution from `maxent`, with all the methods of a frozen ``scipy.stats`` one.

    It is a ``SolvedDiscrete``, with a ``pmf``, or a ``SolvedContinuous``, with a ``pdf``.

    Attributes
    ----------
    multipliers : ndarray
        The :math:`\\beta_k`: for the moments, then the constraints, then the percentiles. One is
        zero for a bound that does not bind, and infinite where a constraint forces a probability
        to be exactly zero.
    residual : float
        The largest miss of a constraint relative to :math:`E|f_k(X)|`. It is measured with a finer
        rule than the solver's own, and is below 1e-9.
    """

    multipliers: Floats
    residual: float
    _steps: Floats = np.empty(0)  # The first point past each jump of a binding constraint.

    @cached_property
    def _fixed(self) -> tuple[Floats, Floats, Floats]:
        """The points with mass at which a constraint jumps, and the cdf and the sf there."""
        if isinstance(self, Discrete):
            points = self._steps - 1
            points = points[self.logpmf(points) > -np.inf]
        else:
            assert isinstance(self, Continuous)
            # The caller wrote the float before the jump, as in x <= 10, or else a round one after.
            before = np.nextafter(self._steps, -np.inf)
            points = np.where([float(f"{x:.12g}") == x for x in self._steps], self._steps, before)
            points = points[self.logpdf(np.nextafter(before, -np.inf)) > -np.inf]
        return points, self.cdf(points), self.sf(points)

    def _snap_to_percentiles(self, found: Floats, below: Floats, above: Floats) -> Floats:
        """Return the quantiles `found`, but each percentile exactly as a constraint put it.

        Where the cdf is flat or a step, the last digit of a level could move its quantile far.
        """
        for point, cdf, sf in reversed(list(zip(*self._fixed, strict=True))):
            miss = np.abs(below - cdf if cdf < sf else above - sf)
            same = miss <= _SAME_LEVEL * min(cdf, sf) + np.spacing(np.where(cdf < sf, below, above))
            found = np.where(same, point, found)
        return found

    def _ppf(self, q: Floats) -> Floats:
        return self._snap_to_percentiles(super()._ppf(q), q, 1 - q)

    def _isf(self, q: Floats) -> Floats:
        return self._snap_to_percentiles(super()._isf(q), 1 - q, q)

    def __repr__(self) -> str:
        (low, high), count = self.support(), self.multipliers.size
        try:
            spread = f"mean {self.mean():.6g} and standard deviation {self.std():.6g}"
        except ValueError:
            spread = "no mean"
        return (
            f"<{'discrete' if isinstance(self, Discrete) else 'continuous'} distribution on "
            f"[{low:.15g}, {high:.15g}] with {spread}: "
            f"{self.method or f'maximum entropy, {count} constraint' + 's' * (count != 1)}>"
        )


class SolvedDiscrete(Solved, Discrete):
    """What `maxent` returns on `Integers`."""


class SolvedContinuous(Solved, Density):
    """What `maxent` returns on `Reals`."""


class _Table(SolvedDiscrete, Tabulated):
    """On few enough integers to list."""


class _Series(SolvedDiscrete, Series):
    """On more."""


class _Atoms(SolvedDiscrete, Piecewise):
    """The one distribution that has the moments."""


def from_solution(problem: Problem, solution: Solution) -> Solved:
    """Return the distribution for a solution, which may meet some constraints unasked."""
    support, solved, exponent = problem.support, solution.problem, solution.exponent
    dist: Solved
    if not support.discrete:
        dist = SolvedContinuous(solution)
    elif solution.grid.dense == solution.layout.span == (support.low, support.high + 1):
        points = np.arange(support.low, support.high + 1.0)
        dist = _Table(solution.integrand(points)[0], int(support.low))
    else:
        dist = _Series(solution)
    betas = [*exponent.coefficients(problem.moments.origin), *exponent.multipliers]
    found = dict(zip(solved.names, betas, strict=True))
    for certificate in solved.restrictions:
        assert isinstance(certificate, Certificate)
        name = certificate.problem.names[certificate.weights.size - 1]
        found[name] = math.copysign(math.inf, certificate.weights[-1])
    dist.multipliers = np.array([found.get(name, 0.0) for name in problem.names])
    dist.residual = solution.residual
    if solved.constraints:
        jumps = zip(solved.constraints.items(), solution.layout.features.jumps, strict=True)
        binding = [at for (name, c), at in jumps if found[name] or c.equals is not None]
        dist._steps = np.unique(np.concatenate([dist._steps, *binding]))
    return dist


def from_atoms(problem: Problem, only: OnlyDistribution) -> Solved:
    """Return the one distribution that has moments on the boundary of the possible."""
    dist = _Atoms(list(only.masses), [Geometric(0, atom, atom) for atom in only.atoms])
    # It is the limit of solutions whose exponent is a growing multiple of the edge's polynomial.
    terms = shifted(only.edge.vanishing, problem.moments.about)[1:]
    dist.multipliers = np.zeros(len(problem.names))
    dist.multipliers[: len(terms)] = [c and (math.inf if c > 0 else -math.inf) for c in terms]
    dist.residual, dist._steps = only.residual, only.atoms + 1
    return dist
