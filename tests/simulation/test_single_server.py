"""`simulate` against exact arithmetic, Ciw and closed forms."""

import math
import tracemalloc
from fractions import Fraction
from itertools import accumulate, pairwise

import ciw
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from maxentq import observe, simulate
from maxentq.distributions import Gamma
from maxentq.simulation import mean_interval

QUANTITIES = ["occupancy", "waiting_time", "residence_time", "busy_period", "number_served"]


def by_definition(gaps, services):
    """All five quantities from the event times, in exact arithmetic."""
    arrivals = list(accumulate(map(Fraction, gaps)))
    departures, waits, periods = [], [], []
    for arrival, service in zip(arrivals, map(Fraction, services), strict=True):
        start = max([arrival, *departures[-1:]])
        if start == arrival:
            periods.append([])
        periods[-1].append(service)
        waits.append(start - arrival)
        departures.append(start + service)
    events = sorted([(t, 1) for t in arrivals] + [(t, -1) for t in departures])
    present, time_at = 0, {}
    for (now, change), (then, _) in pairwise(events):
        present += change
        if then > now:
            time_at[present] = time_at.get(present, 0) + then - now
    total = sum(time_at.values())
    return {
        "occupancy": [time_at.get(n, 0) / total for n in range(max(time_at, default=-1) + 1)],
        "waiting_time": waits,
        "residence_time": [d - a for a, d in zip(arrivals, departures, strict=True)],
        "busy_period": [sum(period) for period in periods],
        "number_served": [len(period) for period in periods],
    }


def assert_matches(path, expected, rtol):
    for name in QUANTITIES:
        if expected[name]:
            assert_allclose(
                getattr(path, name), np.array(expected[name], float), rtol, err_msg=name
            )


def test_three_customers_who_never_wait():
    path = simulate([2, 2, 2], [1, 1, 1])
    assert path.customers == 3
    assert_array_equal(path.waiting_time, [0, 0, 0])
    assert_array_equal(path.busy_period, [1, 1, 1])
    assert_array_equal(path.number_served, [1, 1, 1])
    assert_allclose(path.occupancy, [0.4, 0.6])
    assert_array_equal(path.number_in_system([1, 2, 3, 6.5, math.inf]), [0, 1, 0, 1, 0])
    assert repr(path) == "<sample path of 3 customers, mean residence time 1>"


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=1, max_size=150),
    st.sampled_from([Fraction(1), Fraction(1, 10), Fraction(1, 3 * 10**200), Fraction(10**200, 7)]),
)
def test_ties_and_zero_times_in_any_unit(rows, unit):
    gaps, services = ([unit * v for v in column] for column in zip(*rows, strict=True))
    assert_matches(simulate(gaps, services), by_definition(gaps, services), 1e-11)


@pytest.mark.parametrize("load", [0.3, 1 - 1e-9, 3])
def test_random_traces_in_exact_arithmetic(load):
    path = simulate(stats.expon(scale=1 / load), stats.lognorm(1), customers=1001, seed=1)
    assert_matches(path, by_definition(path.interarrival_time, path.service_time), 1e-9)


def test_long_silences_cost_no_digits():
    # The clock passes 1e18, where floats are 128 apart, and yet services last about 1.
    rng = np.random.default_rng(2)
    gaps = np.where(rng.random(3000) < 0.3, 1e15, 1) * rng.exponential(size=3000)
    services = rng.exponential(size=3000)
    assert_matches(simulate(gaps, services), by_definition(gaps, services), 1e-9)


@pytest.mark.parametrize("customers", [65_536, 65_537, 65_538, 200_001])
def test_the_queue_carries_from_block_to_block(customers):
    gaps, services = np.random.default_rng(3).integers(0, [[1000], [950]], (2, customers))
    walk = np.concatenate([[0], np.cumsum(services[:-1] - gaps[1:])])  # exact, in integers
    path = simulate(gaps, services)
    assert_array_equal(path.waiting_time, walk - np.minimum.accumulate(walk))
    assert_allclose(path.occupancy, observe(path.arrival_time, path.departure_time).occupancy)


