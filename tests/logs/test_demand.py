"""`Demand` against closed forms, and the faults of real clocks and units."""

import datetime as dt
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from maxentq import Demand, observe, simulate
from maxentq.simulation import mean_interval

pytestmark = pytest.mark.filterwarnings("error")

NOON = pd.Timestamp("2024-05-01 12:00")
N = 50_000
GAPS, SERVICE = np.random.default_rng(1).exponential(size=(2, N))
CLOCK = np.cumsum(GAPS)


def test_a_log_in_any_order_replays_as_simulate_does():
    log = pd.DataFrame(
        {"at": NOON + pd.to_timedelta(CLOCK, "s"), "took": pd.to_timedelta(3 * SERVICE, "s")}
    ).sample(frac=1, random_state=2)
    path = Demand(log["at"], log["took"]).replay(3, capacity=9, patience=dt.timedelta(seconds=4))
    plain = simulate(GAPS, 3 * SERVICE, servers=3, capacity=9, patience=4)
    assert_allclose(path.waiting_time, plain.waiting_time, atol=1e-6)
    assert min(path.blocking_probability, path.abandonment_probability) > 0


def test_servers_needed_agrees_with_erlang_c():
    # With 10 erlangs, 79.6% wait at most 1/9 of a service at 13 servers, 88.8% at 14, 94.1% at 15.
    assert Demand(CLOCK, 10 * SERVICE).servers_needed(10 / 9, 0.85) == 14


@pytest.mark.parametrize(("wait", "level"), [(0, 1), (0, 0.5), (2, 0.99), (50, 0.9), (1e9, 0.99)])
def test_servers_needed_is_the_fewest_for_the_draws_of_its_seed(wait, level):
    demand = Demand.from_counts([90, 100, 110, 120], 60, stats.lognorm(1, scale=4))
    for seed in range(3):
        needed = demand.servers_needed(wait, level, seed=seed)
        shares = [
            np.mean(demand.replay(c, seed=seed).waiting_time <= wait) for c in range(1, needed + 1)
        ]
        assert shares[-1] >= level > max(shares[:-1], default=0)


def test_a_wait_at_the_limit_meets_it():
    assert Demand([0, 0, 0, 0], 0.1).servers_needed(0.3, 1) == 1
    assert Demand([5], 0).servers_needed(0) == 1


def test_one_generator_is_drawn_from_once():
    demand = Demand(CLOCK[:300], stats.expon(scale=20))
    for seed in range(5):
        rng = np.random.default_rng(seed)
        assert demand.servers_needed(1, seed=rng) == demand.servers_needed(1, seed=seed)


def test_counts_and_work_are_kept_and_arrivals_are_uniform():
    counts, work = [3000, 0, 1, 2000], [100, 0, 7, 500]
    path = Demand.from_counts(counts, 10, [0, 1, 5], work=work).replay(seed=3)
    edges = 10 * np.arange(5)
    assert_array_equal(np.histogram(path.arrival_time, edges)[0], counts)
    assert_allclose(np.histogram(path.arrival_time, edges, weights=path.service_time)[0], work)
    assert stats.kstest(path.arrival_time % 10, stats.uniform(0, 10).cdf).pvalue > 0.01


def test_an_interval_whose_draws_are_zero_shares_its_work():
    assert_allclose(Demand.from_counts([4], 1, 0, work=[2]).replay().service_time, 0.5)


