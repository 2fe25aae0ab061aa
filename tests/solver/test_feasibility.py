"""The moment conditions, against linear programming and distributions whose moments are known."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize

import maxentq as mq
from maxentq.solver.feasibility import check_moments

LINE = mq.Reals(-math.inf, math.inf)


@pytest.mark.parametrize("seed", range(25))
def test_integer_bounds_are_those_of_a_linear_program(seed):
    rng = np.random.default_rng(seed)
    order, low = int(rng.integers(1, 7)), int(rng.integers(-6, 2))
    points = np.arange(low, low + order + rng.integers(1, 7), dtype=float)
    support = mq.Integers(points[0], points[-1])
    powers = points ** np.arange(order + 1)[:, None]
    moments = powers @ (0.99 * rng.dirichlet(np.full(points.size, 0.3)) + 0.01 / points.size)
    for sign in (1, -1):
        bound = sign * optimize.linprog(sign * powers[-1], A_eq=powers[:-1], b_eq=moments[:-1]).fun
        step = sign * 1e-4 * abs(moments[-1] - bound)
        assert check_moments(support, [*moments[1:-1], bound + step]) is None
        with pytest.raises(mq.InfeasibleError, match="at least" if sign > 0 else "at most"):
            check_moments(support, [*moments[1:-1], bound - step])


@pytest.mark.parametrize("value", [0.1, 1 / 3, 7.0, 1e-6 / 7, 1e6 / 7])
@pytest.mark.parametrize("support", [mq.Reals(), LINE, mq.Reals(0, 1e6)])
def test_rounded_powers_of_a_constant_are_on_the_edge(support, value):
    assert check_moments(support, value ** np.arange(1, 7)) == 2


@pytest.mark.parametrize(
    ("support", "atoms", "order"),
    [
        (mq.Reals(), [0.3, 1.7], 4),
        (mq.Reals(), [0.0, 1.7], 3),
        (mq.Reals(-1, 2), [-1.0, 2.0], 2),
        (mq.Reals(-math.inf, 2), [0.7, 2.0], 3),
        (LINE, [-0.3, 0.1, 1.7], 6),
        (mq.Integers(), [2, 3], 2),
        (mq.Integers(-math.inf), [-9, -8, 10**3, 10**3 + 1], 4),
    ],
)
def test_few_atoms_are_on_the_edge(support, atoms, order):
    moments = [np.mean(np.array(atoms, float) ** k) for k in range(1, 8)]
    assert check_moments(support, moments) == order
    assert check_moments(support, moments[: order - 1]) is None


def test_factorials_are_inside():
    assert check_moments(mq.Reals(), [math.factorial(k) for k in range(1, 13)]) is None


def test_fractions_get_no_allowance_for_rounding():
    assert check_moments(LINE, [10**9, 10**18 + 1]) is None
    with pytest.raises(mq.InfeasibleError):
        check_moments(LINE, [Fraction(1, 3), Fraction(1, 9) - Fraction(1, 10**30)])


@pytest.mark.parametrize(
    ("support", "moments", "message"),
    [
        (
            mq.Reals(0, 1),
            [0.6, 0.4, 0.2],
            r"third moment is too small for the first two.*0\.266667",
        ),
        (mq.Reals(0, 1), [0.6, 0.4, 0.35], r"third moment is too large.*at most 0\.3"),
        (mq.Reals(), [3, 5], r"variance would be negative \(-4\).*raw.*perhaps a variance"),
        (mq.Reals(0, 1), [0.5, 0.6], r"variance of at most 0\.25"),
        (mq.Integers(), [2.5, 6.35], r"integers with that mean have a variance of at least 0\.25"),
        (mq.Integers(0, 6), [7], "mean is 7.*at most 6"),
        (mq.Reals(), [-1], "at least 0"),
        (mq.Reals(), [2, 4, 9], "third moment is 8, not 9"),
        (LINE, [0, 1, 1, 1.5], "fourth moment is too small.*at least 2"),
        (mq.Integers(3, 3), [3, 10], "second moment is 9, not 10"),
    ],
)
def test_the_violated_condition_is_named(support, moments, message):
    with pytest.raises(mq.InfeasibleError, match=message):
        check_moments(support, moments)
