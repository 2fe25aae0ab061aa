"""The primer's "Try your own numbers" cell agrees with the library."""

import pytest
from numpy.testing import assert_allclose

import maxentq as mq


@pytest.mark.parametrize(
    ("capacity", "mean"), [(5, 1.5), (1, 0.25), (6, 3), (8, 7.9), (200, 2), (10, 1e-6)]
)
def test_the_estimate_is_the_librarys(try_numbers, capacity, mean):
    estimate = try_numbers("primer", capacity=capacity, mean=mean)["estimate"]
    expected = mq.maxent(mq.Integers(0, capacity), [mean]).pmf(range(capacity + 1))
    assert_allclose(estimate, expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("capacity", "mean", "why"),
    [(5, 5.5, "strictly between"), (5, 0, "strictly between"), (2.5, 1, "whole number")],
)
def test_impossible_numbers_get_a_sentence(try_numbers, capacity, mean, why):
    with pytest.raises(ValueError, match=why):
        try_numbers("primer", capacity=capacity, mean=mean)
