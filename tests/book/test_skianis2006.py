"""The chapter's own-numbers cell, against the library and against Markov chains."""

import numpy as np
import pytest

import maxentq as mq
from maxentq import exact

QUEUES = [(0.7, 3, 2, 8), (0.3, 9, 4, 1), (1, 2, 5, 12), (1.4, 6, 1, 30)]


@pytest.mark.parametrize("solver", [mq.GGc, exact.GEGEc])
@pytest.mark.parametrize(("load", "arrival_scv", "service_scv", "capacity"), QUEUES)
def test_the_loss_system_is_the_librarys(
    try_numbers, solver, load, arrival_scv, service_scv, capacity
):
    settings = {"arrival_scv": arrival_scv, "service_scv": service_scv, "capacity": capacity}
    names = try_numbers("skianis2006", load=load, **settings)
    queue = solver(load, 1, **settings)
    masses = queue.queue_length().pmf(range(capacity + 1))
    np.testing.assert_allclose(names["distributions"]["Loss system"], masses, rtol=1e-8)
    assert names["blocked"]["Loss system"] == pytest.approx(queue.blocking_probability)


def test_a_paused_source_and_its_server_are_interchangeable(try_numbers):
    """In a cycle of two stations, n jobs at one leave K - n at the other."""
    one = try_numbers("skianis2006", load=0.5, arrival_scv=4, service_scv=2, capacity=6)
    other = try_numbers("skianis2006", load=2, arrival_scv=2, service_scv=4, capacity=6)
    masses = one["distributions"]["Paused source"]
    np.testing.assert_allclose(masses, other["distributions"]["Paused source"][::-1])
    assert 0.5 * (1 - one["blocked"]["Paused source"]) == pytest.approx(1 - masses[0])


@pytest.mark.parametrize(
    ("numbers", "why"),
    [
        ({"load": 0}, "positive"),
        ({"arrival_scv": 0.5}, "SCV must be 1 or more"),
        ({"service_scv": 0}, "SCV must be 1 or more"),
        ({"capacity": 0}, "whole number"),
        ({"capacity": 2.5}, "whole number"),
    ],
)
def test_impossible_numbers_are_explained(try_numbers, numbers, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("skianis2006", **numbers)
