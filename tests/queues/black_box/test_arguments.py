"""What the black box accepts, and what it says when it refuses."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import optimize

import maxentq as mq


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mean": 7, "capacity": 6}, "mean=7, capacity=6: .* at most the capacity, 6"),
        ({"mean": 0.5, "p_empty": 0.2}, "at least 0.8,"),
        ({"mean": 0.8 - 1e-13, "p_empty": 0.2}, "at least 0.8,"),
        ({"mean": 0, "p_empty": 1 - 1e-14}, "at least 9.99"),
        ({"mean": 5.5, "p_empty": 0.1, "capacity": 6}, "at most 5.4,"),
        ({"mean": 1, "p_full": 0.5, "capacity": 6}, "at least 3,"),
        ({"mean": 5.6, "p_full": 0.5, "capacity": 6}, "at most 5.5,"),
        ({"mean": 2, "p_empty": 1}, "fix the mean at 0"),
        ({"mean": 0.5, "p_empty": 0.3, "capacity": 1}, "at least 0.7,"),
        ({"mean": 3, "p_empty": 0.6, "p_full": 0.5, "capacity": 6}, "at most 1, and it is 1.1"),
        ({"mean": 0.5, "p_empty": 0.4, "p_full": 0.5, "capacity": 1}, "must be 1, and it is 0.9"),
        ({"mean": 0, "p_empty": 0.5, "capacity": 0}, "capacity of 0"),
        ({"mean": 2.5, "variance": 0.1}, "variance of at least 0.25"),
        ({"mean": 2, "variance": 8.1, "capacity": 6}, "variance of at most 8"),
        ({"mean": 0, "variance": 1}, "variance of at most 0"),
        ({"mean": 0.5, "variance": 1, "p_empty": 0.5}, "variance of at most 0.25"),
        ({"mean": 2, "variance": 3, "p_empty": 0.5}, "variance of at least 4"),
        ({"mean": [1, 7, 8], "capacity": 6}, "mean=7, capacity=6 at index 1:"),
        ({"mean": [[1], [0.5]], "p_empty": [0.6, 0.2]}, r"p_empty=0.2 at index \(1, 1\)"),
        ({"mean": 2.5, "variance": [1, 2, 0.1]}, "variance=0.1 at index 2"),
    ],
)
def test_impossible_averages(arguments, message):
    with pytest.raises(mq.InfeasibleError, match=message):
        mq.queue_length(**arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"mean": 2, "variance": 7}, "at most 6,.*capacity="),
        ({"mean": 2, "variance": 10.5, "p_empty": 0.5}, "at most 10,"),
        ({"mean": 2, "variance": 7, "capacity": [50, math.inf]}, "at index 1"),
    ],
)
def test_no_maximum(arguments, message):
    with pytest.raises(mq.NoMaximumError, match=message):
        mq.queue_length(**arguments)


@pytest.mark.parametrize(
    "ends", [{}, {"p_empty": 0.3}, {"p_full": 0.1}, {"p_empty": 0.3, "p_full": 0.1}]
)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_variance_bounds_are_those_of_a_linear_programme(ends, sign):
    states, mean = np.arange(8), 2.7
    rows = [states**0, states, *(states == (name == "p_full") * 7 for name in ends)]
    best = optimize.linprog(sign * (states - mean) ** 2, A_eq=rows, b_eq=[1, mean, *ends.values()])
    bound = sign * best.fun
    distribution = mq.queue_length(mean, variance=bound, capacity=7, **ends)
    assert_allclose(distribution.pmf(states), best.x, atol=1e-9)
    near = mq.queue_length(mean, variance=bound * (1 + sign * 1e-7), capacity=7, **ends)
    assert_allclose(near.pmf(states), best.x, atol=1e-5)
    with pytest.raises(mq.InfeasibleError):
        mq.queue_length(mean, variance=bound * (1 - sign * 1e-7), capacity=7, **ends)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"mean": -1}, ValueError, "mean must be at least 0"),
        ({"mean": [1, math.nan]}, ValueError, "mean must be finite, got nan at index 1"),
        ({"mean": math.inf}, ValueError, "mean must be finite"),
        ({"mean": "2"}, TypeError, "mean"),
        ({"mean": None}, TypeError, "mean"),
        ({"mean": 1, "capacity": 2.5}, ValueError, "capacity must be a whole number"),
        ({"mean": 1, "capacity": -1}, ValueError, "capacity must be at least 0"),
        ({"mean": 1, "p_empty": 30}, ValueError, "p_empty must be at most 1"),
        ({"mean": 1, "p_full": -0.1, "capacity": 3}, ValueError, "p_full must be at least 0"),
        ({"mean": 1, "variance": -1}, ValueError, "variance must be at least 0"),
        ({"mean": 1, "p_full": 0.1}, ValueError, "p_full needs a capacity"),
        ({"mean": 1, "p_full": 0.1, "capacity": [5, math.inf]}, ValueError, "finite.*index 1"),
        ({"mean": [1, 2], "capacity": [3, 4, 5]}, ValueError, r"mean \(2,\), capacity \(3,\)"),
        ({"mean": np.ones((10**5, 1)), "capacity": np.ones(10**5)}, ValueError, "limit"),
        ({"mean": 1e200, "variance": 0}, ValueError, "with a variance, mean must be below"),
        ({"mean": 1e308, "p_empty": 0.9}, mq.ConvergenceError, "overflows"),
    ],
)
def test_malformed_arguments_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        mq.queue_length(**arguments)


@pytest.mark.parametrize(
    "convert",
    [
        Fraction,
        sp.Rational,
        np.float32,
        lambda v: [v, v],
        lambda v: (v,),
        lambda v: np.array([v], dtype=np.float32),
        lambda v: pd.Series([v, v], index=["b", v]),
    ],
)
def test_what_people_pass(convert):
    arguments = {"mean": 2.5, "p_empty": 0.25, "p_full": 0.125, "variance": 4.5, "capacity": 6.0}
    distribution = mq.queue_length(**{name: convert(value) for name, value in arguments.items()})
    assert_allclose(distribution.sf(2), mq.queue_length(**arguments).sf(2), rtol=1e-12)


def test_the_callers_arrays_are_left_alone():
    means, idle, capacities = np.array([1.0, 2.0]), np.array([0.5, 0.25]), np.array([4, 5])
    distributions = mq.queue_length(means, p_empty=idle, capacity=capacities)
    assert (means.tolist(), idle.tolist(), capacities.tolist()) == ([1, 2], [0.5, 0.25], [4, 5])
    means[:], idle[:], capacities[:] = 0, 0, 0
    assert_allclose(
        [distributions.mean(), distributions.pmf(0), distributions.support()[1]],
        [[1, 2], [0.5, 0.25], [4, 5]],
    )


@pytest.mark.parametrize("more", [{}, {"p_empty": 0.5}, {"variance": 1, "capacity": 4}])
def test_no_problems_at_all(more):
    distributions = mq.queue_length([], **more)
    assert (
        distributions.pmf(1).shape
        == distributions.mean().shape
        == distributions.residual.shape
        == (0,)
    )


def test_repr():
    assert "[0, 6] with mean 2" in repr(mq.queue_length(2, p_empty=0.3, capacity=6))
    assert "shape (3,)" in repr(mq.queue_length([1, 2, 3]))
