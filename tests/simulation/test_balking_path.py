import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import maxentq as mq
from maxentq.simulation import BalkingPath, mean_interval, simulate_balking


@pytest.mark.parametrize(("rho", "r", "servers"), [(1.2, 0.25, 1), (0.6, 0, 1), (6, 0.5, 4)])
def test_the_path_settles_to_the_balking_distribution(rho, r, servers):
    path = simulate_balking(25 * rho, 25, r, servers=servers, arrivals=100_000, seed=1)
    distribution = mq.Balking(rho, r, servers=servers)
    assert distribution.mean() in path.mean_in_system_interval(0.999)
    assert distribution.mean_wait(25) in mean_interval(path.waiting_time, 0.999)
    assert_allclose(path.occupancy, distribution.pmf(np.arange(path.occupancy.size)), atol=0.01)
    assert path.share_lost == pytest.approx(distribution.share_lost, abs=0.006)
    assert path.customers + path.balking_time.size == 100_000


def test_one_server_follows_lindleys_recursion():
    path = simulate_balking(2, 1, 0.5, arrivals=300, seed=2)
    assert_allclose(path.waiting_time, path.single_server().waiting_time, atol=1e-10)


def test_nobody_balks_at_a_free_server_and_strong_balking_leaves_no_line():
    path = simulate_balking(5, 1, 1e4, servers=3, arrivals=500, seed=3)
    assert set(path.number_in_system(path.balking_time)) == {3}
    assert not path.waiting_time.any()


def test_a_path_built_from_its_times():
    path = BalkingPath(*map(np.array, ([1.0, 2, 7], [0.0, 2, 0], [4.0, 5, 9], [3.0])))
    assert_array_equal(path.served, [True, True, False, True])
    assert_array_equal(path.service_time, [3, 1, 2])
    assert_array_equal(path.single_server().waiting_time, [0, 2, 0])
    assert_allclose(path.occupancy, [2 / 8, 4 / 8, 2 / 8])
    assert repr(path).startswith("<sample path of 3 customers, ")


def test_a_seed_repeats_the_path():
    first, again = (simulate_balking(2, 1, 1, arrivals=50, seed=4) for _ in range(2))
    assert_array_equal(first.departure_time, again.departure_time)


@pytest.mark.parametrize(
    "bad",
    [
        {"arrivals": 10**12},
        {"arrival_rate": -1},
        {"service_rate": 1e-308},
        {"r": -1},
        {"servers": 0},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        simulate_balking(**{"arrival_rate": 1, "service_rate": 1, "r": 1, "arrivals": 9, **bad})
