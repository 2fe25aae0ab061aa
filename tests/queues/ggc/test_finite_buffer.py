"""`finite_buffer` against exact queues and the general solver."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import maxentq as mq
from maxentq import exact


@pytest.mark.parametrize("service", [1, scipy.stats.gamma(0.4, scale=2.5)])
def test_exact_for_mg1k(service):
    truth = exact.MG1K(0.8, service, 7)
    distribution = mq.finite_buffer(
        exact.MG1(0.8, service).queue_length(), 7, truth.blocking_probability
    )
    assert_allclose(distribution.pmf(range(8)), truth.queue_length().pmf(range(8)), rtol=1e-8)


def test_exact_for_ge_queues_with_the_multiplier_of_the_chain():
    truth = exact.GEGEc(0.7, 1, arrival_scv=3, service_scv=2, capacity=8).queue_length()
    prior = mq.GGc(0.7, 1, arrival_scv=3, service_scv=2).queue_length()
    distribution = mq.finite_buffer(prior, 8, truth.pmf(8))
    assert_allclose(distribution.pmf(range(9)), truth.pmf(range(9)), rtol=1e-9)
    assert_allclose(distribution.multipliers, [-math.log(1.41)], rtol=1e-9)
    assert distribution.residual < 1e-12


def test_agrees_with_the_general_solver():
    prior = scipy.stats.nbinom(3, 0.3)
    full = mq.Expectation(lambda n: 1.0 * (n == 12), equals=0.2)
    solved = mq.maxent(mq.Integers(0, 12), constraints=[full], prior=prior)
    distribution = mq.finite_buffer(prior, 12, 0.2)
    assert_allclose(distribution.pmf(range(13)), solved.pmf(range(13)), rtol=1e-8)
    assert_allclose(distribution.multipliers, solved.multipliers, rtol=1e-7)


@pytest.mark.parametrize(
    "prior",
    [
        scipy.stats.geom(0.5, loc=-1),
        mq.GGc(1, 2).queue_length(),
        lambda n: 1e-200 * 0.5**n,
        [8, 4, 2, 1, 99],
        tuple(Fraction(1, 2**n) for n in range(4)),
        np.array([8, 4, 2, 1], dtype=np.float32),
        pd.Series([8, 4, 2, 1]),
        pd.Series([3, 2, 2] + [1] * 4 + [0] * 8).value_counts().reindex(range(4), fill_value=0),
    ],
)
def test_every_kind_of_prior(prior):
    distribution = mq.finite_buffer(prior, np.int8(3), Fraction(3, 10))
    assert_allclose(distribution.pmf([-1, 0, 1, 2, 3, 4]), [0, 0.4, 0.2, 0.1, 0.3, 0], rtol=1e-12)


def test_a_capacity_far_past_where_the_prior_underflows():
    distribution = mq.finite_buffer(mq.GGc(1, 2).queue_length(), 2_000_000, 1e-3)
    assert_allclose(
        [distribution.pmf(0), distribution.sf(1_000_000)], [0.999 / 2, 1e-3], rtol=1e-12
    )
    assert_allclose(distribution.logpmf(1_999_999), math.log(0.999) - 2e6 * math.log(2), rtol=1e-12)


@pytest.mark.parametrize(
    ("prior", "p_full", "masses", "multiplier"),
    [
        (lambda n: 1, 0, [0.5, 0.5, 0], math.inf),
        (lambda n: 1, 1, [0, 0, 1], -math.inf),
        ([3, 1], 0, [0.75, 0.25, 0], 0),
        ([0, 0, 5], 1, [0, 0, 1], 0),
    ],
)
def test_never_full_and_always_full(prior, p_full, masses, multiplier):
    distribution = mq.finite_buffer(prior, 2, p_full)
    assert_allclose(distribution.pmf([0, 1, 2]), masses)
    assert distribution.multipliers.tolist() == [multiplier]


@pytest.mark.parametrize("prior", [[1, 1], [0, 0, 1], scipy.stats.binom(1, 0.5), lambda n: 0 * n])
def test_states_that_the_prior_rules_out_stay_out(prior):
    with pytest.raises(mq.InfeasibleError, match="prior gives no weight"):
        mq.finite_buffer(prior, 2, 0.1)


@pytest.mark.parametrize(
    "bad",
    [
        {"capacity": 2.5},
        {"capacity": 0},
        {"capacity": 10**12},
        {"p_full": 1.1},
        {"p_full": math.nan},
        {"prior": None},
        {"prior": 0.5},
        {"prior": pd.Series([1, 1, 1, 0, 0, 2]).value_counts()},
        {"prior": [1, -1, 1]},
        {"prior": lambda n: 1 / n},
        {"prior": lambda n: n[1:]},
        {"prior": scipy.stats.expon()},
        {"prior": scipy.stats.poisson},
        {"prior": scipy.stats.poisson(-1)},
        {"prior": scipy.stats.poisson([1, 2, 3])},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(bad))}"):
        mq.finite_buffer(**{"prior": [1, 1, 1], "capacity": 2, "p_full": 0.1} | bad)
