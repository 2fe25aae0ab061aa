"""The black box's answers, against closed forms, 50-digit sums and the general solver."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import maxentq as mq

OPTIONAL = ("variance", "p_empty", "p_full")
FORMS = [names for size in range(4) for names in itertools.combinations(OPTIONAL, size)]


def features(names, states):
    rows = {"variance": states**2, "p_empty": states == 0, "p_full": states == states[-1]}
    return np.array([states, *(rows[name] for name in names)], dtype=float)


def averages(names, masses):
    """Return the arguments that describe these masses on 0, 1, 2, ..."""
    states = np.arange(masses.size)
    mean = masses @ states
    known = {"variance": masses @ (states - mean) ** 2, "p_empty": masses[0], "p_full": masses[-1]}
    return {"mean": mean, **{name: known[name] for name in names}}


def test_reference_values():
    assert mq.queue_length(0.5, capacity=6).pmf(0) == pytest.approx(0.66551611, abs=5e-9)
    assert_allclose(mq.queue_length(3.15, p_empty=0.1, capacity=6).pmf(range(1, 7)), 0.15)
    assert mq.queue_length(0).pmf(0) == mq.queue_length(6, capacity=6).pmf(6) == 1
    assert mq.queue_length(2).sf(200) == pytest.approx(2**201 / 3**201, rel=1e-12, abs=0)
    assert_array_equal(mq.queue_length(0.5, capacity=6).pmf([-1, 1.5, 7]), 0)


@pytest.mark.parametrize("names", FORMS)
@settings(max_examples=15)
@given(capacity=st.integers(4, 60), betas=st.lists(st.floats(-4, 4), min_size=4, max_size=4))
def test_a_distribution_of_the_maximum_entropy_form_is_recovered(names, capacity, betas):
    states = np.arange(capacity + 1)
    rows = features(names, states)
    multipliers = betas[: len(rows)] / rows.max(axis=1)
    masses = special.softmax(-multipliers @ rows)
    distribution = mq.queue_length(**averages(names, masses), capacity=capacity)
    assert_allclose(distribution.pmf(states), masses, rtol=1e-7)
    assert_allclose(distribution.multipliers, multipliers, atol=1e-6)
    assert distribution.residual <= 1e-9


@pytest.mark.parametrize("names", [names for names in FORMS if "p_full" not in names])
def test_with_unlimited_room_too(names):
    states = np.arange(2000)
    multipliers = [0.2, *({"variance": 0.01, "p_empty": -0.7}[name] for name in names)]
    masses = special.softmax(-(multipliers @ features(names, states)))
    distribution = mq.queue_length(**averages(names, masses))
    assert distribution.support() == (0, math.inf)
    assert_allclose(distribution.pmf(states[:100]), masses[:100], rtol=1e-7)
    assert distribution.sf(100) == pytest.approx(masses[101:].sum(), rel=1e-6, abs=0)
    assert_allclose(distribution.multipliers, multipliers, rtol=1e-7)


@pytest.mark.parametrize("names", FORMS)
@pytest.mark.parametrize("seed", range(3))
def test_the_general_solver_agrees(names, seed):
    masses = np.random.default_rng(seed).dirichlet(np.ones(9))
    states = np.arange(9)
    ends = [{"p_empty": 0, "p_full": 8}[name] for name in names if name != "variance"]
    general = mq.maxent(
        mq.Integers(0, 8),
        [masses @ states**k for k in range(1, 2 + ("variance" in names))],
        constraints=[mq.Expectation(lambda n, e=e: n == e, equals=masses[e]) for e in ends],
    )
    distribution = mq.queue_length(**averages(names, masses), capacity=8)
    assert_allclose(distribution.pmf(states), general.pmf(states), rtol=1e-8)
    assert_allclose(distribution.multipliers, general.multipliers, atol=1e-7)
    assert distribution.entropy() == pytest.approx(general.entropy(), rel=1e-9)
    assert distribution.entropy() > special.entr(masses).sum()


@pytest.mark.parametrize("log_ratio", [0, 1e-15, -1e-12, 1e-9, -1e-6, 1e-3, -0.02, 5, -20])
@pytest.mark.parametrize("idle", [None, 0.25])
def test_at_and_beside_ratio_one(log_ratio, idle):
    with mpmath.workdps(50):
        weights = [mpmath.exp(mpmath.mpf(log_ratio) * n) for n in range(12)]
        if idle:
            weights[0] = sum(weights[1:]) / 3
        masses = [weight / sum(weights) for weight in weights]
        mean = float(sum(n * mass for n, mass in enumerate(masses)))
    distribution = mq.queue_length(mean, p_empty=idle, capacity=11)
    # Far from ratio 1, the rounding of the mean itself is magnified in the smallest masses.
    rtol = 1e-13 if abs(log_ratio) < 1 else 1e-5
    assert_allclose(distribution.pmf(range(12)), np.array(masses, dtype=float), rtol=rtol)


@pytest.mark.parametrize("mean", [1e-200, 1e-9, 1.0, 1e9, 1e200])
def test_any_size_of_mean(mean):
    distribution = mq.queue_length(mean)
    assert distribution.pmf(0) == pytest.approx(1 / (1 + mean), rel=1e-12, abs=0)
    assert distribution.sf(0) == pytest.approx(mean / (1 + mean), rel=1e-12, abs=0)


def test_a_huge_capacity_costs_nothing():
    assert mq.queue_length(2, capacity=10**15).sf(9) == pytest.approx((2 / 3) ** 10)
    assert mq.queue_length(10**15 - 2, capacity=10**15).pmf(10**15) == pytest.approx(1 / 3)
    assert mq.queue_length(5e14, capacity=10**15).cdf(2.5e14) == pytest.approx(0.25)


@pytest.mark.parametrize("load", [2**-10, 0.3, 1 - 1e-9])
def test_it_is_exact_for_mm1(load):
    states = np.arange(4)
    distribution = mq.queue_length(load / (1 - load), p_empty=1 - load)
    assert_allclose(distribution.pmf(states), (1 - load) * load**states, rtol=1e-9)


@pytest.mark.parametrize("centre", [40, 10**4, 10**9])
def test_a_narrow_distribution_far_from_zero(centre):
    steps = np.arange(-30, 31)
    masses = special.softmax(-((steps - 0.25) ** 2) / 5)
    distribution = mq.queue_length(centre + 0.25, variance=masses @ (steps - 0.25) ** 2)
    assert_allclose(distribution.pmf(centre + steps), masses, rtol=1e-6)
    assert distribution.moment(3) == pytest.approx(masses @ (float(centre) + steps) ** 3, rel=1e-12)
    assert_allclose(distribution.multipliers, [-2 * (centre + 0.25) / 5, 1 / 5], rtol=1e-8)
    assert distribution.support() == (0, math.inf)


def test_high_moments_of_a_narrow_distribution_with_mass_at_the_far_end():
    distribution, states = mq.queue_length(999, variance=900, capacity=1000), np.arange(1001.0)
    assert distribution.moment(60) == pytest.approx(
        distribution.pmf(states) @ states**60, rel=1e-11
    )
    assert mq.queue_length(1e9, variance=4).moment(60) == math.inf


INF = math.inf
EDGES = [
    ({"mean": 0, "capacity": 0}, {0: 1}, [0]),
    ({"mean": 0, "p_empty": 1, "p_full": 1, "variance": 0, "capacity": 0}, {0: 1}, None),
    ({"mean": 0}, {0: 1}, [INF]),
    ({"mean": 6, "capacity": 6}, {6: 1}, [-INF]),
    ({"mean": 0, "p_empty": 1}, {0: 1}, [0, -INF]),
    ({"mean": 6, "p_full": 1, "capacity": 6}, {6: 1}, [0, -INF]),
    ({"mean": 1, "p_empty": 0}, {1: 1}, [INF, INF]),
    ({"mean": 1.5, "p_empty": 0, "capacity": 2}, {1: 0.5, 2: 0.5}, [0, INF]),
    ({"mean": 0.3, "p_empty": 0.7}, {0: 0.7, 1: 0.3}, None),
    ({"mean": 1e-13, "p_empty": 1 - 1e-13}, {0: 1 - 1e-13, 1: 1e-13}, None),
    ({"mean": 5.4, "p_empty": 0.1, "capacity": 6}, {0: 0.1, 6: 0.9}, None),
    ({"mean": 0.3, "p_full": 0.1, "capacity": 3}, {0: 0.9, 3: 0.1}, None),
    ({"mean": 0.3, "p_empty": 0.7, "capacity": 1}, {0: 0.7, 1: 0.3}, [0, math.log(3 / 7)]),
    ({"mean": 0.3, "p_empty": 0.7, "p_full": 0.3, "capacity": 1}, {0: 0.7, 1: 0.3}, None),
    ({"mean": 1.5, "p_empty": 0.7, "p_full": 0.3, "capacity": 5}, {0: 0.7, 5: 0.3}, None),
    ({"mean": 1.1, "p_empty": 0.2, "p_full": 0.3, "capacity": 2}, {0: 0.2, 1: 0.5, 2: 0.3}, None),
    ({"mean": 3, "variance": 0}, {3: 1}, [-INF, INF]),
    ({"mean": 0, "variance": 0}, {0: 1}, [INF, 0]),
    ({"mean": 2.1, "variance": 0.09}, {2: 0.9, 3: 0.1}, [-INF, INF]),
    ({"mean": 2, "variance": 8, "capacity": 6}, {0: 2 / 3, 6: 1 / 3}, [INF, -INF]),
    ({"mean": 0.4, "variance": 0.24, "capacity": 1}, {0: 0.6, 1: 0.4}, [math.log(1.5), 0]),
    ({"mean": 1.5, "variance": 2.25, "p_empty": 0.5}, {0: 0.5, 3: 0.5}, [-INF, INF, -INF]),
]


@pytest.mark.parametrize(("arguments", "masses", "multipliers"), EDGES)
def test_edges_of_the_possible(arguments, masses, multipliers):
    distribution = mq.queue_length(**arguments)
    assert_allclose(distribution.pmf(list(masses)), list(masses.values()), rtol=1e-12)
    assert distribution.entropy() == pytest.approx(
        special.entr(list(masses.values())).sum(), abs=1e-12
    )
    assert distribution.support() == (0, arguments.get("capacity", INF))
    assert not np.isnan(distribution.multipliers).any()
    if multipliers:
        assert_allclose(distribution.multipliers, multipliers, atol=1e-12)


@pytest.mark.parametrize("names", FORMS)
def test_every_real_queue_has_an_estimate(names):
    # Masses on one, two or three states lie on the edges, and come with ordinary rounding.
    random = np.random.default_rng(7)
    for _ in range(40):
        capacity = int(random.integers(1, 9))
        masses = np.zeros(capacity + 1)
        used = random.choice(capacity + 1, min(random.integers(1, 4), capacity + 1), replace=False)
        masses[used] = random.dirichlet(np.ones(used.size))
        masses /= masses.sum()
        arguments = averages(names, masses)
        distribution = mq.queue_length(**arguments, capacity=capacity)
        reached = averages(names, distribution.pmf(range(capacity + 1)))
        assert reached == pytest.approx(arguments, rel=1e-9, abs=1e-15)
        assert distribution.entropy() >= special.entr(masses).sum() - 1e-9
        assert not np.isnan(distribution.multipliers).any()


@pytest.mark.parametrize("mean", [1e-12, 0.1, 2, 1e6])
def test_the_geometric_variance_is_the_edge_of_existence(mean):
    distribution = mq.queue_length(mean, variance=mean * (mean + 1))
    assert distribution.sf(3) == pytest.approx((mean / (1 + mean)) ** 4, rel=1e-9, abs=0)
    assert distribution.multipliers[1] == 0
    with pytest.raises(mq.NoMaximumError):
        mq.queue_length(mean, variance=mean * (mean + 1) * (1 + 1e-8))


@pytest.mark.parametrize("names", FORMS)
def test_arrays_give_what_scalars_give(names):
    given = {
        "mean": np.array([[2.0], [3.0]]),
        "capacity": np.array([5, 7, 9 if "p_full" in names else INF]),
        "variance": np.array([[2.5], [2.4]]),
        "p_empty": np.array([[0.2], [0.1]]),
        "p_full": [0.05, 0.02, 0.0],
    }
    given = {name: given[name] for name in ("mean", "capacity", *names)}
    distributions = mq.queue_length(**given)
    assert distributions.multipliers.shape == (1 + len(names), 2, 3)
    assert distributions.rvs((4, 2, 3), random_state=0).shape == (4, 2, 3)
    states, levels = np.arange(-1, 11), np.array([0, 0.31, 0.99, 1])
    calls = [(name, states) for name in ("pmf", "cdf", "sf")] + [("ppf", levels), ("isf", levels)]
    tables = [getattr(distributions, name)(points[:, None, None]) for name, points in calls]
    for i, j in np.ndindex(2, 3):
        distribution = mq.queue_length(
            **{k: np.broadcast_to(v, (2, 3))[i, j] for k, v in given.items()}
        )
        for (name, points), table in zip(calls, tables, strict=True):
            assert_allclose(table[:, i, j], getattr(distribution, name)(points), rtol=1e-10)
        assert_allclose(distributions.multipliers[:, i, j], distribution.multipliers, atol=1e-10)
        assert distributions.moment(3)[i, j] == pytest.approx(distribution.moment(3))
        assert distributions.entropy()[i, j] == pytest.approx(distribution.entropy())


def test_a_thousand_problems_at_once():
    states = np.arange(151)
    masses = special.softmax(np.linspace(-3, 3, 1000) ** 3 / 9 * states[:, None], axis=0)
    distributions = mq.queue_length(states @ masses, capacity=150)
    assert_allclose(distributions.pmf(states[:, None]), masses, rtol=1e-8)
    assert distributions.residual.max() < 1e-13
