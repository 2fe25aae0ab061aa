"""Draw a distribution of the maximum-entropy form, take its moments, and recover it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Chebyshev, Polynomial
from numpy.testing import assert_allclose
from scipy import special

import maxentq as mq

NODES, WEIGHTS = special.roots_legendre(24)
quick = settings(max_examples=25)
coefficients = st.floats(-2, 2).map(lambda x: round(x, 3))
series = st.lists(coefficients, min_size=1, max_size=8).map(lambda c: Chebyshev([0, *c]))
units = st.floats(-6, 6).map(lambda power: 10**power)


@st.composite
def confining(draw, orders):
    """A polynomial whose exponential has all of its mass well within 20 of zero."""
    order = draw(st.sampled_from(orders))
    lower = [draw(coefficients) / (k + 1) for k in range(1, order)]
    return -Polynomial([0, *lower, draw(st.floats(3, 6) if order == 1 else st.floats(0.3, 2))])


def on_reals(exponent, low, high, panels=100):
    """Return a rule's points, and the masses and densities there of exp(exponent)."""
    edges = np.linspace(low, high, panels + 1)
    half = np.diff(edges)[:, None] / 2
    points, weights = (edges[:-1, None] + half * (1 + NODES)).ravel(), (half * WEIGHTS).ravel()
    density = np.exp(exponent(points) - exponent(points).max())
    density /= density @ weights
    return points, density * weights, density


def moments_of(points, masses, order, shift=0, unit=1):
    """Return the moments of (X + shift) × unit. Moving and scaling them rounds nothing."""
    plain = [Fraction(math.fsum(masses * points**k)) for k in range(order + 1)]
    return [
        sum(math.comb(k, j) * plain[j] * Fraction(shift) ** (k - j) for j in range(k + 1))
        * Fraction(unit) ** k
        / plain[0]
        for k in range(1, order + 1)
    ]


def floats(moments):
    return [float(moment) for moment in moments]


def distance(found, density, masses):
    """Return the mean relative error of a density."""
    kept = masses > 1e-100
    return masses[kept] @ np.abs(found[kept] / density[kept] - 1)


@quick
@given(exponent=series, size=st.integers(12, 5000))
def test_up_to_eight_moments_on_bounded_integers(exponent, size):
    n = np.arange(-size, size + 1.0)
    masses = special.softmax(exponent(n / size))
    dist = mq.maxent(mq.Integers(-size, size), floats(moments_of(n, masses, exponent.degree())))
    assert distance(dist.pmf(n), masses, masses) < 1e-8


@quick
@given(exponent=series, unit=units)
def test_up_to_eight_moments_on_an_interval_in_any_unit(exponent, unit):
    x, masses, density = on_reals(exponent, -1, 1)
    moments = floats(moments_of(x, masses, exponent.degree(), unit=unit))
    dist = mq.maxent(mq.Reals(-unit, unit), moments)
    assert distance(dist.pdf(x * unit) * unit, density, masses) < 1e-8


@quick
@given(exponent=confining([1, 2, 3, 4]), unit=units, side=st.sampled_from([1, -1]))
def test_up_to_four_moments_on_a_half_line_in_any_unit(exponent, unit, side):
    x, masses, density = on_reals(exponent, 0, 20)
    moments = floats(moments_of(x, masses, exponent.degree(), unit=side * unit))
    dist = mq.maxent(mq.Reals(*sorted([0, side * math.inf])), moments)
    assert distance(dist.pdf(x * side * unit) * unit, density, masses) < 1e-8


@quick
@given(exponent=confining([2, 4]), unit=units)
def test_two_or_four_moments_on_the_line_in_any_unit(exponent, unit):
    x, masses, density = on_reals(exponent, -20, 20)
    moments = floats(moments_of(x, masses, exponent.degree(), unit=unit))
    dist = mq.maxent(mq.Reals(-math.inf), moments)
    assert distance(dist.pdf(x * unit) * unit, density, masses) < 1e-8


@quick
@given(exponent=confining([1, 2, 3, 4]), width=st.integers(5, 2000), shift=st.integers(-999, 999))
def test_up_to_four_moments_on_unbounded_integers_from_any_start(exponent, width, shift):
    n = np.arange(20.0 * width)
    masses = special.softmax(exponent(n / width))
    dist = mq.maxent(mq.Integers(shift), moments_of(n, masses, exponent.degree(), shift))
    assert distance(dist.pmf(n + shift), masses, masses) < 1e-8


@quick
@given(exponent=series, shift=st.integers(-(10**9), 10**9))
def test_shifting_the_support_shifts_the_answer(exponent, shift):
    n = np.arange(-30, 31.0)
    masses = special.softmax(exponent(n / 30))
    moments = moments_of(n, masses, exponent.degree(), shift)
    dist = mq.maxent(mq.Integers(shift - 30, shift + 30), moments)
    assert distance(dist.pmf(n + shift), masses, masses) < 1e-8


@quick
@given(
    exponent=confining([2, 4, 6, 8]),
    place=st.integers(100, 10**6),
    room=st.sampled_from([1.5, 10]),
)
def test_a_narrow_peak_far_from_zero(exponent, place, room):
    x, masses, density = on_reals(exponent, -20, 20, 200)
    dist = mq.maxent(mq.Reals(0, room * place), moments_of(x, masses, exponent.degree(), place))
    assert distance(dist.pdf(x + place), density, masses) < 1e-8


@quick
@given(depth=st.floats(1, 5), left=st.floats(-0.9, -0.1), right=st.floats(0.1, 0.9))
def test_moments_close_to_those_of_two_atoms(depth, left, right):
    def exponent(x):
        return x - 10**depth * ((x - left) * (x - right)) ** 2

    x, masses, density = on_reals(exponent, -1, 1, 1000)
    dist = mq.maxent(mq.Reals(-1, 1), floats(moments_of(x, masses, 4)))
    assert distance(dist.pdf(x), density, masses) < 1e-8


@quick
@given(gap=st.floats(-12, -1), mean=st.floats(0.1, 30))
def test_a_variance_just_above_the_least_that_integers_allow(gap, mean):
    second = mean**2 + (mean % 1) * (1 - mean % 1) + 10**gap
    dist, n = mq.maxent(mq.Integers(0, 40), [mean, second]), np.arange(41.0)
    assert_allclose(n ** np.arange(3)[:, None] @ dist.pmf(n), [1, mean, second], rtol=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1e-2, 1e6])
def test_functions_and_priors_follow_the_unit(unit):
    def solved(unit):
        late = mq.Expectation(lambda x: x > 3 * unit, at_most=0.02)
        log = mq.Expectation(np.log, equals=math.log(unit) - 0.3)
        return mq.maxent(mq.Reals(), [unit], constraints=[late, log], prior=np.sqrt)

    x = np.array([0.01, 1, 3, 20])
    assert_allclose(solved(unit).sf(x * unit), solved(1).sf(x), rtol=1e-8)
