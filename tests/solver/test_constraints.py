"""Expectations other than moments, and bounds on them."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import maxentq as mq
from maxentq import Expectation

LINE, DIE = mq.Reals(-math.inf, math.inf), mq.Integers(1, 6)


def identity(x):
    return x


@pytest.mark.parametrize(("shape", "scale"), [(3, 2), (0.3, 1e-6), (400, 1e5)])
def test_a_mean_and_a_mean_log_give_a_gamma_distribution(shape, scale):
    log = Expectation(np.log, equals=special.digamma(shape) + math.log(scale))
    dist, gamma = (
        mq.maxent(mq.Reals(), [shape * scale], constraints=[log]),
        stats.gamma(shape, 0, scale),
    )
    x = gamma.isf([0.999, 0.5, 1e-30])
    assert_allclose(dist.sf(x), gamma.sf(x), rtol=1e-7)
    assert_allclose(dist.multipliers, [1 / scale, 1 - shape], rtol=1e-8)


@pytest.mark.parametrize(("a", "b"), [(2, 5), (0.5, 0.5), (0.05, 2), (2, 0.3)])
def test_two_mean_logs_give_a_beta_distribution_with_its_poles(a, b):
    both = special.digamma(a + b)
    logs = [
        Expectation(np.log, equals=special.digamma(a) - both),
        Expectation(lambda x: np.log1p(-x), equals=special.digamma(b) - both),
    ]
    dist, x = mq.maxent(mq.Reals(0, 1), constraints=logs), [1e-9, 0.3, 0.99]
    assert_allclose(dist.cdf(x), stats.beta(a, b).cdf(x), rtol=1e-7)


@pytest.mark.parametrize("index", [0.5, 1.5, 4])
def test_a_mean_log_gives_a_pareto_distribution_with_its_infinite_moments(index):
    dist = mq.maxent(mq.Reals(1), constraints=[Expectation(np.log, equals=1 / index)])
    x = np.array([2, 1e6, 1e40])
    assert_allclose(dist.sf(x), x**-index, rtol=1e-7)
    assert dist.mean() == pytest.approx(index / (index - 1) if index > 1 else math.inf, rel=1e-8)


def test_a_mean_log_on_the_integers_gives_zipfs_law():

    mean_log = float(-mpmath.zeta(2.5, derivative=1) / mpmath.zeta(2.5))
    dist = mq.maxent(mq.Integers(1), constraints=[Expectation(np.log, equals=mean_log)])
    assert_allclose(dist.pmf([1, 10**6]), stats.zipf(2.5).pmf([1, 10**6]), rtol=1e-8)
    assert dist.sf(10**9) == pytest.approx(special.zeta(2.5, 10**9 + 1) / special.zeta(2.5), 1e-7)


def test_a_kink_gives_a_laplace_distribution():
    dist = mq.maxent(LINE, constraints=[Expectation(lambda x: abs(x - 7), equals=2)])
    assert_allclose(dist.cdf([-90, 6, 8]), stats.laplace(7, 2).cdf([-90, 6, 8]), rtol=1e-8)


def test_a_cosine_gives_a_von_mises_distribution():
    cosine = Expectation(np.cos, equals=special.i1(3) / special.i0(3))
    dist = mq.maxent(mq.Reals(-math.pi, math.pi), constraints=[cosine])
    assert_allclose(dist.pdf([-3, 0, 1]), stats.vonmises(3).pdf([-3, 0, 1]), rtol=1e-9)


@pytest.mark.parametrize(("left", "right"), [(0, 0.1), (0.3, 0.31), (0.7, 0.7001), (0, 1e-9)])
def test_an_indicator_gives_a_step(left, right):
    window = Expectation(lambda x: (left < x) & (x < right), equals=0.4)
    dist, width = mq.maxent(mq.Reals(0, 1), constraints=[window]), right - left
    assert_allclose(dist.pdf([left + width / 2, 0.9]), [0.4 / width, 0.6 / (1 - width)], 1e-8)


def test_an_idle_probability_and_a_mean_give_a_geometric_tail():
    idle = Expectation(lambda n: n == 0, equals=0.5)
    dist = mq.maxent(mq.Integers(), [2], constraints=[idle])
    assert_allclose(dist.sf([0, 5, 300]), 0.5 * 0.75 ** np.array([0, 5, 300]), rtol=1e-9)


@pytest.mark.parametrize("share", [0, 1])
def test_a_certain_event_leaves_exact_zeros(share):
    even = Expectation(lambda n: n % 2 == 0, equals=share)
    dist = mq.maxent(DIE, constraints=[even])
    assert_allclose(dist.pmf([1, 2]), [(1 - share) / 3, share / 3], rtol=1e-12)
    assert dist.multipliers.tolist() == [math.inf * (1 - 2 * share)]


@pytest.mark.parametrize("support", [DIE, mq.Reals(1, 6), mq.Reals(), mq.Integers()])
def test_a_constraint_given_twice_changes_nothing(support):
    mean, once = Expectation(identity, equals=4.5), mq.maxent(support, [4.5])
    doubled = Expectation(lambda x: 2 * x + 1, equals=10)
    for moments, constraints in (([4.5], [mean]), ([], [mean, mean]), ([], [mean, doubled])):
        twice = mq.maxent(support, moments, constraints=constraints)
        assert_allclose(twice.cdf([1.5, 3, 5]), once.cdf([1.5, 3, 5]), rtol=1e-9)


@pytest.mark.parametrize(
    ("limits", "mean", "sign"),
    [
        ({"at_least": 4.5}, 4.5, -1),
        ({"at_most": 2}, 2, 1),
        ({"at_least": 4, "at_most": 5}, 4, -1),
        ({"at_least": 2, "at_most": 5}, 3.5, 0),
        ({"at_most": 100}, 3.5, 0),
    ],
)
def test_a_bound_binds_only_if_it_has_to(limits, mean, sign):
    dist = mq.maxent(DIE, constraints=[Expectation(identity, **limits)])
    assert dist.mean() == pytest.approx(mean, rel=1e-12)
    assert np.sign(dist.multipliers).tolist() == [sign]


def test_bounds_hold_an_infinite_support_in():
    dist = mq.maxent(mq.Reals(), constraints=[Expectation(identity, at_least=1, at_most=3)])
    assert dist.sf(6) == pytest.approx(math.exp(-2), rel=1e-9)
    slack = mq.maxent(mq.Reals(), [1], constraints=[Expectation(np.square, at_most=3)])
    assert slack.sf(6) == pytest.approx(math.exp(-6), rel=1e-9)
    assert slack.multipliers[1] == 0


@pytest.mark.parametrize("seed", range(12))
def test_mixed_constraints_agree_with_a_general_optimiser(seed):
    rng, n = np.random.default_rng(seed), np.arange(12.0)
    tables, inside = rng.normal(size=(5, 12)), rng.dirichlet(np.full(12, 2))
    means = tables @ inside
    low, high = means + np.array([[0, -0.02, -0.02, -0.3, -np.inf], [0, 0.02, np.inf, 0.3, 0.02]])
    constraints = [
        Expectation(
            lambda n, table=table: table[n.astype(int)],
            at_least=a if a > -np.inf else None,
            at_most=b if b < np.inf else None,
        )
        for table, a, b in zip(tables, low, high, strict=True)
    ]
    dist = mq.maxent(mq.Integers(0, 11), [inside @ n], constraints=constraints)
    fixed = [1, inside @ n, means[0]]
    found = optimize.minimize(
        lambda p: (p @ np.log(p), 1 + np.log(p)),
        inside,
        jac=True,
        method="SLSQP",
        bounds=[(1e-9, 1)] * 12,
        constraints=[
            optimize.LinearConstraint([n**0, n, tables[0]], fixed, fixed),
            optimize.LinearConstraint(tables[1:], low[1:], high[1:]),
        ],
        options={"ftol": 1e-14},
    )
    assert_allclose(dist.pmf(n), found.x, atol=1e-6)
    weights = np.exp(-dist.multipliers @ np.vstack([n, tables]))
    assert_allclose(dist.pmf(n), weights / weights.sum(), rtol=1e-9)


def test_a_function_is_called_only_at_integers():
    def table(n):
        assert (n == np.round(n)).all()
        return np.sqrt(n)

    dist = mq.maxent(mq.Integers(), constraints=[Expectation(table, equals=4)])
    n = np.arange(10.0**5)
    assert dist.pmf(n) @ np.sqrt(n) == pytest.approx(4, rel=1e-9)


@pytest.mark.parametrize("high", [100, math.inf])
@pytest.mark.parametrize("base", [2, 10])
def test_a_function_that_grows_exponentially(base, high):
    n = np.arange(30.0)
    masses = special.softmax(-0.3 * n - 0.01 * base**n)
    power = Expectation(lambda n: base**n, equals=masses @ base**n)
    dist = mq.maxent(mq.Integers(0, high), [masses @ n], constraints=[power])
    assert_allclose(dist.multipliers, [0.3, 0.01], rtol=1e-7)
