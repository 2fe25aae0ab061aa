"""`GGc` with GE distributions against its Markov chain, Erlang's formulas and a simulation."""

import dataclasses
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from numpy.testing import assert_allclose

import maxentq as mq
from maxentq.exact import GEGEc


@pytest.mark.parametrize(
    ("queue", "masses", "blocking"),
    [
        (mq.GGc(1.5, 1, capacity=3), {}, 0.41538462),
        (
            mq.GGc(0.7, 1, arrival_scv=3, service_scv=2, capacity=8),
            {0: 0.38493866, 8: 0.06215024},
            0.12134095,
        ),
        (mq.GGc(0.5, 1, arrival_scv=4, capacity=5), {0: 0.59797168, 5: 0.04898584}, 0.19594336),
        (mq.GGc(3, 2, servers=2, capacity=5), {0: 0.1793345, 5: 0.08511384}, 0.08511384),
        (mq.GGc(1 + 1e-9, 1, capacity=10), dict.fromkeys(range(11), 1 / 11), 1 / 11),
        (mq.GGc(1, 1, capacity=10), dict.fromkeys(range(11), 1 / 11), 1 / 11),
        (mq.GGc(2, 1, capacity=5000), {5000: 0.5, 4999: 0.25}, 0.5),
    ],
)
def test_known_answers(queue, masses, blocking):
    assert_allclose(queue.queue_length().pmf(list(masses)), list(masses.values()), atol=1e-8)
    assert queue.blocking_probability == pytest.approx(blocking, abs=1e-8)


def test_the_full_state_stands_above_the_prior_by_the_corrected_y():
    finite = mq.GGc(0.7, 1, arrival_scv=3, service_scv=2, capacity=8)
    unlimited = dataclasses.replace(finite, capacity=None)
    ratio = finite.queue_length().pmf(range(9)) / unlimited.queue_length().pmf(range(9))
    assert_allclose(ratio / ratio[0], [1] * 8 + [1.41], rtol=1e-12)


@pytest.mark.parametrize("most_servers", [1, 40])
def test_agrees_with_the_chain_on_a_random_grid(most_servers):
    rng = np.random.default_rng(2006)
    for _ in range(150):
        servers = int(rng.integers(1, most_servers + 1))
        load = rng.choice([1, 1 - 1e-9, 1 + 1e-9, *10 ** rng.uniform(-2, 1, 7)])
        rate = 10 ** rng.uniform(-6, 6)
        settings = {
            "arrival_scv": rng.choice([1, *10 ** rng.uniform(0, 2, 4)]),
            "service_scv": rng.choice([1, *10 ** rng.uniform(0, 2, 4)]),
            "servers": servers,
            "capacity": servers + int(rng.choice([0, 1, *rng.integers(2, 50, 4)])),
        }
        queue = mq.GGc(load * servers * rate, rate, **settings)
        chain = GEGEc(load * servers * rate, rate, **settings)
        states = np.arange(settings["capacity"] + 1)
        masses = chain.queue_length().pmf(states)
        assert_allclose(queue.queue_length().pmf(states), masses, rtol=1e-9)
        assert_allclose(queue.blocking_probability, chain.blocking_probability, rtol=1e-9)
        assert_allclose(queue.utilisation, masses @ np.minimum(states / servers, 1), rtol=1e-9)


@pytest.mark.parametrize("servers", [1, 4])
def test_unlimited_room_is_the_limit_of_the_chain(servers):
    settings = {"arrival_scv": 2.5, "service_scv": 1.5, "servers": servers}
    queue = mq.GGc(0.5 * servers, 1, **settings)
    chain = GEGEc(0.5 * servers, 1, capacity=150, **settings)
    assert_allclose(queue.queue_length().pmf(range(99)), chain.queue_length().pmf(range(99)), 1e-9)
    assert queue.blocking_probability == 0


