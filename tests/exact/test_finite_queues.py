"""The finite chains against closed forms, a general linear solver and a simulation."""

import heapq
import math

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

from maxentq.exact import MG1K, GEGEc


@pytest.mark.parametrize("load", [1e-9, 0.3, 1, 1.5, 1e6])
@pytest.mark.parametrize("capacity", [1, 2, 25])
def test_both_give_mm1k_even_where_it_is_tiny(load, capacity):
    states = np.arange(capacity + 1.0)
    masses = load**states / np.sum(load**states)
    service = scipy.stats.expon(scale=0.25)
    for queue in GEGEc(4 * load, 4, capacity=capacity), MG1K(4 * load, service, capacity):
        assert_allclose(queue.queue_length().pmf(states), masses, rtol=1e-8)
        assert_allclose(queue.blocking_probability, masses[-1], rtol=1e-8)


def test_ge_chain_gives_erlangs_loss_formula_for_any_service_scv():
    weights = scipy.stats.poisson(5).pmf(range(8))
    distribution = GEGEc(5, 1, service_scv=6, servers=7, capacity=7).queue_length()
    assert_allclose(distribution.pmf(range(8)), weights / weights.sum(), rtol=1e-12)


@pytest.mark.parametrize("servers", [1, 3])
def test_ge_chain_describes_customers_with_ge_times(servers):
    rng, count, capacity = np.random.default_rng(4), 200_000, 5
    arrivals = np.cumsum(rng.exponential(2 / (0.8 * servers), count) * (rng.random(count) < 1 / 2))
    services = rng.exponential(3 / 2, count) * (rng.random(count) < 2 / 3)
    free, present, lost, stayed = [0.0] * servers, [], 0, 0.0
    for now, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        while present and present[0] <= now:
            heapq.heappop(present)
        if len(present) == capacity:
            lost += 1
            continue
        leaves = max(now, free[0]) + service
        heapq.heapreplace(free, leaves)
        heapq.heappush(present, leaves)
        stayed += leaves - now
    chain = GEGEc(0.8 * servers, 1, arrival_scv=3, service_scv=2, servers=servers, capacity=5)
    assert chain.blocking_probability == pytest.approx(lost / count, rel=0.03)
    assert chain.queue_length().mean() == pytest.approx(stayed / arrivals[-1], rel=0.02)


@pytest.mark.parametrize("load", [0.5, 1, 2.5])
@pytest.mark.parametrize("shape", [math.inf, 0.3, 4])
def test_mg1k_solves_the_transition_matrix(load, shape):
    size = 8
    if shape == math.inf:
        service, count = 1, scipy.stats.poisson(load)
    else:
        service = scipy.stats.gamma(shape, scale=1 / shape)
        count = scipy.stats.nbinom(shape, shape / (shape + load))
    moves = np.array([count.pmf(np.arange(size) - max(n - 1, 0)) for n in range(size)])
    moves[:, -1] += 1 - moves.sum(axis=1)
    [left] = scipy.linalg.null_space(moves.T - np.eye(size), rcond=1e-12).T
    left /= left.sum()
    masses = np.append(left, left[0] + load - 1) / (left[0] + load)
    assert_allclose(MG1K(load, service, size).queue_length().pmf(range(9)), masses, rtol=1e-7)


@pytest.mark.parametrize(("load", "capacity"), [(2, 3000), (1000, 5), (1e9, 5)])
def test_overload_loses_the_excess(load, capacity):
    assert MG1K(load, 1, capacity).blocking_probability == pytest.approx(1 - 1 / load, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("arrival_scv", lambda: GEGEc(1, 1, arrival_scv=0.5, capacity=3)),
        ("service_rate", lambda: GEGEc(1, -1, capacity=3)),
        ("capacity", lambda: GEGEc(1, 1, servers=4, capacity=3)),
        ("capacity", lambda: GEGEc(1, 1, capacity=10**6)),
        ("capacity", lambda: MG1K(1, 1, 2.5)),
        ("capacity", lambda: MG1K(1, 1, 10**9)),
        ("service", lambda: MG1K(1, scipy.stats.norm(), 3)),
        ("arrival_rate", lambda: MG1K(math.nan, 1, 3)),
    ],
)
def test_a_bad_argument_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name}"):
        call()
