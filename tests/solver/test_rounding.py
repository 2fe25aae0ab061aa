"""Moments as floats: when their digits are gone, `about=`, and one judgement from every call."""

import math
import re
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq

LINE = mq.Reals(-math.inf)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def raw(start, moments):
    """The moments of start + Y, exactly, from those of Y."""
    inner = [1, *map(Fraction, moments)]
    return [
        sum(math.comb(k, j) * Fraction(start) ** (k - j) * inner[j] for j in range(k + 1))
        for k in range(1, len(inner))
    ]


def exponential(scale, count):
    return [math.factorial(k) * scale**k for k in range(1, count + 1)]


@pytest.mark.parametrize("high", [3.612e6, math.inf])
@pytest.mark.parametrize("count", [3, 4, 6])
def test_lost_digits_are_named_and_add_nothing_to_the_answer(count, high):
    moments = list(map(float, raw(3_600_000, exponential(300, count))))
    with pytest.warns(UserWarning, match=r"digits of what the third moment.*about=3600300\)"):
        dist = mq.maxent(mq.Reals(3.6e6, high), moments)
    assert dist.sf(3_600_900) == pytest.approx(0.049787, abs=5e-7)


@pytest.mark.parametrize("start", [1e3, 1e4, 1e5, 1e6, 8e6])
@pytest.mark.parametrize("support", [mq.Reals, mq.Integers])
def test_a_skewed_distribution_far_out_is_right_or_is_warned_of(support, start, recwarn):
    inner = [6.1, 49.3, 490.7, 5801.9]
    near = mq.maxent(support(0, 60), inner)
    far = mq.maxent(support(start, start + 60), list(map(float, raw(start, inner))))
    warned = any("about=" in str(warning.message) for warning in recwarn)
    assert warned or far.sf(start + 12) == pytest.approx(near.sf(12), rel=1e-4)


@pytest.mark.parametrize("about", [3.6e6, Fraction(7_200_601, 2), 3_600_300])
def test_moments_about_a_near_point_keep_their_digits(about):
    moments = list(map(float, raw(3_600_000 - Fraction(about), exponential(300, 4))))
    dist = mq.maxent(mq.Reals(3.6e6, 3.612e6), moments, about=about)
    assert dist.sf(3_600_900) == pytest.approx(math.exp(-3), rel=1e-8)


def test_multipliers_are_for_the_powers_that_were_given():
    dist = mq.maxent(LINE, [1, 5], about=1e9)
    assert_allclose(dist.multipliers, [-1 / 4, 1 / 8], rtol=1e-9)
    assert_allclose(dist.sf(1e9 + np.arange(9)), stats.norm(1, 2).sf(np.arange(9)), rtol=1e-9)


def test_the_origin_need_not_be_on_the_integers():
    assert_allclose(mq.maxent(mq.Integers(), [0, 0.25], about=2.5).pmf([2, 3]), 0.5)
    with pytest.raises(mq.InfeasibleError, match=r"it is 0\.2, .*at least 0\.25 .*X - 2\.5"):
        mq.maxent(mq.Integers(), [0, 0.2], about=2.5)


@pytest.mark.parametrize("support", [mq.Reals, mq.Integers])
def test_bounds_about_a_point_are_those_of_the_shifted_variable(support):
    moments, far, x = [6.1, 49.3, 1472 / 3, 17405 / 3], 10**9, np.arange(0, 30, 4)
    near, shifted = support(0, 60), support(far, far + 60)
    expected = mq.tail_bounds(near, moments, x)
    assert_allclose(mq.tail_bounds(shifted, moments, far + x, about=far), expected, rtol=1e-12)
    expected = np.add(mq.quantile_bounds(near, moments, 0.9), far)
    assert_allclose(mq.quantile_bounds(shifted, moments, 0.9, about=far), expected, rtol=1e-15)


@pytest.mark.parametrize("about", [math.nan, "1", [1, 2], None])
def test_a_malformed_origin_is_named(about):
    for call in (mq.maxent, lambda *given, about: mq.tail_bounds(*given, 1, about=about)):
        with pytest.raises((ValueError, TypeError), match=r"^about"):
            call(mq.Reals(), [1], about=about)


def complaint(call):
    try:
        call()
    except mq.InfeasibleError as error:
        return str(error).partition(": ")[2]
    except mq.NoMaximumError:
        pass
    return None


@pytest.mark.parametrize(
    ("moments", "possible"),
    [
        ([1, 1, 1 + 1e-9], False),
        ([1, 1, 1 + 1e-11], True),
        ([1, 1, 1 - 1e-9], False),
        ([1, 1 - 3e-13], True),
        ([1.0, 1 - 3e-13], True),
        ([1, 1 - 3e-12], False),
        ([1, 1 - Fraction(1, 10**30)], False),
        ([1, 2, 4 - 1e-13], True),
        ([1, 2, 4 - 1e-10], False),
        ([1, 2, 4, 8 + 1e-8], False),
    ],
)
def test_every_call_gives_one_judgement(moments, possible):
    complaints = {
        complaint(lambda: mq.MG1(0.5, moments)),
        complaint(lambda: mq.tail_bounds(mq.Reals(), moments, 2)),
        complaint(lambda: mq.quantile_bounds(mq.Reals(), moments, 0.5)),
        complaint(lambda: mq.maxent(mq.Reals(), moments)),
    }
    assert len(complaints) == 1
    assert (None in complaints) == possible


@pytest.mark.parametrize("below", [Fraction(1, 10**k) for k in (9, 12, 15, 40)])
def test_the_early_try_does_not_pass_what_the_bounds_refuse(below):
    moments = [Fraction(5, 2), Fraction(13, 2) - below]
    found = complaint(lambda: mq.maxent(mq.Integers(0, 9), moments))
    assert found == complaint(lambda: mq.tail_bounds(mq.Integers(0, 9), moments, 2))
    # The message shows as many digits as it takes for its two numbers to differ.
    given, bound = re.search(r"it is ([\d.]+), .* at least ([\d.]+)\. ", found).groups()
    assert Fraction(given) < Fraction(bound)


def test_tiny_masses_that_only_later_moments_show_are_not_called_infeasible():
    n = np.arange(15.0)
    masses = np.exp(-12 * np.abs(n - 1) ** 0.7) * (n > 0)
    moments = n ** np.arange(1, 12)[:, None] @ masses / masses.sum()
    # The first few moments are those of a few atoms but for rounding, and the solver may fail.
    with suppress(mq.ConvergenceError):
        dist = mq.maxent(mq.Integers(0, 14), moments)
        assert_allclose(n ** np.arange(1, 12)[:, None] @ dist.pmf(n), moments, rtol=1e-9)
    low, high = mq.tail_bounds(mq.Integers(0, 14), moments, 1)
    assert low <= masses[2:].sum() / masses.sum() <= high