@pytest.mark.parametrize(("offered", "servers"), [(4900, 5000), (2000, 5000), (19_990.5, 20_000)])
def test_erlangs_formulas_with_thousands_of_servers(offered, servers):
    with mpmath.workdps(30):
        lost = mpmath.mpf(1)
        for n in range(1, servers + 1):
            lost = offered * lost / (n + offered * lost)
        delayed = lost / (1 - (1 - lost) * offered / servers)
        log_lost = float(mpmath.log(lost))
    loss = mq.GGc(offered, 1, servers=servers, capacity=servers)
    assert loss.queue_length().logpmf(servers) == pytest.approx(log_lost, abs=1e-9)
    assert_allclose(loss.blocking_probability, float(lost), rtol=1e-9)
    delay = mq.GGc(offered, 1, servers=servers)
    assert_allclose(delay.waiting_time().sf(0), float(delayed), rtol=1e-9)
    mean = offered + float(delayed) * offered / (servers - offered)
    assert_allclose(delay.queue_length().mean(), mean, rtol=1e-9)


@pytest.mark.parametrize("capacity", [5_000_000, 10**15])
@pytest.mark.parametrize("load", [1 - 1e-7, 1 + 1e-9, 1 + 1e-6, 3.0])
def test_huge_capacities(load, capacity):
    with mpmath.workdps(50):
        rho = mpmath.mpf(load)
        full = (1 - rho) * rho**capacity / (1 - rho ** (capacity + 1))
        mean = rho / (1 - rho) - (capacity + 1) * full * rho / (1 - rho)
    queue = mq.GGc(load, 1, capacity=capacity)
    assert_allclose(queue.blocking_probability, float(full), rtol=1e-9)
    assert_allclose(queue.queue_length().mean(), float(mean), rtol=1e-9)


@pytest.mark.parametrize("load", [1e-9, 0.6, 1 - 1e-9])
def test_default_scvs_give_shores_results(load):
    queue, n = mq.GGc(4 * load, 4), np.arange(20)
    rate = 4 * (1 - load)
    t = np.array([0.1, 1, 50]) / rate
    assert_allclose(queue.queue_length().pmf(n), (1 - load) * load**n, rtol=1e-12)
    assert_allclose(queue.residence_time().pdf(t), rate * np.exp(-rate * t), rtol=1e-12)
    assert_allclose(queue.waiting_time().pdf(t), load * rate * np.exp(-rate * t), rtol=1e-12)
    assert_allclose(queue.waiting_time().cdf(0), 1 - load, rtol=1e-12)


@pytest.mark.parametrize("scv", [0, 0.5, 1, 7])
def test_poisson_arrivals_give_the_pollaczek_khinchine_means(scv):
    queue = mq.GGc(1.6, 2, service_scv=scv)
    wait = 1.6 * (1 + scv) / 4 / (2 * 0.2)
    assert_allclose(queue.waiting_time().mean(), wait, rtol=1e-12)
    assert_allclose(queue.queue_length().mean(), 1.6 * (wait + 0.5), rtol=1e-11)


@pytest.mark.parametrize("servers", [1, 3])
def test_times_agree_with_a_simulation(servers):
    rng, count = np.random.default_rng(1), 200_000
    arrivals = np.cumsum(rng.exponential(2 / (0.5 * servers), count) * (rng.random(count) < 1 / 2))
    services = rng.exponential(3 / 2, count) * (rng.random(count) < 2 / 3)
    free, waits = [0.0] * servers, []
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        start = max(arrival, min(free))
        free[free.index(min(free))] = start + service
        waits.append(start - arrival)
    queue = mq.GGc(0.5 * servers, 1, arrival_scv=3, service_scv=2, servers=servers)
    t = np.array([0, 1, 4, 10]) / servers
    assert_allclose(queue.waiting_time().sf(t), np.mean(np.c_[waits] > t, axis=0), atol=0.012)
    stays = np.c_[waits + services]
    assert_allclose(queue.residence_time().sf(t), np.mean(stays > t, axis=0), atol=0.012)
    assert_allclose(0.5 * servers * queue.residence_time().mean(), queue.queue_length().mean())


