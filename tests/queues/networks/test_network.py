"""`Network` against closed forms, and what it refuses."""

import pickle

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq

METHODS = pytest.mark.parametrize("method", ["recommended", "maxent"])
LINE = [[0, 1], [0, 0]]


def erlang_c_mean_number(offered, servers):
    load, poisson = offered / servers, stats.poisson(offered)
    full = poisson.pmf(servers) / (1 - load)
    return offered + full / (poisson.cdf(servers - 1) + full) * load / (1 - load)


@METHODS
def test_a_jackson_network_has_its_exact_flows_and_mean(method):
    routing = [[0.1, 0.5, 0.2], [0, 0, 0.5], [0.4, 0, 0]]
    flows, rates, servers = np.array([2, 1.5, 1.15]), np.array([1, 2, 0.25]), [3, 1, 6]
    network = mq.Network([1.34, 0.5, 0], rates, routing, servers=servers, method=method)
    assert_allclose([station.arrival_rate for station in network.stations], flows, rtol=1e-12)
    numbers = list(map(erlang_c_mean_number, flows / rates, servers))
    assert_allclose([each.queue_length().mean() for each in network.stations], numbers, rtol=1e-9)
    assert network.residence_time().mean() == pytest.approx(sum(numbers) / 1.84, rel=1e-10)


@METHODS
@pytest.mark.parametrize("size", [1, 3, 100])
def test_equal_mm1_queues_in_a_line_give_an_erlang_time(method, size):
    time = mq.Network(np.eye(size)[0], 1.5, np.eye(size, k=1), method=method).residence_time()
    exact = stats.gamma(size, scale=2)
    x = exact.isf([1 - 1e-12, 0.5, 0.01, 1e-200])
    assert_allclose([time.sf(x), time.cdf(x)], [exact.sf(x), exact.cdf(x)], rtol=1e-9)


@pytest.mark.parametrize(("fast", "accuracy"), [(2, 1e-9), (1e5, 1e-8), (1e12, 1e-4)])
def test_unequal_mm1_queues_in_a_line_give_a_hypoexponential_time(fast, accuracy):
    time = mq.Network([1, 0], [2, 1 + fast], LINE).residence_time()
    x = np.array([0.1, 1, 10, 100])
    assert_allclose(time.sf(x), (fast * np.exp(-x) - np.exp(-fast * x)) / (fast - 1), rtol=accuracy)


def test_the_lattices_agree_with_a_numerical_inverse_of_the_transform():
    # An M/M/2 queue and an M/M/1 queue in a loop. Erlang's C formula gives 9/14 for the first.
    network = mq.Network([1, 0], [1, 3], [[0, 2 / 3], [0.5, 0]], servers=[2, 1], method="maxent")

    def transform_of_sf(u):
        first, second = (5 + 9 * 0.5 / (0.5 + u)) / 14 / (1 + u), 2 / (2 + u)
        return (1 - first * (1 + second) / (3 - first * second)) / u

    time, x = network.residence_time(), [0.01, 1, 10, 40, 80]
    with mp.workdps(30):
        exact = [float(mp.invertlaplace(transform_of_sf, t)) for t in x]
    assert_allclose(time.sf(x[:-1]), exact[:-1], rtol=1e-4)
    assert time.sf(x[-1]) == pytest.approx(exact[-1], rel=0.01, abs=0)  # past the last lattice


def test_a_rare_slow_route_does_not_blur_the_quick_one():
    time = mq.Network([1, 0], [1e3, 1e-3], [[0, 1e-4], [0, 0]], servers=50).residence_time()
    assert_allclose(time.isf([0.5, 1e-6]), [np.log(2.0002) / 1e3, np.log(100) * 1e3], rtol=2e-4)


def test_constant_times_in_a_line_add_up():
    network = mq.Network([0.4, 0], [1, 0.5], LINE, arrival_scvs=0, service_scvs=0)
    assert_allclose(network.residence_time().ppf([0.001, 0.5, 0.999]), 3, rtol=0.005)


@pytest.mark.parametrize(
    ("method", "model", "scvs"),
    [("recommended", "gamma", (2, 3)), ("recommended", "gamma", (1, 0)), ("maxent", "ge", (2, 3))],
)
def test_one_station_is_a_ggc(method, model, scvs):
    network = mq.Network(0.7, 1, [[0]], arrival_scvs=scvs[0], service_scvs=scvs[1], method=method)
    alone = mq.GGc(0.7, 1, arrival_scv=scvs[0], service_scv=scvs[1], model=model).residence_time()
    time, levels = network.residence_time(), [0.5, 0.01, 1e-8]
    assert_allclose(time.isf(levels), alone.isf(levels), rtol=1e-4)
    assert time.cdf(0) == pytest.approx(alone.cdf(0))


@METHODS
@pytest.mark.parametrize("scv", [0.25, 4])
def test_the_mg1_queue_with_feedback_has_takacs_mean(method, scv):
    rate, back = 0.3, 0.6
    exact = (rate * (1 + scv) + 2 * (1 - rate)) / (2 * (1 - back - rate))
    time = mq.Network(rate, 1, [[back]], service_scvs=scv, method=method).residence_time()
    assert time.mean() == pytest.approx(exact, rel=1e-6)


