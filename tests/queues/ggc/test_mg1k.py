"""`GGc` gives the wait of M/G/1/K."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq


def test_md15():
    queue = mq.GGc(0.9, 1, service_scv=0, capacity=5)
    for wait in queue.waiting_time(), queue.recommended_waiting_time():
        assert wait.mean() == pytest.approx(1.5232, abs=5e-5)
        assert wait.ppf(0.99) == pytest.approx(3.93, abs=5e-3)
    assert queue.residence_time().support() == (1, 5)


@pytest.mark.parametrize(("model", "scv"), [("gamma", 0.3), ("gamma", 5), ("ge", 5)])
def test_both_times_agree_with_a_simulation(model, scv):
    rng, size = np.random.default_rng(1), 200_000
    services = rng.gamma(1 / scv, 2 * scv, size)
    if model == "ge":
        services = rng.exponential(1 + scv, size) * (rng.random(size) < 2 / (1 + scv))
    path = mq.simulate(stats.expon(scale=2), services, capacity=4, customers=size, seed=2)
    queue = mq.GGc(0.5, 0.5, service_scv=scv, capacity=4, model=model)
    t = np.array([0, 1e-3, 1, 4, 15])
    for time, sample in [
        (queue.waiting_time(), path.waiting_time),
        (queue.residence_time(), path.residence_time),
    ]:
        assert_allclose(time.sf(t), np.mean(sample[:, None] > t, axis=0), atol=0.006)


@pytest.mark.parametrize("scv", [1 - 1e-6, 1 + 1e-6])
def test_it_meets_the_closed_form_of_mm1k(scv):
    near, markovian = (mq.GGc(1.1, 1, service_scv=v, capacity=7, model="gamma") for v in (scv, 1))
    assert near.waiting_time().ppf(0.99) == pytest.approx(markovian.waiting_time().ppf(0.99), 1e-5)


def test_a_vast_capacity_gives_the_pollaczek_khinchine_mean():
    wait = mq.GGc(0.5, 1, service_scv=0.5, capacity=10**12).waiting_time()
    assert wait.mean() == pytest.approx(0.75, rel=1e-5)
