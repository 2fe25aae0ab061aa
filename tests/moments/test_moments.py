"""Answers from moments alone, against known values and closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq

LINE = mq.Reals(-math.inf, math.inf)


@pytest.mark.parametrize(
    ("support", "moments", "points", "masses"),
    [
        (mq.Integers(1, 6), [4.5], [1, 6], [0.05435317, 0.34749407]),
        (
            mq.Integers(1, 50),
            [2, 8, 64, 832],
            [1, 2, 3, 4],
            [0.58946609, 0.20786252, 0.08682554, 0.04198962],
        ),
        (mq.Integers(1, 50), [2, 10, 122, 2554], [1, 2, 3], [0.6328229, 0.19286744, 0.07249341]),
    ],
)
def test_known_answers_to_eight_places(support, moments, points, masses):
    assert_allclose(mq.maxent(support, moments).pmf(points), masses, rtol=0, atol=5e-9)


@pytest.mark.parametrize("mean", [2, 0.1, 7.3, 1e-5, 1e6 / 7])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_moments_of_a_geometric_distribution_give_it_back(mean, order):
    # With two or more moments this is the edge of existence.
    moments = [mean, mean + 2 * mean**2, mean + 6 * mean**2 + 6 * mean**3]
    dist, n = mq.maxent(mq.Integers(), moments[:order]), np.round(np.array([0, 1, 30]) * (mean + 1))
    log_ratio = -math.log1p(1 / mean)
    assert_allclose(dist.logpmf(n), n * log_ratio - math.log1p(mean), rtol=1e-9)
    assert_allclose(dist.sf(n), np.exp((n + 1) * log_ratio), rtol=1e-8)


@pytest.mark.parametrize("mean", [1e-6, 1, 3e7])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_the_moments_of_an_exponential_distribution_give_it_back(mean, order):
    dist = mq.maxent(mq.Reals(), [math.factorial(k) * mean**k for k in range(1, order + 1)])
    x = np.array([1e-12, 1, 600])
    assert_allclose(dist.sf(mean * x), np.exp(-x), rtol=1e-9)
    assert_allclose(dist.cdf(mean * x), -np.expm1(-x), rtol=1e-9)
    assert dist.isf(1e-200) == pytest.approx(mean * 200 * math.log(10), rel=1e-9)


@pytest.mark.parametrize("moments", [[], [50], [50, 3350]])
def test_a_uniform_distribution_on_the_integers(moments):
    assert_allclose(mq.maxent(mq.Integers(0, 100), moments).pmf(np.arange(101)), 1 / 101, 1e-12)


def test_a_uniform_density_from_twelve_moments():
    dist = mq.maxent(mq.Reals(0, 1), [Fraction(1, k + 1) for k in range(1, 13)])
    assert_allclose(dist.pdf(np.linspace(0, 1, 9)), 1, rtol=1e-9)


@pytest.mark.parametrize(("mean", "sd"), [(0, 1), (-3, 2), (10**9, 1), (7, Fraction(1, 10**6))])
def test_a_normal_distribution_keeps_both_tails(mean, sd):
    dist, normal = mq.maxent(LINE, [mean, mean**2 + sd**2]), stats.norm(mean, float(sd))
    steps = float(sd) * np.array([0, 1, 8, 30])
    assert_allclose(dist.sf(mean + steps), normal.sf(mean + steps), rtol=1e-8)
    assert_allclose(dist.cdf(mean - steps), normal.cdf(mean - steps), rtol=1e-8)
    assert dist.std() == pytest.approx(float(sd), rel=1e-9)
    assert dist.entropy() == pytest.approx(normal.entropy(), rel=1e-9)


def test_a_truncated_normal_distribution():
    known = stats.truncnorm(-0.5, 3, loc=1, scale=2)
    dist = mq.maxent(mq.Reals(0, 7), [known.moment(1), known.moment(2)])
    assert_allclose(dist.pdf([0, 1, 7]), known.pdf([0, 1, 7]), rtol=1e-9)


@pytest.mark.parametrize("high", [3000, 10**7, 10**12])
def test_a_wide_support_is_summed_as_if_term_by_term(high):
    n = np.arange(min(high, 10**4) + 1.0)
    masses = np.exp(-((n - 300) ** 2) / 500**2)
    masses /= masses.sum()
    dist = mq.maxent(mq.Integers(0, high), [masses @ n, masses @ n**2])
    assert_allclose(dist.pmf(n[:3001]), masses[:3001], rtol=1e-9)
    assert dist.sf(2500) == pytest.approx(masses[2501:].sum(), rel=1e-9)


def test_three_moments_on_a_trillion_states():
    # Two moments alone give a third just short of 400. A mass near 1e-36 at the far end adds it.
    dist = mq.maxent(mq.Integers(0, 10**12), [5, 40, 400])
    n = np.append(np.arange(2000.0), 10**12 - np.arange(100.0))
    assert_allclose(n ** np.arange(4)[:, None] @ dist.pmf(n), [1, 5, 40, 400], rtol=1e-9)
    assert_allclose(dist.pmf(n[:50]), mq.maxent(mq.Integers(), [5, 40]).pmf(n[:50]), rtol=1e-7)


@pytest.mark.parametrize(
    ("support", "moments", "masses"),
    [
        (mq.Integers(), [0], {0: 1}),
        (mq.Integers(0, 6), [6], {6: 1}),
        (mq.Integers(3, 3), [], {3: 1}),
        (mq.Integers(), [4, 16], {4: 1}),
        (mq.Integers(), [2.25, 5.25], {2: 0.75, 3: 0.25}),
        (mq.Integers(0, 10), [1, 10], {0: 0.9, 10: 0.1}),
        (mq.Integers(0, 2), [0.9, 1.3], {0: 0.3, 1: 0.5, 2: 0.2}),
    ],
)
def test_moments_that_only_one_distribution_has(support, moments, masses):
    assert_allclose(mq.maxent(support, moments).pmf(list(masses)), list(masses.values()), 1e-12)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_multipliers_are_in_the_callers_units(unit):
    mean, variance = 3 * unit, 4 * unit**2
    normal = mq.maxent(LINE, [mean, variance + mean**2])
    assert_allclose(normal.multipliers, [-mean / variance, 0.5 / variance], rtol=1e-9)
    assert_allclose(mq.maxent(mq.Reals(unit), [mean]).multipliers, [0.5 / unit], rtol=1e-9)


def test_the_multiplier_of_a_forced_zero_is_infinite():
    assert mq.maxent(mq.Integers(0, 6), [0]).multipliers.tolist() == [math.inf]
    assert mq.maxent(mq.Integers(0, 6), [6]).multipliers.tolist() == [-math.inf]


def test_the_residual_is_the_miss_that_brute_force_finds():
    # No distribution has quite these moments, and the geometric one is within the promised 1e-9.
    dist, n = mq.maxent(mq.Integers(), [2, 10 * (1 + 5e-11)]), np.arange(400.0)
    miss = abs(dist.pmf(n) @ n**2 / (10 * (1 + 5e-11)) - 1)
    assert 1e-11 < miss < 1e-9
    assert dist.residual == pytest.approx(miss, rel=1e-2)
    assert 0 <= mq.maxent(mq.Integers(), [2, 9]).residual < 1e-12


@pytest.mark.parametrize(("count", "high"), [(9, 50), (10, 30), (12, 50), (9, 80)])
def test_many_moments_of_a_lognormal_distribution(count, high):
    moments = np.exp(0.08 * np.arange(1, count + 1) ** 2)
    dist = mq.maxent(mq.Reals(0, high), moments)
    # The answer has thin peaks far out, one of them against the end.
    edges = np.union1d(np.linspace(0, high, 4001), high - np.geomspace(1e-12, 1, 200))
    nodes, weights = np.polynomial.legendre.leggauss(20)
    half = np.diff(edges)[:, None] / 2
    x = (edges[:-1, None] + half * (1 + nodes)).ravel()
    masses = dist.pdf(x) * (half * weights).ravel()
    assert_allclose(x ** np.arange(1, count + 1)[:, None] @ masses, moments, rtol=1e-9)