def test_agrees_with_ciw_on_one_trace():
    path = simulate(stats.gamma(0.5, scale=2.5), stats.weibull_min(1.5), customers=2000, seed=4)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*path.interarrival_time.tolist(), math.inf])],
        service_distributions=[ciw.dists.Sequential(path.service_time.tolist())],
        number_of_servers=[1],
    )
    run = ciw.Simulation(network, tracker=ciw.trackers.SystemPopulation())
    run.simulate_until_max_customers(2000, method="Finish")
    records = pd.DataFrame(run.get_all_records()).sort_values("id_number")
    times, present = np.transpose(run.statetracker.history[1:])
    emptied = times[present == 0]
    opened = records.arrival_date[records.queue_size_at_arrival == 0]

    assert_allclose(path.waiting_time, records.waiting_time, atol=1e-9)
    assert_allclose(path.residence_time, records.exit_date - records.arrival_date, atol=1e-9)
    assert_allclose(path.departure_time, records.exit_date)
    assert_allclose(path.busy_period, emptied - opened, atol=1e-9)
    assert_array_equal(path.number_served, np.bincount(emptied.searchsorted(records.exit_date)))
    time_at = np.bincount(present[:-1].astype(int), np.diff(times))
    assert_allclose(path.occupancy, time_at / time_at.sum(), atol=1e-11)


def test_all_five_means_of_md1():
    path = simulate(stats.expon(scale=1 / 0.6), 1, customers=200_000, seed=5)
    assert 0.75 in mean_interval(path.waiting_time, 0.999)
    assert 1.75 in mean_interval(path.residence_time, 0.999)
    assert 2.5 in mean_interval(path.busy_period, 0.999)
    assert 2.5 in mean_interval(path.number_served, 0.999)
    assert 1.05 in path.mean_in_system_interval(0.999)
    assert path.mean_in_system * path.duration == pytest.approx(path.residence_time.sum())


def test_occupancy_is_weighted_by_time_not_by_arrival():
    # In D/M/1 the server is idle 1 - rho of the time, but far more arrivals find it so.
    path = simulate(2, stats.expon(), customers=100_000, seed=6)
    assert path.occupancy[0] == pytest.approx(0.5, abs=0.01)
    assert np.mean(path.waiting_time == 0) == pytest.approx(0.7968, abs=0.01)


def test_its_own_log_gives_the_path_back():
    path = simulate(stats.expon(), stats.uniform(0, 1.6), customers=5000, seed=7)
    again = observe(path.arrival_time, path.departure_time).single_server()
    for name in [*QUANTITIES, "service_time"]:
        assert_allclose(getattr(again, name), getattr(path, name), atol=1e-9)


def test_a_saturated_deterministic_queue_never_holds_two():
    path = simulate(0.1, 0.1, customers=10_000)
    assert_allclose(path.occupancy, [0, 1])
    assert_array_equal(path.number_in_system(path.arrival_time), 1)


def test_seeds_repeat_and_share_arrivals():
    first, second, other = (
        simulate(stats.expon(), service, customers=50, seed=seed)
        for service, seed in [(stats.expon(), 8), (stats.expon(), np.random.default_rng(8)), (1, 8)]
    )
    assert_array_equal(first.waiting_time, second.waiting_time)
    assert_array_equal(first.arrival_time, other.arrival_time)
    assert not np.array_equal(first.interarrival_time, first.service_time)


@pytest.mark.parametrize(
    "distribution", [Gamma(2, 0.5), stats.Uniform(a=0, b=2), stats.poisson(1), stats.expon]
)
def test_kinds_of_distribution(distribution):
    assert 1 in mean_interval(simulate(2, distribution, customers=4000, seed=9).service_time, 0.999)


