import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

import maxentq as mq
from maxentq.queues.black_box.multi_server import multi_server_queue_length as estimate


def markovian(rho, servers, top):
    n = np.arange(top + 1)
    return n, special.softmax(np.append(0, np.cumsum(np.log(rho / np.minimum(n[1:], servers)))))


@pytest.mark.parametrize(
    ("rho", "servers", "capacity"),
    [
        (1.5, 2, None),
        (8, 10, None),
        (4950, 5000, None),
        (1.5, 2, 5),
        (9, 3, 12),
        (4, 4, 9),
        (3, 5, 5),
    ],
)
def test_exact_for_markovian_queues(rho, servers, capacity):
    n, p = markovian(rho, servers, capacity or servers + 5000)
    distribution = estimate(
        p @ n, busy=p @ np.minimum(n, servers), servers=servers, capacity=capacity
    )
    assert_allclose(distribution.pmf(n), p, rtol=1e-8, atol=1e-18)
    if capacity != servers:
        assert_allclose(distribution.multipliers, [-math.log(rho), 0], atol=1e-9)


@settings(max_examples=15)
@given(st.integers(1, 8), st.floats(0.05, 0.95), st.floats(0.05, 0.95), st.booleans())
def test_agrees_with_the_general_solver(servers, utilisation, fullness, erlang):
    busy, top = servers * utilisation, servers + 12
    mean = busy + fullness * 12 * utilisation

    def prior(n):
        return (
            1 / special.factorial(np.minimum(n, servers)) / float(servers) ** (n - servers).clip(0)
        )

    general = mq.maxent(
        mq.Integers(0, top),
        [mean],
        constraints=[mq.Expectation(lambda n: np.minimum(n, servers), equals=busy)],
        prior=prior if erlang else None,
    )
    distribution = estimate(mean, busy=busy, servers=servers, capacity=top, erlang_prior=erlang)
    assert_allclose(distribution.pmf(range(top + 1)), general.pmf(range(top + 1)), rtol=1e-6)
    assert_allclose(distribution.multipliers, general.multipliers, atol=1e-6)


@pytest.mark.parametrize(("mean", "busy"), [(3, 0.6), (2e-9, 1e-9), (1e9, 1 - 1e-9), (1e9, 1e-3)])
def test_one_server_is_a_geometric_distribution_with_its_own_zero(mean, busy):
    distribution = estimate(mean, busy=busy, servers=1)
    assert_allclose(distribution.pmf([0, 1]), [1 - busy, busy**2 / mean], rtol=1e-9)


@pytest.mark.parametrize(
    ("mean", "busy", "capacity", "masses"),
    [
        (0, 0, None, [1, 0, 0, 0, 0]),
        (2, 2, None, [0, 0, 1, 0, 0]),
        (3, 2, None, [0, 0, 1 / 2, 1 / 4, 1 / 8]),
        (4, 2, 4, [0, 0, 0, 0, 1]),
        (1, 0.5, 4, [3 / 4, 0, 0, 0, 1 / 4]),
        (1 - 1e-12, 0.5, 4, [3 / 4, 0, 0, 0, 1 / 4]),
        (0.8, 0.8, None, [2 / 5, 2 / 5, 1 / 5, 0, 0]),
        (0.8 + 1e-13, 0.8, None, [2 / 5, 2 / 5, 1 / 5, 0, 0]),
    ],
)
def test_edges_of_the_feasible_region(mean, busy, capacity, masses):
    distribution = estimate(mean, busy=busy, servers=2, capacity=capacity)
    assert_allclose(distribution.pmf(range(5)), masses, atol=1e-10)


def test_so_many_servers_that_nobody_waits():
    distribution = estimate(10 + 1e-12, busy=10, servers=1000)
    assert (distribution.pmf(0), distribution.var()) == pytest.approx((math.exp(-10), 10))


@pytest.mark.parametrize(
    ("mean", "options", "error", "message"),
    [
        (5, {"busy": 3}, mq.InfeasibleError, "only 2 servers"),
        (1, {"busy": 1.5}, mq.InfeasibleError, "more than the mean"),
        (1, {"busy": 0}, mq.InfeasibleError, "mean must be 0"),
        (3, {"busy": 1, "capacity": 5}, mq.InfeasibleError, "at most .* = 2.5"),
        (3, {"busy": 1, "capacity": 1}, ValueError, "capacity must be at least 2"),
        (math.nan, {"busy": 1}, ValueError, "mean must be finite"),
        (11, {"busy": 10, "servers": 1000}, ValueError, "limit of 2"),
        (3, {"busy": 1, "erlang_prior": "no"}, TypeError, "erlang_prior"),
    ],
)
def test_refusals(mean, options, error, message):
    with pytest.raises(error, match=message):
        estimate(mean, **{"servers": 2, **options})
