"""The one place where a finding becomes an error or a warning, with its words."""

from fractions import Fraction

import numpy as np

from maxentq.errors import ConvergenceError, InfeasibleError, NoMaximumError
from maxentq.moments.moment_space import Edge, Position, Violation, locate
from maxentq.moments.polynomials import decimals, digits, precision
from maxentq.moments.sequence import Moments, is_ratio, rounded
from maxentq.moments.supports import Support
from maxentq.solver import findings
from maxentq.solver.problem import Problem

_ORDINALS = ("second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_REMEDIES = (
    "Bound the support (upper= for a queue), match another number of moments (another order), "
    "or give a prior with a lighter tail"
)


def error_for(problem: Problem, failure: findings.Failure) -> Exception:
    """Return the error that tells the caller of this failure."""
    match failure:
        case findings.Infeasible():
            return InfeasibleError(_infeasible(problem, failure))
        case findings.OnlyAtoms():
            return NoMaximumError(_only_atoms(problem, failure))
        case findings.NoMaximum():
            return NoMaximumError(
                f"no distribution on {problem.support} has the largest entropy: "
                f"{_no_maximum(problem, failure)}. {_REMEDIES}"
            )
        case findings.PriorUnderflows((low, high)):
            return ValueError(
                f"prior underflows outside [{low:.6g}, {high:.6g}], and the answer on "
                f"{problem.support} depends on it there: scale its weights up, pass a "
                "distribution whose log density is accurate, or narrow the support"
            )
    assert isinstance(failure, findings.NotConverged)
    # Rounded to two digits, a residual just over 1e-9 would seem to meet it.
    missed = float(f"{failure.residual:.1e}") > 1e-9
    return ConvergenceError(
        f"the solver did not converge: the residual reached is {failure.residual:.1e}, "
        f"{'and 1e-9 is needed' if missed else 'but the check of it is itself in doubt'}. "
        "The constraints may be very near the edge of what is possible, or call for detail finer "
        "than floating point can hold"
    )


def possible(support: Support, moments: Moments, argument: str = "moments") -> Position:
    """Return the position of some moments, or raise `InfeasibleError` as `maxent` would."""
    if isinstance(found := locate(support, moments), Violation):
        raise InfeasibleError(f"no distribution has these {argument}: {_violation(support, found)}")
    return found


def lost_digits(moments: Moments, edge: Edge) -> str:
    """Say that rounding has taken most of what a moment had to say."""
    count = len(str(int(max(edge.gap, Fraction(0)) / edge.error))) - 1
    left = ("none of the digits", "about one digit", f"about {count} digits")[min(count, 2)]
    return (
        f"rounding has left {left} of what {_name(edge.order)} says about the shape of the "
        f"distribution{', and later moments fare worse' * (edge.order < len(moments))}. The answer "
        f"has the moments as given, but may be far from the one meant. {_keep_digits(moments)}"
    )


def _keep_digits(moments: Moments) -> str:
    if abs(moments.given[1]) <= moments.deviation:
        return "Match fewer moments, or pass them as fractions"
    return (
        f"Take the moments about a point near the mean (about={moments.mean:.15g}), "
        "or pass them as fractions"
    )


def _name(name: findings.Name) -> str:
    if isinstance(name, str):
        return f"the expectation in {name}" if name.startswith("constraints") else name
    if name == 1:
        return "the mean"
    return f"the {_ORDINALS[name - 2]} moment" if name - 2 < len(_ORDINALS) else f"moment {name}"


def _about(moments: Moments) -> str:
    return f" (the moments are those of X - {moments.origin:.15g})" if moments.about else ""


def _format_distinctly(first: Fraction | float, second: Fraction | float) -> tuple[str, str]:
    """Format two numbers with enough digits to tell them apart, however many that takes."""
    near = [x if isinstance(x, float) else rounded(Fraction(x)) for x in (first, second)]
    for places in range(6, 16):
        if (texts := (f"{near[0]:.{places}g}", f"{near[1]:.{places}g}"))[0] != texts[1]:
            return texts
    ratios = [Fraction(first), Fraction(second)]
    with precision(digits(ratios[0] / (ratios[0] - ratios[1])) + 3):
        one, other = decimals(ratios)
    return f"{one:g}", f"{other:g}"