def test_the_mm1_queue_with_feedback_has_takacs_variance():
    rate, back = 0.4, 0.5
    exact = (1 - back**2 + rate * back) / (1 - back**2 - rate * back) / (1 - back - rate) ** 2
    assert mq.Network(rate, 1, [[back]]).residence_time().var() == pytest.approx(exact, rel=1e-4)


def test_ge_flows_depart_split_and_merge():
    network = mq.Network(
        [1, 1], [2, 4], [[0, 0.5], [0, 0]], arrival_scvs=[3, 5], service_scvs=5, method="maxent"
    )
    # The departures have SCV 1/4 + 3/2 + 5/4 = 3, and half of them 2. Batches then come at the
    # rates 1/3 from the first station and 1/3 from outside, with 3/2 customers in unit time.
    assert network.stations[1].arrival_scv == pytest.approx(2 * 1.5 / (2 / 3) - 1)


def test_a_bottleneck_in_heavy_traffic_sees_the_arrivals_from_outside():
    # The flow parts and joins again on the way, which leaves its long-run variance as it was.
    routing = [[0, 0.5, 0.5, 0], [0, 0, 0, 1], [0, 0, 0, 1], [0, 0, 0, 0]]
    network = mq.Network([1, 0, 0, 0], [2, 1, 1, 1.00001], routing, arrival_scvs=5, service_scvs=0)
    assert network.stations[3].arrival_scv == pytest.approx(5, rel=1e-3)


@METHODS
def test_a_station_that_nobody_reaches_changes_nothing(method):
    routing = [[0, 0, 0], [0, 0, 0], [0.5, 0.5, 0]]
    network = mq.Network([0, 1, 0], 2, routing, service_scvs=[0.5, 1, 3], method=method)
    assert_allclose([each.utilisation for each in network.stations], [0, 0.5, 0], atol=1e-20)
    assert network.stations[0].waiting_time().cdf(0) == 1
    assert network.residence_time().sf(3) == pytest.approx(np.exp(-3), rel=1e-9)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    def tail(unit):
        rates = np.array([[1, 0], [2, 3]]) / unit
        network = mq.Network(*rates, [[0, 1], [0.2, 0]], service_scvs=0.5)
        return network.residence_time().ppf(0.99) / unit

    assert tail(unit) == pytest.approx(tail(1), rel=1e-7)


def test_tables_are_accepted_and_a_network_can_be_pickled():
    routing = pd.DataFrame(LINE, index=["web", "db"], columns=["web", "db"])
    network = pickle.loads(pickle.dumps(mq.Network(pd.Series([1, 0]), (2, 3), routing)))
    assert network.residence_time().mean() == pytest.approx(1.5)
    assert "station 0, with load 0.5" in repr(network)


def test_a_stations_warning_names_it():
    network = mq.Network([0, 1], [1, 2], np.zeros((2, 2)), arrival_scvs=1000)
    with pytest.warns(UserWarning, match="at station 1, "):
        network.residence_time()


def test_very_bursty_flows_between_stations_get_a_warning():
    with pytest.warns(UserWarning, match="an SCV is 20 "):
        mq.Network([1, 0], 2, LINE, arrival_scvs=20, method="maxent").residence_time()


@pytest.mark.parametrize("rate", [1.5, 2])
def test_an_overloaded_station_is_named(rate):
    with pytest.raises(mq.UnstableQueueError, match=f"{2 / rate:.6g} at station 1,"):
        mq.Network([1, 0], [9, rate], [[0, 1], [0, 0.5]])


@pytest.mark.parametrize(
    ("change", "why"),
    [
        ({"routing": [[0, 1], [-0.1, 0]]}, "row 1 of routing must be at least 0"),
        ({"routing": [[0, 1], [np.nan, 0]]}, "row 1 of routing must be finite"),
        ({"routing": [[0, 1], [0.6, 0.5]]}, "row 1 of routing must add up to at most 1, got 1.1"),
        ({"routing": [[0, 1], [0]]}, "row 1 has length 1"),
        ({"routing": np.zeros((2, 3))}, "row 0 has length 3"),
        ({"routing": [0, 1]}, "row 0 of routing must have an entry for each station"),
        ({"routing": [[0, 0.5], [0, 1]]}, "never lets a customer out from row 1:"),
        ({"routing": [[0.3, 0.7], [0.9, 0.1]]}, "out from row 0, row 1:"),
        ({"routing": np.zeros((201, 201))}, "limit of 200 stations"),
        ({"routing": []}, "from 1 row"),
        (
            {"service_rates": [1, 2, 3]},
            "service_rates must be one number, or one for each of the 2",
        ),
        ({"service_rates": [2, 0]}, "service_rates must be above 0, got 0 at index 1"),
        ({"arrival_rates": 0}, "above 0 for at least one station"),
        ({"service_scvs": -1}, "service_scvs must be at least 0"),
        ({"servers": 1.5}, "servers must be a whole number"),
        ({"method": "qna"}, "method must be"),
    ],
)
def test_a_bad_argument_is_named(change, why):
    with pytest.raises(ValueError, match=why):
        mq.Network(**{"arrival_rates": [1, 0], "service_rates": 5, "routing": LINE} | change)
