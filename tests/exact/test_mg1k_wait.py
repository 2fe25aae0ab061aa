"""The wait in M/G/1/K, against closed forms, Little's law and simulation."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import exact


@pytest.mark.parametrize(("load", "capacity"), [(0.9, 5), (3, 2), (1e-6, 40), (1.2, 60)])
def test_exponential_service_gives_a_mixture_of_erlang_times(load, capacity):
    found = load ** np.arange(capacity, dtype=float)
    found /= found.sum()
    wait = exact.MG1K(load / 3, stats.expon(scale=3), capacity).waiting_time()
    t = wait.isf(found[1:].sum() * np.array([1, 0.9, 0.5, 1e-2, 1e-8]))
    expected = stats.gamma.sf(t[:, None], np.arange(1, capacity), scale=3) @ found[1:]
    assert_allclose(wait.sf(t), expected, rtol=2e-5)


@pytest.mark.parametrize(
    "service",
    [
        1,
        [0.2, 0.3, 0.2, 7.1, 0.5, 0.9, 0.33],
        stats.gamma(0.1, scale=10),
        stats.lognorm(1.5, scale=0.3),
        stats.lomax(2.2),
        stats.uniform(0.5, 1),
    ],
)
@pytest.mark.parametrize("rate", [0.5, 4])
def test_the_mean_obeys_littles_distribution(service, rate):
    queue = exact.MG1K(rate, service, 6)
    waiting = queue.queue_length().pmf(range(1, 7)) @ np.arange(6)
    admitted = rate * (1 - queue.blocking_probability)
    assert queue.waiting_time().mean() == pytest.approx(waiting / admitted, rel=1e-4)


def test_a_long_tail_agrees_with_a_simulation():
    service = stats.lognorm(1.2, scale=0.5)
    waits = mq.simulate(stats.expon(), service, capacity=4, customers=200_000, seed=1).waiting_time
    t = np.array([0, 0.5, 2, 10])
    wait = pickle.loads(pickle.dumps(exact.MG1K(1, service, 4).waiting_time()))
    assert_allclose(wait.sf(t), np.mean(waits[:, None] > t, axis=0), atol=0.005)


def test_a_large_capacity_gives_the_wait_of_mg1():
    limited, unlimited = exact.MG1K(0.7, 1, 5000), exact.MG1(0.7, 1)
    t = [0, 0.3, 1, 2.5, 20]
    assert_allclose(limited.waiting_time().sf(t), unlimited.waiting_time().sf(t), rtol=1e-5)


def test_nobody_waits_without_a_place():
    assert exact.MG1K(2, stats.expon(), 1).waiting_time().sf(0) == 0


def test_what_the_lattice_cannot_resolve_is_refused():
    with pytest.raises(ValueError, match="limit of 1,000 places"):
        exact.MG1K(1.1, 1, 2000).waiting_time()
    with pytest.raises(mq.ConvergenceError, match="too long a tail"):
        exact.MG1K(1e-3, stats.lomax(1.5), 3).waiting_time()
    wait = exact.MG1K(0.5, stats.lomax(1.9), 3).waiting_time()
    with pytest.raises(mq.ConvergenceError, match="moment 2"):
        wait.var()
    with pytest.raises(mq.ConvergenceError, match="not resolved"):
        wait.isf(1e-14)