def _violation(support: Support, found: Violation) -> str:
    moments, order, excess, edge = found
    value, bound = _format_distinctly(moments.given[order], moments.given[order] - excess)
    size, side = ("large", "most") if excess > 0 else ("small", "least")
    if edge:
        return (
            f"{_name(edge.order)} has the {'least' if edge.family.sign > 0 else 'greatest'} value "
            f"possible on {support}, which leaves one distribution. "
            f"For it {_name(order)} is {bound}, not {value}{_about(moments)}"
        )
    if order == 1:
        return (
            f"the mean is {value}, but on {support} it must be at {side} {bound}{_about(moments)}"
        )
    before = "mean" if order == 2 else f"first {({3: 'two', 4: 'three'}).get(order, order - 1)}"
    text = (
        f"{_name(order)} is too {size} for the {before}: it is {value}, "
        f"and on {support} it must be at {side} {bound}{_about(moments)}"
    )
    if order > 2:
        return text
    variance = moments.given[2] - moments.given[1] ** 2
    value, bound = _format_distinctly(variance, variance - excess)
    if variance < 0:
        return (
            f"{text}. The variance would be negative ({value}). Moments are raw, "
            "E[X], E[X²], ..., so perhaps a variance was passed in place of E[X²]"
        )
    return (
        f"{text}. The variance is {value}, and {'integers' if support.discrete else 'values'} "
        f"with that mean have a variance of at {side} {bound}"
    )


def _infeasible(problem: Problem, failure: findings.Infeasible) -> str:
    only = "the only distribution with these moments is on"
    match failure:
        case findings.ImpossibleMoments(violation):
            return f"no distribution has these moments: {_violation(problem.support, violation)}"
        case findings.OutsideThePrior(atoms, point):
            return f"{only} {atoms}, but the prior is zero at {point}"
    assert isinstance(failure, findings.OutOfReach)
    name, (asked, nearest) = _name(failure.name), _format_distinctly(failure.asked, failure.nearest)
    if failure.atoms:
        return f"{only} {failure.atoms}, and for it {name} is {nearest}, not {asked}"
    first = 1 if len(problem.moments) else next(iter(problem.constraints))
    return (
        f"no distribution meets these constraints: on {problem.support}"
        f"{' where the prior is positive' if problem.prior else ''}"
        f"{'' if failure.name == first else ', given the constraints before it,'} {name} is at "
        f"{'least' if failure.nearest > failure.asked else 'most'} {nearest}, and {asked} is asked "
        f"for{_about(problem.moments)}{_atom_at_an_end(problem)}"
    )


def _atom_at_an_end(problem: Problem) -> str:
    """Return a hint if a function singles out an end of a real support, as ``x == 0`` does."""
    ends = np.array([problem.support.low, problem.support.high])
    for end, other in zip(ends, ends[::-1], strict=True):
        if np.isfinite(end) and not problem.support.discrete:
            at, beside = problem.unchecked(np.array([end, np.nextafter(end, other)]))[1].T
            if (np.isfinite(at) & ~np.isclose(at, beside, rtol=1e-9, atol=0.5)).any():
                return (
                    f". The answer on the reals is a density, with no atom at {end:.15g}: "
                    "take the atom out and solve for the rest"
                )
    return ""


def _only_atoms(problem: Problem, failure: findings.OnlyAtoms) -> str:
    moments, edge, discrete = problem.moments, failure.edge, "use Integers for a discrete quantity"
    if failure.point is not None:
        return (
            f"no density meets these constraints: they call for an atom at {failure.point:.15g}. "
            f"Take the atom out and solve for the rest, or {discrete}"
        )
    if edge is None:
        return (
            f"no density on {problem.support} meets these constraints: one is at the end of its "
            f"range, which only atoms reach. Loosen it, or {discrete}"
        )
    text = (
        f"no density has these moments: {_name(edge.order)} is at the end of its range on "
        f"{problem.support}, so the only such distribution has all its mass on "
        f"{'one point' if len(edge.atoms) == 1 else f'{len(edge.atoms)} points'}. "
        f"{'Match fewer moments (a lower order)' if edge.order > 1 else 'Widen the support'}, "
        f"or {discrete}"
    )
    if edge.order == 2 and len(edge.atoms) == 1 and not all(map(is_ratio, moments.written)):
        text += (
            ". Rounding may be the cause, since floats lose the digits of a narrow peak far from "
            f"zero. {_keep_digits(moments)}"
        )
    return text


def _no_maximum(problem: Problem, failure: findings.NoMaximum) -> str:
    match failure:
        case findings.Unconfined(name):
            return (
                f"there is none without {_name(name)}, "
                "and no multiplier for it makes every tail decay"
            )
        case findings.Shortfall(name, asked, reached):
            limit, value = _format_distinctly(asked, reached)
            side = "above" if asked > reached else "below"
            return (
                f"{_name(name)} must be {limit}, which is {side} "
                f"the {value} of the solution without it{_about(problem.moments)}. The difference "
                "can be made up by ever less mass ever farther out, so that solution's entropy is "
                "approached and never reached"
            )
        case findings.Escaping(distance):
            return (
                "the constraints do not hold the tail in. Wherever the support is cut, as far out "
                f"as {distance:.0e}, the solution leans on the cut"
            )
    return (
        "nothing holds the tail in, and spreading the mass raises the entropy without limit. "
        "Give a mean"
    )
