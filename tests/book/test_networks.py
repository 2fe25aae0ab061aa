"""The "Try your own numbers" cell on networks agrees with the library."""

import pytest
from numpy.testing import assert_allclose

import maxentq as mq


@pytest.mark.parametrize(("rate", "scv", "rework"), [(1, 2, 0.1), (1.4, 1, 0), (0.01, 6, 0.98)])
def test_the_estimate_is_the_librarys(try_numbers, rate, scv, rework):
    numbers = {"first_rate": 2, "first_scv": 4, "second_rate": 1.5, "second_scv": 1.5}
    found = try_numbers("networks", arrival_rate=rate, arrival_scv=scv, rework=rework, **numbers)
    routing, scvs = [[0, 1], [rework, 0]], {"arrival_scvs": scv, "service_scvs": [4, 1.5]}
    network = mq.Network([rate, 0], [2, 1.5], routing, **scvs, method="maxent")
    expected = [station.queue_length().sf(found["levels"]) for station in network.stations]
    assert_allclose(list(found["tails"].values()), expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("numbers", "why"),
    [
        ({"rework": 0.5}, "faster than the flow of 2"),
        ({"rework": 1}, "below 1"),
        ({"first_scv": 0.5}, "at least 1"),
        ({"second_rate": 0}, "above 0"),
    ],
)
def test_impossible_numbers_get_a_sentence(try_numbers, numbers, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("networks", **numbers)
