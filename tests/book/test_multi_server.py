"""The chapter's "Try your own numbers" cell agrees with the library."""

import pytest
from numpy.testing import assert_allclose

import maxentq as mq


@pytest.mark.parametrize(
    ("offered", "servers", "arrival_scv", "service_scv"),
    [(8, 10, 4, 1), (0.5, 1, 3, 2), (1.5, 2, 1, 5), (199, 200, 1, 1)],
)
def test_the_distribution_is_the_librarys(try_numbers, offered, servers, arrival_scv, service_scv):
    given = {"servers": servers, "arrival_scv": arrival_scv, "service_scv": service_scv}
    found = try_numbers("multi-server", offered_load=offered, **given)["yours"]["Your SCVs"]
    expected = mq.GGc(offered, 1, **given).queue_length().pmf(range(len(found)))
    assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("numbers", "why"),
    [
        ({"offered_load": 10}, "below the servers"),
        ({"servers": 9.5}, "whole"),
        ({"service_scv": 0.5}, "No GE"),
    ],
)
def test_impossible_numbers_get_a_sentence(try_numbers, numbers, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("multi-server", **numbers)
