"""Functions and priors with detail that a quadrature rule can step over."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import Expectation

LINE = mq.Reals(-math.inf, math.inf)


@pytest.mark.parametrize(("place", "width"), [(3, 1e-3), (1.3, 1e-4), (700, 1), (1e4, 1)])
def test_a_narrow_second_mode_of_a_prior_is_found(place, width):
    dist = mq.maxent(LINE, prior=lambda x: stats.norm.pdf(x) + stats.norm.pdf(x, place, width))
    assert dist.mean() == pytest.approx(place / 2, rel=1e-9)


def test_a_lone_integer_past_the_underflow_of_a_prior_is_found():
    dist = mq.maxent(mq.Integers(), prior=lambda n: stats.poisson.pmf(n, 2) + (n == 5000))
    assert dist.pmf(5000) == pytest.approx(0.5, rel=1e-9)


@pytest.mark.parametrize("heights", [np.arange(300) % 7 + 1, np.arange(3000) % 97 == 0])
def test_a_histogram_is_a_prior(heights):
    histogram = stats.rv_histogram((heights * 1.0, np.arange(heights.size + 1.0)))
    x = [0.5, 100.5, 291.25]
    assert_allclose(mq.maxent(mq.Reals(), prior=histogram).cdf(x), histogram.cdf(x), rtol=1e-9)


@pytest.mark.parametrize(
    ("high", "window", "length"),
    [
        (1000, lambda x: x % 25 < 0.1, 4),
        (100, lambda x: (x < 1) | (abs(x - 77.7) < 0.01), 1.02),
    ],
)
def test_every_window_is_counted(high, window, length):
    dist = mq.maxent(mq.Reals(0, high), constraints=[Expectation(window, equals=0.5)])
    assert dist.pdf(0.05) == pytest.approx(0.5 / length, rel=1e-9)


def test_a_comb_on_many_integers_is_summed_term_by_term():
    comb = Expectation(lambda n: n % 1000 == 0, equals=0.5)
    dist = mq.maxent(mq.Integers(), [30_000], constraints=[comb])
    assert dist.pmf(np.arange(0, 2 * 10**6, 1000)).sum() == pytest.approx(0.5, rel=1e-9)
    assert dist.cdf(400_000) == pytest.approx(dist.pmf(np.arange(400_001)).sum(), rel=1e-9)


def test_a_comb_on_too_many_integers_is_refused():
    comb = Expectation(lambda n: n % 10_000 == 17, equals=0.5)
    with pytest.raises(ValueError, match=r"term by term.*limit of 10,000,000"):
        mq.maxent(mq.Integers(), [10**6], constraints=[comb])


@pytest.mark.parametrize("limit", [1e-30, 0])
@pytest.mark.parametrize("threshold", [3, 20.1])
@pytest.mark.parametrize("beyond", [np.greater, np.greater_equal])
@pytest.mark.parametrize("side", [1, -1])
def test_a_tail_bound_holds_at_its_own_threshold(side, beyond, threshold, limit):
    late = Expectation(lambda x: beyond(side * x, threshold), at_most=limit)
    dist = mq.maxent(mq.Reals(*sorted([0, side * math.inf])), [side], constraints=[late])
    tail = dist.sf(threshold) if side > 0 else dist.cdf(-threshold)
    assert tail == pytest.approx(limit, rel=1e-9, abs=0)


def test_an_atom_is_not_passed_off_as_a_density():
    with pytest.raises(mq.NoMaximumError, match=r"an atom at 0\.5"):
        mq.maxent(mq.Reals(0, 1), constraints=[Expectation(lambda x: x == 0.5, equals=0.3)])
    with pytest.raises(mq.InfeasibleError, match="no atom at 0"):
        mq.maxent(mq.Reals(), [1], constraints=[Expectation(lambda x: x == 0, equals=0.3)])


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_the_size_of_a_function_does_not_matter(size):
    dist = mq.maxent(mq.Reals(), constraints=[Expectation(lambda x: size * x, equals=2 * size)])
    assert dist.sf(2) == pytest.approx(math.exp(-1), rel=1e-9)
