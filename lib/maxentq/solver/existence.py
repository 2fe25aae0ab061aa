"""Stage 2: is the largest entropy attained?

On a bounded support it is. On an infinite one, suppose that one function is dominant: it outgrows
all the others and the log of the prior. A vanishing mass sent far enough out then moves its
expectation by any amount, at no cost in entropy and with no effect on the other constraints. So if
the solution without that constraint falls short of it, the supremum is that solution's entropy,
and nothing attains it. If the solution overshoots, or there is none, the multiplier has the sign
that makes the tail decay.

The same question then hangs over the problem without that constraint. So constraints are taken off
one at a time to make a chain of subproblems, which is settled from the smallest up.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from maxentq._arguments import Floats
from maxentq._numerics import TINY
from maxentq.moments.polynomials import expect, with_roots
from maxentq.moments.sequence import rounded
from maxentq.solver import findings
from maxentq.solver.discretise.integrals import NEGLIGIBLE, integrate
from maxentq.solver.discretise.layout import Layout, lay_out
from maxentq.solver.dual.exponent import Exponent
from maxentq.solver.findings import Failure, Name
from maxentq.solver.fit import Effort, Stalled, fit
from maxentq.solver.priors import evaluate
from maxentq.solver.problem import Problem
from maxentq.solver.solution import TOLERANCE, Solution

# A solution has a moment that it was not given if it is this close, on the scale of its own spread
# and not of its distance from zero, or within this many of the moment's rounding errors.
_MOMENT_TOLERANCE, _ROUNDINGS = 1e-10, 4
# Growth is measured at these powers of the distance to the edge of the span, if that is at least
# `_MIN_PROBE_DISTANCE` scales away.
_PROBES, _MIN_PROBE_DISTANCE = np.linspace(0.5, 0.999, 16), 9
# A dominant function grows by this factor more than any other. Over a range shorter than `_LONG`
# scales a constant term can pass for growth, so more is asked.
_MARGIN, _SHORT_MARGIN, _LONG = 1.3, 2, 1e8
# Mass is escaping if, this many scales out, the outer half of a window still holds more of a
# constraint than may be missed, and at least `_ESCAPING_RATIO` of its share in the window before.
_FAR, _ESCAPING_RATIO = 1e4, 0.7


class Open(NamedTuple):
    """Nothing stands in the way of solving."""

    layout: Layout
    proven: bool  # Whether a maximum is known to exist.
    start: Exponent | None = None


class _Subproblem(NamedTuple):
    """A problem, and the constraint that it adds to the one before it in the chain."""

    layout: Layout
    added: Name | None = None
    escapes: frozenset[int] = frozenset()  # The directions in which far mass can move it.


def examine(problem: Problem) -> Open | Solution | Failure:
    """Decide whether a feasible problem has a maximum. It may be that of a smaller problem."""
    first, *rest = _chain(problem)
    verdict = _judge(first, None)
    for link in rest:
        smaller: Solution | Failure | Stalled
        if isinstance(verdict, Open):
            # If existence does not hang on the smaller problem, it is only a short cut.
            effort = Effort.FULL if link.escapes else Effort.QUICK
            smaller = fit(verdict.layout, effort, verdict.start)
            smaller = explain(verdict, smaller) if isinstance(smaller, Stalled) else smaller
        else:
            smaller = verdict
        verdict = _judge(link, smaller)
    return verdict


def _chain(problem: Problem) -> list[_Subproblem]:
    """Take off the dominant constraint, or else the highest moment, for as long as there is one.

    A moment that is not dominant may add nothing but rounding to those before it, and the problem
    without it is then far better conditioned.
    """
    links: list[_Subproblem] = []
    while not links or links[0].added is not None:
        layout, order = lay_out(problem), len(problem.moments)
        link = _dominant(layout)
        if link.added is None and order > 1 and (problem.only_moments or problem.moments.errors):
            link = _Subproblem(layout, order)
        links.insert(0, link)
        if isinstance(link.added, str):
            problem = problem.without(link.added)
        elif link.added:
            problem = problem.with_moments(order - 1)
    return links


def _judge(link: _Subproblem, smaller: Solution | Failure | None) -> Open | Solution | Failure:
    """Decide one problem, given what became of the one before it."""
    layout, added, escapes = link
    problem = layout.problem
    if _unbounded(layout):
        return findings.Unbounded()
    if added is not None and isinstance(smaller, Solution):
        asked, reached, residual = _compare(smaller, problem, added)
        if asked == reached:
            return smaller._replace(residual=max(smaller.residual, residual))
        if (1 if asked > reached else -1) in escapes:
            return findings.Shortfall(added, asked, reached)
        start = smaller.exponent if escapes and not problem.constraints else None
        return Open(layout, bool(escapes) or problem.support.bounded, start)
    if added is not None and escapes and isinstance(smaller, findings.NoMaximum):
        # The smaller problem's mass spreads without end, so only the added constraint can hold it.
        # It cannot if far mass may raise it and it has no upper limit, or lower it and it has no
        # lower limit, or do both, so that the two ends cancel. A moment has both limits.
        least, most = problem.constraints[added].limits if isinstance(added, str) else (0, 0)
        opposing_limit = most if 1 in escapes else least
        if len(escapes) == 2 or math.isinf(opposing_limit):
            return findings.Unconfined(added)
    return Open(layout, problem.support.bounded or problem.only_moments)


def _compare(
    solution: Solution, problem: Problem, name: Name
) -> tuple[Fraction | float, Fraction | float, float]:
    """Return what a constraint asks, what a solution without it has, and the relative miss.

    The first two are equal if the solution meets it.
    """
    if isinstance(name, str):
        constraint = problem.constraints[name]

        def function(points: Floats, _: Floats) -> tuple[Floats, Floats]:
            values = np.nan_to_num(evaluate(f"{name}.f", constraint.f, points))
            large = np.maximum(np.abs(values) / 1e4, 1)  # Any excess goes in the exponent.
            return np.log(large), values / large

        value, size = solution.expect(function)
        limit = min(max(value, constraint.limits[0]), constraint.limits[1])
        residual = 0 if value == limit else abs(value - limit) / max(size, TINY)
        return limit, limit if residual <= NEGLIGIBLE else value, residual
    # The moments before it agree, so the central moment differs by as much as the given one.
    moments, unit = problem.moments, solution.layout.scale
    value, size = solution.power(name, moments.mean, unit)
    asked, scale = moments.given[name], Fraction(unit) ** name
    if not math.isfinite(value):
        return asked, value, math.inf
    central = with_roots([1 / scale], [Fraction(moments.mean)] * name)
    miss = expect(central, moments.raw) - Fraction(value)
    residual = abs(rounded(miss)) / max(size, abs(rounded(asked / scale)), TINY)
    allowed = _MOMENT_TOLERANCE * size + _ROUNDINGS * rounded(moments.error(central))
    if abs(miss) <= allowed and residual <= TOLERANCE:
        return asked, asked, residual
    reached = asked - miss * scale
    return asked, reached if abs(reached) > NEGLIGIBLE * abs(asked) else Fraction(0), residual


def _probe(layout: Layout, side: int) -> tuple[Floats, Floats, Floats] | None:
    """Return steps towards an infinite end, with the log prior and the functions there.

    Returns None if the end is finite, or the functions cannot be followed, or mass cannot go there.
    """
    problem, far = layout.problem, (layout.span[side] - layout.centre) / layout.scale
    if math.isfinite((problem.support.low, problem.support.high)[side]):
        return None
    if abs(far) < _MIN_PROBE_DISTANCE and not problem.only_moments:
        return None
    steps = math.copysign(1, far) * abs(far) ** _PROBES
    points = layout.centre + layout.scale * steps
    logs, values = problem.unchecked(problem.support.nearest(points))
    return (steps, logs, values) if np.isfinite(logs).all() else None


def _unbounded(layout: Layout) -> bool:
    """Return whether there is an end with infinite weight, towards which no function grows."""
    if len(layout.problem.moments) or layout.features.underflows:
        return False
    for steps, logs, values in filter(None, (_probe(layout, side) for side in (0, 1))):
        near, far = (half.max(axis=1) for half in np.hsplit(np.abs(values), 2))
        if (far <= near).all() and (np.diff(logs + np.log(np.abs(steps))) > -TOLERANCE).all():
            return True
    return False


def _dominant(layout: Layout) -> _Subproblem:
    """Return the constraint that outgrows everything else towards an infinite end, if one does."""
    order = len(layout.problem.moments)
    names: list[Name] = [*layout.problem.constraints, order]
    leaders = []
    for steps, logs, values in filter(None, (_probe(layout, side) for side in (0, 1))):
        # The rivals are the other functions, the log prior, and ln |x|, since spreading out to x
        # gains that much entropy. The log prior is measured from the first probe, so that its
        # arbitrary constant drops out. Four times its first step is added back, so that it does
        # not seem to grow fast merely because it starts from 0.
        prior = np.abs(logs - logs[0]) + 4 * abs(logs[1] - logs[0])
        rows = np.vstack([values, steps**order, prior, np.log(np.abs(steps))])
        size = np.maximum.accumulate(np.abs(rows), axis=1)
        # Growth is the ratio of a row's size at the last probe to that at a near one.
        growth = np.nan_to_num(size[:, -1] / size[:, 4], nan=1.0, posinf=1.0)
        best, margin = int(growth.argmax()), _MARGIN if abs(steps[-1]) > _LONG else _SHORT_MARGIN
        sign = int(np.sign(rows[best, -1]))
        steady = (np.diff(sign * rows[best], prepend=0) > 0).all()
        if best < len(names) and steady and growth[best] >= margin * np.delete(growth, best).max():
            leaders.append((names[best], sign))
    if not leaders:
        return _Subproblem(layout)
    first = leaders[0][0]
    return _Subproblem(layout, first, frozenset(sign for name, sign in leaders if name == first))


def explain(verdict: Open, stalled: Stalled) -> Failure:
    """Say why a fit stalled. Where existence was left open, its windows may now settle it."""
    layout = verdict.layout
    if layout.features.underflows:
        return findings.PriorUnderflows(layout.span)
    if not verdict.proven and len(stalled.cut_off) >= 2:
        before, share = map(_share_at_cut, stalled.cut_off[-2:])
        distance = layout.radius(stalled.cut_off[-1].grid)
        if distance >= _FAR * layout.scale and share >= max(_ESCAPING_RATIO * before, TOLERANCE):
            return findings.Escaping(distance)
    return findings.NotConverged(stalled.residual)


def _share_at_cut(candidate: Solution) -> float:
    """Return the share of a constraint that leans on a window's edge, towards an infinite end."""
    if candidate.diverges():
        return 1.0
    support, centre, edges = (
        candidate.problem.support,
        candidate.layout.centre,
        candidate.grid.edges,
    )
    shares, total = integrate(candidate.grid, candidate.integrand).importance(), 0.0
    for end, edge in ((support.low, edges[0]), (support.high, edges[-1])):
        inner, outer = candidate.log_density(support.nearest(np.array([(centre + edge) / 2, edge])))
        # A tail that falls faster than 1 / x, however slightly, does not lean on the cut.
        if math.isinf(end) and outer + math.log(2) >= inner:
            far = (edges - centre) / (edge - centre) > 0.5
            total += shares[far[:-1] | far[1:]].sum()
    return total
