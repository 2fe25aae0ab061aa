"""The chapter's own-numbers cell, against the library and against the classical queues."""

import numpy as np
import pytest
from scipy import stats

import maxentq as mq


@pytest.mark.parametrize(
    ("arrival_rate", "service_rate", "strength"),
    [(30, 25, 0.25), (30, 25, 0.05), (20, 25, 0), (5, 5, 2), (400, 1, 1), (0.001, 3, 0.5)],
)
def test_the_queue_is_the_librarys(try_numbers, arrival_rate, service_rate, strength):
    names = try_numbers(
        "arizono2021", arrival_rate=arrival_rate, service_rate=service_rate, strength=strength
    )
    queue = mq.Balking(arrival_rate / service_rate, strength)
    masses = names["probabilities"]
    np.testing.assert_allclose(masses, queue.pmf(range(len(masses))), rtol=1e-8)
    assert names["mean_length"] == pytest.approx(queue.mean())
    assert names["balked"] == pytest.approx(queue.share_lost, abs=1e-9)
    assert names["mean_wait"] == pytest.approx(queue.mean_wait(service_rate=service_rate))


def test_without_balking_it_is_the_mm1_queue(try_numbers):
    names = try_numbers("arizono2021", arrival_rate=3, service_rate=4, strength=0)
    assert names["balked"] == 0
    assert names["mean_length"] == pytest.approx(3)
    assert names["mean_wait"] == pytest.approx(0.75 / (4 - 3))


def test_discouraged_arrivals_give_a_poisson_distribution(try_numbers):
    masses = try_numbers("arizono2021", arrival_rate=6, service_rate=2, strength=1)["probabilities"]
    np.testing.assert_allclose(masses, stats.poisson.pmf(range(len(masses)), 3))


@pytest.mark.parametrize(
    ("numbers", "why"),
    [
        ({"arrival_rate": 0}, "positive"),
        ({"service_rate": -1}, "positive"),
        ({"strength": -0.5}, "more customers join than arrive"),
        ({"strength": 0}, "no steady state"),
        ({"strength": 0.01}, "too long to add up"),
    ],
)
def test_impossible_numbers_are_explained(try_numbers, numbers, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("arizono2021", **numbers)
