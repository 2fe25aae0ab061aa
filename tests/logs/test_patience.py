"""Customers who abandon: their patience, their missing service times, and staffing for them."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from maxentq import Demand, estimate_patience, simulate

# By hand: 1 of 5 leaves at 1, 1 of 4 at 2 and 1 of 2 at 3. The tail's mean is 12 / 3.
WAITS, ABANDONED = [3, 1, 2, 2, 4, 0], [True, True, False, True, False, False]
ATOMS, MASSES, TAIL = np.array([1, 2, 3]), np.array([0.2, 0.2, 0.3]), 0.3


@pytest.fixture
def patience():
    return estimate_patience(WAITS, ABANDONED)


def test_the_product_limit_and_its_tail(patience):
    x, tail = [-1, 0.9, 1, 2.5, 3, 4, 8], [1, 1, 0.8, 0.6, 0.3, 0.3, 0.3 / math.e]
    assert_allclose([patience.sf(x), 1 - patience.cdf(x)], [tail, tail])
    assert_allclose(patience.pdf([2, 3.5, 8]), [0, 0, 0.3 / 4 / math.e])
    assert patience.logsf(40_004) == pytest.approx(math.log(0.3) - 10_000)
    assert_allclose(patience.ppf([0, 0.1, 0.2, 0.21, 0.7, 1 - 0.3 / math.e]), [1, 1, 1, 2, 3, 8])
    assert patience.isf(0.3e-20) == pytest.approx(4 + 80 * math.log(10))
    assert "30.0% in the tail past 4" in repr(pickle.loads(pickle.dumps(patience)))


def test_moments_and_entropy_match_quadrature(patience):
    tail = stats.expon(4, 4)
    raw = [MASSES @ ATOMS**k + TAIL * tail.moment(k) for k in (1, 2, 3)]
    assert_allclose([patience.moment(k) for k in (1, 2, 3)], raw)
    assert patience.var() == pytest.approx(raw[1] - raw[0] ** 2)
    assert patience.expect(np.square) == pytest.approx(raw[1])
    assert patience.expect(lambda x: 1, 2, 8) == pytest.approx(0.8 - 0.3 / math.e)
    spread = integrate.quad(lambda x: -TAIL * tail.pdf(x) * math.log(TAIL * tail.pdf(x)), 4, 400)
    assert patience.entropy() == pytest.approx(spread[0] - MASSES @ np.log(MASSES))
    assert np.mean(patience.rvs(20_000, 1) == 3) == pytest.approx(0.3, abs=0.01)


def test_with_no_censoring_it_is_the_empirical_distribution():
    patience = estimate_patience(pd.to_timedelta([1, 1, 4], "min"), [1, 1, 1])
    assert patience.support() == (60, 240)
    assert_allclose(
        [*patience.stats(), patience.ppf(0.999), patience.pdf(240)], [120, 7200, 240, 0]
    )


@pytest.mark.parametrize("balking", [0, 0.3])
def test_a_simulated_queue_gives_back_the_patience_that_went_in(balking):
    rng, truth = np.random.default_rng(1), stats.weibull_min(0.7, scale=4)
    limits = truth.rvs(60_000, rng) * (rng.random(60_000) >= balking)
    path = simulate(stats.expon(), stats.expon(scale=2), servers=2, patience=limits, seed=rng)
    waits = limits.copy()
    waits[path.rows] = path.waiting_time
    x = np.array([0, 0.2, 1, 2])
    found = estimate_patience(waits, ~path.served).sf(x)
    assert_allclose(found, (1 - balking) * truth.sf(x), atol=0.015)


@pytest.mark.parametrize(
    ("waits", "abandoned", "error", "message"),
    [
        ([1, 2], [False, False], ValueError, "never true"),
        ([1, 2], [True], ValueError, "hold 2 and 1 values"),
        ([1, 2], ["HANG", "AGENT"], TypeError, "not 'HANG' at index 0"),
        ([1, 2], pd.array([True, None]), TypeError, "not <NA> at index 1"),
        ([1, 2], [1, 2], TypeError, "True or False, not 2"),
        ([1, -2], [True, True], ValueError, "waits must not be negative"),
        (pd.Series([1, 2]), pd.Series([True, False], [1, 0]), ValueError, "different orders"),
    ],
)
def test_refusals(waits, abandoned, error, message):
    with pytest.raises(error, match=message):
        estimate_patience(waits, abandoned)


@pytest.mark.parametrize(
    "service",
    [
        [None, 2, 5, None],
        np.array([np.nan, 2, 5, np.nan]),
        pd.Series([None, 2, 5, None], dtype="Int64"),
        pd.to_timedelta([None, 2, 5, None], "s"),
        np.ma.masked_equal([0, 2, 5, 0], 0),
    ],
)
def test_a_missing_service_time_is_drawn_from_the_recorded_ones(service):
    with pytest.warns(UserWarning, match="service is missing in 2 of 4 rows"):
        demand = Demand(pd.to_timedelta([10, 0, 20, 30], "s"), service)
    drawn = np.array([demand.replay(seed=seed).service_time for seed in range(20)])
    assert [set(column) for column in drawn.T] == [{2}, {2, 5}, {5}, {2, 5}]
    assert_array_equal(demand.replay(3, patience=1, seed=0).service_time, drawn[0])


def test_staffing_with_abandonment_agrees_with_erlang_a():
    # With 10 arrivals to a service time and a mean patience of 2, Erlang A starts 76.2% within
    # 1/9 on 12 servers and 85.2% on 13. Erlang C needs 14.
    demand = Demand.from_counts([60_000], 6000, stats.expon())
    patience = stats.expon(scale=2)
    assert demand.servers_needed(1 / 9, 0.8, patience=patience, seed=1) == 13
    for servers, share in [(12, 0.761779), (13, 0.852415)]:
        waits = demand.replay(servers, patience=patience, seed=1).waiting_time
        assert np.sum(waits <= 1 / 9) / 60_000 == pytest.approx(share, abs=0.012)


def test_one_who_abandons_is_a_miss_and_patience_goes_with_the_rows():
    demand = Demand([1, 0, 2], 10)
    assert demand.servers_needed(100, 1) == demand.servers_needed(100, 1, patience=math.inf) == 1
    assert demand.servers_needed(100, 1, patience=5) == 3
    assert demand.servers_needed(100, 1, patience=[5, 0, 50]) == 2
    assert demand.servers_needed(100, 0.6, patience=[5, 0, 50]) == 1
