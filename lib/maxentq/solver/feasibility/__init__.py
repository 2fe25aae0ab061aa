"""Stage 1: does any distribution meet the constraints?

For moments the answer is exact, and comes from `moments.moment_space`. Other functions are left to
the linear programs of `programs`.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.moments.moment_space import Edge, Violation, locate
from maxentq.moments.sequence import Moments
from maxentq.moments.supports import Support
from maxentq.solver import findings
from maxentq.solver.discretise.layout import lay_out
from maxentq.solver.feasibility.programs import restrict
from maxentq.solver.problem import Problem
from maxentq.solver.refusals import possible
from maxentq.solver.solution import TOLERANCE

_ROUNDING = 1e-14  # An atom that adds a smaller share to every moment is not meant.


class Feasible(NamedTuple):
    """Many distributions meet the constraints."""

    # Without the moments that rounding has emptied, or the points that cannot have mass.
    problem: Problem
    blurred: Edge | None  # Where rounding has taken most of what a moment had to say.


class OnlyDistribution(NamedTuple):
    """One distribution on the integers meets the constraints, so it is the answer."""

    edge: Edge
    atoms: Floats
    masses: Floats
    residual: float
    blurred: Edge | None


def examine(problem: Problem) -> Feasible | OnlyDistribution | findings.Failure:
    """Say whether no distribution, one, or many meet the constraints."""
    position = locate(problem.support, problem.moments)
    if isinstance(position, Violation):
        return findings.ImpossibleMoments(position)
    moments, edge, blurred = position
    # Where rounding may hide a wider distribution we solve for that one, unless even its width is
    # lost.
    if edge and (edge.order <= 2 or edge.is_sharp):
        if not problem.support.discrete:
            return findings.OnlyAtoms(edge)
        if only := _only_distribution(problem, edge, blurred):
            return only
    problem = replace(problem, moments=moments)
    if problem.only_moments:
        return Feasible(problem, blurred)
    found = restrict(problem)
    if isinstance(found, findings.OutOfReach) and (layout := lay_out(problem)).features.underflows:
        # The refusal stands only if it does not rest on weights that underflowed to zero.
        stands = isinstance(restrict(replace(problem, prior=None)), findings.OutOfReach)
        return found if stands else findings.PriorUnderflows(layout.span)
    return Feasible(found, blurred) if isinstance(found, Problem) else found


def _only_distribution(
    problem: Problem, edge: Edge, blurred: Edge | None
) -> OnlyDistribution | findings.Failure | None:
    """Put masses on the atoms of an edge, and see whether they meet the other constraints too.

    Returns None if they miss a later moment, which then tells of masses that rounding has hidden.
    """
    moments, atoms = problem.moments, np.array(edge.atoms, dtype=float)
    masses = np.array(moments.lagrange(atoms.tolist()))
    powers = (atoms - moments.origin) ** np.arange(len(moments) + 1)[:, None]
    kept = (np.abs(powers) * masses > _ROUNDING * (np.abs(powers) @ masses)[:, None]).any(axis=0)
    atoms, powers, masses = atoms[kept], powers[1:, kept], masses[kept] / masses[kept].sum()
    logs, values = problem.evaluate(atoms)
    listed = atoms.astype(int).tolist()
    if logs.min() == -np.inf:
        return findings.OutsideThePrior(listed, listed[logs.argmin()])
    rows, given = np.concatenate([powers, values]), moments.floats[1:]
    means = rows @ masses
    asked = means.clip(*np.concatenate([[given, given], problem.limits], axis=1))
    misses = np.abs(means - asked) / (np.abs(rows) @ masses + TINY)
    if misses[: len(moments)].max() > TOLERANCE:
        return None
    if misses[worst := int(misses.argmax())] > TOLERANCE:
        return findings.OutOfReach(problem.names[worst], asked[worst], means[worst], listed)
    return OnlyDistribution(edge, atoms, masses, float(misses.max()), blurred)


def check_moments(support: Support, moments: Any, name: str = "moments") -> int | None:
    """Raise `InfeasibleError` unless a distribution on `support` has these raw moments.

    Returns None if many do. If only one does, up to rounding, it returns the order of the first
    moment that is at an end of its range: 2 for a constant, for instance.
    """
    edge = possible(support, Moments.read(name, moments), name).edge
    return None if edge is None else edge.order