@pytest.mark.parametrize(
    "service",
    [
        2,
        np.float32(2),
        Fraction(2),
        sp.Integer(2),
        (2, sp.Rational(4, 2), Fraction(2)),
        np.full(3, 2, np.uint8),
        pd.Series([2, 2, 2], index=list("cab"), dtype="Int64"),
    ],
)
def test_what_people_pass(service):
    assert_array_equal(simulate([0, 1, 1], service).waiting_time, [0, 1, 2])


@pytest.mark.parametrize("service", [pd.Timedelta("2s"), np.full(3, 2000, "m8[ms]")])
def test_time_differences_are_seconds_and_plain_numbers_beside_them_get_a_warning(service):
    assert_array_equal(simulate(np.array([0, 1, 1], "m8[s]"), service).waiting_time, [0, 1, 2])
    with pytest.warns(UserWarning, match="interarrival has no known unit"):
        assert_array_equal(simulate([0, 1, 1], service).waiting_time, [0, 1, 2])


def test_customers_replays_the_start_of_a_trace():
    assert_array_equal(simulate([1, 1, 1], [3, 3, 3, 3], customers=2).waiting_time, [0, 2])


def test_shares_no_memory_and_guards_its_own():
    gaps = np.ones(3)
    path = simulate(gaps, gaps)
    gaps[:] = 5
    assert_array_equal(path.arrival_time, [1, 2, 3])
    with pytest.raises(ValueError, match="read-only"):
        path.waiting_time.sort()


def test_memory_is_little_more_than_the_three_arrays():
    tracemalloc.start()
    simulate(stats.expon(scale=2), stats.expon(), customers=10**6, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4.5 * 8 * 10**6


@pytest.mark.parametrize(
    ("interarrival", "service", "customers", "error", "message"),
    [
        (stats.expon(), stats.expon(), 10**12, ValueError, "customers must be at most 100000000"),
        (np.broadcast_to(1.0, 10**9), 1, None, ValueError, "interarrival.*limit of 100,000,000"),
        (stats.expon(), 1, None, ValueError, "customers must be given"),
        (1, 1, 0, ValueError, "customers"),
        (1, 1, 2.5, ValueError, "customers"),
        ([1, 1], [1, 1, 1], None, ValueError, "same length, not 2 and 3"),
        ([1, 1], 1, 3, ValueError, "interarrival holds only 2"),
        ([], [], None, ValueError, "interarrival is empty"),
        ([1, -1], 1, None, ValueError, "interarrival must not be negative, but is -1 at index 1"),
        ([1, 1], [1, math.nan], None, ValueError, "service has a missing value at index 1"),
        (1, math.inf, 2, ValueError, "service is infinite"),
        ([[1, 1]], 1, None, ValueError, "interarrival must be one column"),
        ([[1, 1], [1]], 1, None, ValueError, "interarrival must be one column"),
        (1, stats.norm(100), 5, ValueError, "service must not be negative"),
        (1, stats.expon(scale=-1), 5, ValueError, "service must be one distribution"),
        (1, stats.expon(scale=[1, 2]), 2, ValueError, "service must be one distribution"),
        (1, stats.gamma, 2, ValueError, "service must be one distribution"),
        (1, "expon", 2, TypeError, "service must hold numbers"),
        (1, lambda: 1, 2, TypeError, "service must hold numbers"),
        (np.zeros(2, "M8[s]"), 1, None, TypeError, "interarrival must be lengths of time"),
        (np.ones(2, "m8[M]"), 1, None, TypeError, "interarrival needs a unit of fixed length"),
        (0, 1e304, 1000, ValueError, "overflow"),
        (1, 1e308, 3, ValueError, "overflow"),
    ],
)
def test_refusals(interarrival, service, customers, error, message):
    with pytest.raises(error, match=message):
        simulate(interarrival, service, customers=customers)
