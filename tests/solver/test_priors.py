"""Least relative entropy, with each kind of prior."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import maxentq as mq

LINE = mq.Reals(-math.inf, math.inf)


@pytest.mark.parametrize(
    "prior",
    [mq.Balking(2, 1), stats.poisson(2), lambda n: 1e30 * 2**n / special.factorial(n)],
    ids=["library", "scipy", "function"],
)
def test_a_tilted_poisson_distribution_is_poisson(prior):
    dist = mq.maxent(mq.Integers(), [5], prior=prior)
    assert_allclose(dist.pmf([0, 5, 60]), stats.poisson(5).pmf([0, 5, 60]), rtol=1e-9)
    assert_allclose(dist.multipliers, [math.log(2 / 5)], rtol=1e-9)


@pytest.mark.parametrize(
    ("support", "moments", "prior", "answer"),
    [
        (mq.Reals(), [12], stats.gamma(3), stats.gamma(3, scale=4)),
        (mq.Reals(), [1e-6], stats.gamma(0.5), stats.gamma(0.5, scale=2e-6)),
        (mq.Reals(), [6], np.square, stats.gamma(3, scale=2)),
        (mq.Reals(), [5], mq.maxent(mq.Reals(), [2]), stats.expon(scale=5)),
        (LINE, [40], stats.norm(), stats.norm(40)),
        (LINE, [1, 10], stats.norm(), stats.norm(1, 3)),
        (LINE, [], stats.norm(1e6, 0.5), stats.norm(1e6, 0.5)),
        (LINE, [], stats.cauchy(), stats.cauchy()),
        (LINE, [], stats.lognorm(2), stats.lognorm(2)),
        (mq.Reals(-1, 2), [], stats.norm(), stats.truncnorm(-1, 2)),
        (mq.Integers(), [8], stats.binom(10, 0.3), stats.binom(10, 0.8)),
        (mq.Integers(), [3], mq.queue_length(50), stats.geom(0.25, loc=-1)),
        (mq.Integers(), [27], stats.nbinom(3, 0.5), stats.nbinom(3, 0.1)),
    ],
)
def test_a_prior_stays_in_its_exponential_family(support, moments, prior, answer):
    dist, x = mq.maxent(support, moments, prior=prior), answer.ppf([1e-6, 0.3, 0.9, 1 - 1e-6])
    assert_allclose(dist.cdf(x), answer.cdf(x), rtol=1e-8)
    assert_allclose(dist.sf(x), answer.sf(x), rtol=1e-8)


def test_a_heavy_prior_can_be_tilted_down_but_not_up():
    # Its mean is 3/2. Under the tilt exp(-x) the integrals are exponential integrals.
    prior = stats.pareto(3)
    dist = mq.maxent(mq.Reals(), [special.expn(3, 1) / special.expn(4, 1)], prior=prior)
    assert_allclose(dist.multipliers, [1], rtol=1e-8)
    with pytest.raises(mq.NoMaximumError, match=r"above the 1\.5 "):
        mq.maxent(mq.Reals(), [1.6], prior=prior)


def test_a_zero_of_the_prior_stays_zero():
    dist = mq.maxent(mq.Integers(), [4], prior=lambda n: n % 2 == 0)
    assert_allclose(dist.pmf([0, 1, 2, 3]), [1 / 3, 0, 2 / 9, 0], rtol=1e-9)


def test_a_prior_with_a_bound():
    def tail(limit):
        bound = mq.Expectation(lambda x: x > 3, at_most=limit)
        return mq.maxent(mq.Reals(), constraints=[bound], prior=stats.expon()).sf([3, 5])

    assert_allclose(tail(0.1), np.exp([-3, -5]), rtol=1e-9)
    assert_allclose(tail(0.01), 0.01 * np.exp([0, -2]), rtol=1e-9)


def test_weights_that_underflow_where_the_answer_lies_are_refused():
    with pytest.raises(ValueError, match="prior underflows"):
        mq.maxent(LINE, [100], prior=lambda x: np.exp(-x * x / 2))


@pytest.mark.parametrize(
    ("support", "prior", "error", "message"),
    [
        (mq.Integers(), stats.expon(), TypeError, "prior must be a discrete"),
        (mq.Reals(), stats.poisson(2), TypeError, "prior must be a continuous"),
        (mq.Reals(), stats.gamma, TypeError, "prior must be frozen"),
        (mq.Reals(), stats.gamma([1, 2]), ValueError, "prior must be one distribution"),
        (mq.Reals(), stats.gamma(-1), ValueError, "valid parameters"),
        (mq.Reals(), [1, 2], TypeError, "prior must be a distribution"),
        (mq.Reals(), np.cos, ValueError, "prior must give weights of at least 0"),
        (mq.Reals(0, 3), np.zeros_like, ValueError, "prior must be positive somewhere"),
        (mq.Reals(), mq.MG1(0.5, [1, 2]).waiting_time(), ValueError, "prior has an atom"),
        (mq.Reals(0, 3), stats.uniform(5, 1), mq.InfeasibleError, r"prior lives on \[5, 6\]"),
        (mq.Reals(), stats.uniform(0, 1), mq.InfeasibleError, "at most 1"),
    ],
)
def test_an_unusable_prior_is_named(support, prior, error, message):
    with pytest.raises(error, match=message):
        mq.maxent(support, [2], prior=prior)
