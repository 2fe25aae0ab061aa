"""`GGc` with gamma times, against closed forms, a chain built state by state, and simulations."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, special, stats

import maxentq as mq
from maxentq.queues.ggc.gamma.chain import Chain
from maxentq.queues.ggc.gamma.phase_type import erlang_mixture

# The ends of the range are tried too. test_warnings.py says where a warning is due.
pytestmark = pytest.mark.filterwarnings("ignore:.* can be far out here")


def gamma(mean, scv):
    return stats.gamma(1 / scv, scale=mean * scv) if scv else mean


def both(load, servers, arrival_scv, service_scv, capacity=None, customers=200_000):
    """The estimate and a simulation, in a unit in which service takes 2."""
    shared = {"servers": servers, "capacity": capacity}
    rate = load * servers / 2
    queue = mq.GGc(rate, 0.5, arrival_scv=arrival_scv, service_scv=service_scv, **shared)
    distributions = gamma(1 / rate, arrival_scv), gamma(2, service_scv)
    return queue, mq.simulate(*distributions, customers=customers, seed=1, **shared)


def erlang_chain(rate, gap_phases, service_phases, servers, capacity):
    """The distribution of the number present, over time and as arrivals see it."""

    def moves(n, phase, busy):
        if phase + 1 < gap_phases or n == capacity:
            yield (n, (phase + 1) % gap_phases, busy), rate * gap_phases
        else:
            yield (n + 1, 0, (0, *busy) if n < servers else busy), rate * gap_phases
        for i, stage in enumerate(busy):
            others = busy[:i] + busy[i + 1 :]
            if stage + 1 < service_phases:
                yield (n, phase, tuple(sorted([*others, stage + 1]))), service_phases
            else:
                yield (n - 1, phase, (0, *others) if n > servers else others), service_phases

    states, index, entries = [(0, 0, ())], {(0, 0, ()): 0}, []
    for i, state in enumerate(states):
        for target, speed in moves(*state):
            if index.setdefault(target, len(states)) == len(states):
                states.append(target)
            entries += [(speed, index[target], i), (-speed, i, i)]
    speeds, *places = zip(*entries, strict=True)
    flows = sparse.csc_array((speeds, places), dtype=float)
    weights = np.append(1, sparse.linalg.spsolve(flows[1:, 1:], -flows[1:, [0]]))
    n, phase, _ = zip(*states, strict=True)
    seen = np.bincount(n, weights * (np.array(phase) == gap_phases - 1))
    return np.bincount(n, weights) / weights.sum(), seen / seen.sum()


def erlang_queue(rate, gap_phases, service_phases, servers, capacity=None):
    scvs = {"arrival_scv": 1 / gap_phases, "service_scv": 1 / service_phases}
    return mq.GGc(rate, 1, servers=servers, capacity=capacity, **scvs)


def test_regular_arrivals_wait():
    wait = mq.GGc(0.5, 1, arrival_scv=0).waiting_time()
    assert (wait.mean(), wait.ppf(0.99)) == pytest.approx((0.255001, 3.779493), abs=1e-6)


@pytest.mark.parametrize("scv", [0, 0.003, 0.3, 0.9, 5, 150])
@pytest.mark.parametrize("load", [0.2, 0.9, 0.9999])
def test_exponential_service_has_a_geometric_solution(load, scv):
    def log_transform(s):
        return -math.log1p(s * scv / load) / scv if scv else -s / load

    decay = optimize.brentq(lambda s: math.expm1(log_transform(s)) / s + 1, 1e-9, 1, xtol=1e-20)
    t = np.array([0, 1, 30]) / decay
    wait = mq.GGc(load, 1, arrival_scv=scv).recommended_waiting_time()
    assert_allclose(wait.sf(t), (1 - decay) * np.exp(-decay * t), rtol=1e-6)


def test_a_smooth_buffer_is_sized_for_one_loss_in_a_million():
    assert erlang_queue(0.6, 4, 4, 1).smallest_capacity(1e-6) == 7
    assert erlang_queue(0.6, 4, 4, 1, 7).blocking_probability == pytest.approx(9.98e-7, rel=1e-3)
    assert erlang_queue(0.6, 4, 4, 1, 1).blocking_probability == pytest.approx(0.208, abs=1e-3)


def test_a_light_smooth_queue_is_answered():
    wait = mq.GGc(0.55, 1, arrival_scv=0.15, service_scv=0.2).waiting_time()
    assert (wait.sf(0), wait.ppf(0.99)) == pytest.approx((0.19, 1.33), abs=0.02)


@pytest.mark.parametrize("load", [0.3, 1, 1.4])
@pytest.mark.parametrize(
    ("gap", "service", "servers", "capacity"),
    [(3, 1, 6, 9), (1, 3, 4, 4), (5, 2, 3, 4), (2, 4, 2, 8), (4, 4, 1, 1)],
)
def test_exact_for_erlang_distributions_with_limited_room(load, gap, service, servers, capacity):
    settings = load * servers, gap, service, servers, capacity
    (masses, seen), queue = erlang_chain(*settings), erlang_queue(*settings)
    assert_allclose(queue.queue_length().pmf(range(capacity + 1)), masses, rtol=1e-6)
    assert_allclose(queue.blocking_probability, seen[-1], rtol=1e-6)


@pytest.mark.parametrize("load", [0.95, 1, 1.02])
def test_levels_that_are_skipped_change_nothing(load):
    settings = 2 * load, 2, 2, 2, 150
    (masses, seen), queue = erlang_chain(*settings), erlang_queue(*settings)
    assert_allclose(queue.queue_length().pmf(range(151)), masses, rtol=1e-6)
    assert_allclose(queue.blocking_probability, seen[-1], rtol=1e-6)


@pytest.mark.parametrize(
    ("gap", "service", "servers"), [(3, 1, 6), (1, 3, 4), (4, 2, 3), (2, 5, 1)]
)
def test_exact_for_erlang_distributions_with_unlimited_room(gap, service, servers):
    rate = 0.7 * servers
    masses, seen = erlang_chain(rate, gap, service, servers, 60)
    queue, n = erlang_queue(rate, gap, service, servers), np.arange(61)
    assert_allclose(queue.queue_length().pmf(n[:20]), masses[:20], rtol=1e-6)
    wait = queue.waiting_time()
    assert_allclose(wait.sf(0), seen[servers:].sum(), rtol=1e-6)
    # An arrival finds a line if the one who came before is still waiting.
    t, weights = special.roots_genlaguerre(80, gap - 1)
    still = weights @ wait.sf(t / (rate * gap)) / weights.sum()
    assert_allclose(still, seen[servers + 1 :].sum(), rtol=1e-5)
    assert_allclose(rate * wait.mean(), masses @ np.maximum(n - servers, 0), rtol=1e-6)


@pytest.mark.parametrize(("load", "blocking"), [(0.8, 1e-6), (0.9, 1e-3), (1.1, 0.1)])
def test_a_surrogate_sizes_a_buffer_to_within_one_place(load, blocking):
    settings = 12 * load, 3, 4, 12
    capacity = erlang_queue(*settings, 12).smallest_capacity(blocking)
    # This chain is past the budget of GGc, but it can be solved.
    chain = Chain(erlang_mixture(12 * load, 1 / 3), erlang_mixture(1, 1 / 4), 12)

    def lost(capacity):
        levels = chain.levels(capacity)
        return 1 / np.exp(levels.log_found - levels.log_lost).sum()

    assert lost(capacity + 1) <= blocking < lost(capacity - 2)


@pytest.mark.parametrize("servers", [1, 4, 60])
def test_constant_service_has_crommelins_mean(servers):
    offered, load = 0.8 * servers, 0.8
    n = np.arange(1, 2000)
    waiting = load * stats.poisson.sf(n * servers - 1, n * offered)
    waiting -= stats.poisson.sf(n * servers, n * offered)
    wait = mq.GGc(offered, 1, servers=servers, service_scv=0).waiting_time()
    assert_allclose(wait.mean(), waiting.sum() / load, rtol=1e-9)


def test_64_phases_come_close_to_the_whole_wait_of_md1():
    def erlang(t):
        terms = (0.7 * (k - mpmath.mpf(t)) for k in range(int(t) + 1))
        return 1 - 0.3 * sum(
            x**k / mpmath.factorial(k) / mpmath.exp(x) for k, x in enumerate(terms)
        )

    t = [0, 0.5, 1.5, 4, 10]
    with mpmath.workdps(40):
        expected = [float(erlang(x)) for x in t]
    assert_allclose(mq.GGc(0.7, 1, service_scv=0).waiting_time().sf(t), expected, rtol=0.03)


@pytest.mark.parametrize("servers", [5, 400])
@pytest.mark.parametrize("scv", [0, 0.4])
@pytest.mark.parametrize("load", [0.93, 1.2])
def test_erlangs_loss_formula_holds_for_any_service(servers, scv, load):
    offered = load * servers
    lost = stats.poisson.pmf(servers, offered) / stats.poisson.cdf(servers, offered)
    queue = mq.GGc(offered, 1, service_scv=scv, servers=servers, capacity=servers)
    assert queue.blocking_probability == pytest.approx(lost, rel=1e-10)


@pytest.mark.parametrize(
    "case",
    [
        (0.8, 1, 0, 0.3),
        (0.85, 3, 0.2, 0),
        (0.85, 12, 0.05, 0.3),
        (0.6, 2, 0.3, 3),
        (0.5, 4, 3, 0.2),
    ],
)
def test_times_and_lengths_agree_with_a_simulation(case):
    queue, path = both(*case)
    for distribution, sample in [
        (queue.waiting_time(), path.waiting_time),
        (queue.residence_time(), path.residence_time),
    ]:
        t = np.quantile(sample, [0.6, 0.9, 0.99]) + 1e-9
        assert_allclose(
            distribution.sf(t), np.mean(sample[:, None] > t, axis=0), rtol=0.15, atol=0.003
        )
    masses = queue.queue_length().pmf(range(path.occupancy.size))
    assert np.abs(masses - path.occupancy).sum() / 2 < 0.03
    little = queue.arrival_rate * queue.residence_time().mean()
    assert_allclose(queue.queue_length().mean(), little, rtol=1e-7)


@pytest.mark.parametrize(
    "case",
    [
        (0.95, 1, 0.001, 0.001, 1),
        (1.3, 1, 0, 0.001, 1),
        (0.9, 1, 0, 0.5, 4),
        (0.3, 10, 170, 0.5, 50),
    ],
)
def test_blocking_at_the_ends_of_the_range_of_scvs(case):
    queue, path = both(*case)
    assert queue.blocking_probability == pytest.approx(path.blocking_probability, rel=0.15)


@pytest.mark.parametrize(
    ("load", "servers", "capacity"),
    [(0.7, 1, None), (0.9, 3, None), (1, 2, 2), (1.3, 1, 1), (1.41421, 3, 3), (1.41421, 3, 6)],
)
def test_a_queue_with_nothing_random(load, servers, capacity):
    queue, path = both(load, servers, 0, 0, capacity, customers=20_000)
    assert queue.blocking_probability == pytest.approx(path.blocking_probability, abs=1e-3)
    assert_allclose(queue.queue_length().pmf(range(path.occupancy.size)), path.occupancy, atol=5e-3)
    if capacity in (None, servers):
        assert queue.waiting_time().sf(0) == 0
        assert queue.residence_time().ppf([0.01, 0.99]).tolist() == [2, 2]


@pytest.mark.parametrize(
    ("load", "servers", "arrival_scv", "service_scv", "capacity"),
    [
        (1e-30, 7, 0.03, 0, 1007),
        (1e-4, 300, 0, 1e-9, None),
        (1 - 1e-11, 3, 0.3, 0.5, None),
        (1, 40, 0.5, 0.001, 10**12),
        (1e6, 2, 0.5, 0, 9),
        (0.99, 20_000, 0.3, 2.5, None),
        (0.5, 2, 0.2, 1e5, None),
        (0.1, 20_000, 200, 0, None),
        (1e-30, 300, 200, 0, None),
    ],
)
def test_extreme_queues_keep_their_balance(load, servers, arrival_scv, service_scv, capacity):
    scvs = {"arrival_scv": arrival_scv, "service_scv": service_scv}
    queue = mq.GGc(load * servers, 1, servers=servers, capacity=capacity, **scvs)
    length = queue.queue_length()
    assert length.support() == (0, capacity or math.inf)
    served = queue.arrival_rate * (1 - queue.blocking_probability)
    assert_allclose(length.sf(range(servers)).sum(), served, rtol=1e-7)
    if capacity is None:
        assert_allclose(length.mean(), served * (queue.waiting_time().mean() + 1), rtol=1e-7)


def test_heavy_traffic_has_kingmans_mean():
    wait = mq.GGc(5 - 5e-9, 1, servers=5, arrival_scv=0.1, service_scv=0.05).waiting_time()
    assert wait.mean() == pytest.approx(0.15 / 2 / 5e-9, rel=1e-4)


@pytest.mark.parametrize(("load", "servers"), [(0.9, 1), (0.9, 20), (1, 20), (1.1, 70)])
def test_more_room_never_loses_more(load, servers):
    settings = {"arrival_scv": 0.05, "service_scv": 0.01, "servers": servers}
    queues = [mq.GGc(load * servers, 1, capacity=servers + k, **settings) for k in range(5)]
    assert np.all(np.diff([queue.blocking_probability for queue in queues]) < 0)


@pytest.mark.parametrize("load", [0.999, 1.001])
def test_one_place_to_wait_loses_no_more_than_none(load):
    settings = {"service_scv": 0.1, "servers": 30_000}
    none, one = (mq.GGc(load * 30_000, 1, capacity=30_000 + k, **settings) for k in (0, 1))
    assert one.blocking_probability <= none.blocking_probability


def test_nothing_jumps_beside_the_markovian_queue():
    exact, near = (mq.GGc(3, 1, servers=4, arrival_scv=v, service_scv=v) for v in (1, 1 - 1e-6))
    assert near.waiting_time().ppf(0.99) == pytest.approx(exact.waiting_time().ppf(0.99), rel=1e-4)
    assert near.smallest_capacity(1e-9) == exact.smallest_capacity(1e-9)


def test_a_solved_queue_pickles_small():
    queue = mq.GGc(9, 1, servers=10, service_scv=0.5, capacity=30)
    lost = queue.blocking_probability
    assert len(pickled := pickle.dumps(queue)) < 2000
    assert pickle.loads(pickled).smallest_capacity(lost) == 30


@pytest.mark.parametrize(
    "case",
    [
        (0.95, 20, 0.1, 0.1, 23),
        (0.985, 300, 0.003, 0.01, 302),
        (0.94, 50, 0, 0.01, 50),
        (1.005, 50, 0.1, 0.01, 51),
    ],
)
def test_regular_traffic_overflows_a_small_room(case):
    queue, path = both(*case)
    assert queue.blocking_probability == pytest.approx(path.blocking_probability, rel=0.2)


@pytest.mark.parametrize(
    ("load", "servers", "service_scv", "room"),
    [(0.95, 1000, 0.3, 1), (0.8, 10, 0, 10), (1.2, 1, 0.3, 10**14), (10, 2, 0, 5), (1, 70, 3, 9)],
)
def test_poisson_arrivals_find_it_full_as_often_as_it_is(load, servers, service_scv, room):
    capacity = servers + room
    queue = mq.GGc(load * servers, 1, service_scv=service_scv, servers=servers, capacity=capacity)
    assert queue.queue_length().pmf(capacity) == pytest.approx(queue.blocking_probability, rel=1e-3)


@pytest.mark.parametrize("case", [(0.97, 500, 0.5, 0.5, 500), (0.95, 400, 1, 0.3, 402)])
def test_the_number_present_beside_a_small_room_and_many_servers(case):
    queue, path = both(*case)
    top = np.arange(queue.servers - 2, queue.capacity + 1)
    assert_allclose(queue.queue_length().pmf(top), path.occupancy[top], rtol=0.2)


def test_an_scv_within_rounding_of_one_is_one():
    rounded, exact = (mq.GGc(0.1, 1, arrival_scv=9, service_scv=v) for v in (1 - 1e-16, 1))
    assert rounded.waiting_time().sf(0) == exact.waiting_time().sf(0)
    with pytest.raises(ValueError, match=r"got 1 and 0\.9999999\."):
        mq.GGc(0.5, 1, service_scv=0.9999999, servers=2, capacity=3).waiting_time()