@pytest.mark.parametrize(
    ("rate", "servers", "target"), [(0.7, 1, 1e-3), (1, 1, 0.03), (1.5, 1, 0.34), (6, 8, 1e-4)]
)
def test_smallest_capacity_is_where_the_chain_meets_the_target(rate, servers, target):
    settings = {"arrival_scv": 3, "service_scv": 2, "servers": servers}
    capacity = mq.GGc(rate, 1, capacity=servers, **settings).smallest_capacity(target)
    less, enough = (GEGEc(rate, 1, capacity=k, **settings) for k in (capacity - 1, capacity))
    assert enough.blocking_probability <= target < less.blocking_probability


def test_smallest_capacity_at_the_edges():
    critical = mq.GGc(1, 1, capacity=1)
    for k in (1, 3, 9, 99, 999, 10**9 - 1):
        assert critical.smallest_capacity(1 / (k + 1)) == k
    assert mq.GGc(1, 1, servers=20).smallest_capacity(0.5) == 20
    with pytest.raises(ValueError, match="limit"):
        critical.smallest_capacity(1e-20)
    for target in (0.4, 0.5):
        with pytest.raises(mq.InfeasibleError, match=r"1 - 1 / load = 0\.5"):
            mq.GGc(2, 1, capacity=3).smallest_capacity(target)
    for target in (0, 1.5, math.nan):
        with pytest.raises(ValueError, match="blocking"):
            critical.smallest_capacity(target)


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_of_time_does_not_matter(unit):
    assert mq.GGc(1.5 * unit, unit, capacity=3).blocking_probability == pytest.approx(27 / 65)
    assert mq.GGc(unit / 2, unit).waiting_time().mean() * unit == pytest.approx(1)


def test_extreme_overload_keeps_the_server_busy():
    queue = mq.GGc(1e200, 1, arrival_scv=2, capacity=4)
    assert (queue.blocking_probability, queue.utilisation) == pytest.approx((1, 1))


def test_takes_any_kind_of_number_and_is_a_value():
    queue = mq.GGc(Fraction(3, 2), np.float32(1), servers=sympy.Integer(1), capacity=3.0)
    assert queue == mq.GGc(1.5, 1, capacity=3) == pickle.loads(pickle.dumps(queue))
    assert eval(repr(queue), {"GGc": mq.GGc}) == queue
    assert repr(queue) == "GGc(arrival_rate=1.5, service_rate=1.0, capacity=3)"
    assert mq.GGc(1, 2, capacity=math.inf, patience=math.inf) == mq.GGc(1, 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        queue.capacity = 4


@pytest.mark.parametrize(
    ("arrival", "service", "servers", "shown"),
    [(1, 1, 1, "1,"), (5, 2, 2, r"1\.25"), (0.3, 0.1, 3, "1,")],
)
def test_refuses_an_unstable_queue(arrival, service, servers, shown):
    with pytest.raises(mq.UnstableQueueError, match=f"utilisation .* is {shown}"):
        mq.GGc(arrival, service, servers=servers)


@pytest.mark.parametrize(
    "bad",
    [
        {"arrival_rate": -1},
        {"arrival_rate": math.nan},
        {"arrival_rate": 1e-300, "service_rate": 1e300},
        {"service_rate": 0},
        {"service_rate": math.inf},
        {"arrival_scv": -0.1},
        {"service_scv": "2"},
        {"servers": 0},
        {"servers": 1.5},
        {"servers": 10**12},
        {"capacity": 2.5},
        {"capacity": 0},
        {"capacity": [3, 4]},
        {"capacity": 2, "servers": 3},
        {"patience": 0},
        {"patience": "long"},
        {"patience": 1e-200},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        mq.GGc(**{"arrival_rate": 1, "service_rate": 2} | bad)
