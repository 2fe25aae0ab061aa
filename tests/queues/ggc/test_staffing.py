"""Residence with several servers, a finite capacity, patience and staffing."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

import maxentq as mq


def test_known_answers():
    stay = mq.GGc(3, 1, servers=4).residence_time()
    assert stay.ppf(0.99) == pytest.approx(6.006308, abs=1e-6)
    wait = mq.GGc(0.9, 1, capacity=5).waiting_time()
    assert wait.cdf(0) == pytest.approx(0.24419428, abs=1e-8)
    assert wait.ppf(0.99) == pytest.approx(7.987287, abs=1e-6)
    desk = mq.GGc(10, 1, servers=10, patience=2)
    assert desk.abandonment_probability == pytest.approx(0.10391321, abs=1e-8)
    assert mq.servers_needed(10, 1, wait=1 / 9, level=0.8) == 14


@pytest.mark.parametrize(
    ("rate", "servers", "capacity", "patience"),
    [
        (6, 4, None, None),  # the wait and the service decay at the same rate
        (1.8, 1, 5, None),
        (6, 3, 12, None),
        (20, 3, 40, None),
        (5, 3, 3, None),
        (20, 10, None, 1),
        (9, 2, 8, 0.3),
        (1, 2, None, 500),
        (30, 4, None, 1e-3),
    ],
)
def test_agrees_with_the_chain_of_one_customer(rate, servers, capacity, patience):
    quits, top = 1 / (patience or math.inf), capacity or 120
    n = np.arange(1, top + 1)
    down = 2 * np.minimum(n, servers) + quits * np.maximum(n - servers, 0)
    masses = special.softmax(np.append(0, np.cumsum(np.log(rate / down))))
    # A customer's states: 0 is in service, and j is j-th in the line. Giving up leaves the chain.
    ahead = down[servers - 1 : -1]
    moves = np.diag(ahead, -1) - np.diag(np.append(2, ahead + quits))
    start = np.append(masses[:servers].sum(), masses[servers:-1])
    succeeds = linalg.solve(-moves, 2 * np.eye(start.size)[0])
    served, t = start @ succeeds, np.array([0, 0.01, 0.4, 3, 9])
    later = np.array([start @ linalg.expm(moves * x) * succeeds / served for x in t])

    queue = mq.GGc(rate, 2, servers=servers, capacity=capacity, patience=patience)
    assert_allclose(queue.queue_length().pmf(range(top + 1)), masses, rtol=1e-9, atol=1e-13)
    assert_allclose(queue.blocking_probability, masses[-1], rtol=1e-9, atol=1e-13)
    assert_allclose(queue.abandonment_probability, 1 - masses[-1] - served, atol=1e-12)
    assert_allclose(queue.utilisation, rate * served / 2 / servers, rtol=1e-9)
    for wait in (queue.waiting_time(), queue.recommended_waiting_time()):
        assert_allclose(wait.sf(t), later[:, 1:].sum(axis=1), rtol=1e-7, atol=1e-14)
    assert_allclose(queue.residence_time().sf(t), later.sum(axis=1), rtol=1e-7, atol=1e-14)


def test_patience_agrees_with_a_simulation():
    shared = {"servers": 3, "capacity": 7}
    queue = mq.GGc(4, 1, patience=1.5, **shared)
    gaps, service, patience = (stats.expon(scale=mean) for mean in (0.25, 1, 1.5))
    path = mq.simulate(gaps, service, patience=patience, customers=100_000, seed=1, **shared)
    for name in ("abandonment_probability", "blocking_probability"):
        assert getattr(queue, name) == pytest.approx(getattr(path, name), abs=0.006)
    for name in ("waiting_time", "residence_time"):
        late = getattr(queue, name)().ppf(0.95)
        assert late == pytest.approx(np.quantile(getattr(path, name), 0.95), rel=0.03)


def test_far_tails_keep_their_digits():
    t = np.array([50, 300, 600])
    delayed = mq.GGc(3, 1, servers=5).waiting_time().sf(0)
    expected = (1 + delayed) * np.exp(-t) - delayed * np.exp(-2.0 * t)
    assert_allclose(mq.GGc(3, 1, servers=5).residence_time().sf(t), expected, rtol=1e-7)

    seen = special.softmax(np.arange(5) * math.log(0.9))
    t = [50, 600, 2000]
    tails = [sum(seen[k] * mpmath.gammainc(k, x, regularized=True) for k in range(1, 5)) for x in t]
    wait = mq.GGc(0.9, 1, capacity=5).waiting_time()
    assert_allclose(wait.logsf(t), [float(mpmath.log(tail)) for tail in tails], rtol=3e-3)
    assert_allclose(wait.sf(t[:2]), [float(tail) for tail in tails[:2]], rtol=1e-7)


@pytest.mark.parametrize(("load", "capacity"), [(0.5, 10**15), (1, 10**5), (3, 10**5)])
def test_a_huge_room_keeps_littles_distribution(load, capacity):
    queue = mq.GGc(2 * load, 1, servers=2, capacity=capacity)
    waiting = queue.queue_length().mean() - 2 * queue.utilisation
    assert_allclose(2 * queue.utilisation * queue.waiting_time().mean(), waiting, rtol=1e-8)


def test_patience_makes_room_enough_at_any_load():
    capacity = mq.GGc(30, 1, servers=10, patience=1).smallest_capacity(1e-4)
    # With patience equal to service, the number present is a truncated Poisson variable.
    less, enough = (
        stats.poisson.pmf(k, 30) / stats.poisson.cdf(k, 30) for k in (capacity - 1, capacity)
    )
    assert enough <= 1e-4 < less


@pytest.mark.parametrize("method", ["waiting_time", "recommended_waiting_time", "residence_time"])
@pytest.mark.parametrize("scvs", [{"arrival_scv": 3}, {"service_scv": 0.5}])
def test_other_distributions_are_sent_to_simulate(method, scvs):
    with pytest.raises(ValueError, match=r"simulate\(..., capacity=5"):
        getattr(mq.GGc(1, 2, servers=2, capacity=5, **scvs), method)()
    with pytest.raises(ValueError, match=r"simulate\(..., patience="):
        mq.GGc(1, 2, patience=5, **scvs)


def test_lines_past_the_limit_are_refused():
    with pytest.raises(ValueError, match="limit"):
        mq.GGc(3, 1, capacity=10**12).waiting_time()
    with pytest.raises(ValueError, match="limit"):
        mq.GGc(3, 1, patience=1e9).queue_length()


@pytest.mark.parametrize(
    ("offered", "wait", "level"), [(0.2, 0, 0.8), (10, 0, 0.9), (3, 50, 0.5), (2500.5, 0.01, 0.99)]
)
def test_servers_needed_is_erlang_c(offered, wait, level):
    def late(c):
        lost = stats.poisson.pmf(c, offered) / stats.poisson.cdf(c, offered)
        return lost / (1 - (1 - lost) * offered / c) * math.exp((offered - c) * wait)

    servers = mq.servers_needed(4 * offered, 4, wait / 4, level)
    assert late(servers) <= (1 - level) * (1 + 1e-9)
    assert servers - 1 <= offered or late(servers - 1) > 1 - level


@pytest.mark.parametrize(("arrival_scv", "service_scv"), [(0.2, 0.3), (3, 2)])
def test_servers_needed_meets_the_target_in_a_simulation(arrival_scv, service_scv):
    servers = mq.servers_needed(6, 1, 0.5, 0.95, arrival_scv=arrival_scv, service_scv=service_scv)
    distributions = [
        stats.gamma(1 / v, scale=v * m) for m, v in [(1 / 6, arrival_scv), (1, service_scv)]
    ]
    fewer, enough = (
        np.mean(
            mq.simulate(*distributions, servers=c, customers=200_000, seed=1).waiting_time > 0.5
        )
        for c in (servers - 1, servers)
    )
    assert enough <= 0.05 < fewer


def test_with_nothing_random_any_stable_number_is_enough():
    assert mq.servers_needed(7.5, 1, 0, arrival_scv=0, service_scv=0) == 8


@pytest.mark.parametrize(
    "bad",
    [{"wait": -1}, {"level": 1}, {"level": 99}, {"arrival_rate": 1e9}, {"service_scv": math.nan}],
)
def test_servers_needed_names_a_bad_argument(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mq.servers_needed(**{"arrival_rate": 1, "service_rate": 2, "wait": 1} | bad)