def test_poisson_counts_give_back_the_poisson_queue():
    counts = np.bincount((CLOCK // 7).astype(int))
    path = Demand.from_counts(counts, 7, 0.6).replay(seed=4)
    assert 0.45 in mean_interval(path.waiting_time, 0.999)  # M/D/1


def test_a_dashboard_in_time_differences():
    index = pd.date_range(NOON, periods=2, freq="min", tz="UTC")
    counts, work = pd.Series([30, 60], index), pd.Series(pd.to_timedelta([2, 3], "min"), index)
    demand = Demand.from_counts(counts, pd.Timedelta("1min"), stats.expon(), work=work)
    assert repr(demand) == (
        "<demand of 90 requests in 2 intervals of 60 s: on average 2.5 servers' work, at most 3>"
    )
    copy = pickle.loads(pickle.dumps(demand))
    assert copy.servers_needed(pd.Timedelta("5s"), seed=1) == demand.servers_needed(5, seed=1)


def test_rough_counts_warn_of_short_waits_only():
    demand = Demand.from_counts([0, 200, 0, 0, 150, 10] * 5, 10, 1)
    with pytest.warns(UserWarning, match="intervals of 10 probably hide bursts"):
        demand.servers_needed(1)
    with pytest.warns(UserWarning, match="probably hide bursts"):
        demand.replay(20)
    assert demand.servers_needed(30) <= 7


def test_a_short_column_of_service_times_is_a_sample():
    demand = Demand(CLOCK[:1000], [1, 3])
    assert "a sample of 2" in repr(demand)
    assert np.mean(demand.replay(seed=5).service_time == 3) == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize(
    ("stamp", "service", "tick"),
    [
        (np.floor, 0.01, "1,"),
        (lambda t: 1.7e9 + np.floor(10 * t) / 10, 0.01, "0.1,"),
        (lambda t: NOON + pd.to_timedelta(60 * (t // 60), "s"), 0.01, "60 s"),
        # Milliseconds, from a clock that ticks every 3 seconds, give or take 3 ms.
        (lambda t: (3000 * (t // 3) + (t // 3) ** 2 % 7 - 3).astype(int), 10, "3,00[0-3],"),
    ],
)
def test_a_coarse_clock_is_noticed_allowed_for_and_mentioned(stamp, service, tick):
    stamps = stamp(CLOCK / 50)
    with pytest.warns(UserWarning, match=f"ticks every {tick}"):
        demand = Demand(stamps, service)
    assert "tick" in repr(demand)
    assert demand.replay(seed=6).waiting_time.mean() == pytest.approx(service / 2, rel=0.1)  # M/D/1
    assert Demand(stamps, service, resolution=0).replay().waiting_time.mean() > 2 * service


def test_a_stated_tick_is_used_without_a_warning():
    path = Demand(np.zeros(1000), 0.001, resolution=5).replay(seed=7)
    assert stats.kstest(path.arrival_time, stats.uniform(0, 5).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    "arrivals",
    [
        np.round(CLOCK, 3),  # a fine clock, with a few ties
        np.repeat(CLOCK[:500], 4),  # true batches
        np.arange(500),  # a timetable
        np.repeat(np.arange(500), 3),
        np.concatenate([CLOCK[:100] + 86_400 * day for day in range(9)]),  # a daily rush
        [0, 0, 1, 2, 2, 5],  # too few to tell
    ],
)
def test_other_clocks_are_taken_as_exact(arrivals):
    assert_allclose(
        Demand(arrivals, 1).replay().arrival_time, arrivals - np.min(arrivals), atol=1e-6
    )


def test_times_since_the_start_may_be_grouped_by_server():
    arrivals = pd.to_timedelta([*CLOCK[:4000:2], *CLOCK[1:4000:2]], "s")
    assert_allclose(Demand(arrivals, 1).replay().interarrival_time[1:], GAPS[1:4000], atol=1e-8)


@pytest.mark.parametrize("resolution", [0, 1])
def test_a_column_of_patience_is_paired_by_row_as_service_is(resolution):
    demand = Demand([4, 0, 2], [30, 10, 20], resolution=resolution)
    assert_array_equal(demand.replay(patience=[100, 0, 0], seed=1).service_time, [10, 30])


@pytest.mark.parametrize("form", [pd.Series, lambda work: pd.to_timedelta(work, "s")])
def test_work_may_be_blank_where_nobody_came(form):
    demand = Demand.from_counts([0, 1], pd.Timedelta("10s"), 1, work=form([None, 4]))
    assert_allclose(demand.replay().service_time, [4])


@pytest.mark.parametrize("interval", [120_000, 120, 2])
def test_a_plain_interval_may_match_the_index_in_any_unit(interval):
    counts = pd.Series(5, pd.date_range(NOON, periods=3, freq="2min"))
    assert Demand.from_counts(counts, interval, 1).replay(15).customers == 15


def test_seconds_since_midnight_over_several_days_are_mentioned():
    with pytest.warns(UserWarning, match="times of day over several days"):
        Demand(np.tile(np.arange(9, 17, 0.25) * 3600, 3), 60, resolution=0)


SECOND = pd.Timedelta("1s")
SKIPPING = pd.Series([5, 6, 7], NOON + pd.to_timedelta([0, 10, 30], "s"))
NEWEST_FIRST = pd.Series([5, 6, 7], pd.Index([20, 10, 0], name="time"))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda: Demand([0, 20], [SECOND] * 2),
            TypeError,
            "arrivals holds plain numbers.*no known unit",
        ),
        (lambda: Demand([0, 20], 1, resolution=SECOND), TypeError, "resolution holds time diff"),
        (lambda: Demand([0, 20], 1).servers_needed(SECOND), TypeError, "wait holds time diff"),
        (lambda: Demand([0, 20], 1).replay(patience=SECOND), TypeError, "patience holds time diff"),
        (lambda: Demand.from_counts([1], 10, SECOND), TypeError, "interval holds plain numbers"),
        (lambda: Demand.from_counts([1], 10, 1, work=[SECOND]), TypeError, "work holds time diff"),
        (lambda: Demand(np.float32(1.7e9 + CLOCK), 0.5), ValueError, "precision.*float32"),
        (lambda: Demand([dt.time(9), dt.time(17), dt.time(9)], 1), ValueError, "several days"),
        (lambda: Demand([], 1), ValueError, "arrivals must be a column"),
        (lambda: Demand([0, 1, 2], [1, 1]), ValueError, "each of the 3 arrivals, not 2"),
        (lambda: Demand([0, 1], [None, None]), ValueError, "service has only missing values"),
        (lambda: Demand([0, 1], stats.norm()), ValueError, "service must not be negative"),
        (lambda: Demand([0, 1], 1, resolution=-1), ValueError, "resolution must not be negative"),
        (lambda: Demand([0, 1], 1).servers_needed(1, 99), ValueError, "level must be at most 1"),
        (lambda: Demand([0, 1], 1).servers_needed([1, 2]), TypeError, "wait must be one length"),
        (lambda: Demand.from_counts([1.5], 1, 1), ValueError, "counts must be a whole number"),
        (lambda: Demand.from_counts([0, 0], 1, 1), ValueError, "at least one arrival"),
        (lambda: Demand.from_counts([10**9], 1, 1), ValueError, "limit of 100,000,000"),
        (lambda: Demand.from_counts([1], 0, 1), ValueError, "interval must be above 0"),
        (lambda: Demand.from_counts([1, 0], 1, 1, work=[1, 1]), ValueError, "where counts is 0"),
        (lambda: Demand.from_counts([1, 1], 1, 1, work=[1]), ValueError, "each of the 2 intervals"),
        (lambda: Demand.from_counts(SKIPPING, 10, 1), ValueError, "a row for every interval"),
        (lambda: Demand.from_counts(SKIPPING.to_period("s"), 10, 1), ValueError, "every interval"),
        (lambda: Demand.from_counts(SKIPPING[:2], SECOND, 1), ValueError, "Check interval"),
        (lambda: Demand.from_counts(pd.Series([4, 4, 4], [0, 1, 5]), 1, 1), ValueError, "1 to 5"),
        (lambda: Demand.from_counts(SKIPPING[:2], 60, 1), ValueError, "Check interval"),
        (lambda: Demand.from_counts(NEWEST_FIRST, 10, 1), ValueError, "20 to 10"),
        (lambda: Demand.from_counts([1, math.nan], 1, 1), ValueError, "blank with 0"),
        (lambda: Demand.from_counts([0, 1], 1, 1, work=[None] * 2), ValueError, "work has a miss"),
        (lambda: Demand(CLOCK // 1, 1, resolution=1000), ValueError, "typically 1 apart"),
        (lambda: Demand([0, 1], ["0:03:20"] * 2), TypeError, "first, with pandas.to_timedelta$"),
        (lambda: Demand([0, 1], 1).replay(patience=[1]), ValueError, "each of the 2 requests"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_todays_log_grouped_by_server_is_answered_with_a_warning():
    minutes = np.r_[0:600:10, 5:600:10].astype("m8[m]")
    arrivals = np.datetime64(pd.Timestamp.today().date()) + minutes
    with pytest.warns(UserWarning, match="periods="):
        path = observe(arrivals, arrivals + np.timedelta64(2, "m"))
    assert np.all(path.residence_time == 120)
