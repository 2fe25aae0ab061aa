"""Laws with much of their mass where floats cannot reach: past 1e100, or beside a pole."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import maxentq as mq
from maxentq import Expectation


def mean_log(value):
    return [Expectation(np.log, equals=value)]


def beta_logs(left, right, low=0, high=1):
    return [
        Expectation(lambda x: np.log(x - low), equals=left),
        Expectation(lambda x: np.log(high - x), equals=right),
    ]


def test_zipfs_law_with_exponent_1_1():
    dist = mq.maxent(mq.Integers(1), constraints=mean_log(9.441036385284628))
    assert dist.pmf(1) == pytest.approx(0.09447823, abs=5e-9)


def test_beta_with_two_strong_poles():
    dist = mq.maxent(mq.Reals(0, 1), constraints=beta_logs(*[-2.7276553520070723] * 2))
    assert dist.cdf(0.1) == pytest.approx(0.33668978, abs=5e-9)


def test_gamma_of_shape_0_02():
    dist = mq.maxent(mq.Reals(), [0.02], constraints=mean_log(-50.54478931045618))
    assert dist.sf(1) == pytest.approx(0.00447705, abs=5e-9)


@pytest.mark.parametrize("power", [1.005, 1.3])
def test_zipfs_tail_goes_on_past_the_grid(power):
    mean = float(-mpmath.zeta(power, derivative=1) / mpmath.zeta(power))
    dist, n = mq.maxent(mq.Integers(1), constraints=mean_log(mean)), np.array([1, 1e9, 1e200])
    assert_allclose(dist.sf(n), special.zeta(power, n + 1) / special.zeta(power), rtol=1e-8)
    assert dist.multipliers == pytest.approx([power], rel=1e-10)
    assert dist.entropy() == pytest.approx(power * mean + math.log(special.zeta(power)), rel=1e-9)
    assert dist.mean() == math.inf


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("index", [0.003, 0.05])
def test_a_very_heavy_pareto_distribution(index, side):
    log = Expectation(lambda x: np.log(side * x), equals=1 / index)
    dist = mq.maxent(mq.Reals(*sorted([side, side * math.inf])), constraints=[log])
    x = np.array([2, 1e50, 1e250])
    tail, inverse = (dist.sf, dist.isf) if side > 0 else (dist.cdf, dist.ppf)
    assert_allclose(tail(side * x), x**-index, rtol=1e-8)
    assert_allclose(inverse(x**-index), side * x, rtol=1e-6)


@pytest.mark.parametrize(("a", "b"), [(1, 0.1), (0.02, 0.02), (0.01, 40), (300, 0.05), (50, 0.035)])
@pytest.mark.parametrize(("low", "high"), [(0, 1), (-3, 5)])
def test_beta_distributions_with_mass_inside_the_last_float(a, b, low, high):
    logs = special.digamma([a, b]) - special.digamma(a + b) + math.log(high - low)
    dist = mq.maxent(mq.Reals(low, high), constraints=beta_logs(*logs, low, high))
    beta, near = stats.beta(a, b, low, high - low), np.array([2.0**-47, 2.0**-20, 0.25])
    assert_allclose(dist.cdf(low + near), beta.cdf(low + near), rtol=1e-7, atol=1e-200)
    assert_allclose(dist.sf(high - near), beta.sf(high - near), rtol=1e-7, atol=1e-200)
    assert [dist.mean(), dist.entropy()] == pytest.approx([beta.mean(), beta.entropy()], rel=1e-8)


@pytest.mark.parametrize("shape", [0.001, 0.02])
@pytest.mark.parametrize("start", [0, 1000])
def test_gamma_distributions_with_a_strong_pole_at_any_end(shape, start):
    log = Expectation(lambda x: np.log(x - start), equals=special.digamma(shape))
    dist, x = mq.maxent(mq.Reals(start), [shape], constraints=[log], about=start), [2.0**-40, 1, 30]
    assert_allclose(dist.sf(np.add(start, x)), stats.gamma(shape).sf(x), rtol=1e-7)


def test_a_prior_may_have_a_strong_pole():
    dist, gamma = mq.maxent(mq.Reals(), [3], prior=stats.gamma(0.01)), stats.gamma(0.01, scale=300)
    assert_allclose(dist.ppf([0.01, 0.5, 0.99]), gamma.ppf([0.01, 0.5, 0.99]), rtol=1e-6)


@pytest.mark.parametrize("support", [mq.Reals(1), mq.Integers(1)])
def test_a_least_mean_log_leaves_no_maximum(support):
    with pytest.raises(mq.NoMaximumError, match="do not hold the tail in"):
        mq.maxent(support, constraints=[Expectation(np.log, at_least=2)])


def test_two_functions_that_grow_alike_can_leave_no_maximum():
    # Neither is dominant, and ever wider distributions meet both.
    size = Expectation(np.abs, at_least=3)
    with pytest.raises(mq.NoMaximumError):
        mq.maxent(mq.Reals(-math.inf), [1], constraints=[size])


PSI = special.digamma
TEXTBOOK = {
    "Weibull": (0, stats.weibull_min(0.2), {np.log: -5 * np.euler_gamma, lambda x: x**0.2: 1}),
    "inverse gamma": (0, stats.invgamma(0.05), {np.log: -PSI(0.05), np.reciprocal: 0.05}),
    "beta prime": (
        0,
        stats.betaprime(0.05, 0.1),
        {np.log: PSI(0.05) - PSI(0.1), np.log1p: PSI(0.15) - PSI(0.1)},
    ),
    "Cauchy": (-math.inf, stats.cauchy(), {lambda x: np.log1p(x * x): math.log(4)}),
    "Student": (
        -math.inf,
        stats.t(0.05),
        {lambda x: np.log1p(20 * x * x): PSI(0.525) - PSI(0.025)},
    ),
    "lognormal": (0, stats.lognorm(8), {np.log: 0, lambda x: np.log(x) ** 2: 64}),
}


@pytest.mark.parametrize("name", TEXTBOOK)
def test_other_textbook_distributions_with_poles_or_heavy_tails(name):
    low, known, means = TEXTBOOK[name]
    dist = mq.maxent(
        mq.Reals(low), constraints=[Expectation(f, equals=m) for f, m in means.items()]
    )
    assert_allclose(dist.sf([1e-9, 1, 1e6]), known.sf([1e-9, 1, 1e6]), rtol=1e-7)
