"""A percentile that is given comes back, through `percentiles=` and through `Expectation`."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import Expectation

WAYS = {
    "percentiles": lambda given: {"percentiles": given},
    "a series": lambda given: {"percentiles": pd.Series(given)},
    "at most": lambda given: {
        "constraints": [Expectation(lambda x, v=v: x <= v, equals=p) for p, v in given.items()]
    },
    "above": lambda given: {
        "constraints": [Expectation(lambda x, v=v: x > v, equals=1 - p) for p, v in given.items()]
    },
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("support", "moments", "given"),
    [
        # Past 245 the cdf is within rounding of 0.99, and stays there until 1000.
        (mq.Reals(), [20], {0.5: 10, 0.95: 50, 0.99: 1000}),
        (mq.Integers(), [20], {0.5: 10, 0.95: 50, 0.99: 1000}),
        (mq.Integers(0, 30), [], {0.25: 5, 0.75: 10}),
        (mq.Integers(0, 9), [], {0.1: 0, 0.3: 2, 0.7: 6}),
        (mq.Reals(-math.inf), [0, 9], {0.001: -40, 0.5: 0, 0.999: 1 / 0.03}),
    ],
)
def test_percentiles_come_back(support, moments, given, way):
    distribution = mq.maxent(support, moments, **WAYS[way](given))
    levels, values = np.array(list(given)), list(given.values())
    assert distribution.ppf(levels).tolist() == distribution.isf(1 - levels).tolist() == values
    assert_allclose(distribution.cdf(values), levels, rtol=1e-9)
    assert (distribution.ppf(levels - 1e-6) <= values).all()
    assert (distribution.ppf(levels + 1e-6) > values).all()


def test_a_level_next_to_one_is_not_taken_for_certainty():
    distribution = mq.maxent(mq.Reals(0, 1), percentiles={1 - 2.0**-40: 0.5, 1e-12: 0.1})
    assert [distribution.cdf(0.1), distribution.sf(0.5)] == pytest.approx(
        [1e-12, 2.0**-40], rel=1e-9, abs=0
    )


def test_a_strict_inequality_and_a_binding_bound_come_back_too():
    below = Expectation(lambda x: x < 1000, at_most=0.99)
    assert mq.maxent(mq.Reals(), [11], constraints=[below]).ppf(0.99) == 1000


def test_a_slack_bound_in_the_flat_stretch_is_no_percentile():
    slack = Expectation(lambda x: x > 500, at_most=0.5)
    distribution = mq.maxent(mq.Reals(), [11], constraints=[slack], percentiles={0.99: 1000})
    assert distribution.ppf(0.99) == 1000


def test_a_percentile_in_a_gap_of_the_prior_is_where_the_mass_stops():
    distribution = mq.maxent(
        mq.Integers(0, 9), prior=lambda n: abs(n - 5) > 1, percentiles={0.5: 5}
    )
    assert distribution.ppf(0.5) == 3


@pytest.mark.parametrize(
    "given",
    [
        {0.5: 0, 0.66: 1, 0.75: 1, 0.99: 1},
        {0.5: 0, 0.66: 0, 0.75: 3},
        {0.5: 200, 0.66: 200, 0.99: 250},
        {0: 3, 0.5: 4, 0.9: 4, 0.95: 9, 0.99: 60, 1: 60},
        {0: 2, 0.5: 2, 0.9: 3, 0.95: 3, 1: 7},
        {0: 5, 0.5: 5, 1: 5},
    ],
)
def test_tied_percentiles_of_whole_numbers_are_given_back(given):
    dist = mq.maxent(mq.Integers(0, 284), percentiles=given)
    levels = [level for level in given if level > 0]
    assert list(dist.ppf(levels)) == [given[level] for level in levels]


def test_between_tied_percentiles_the_masses_are_level():
    dist = mq.maxent(mq.Integers(0, 284), percentiles={0.5: 0, 0.66: 1, 0.75: 1, 0.99: 1})
    assert_allclose(dist.pmf([0, 1, 2, 284]), [0.5, 0.49, 0.01 / 283, 0.01 / 283], rtol=1e-8)


def test_a_minimum_and_a_maximum_cut_the_support():
    dist = mq.maxent(mq.Reals(), percentiles={0: 2, 0.5: 10, 0.99: 50, 1: 200})
    assert dist.support() == (2, 200)
    assert_allclose(dist.pdf([1, 5, 20, 99, 201]), [0, 0.5 / 8, 0.49 / 40, 0.01 / 150, 0])


def test_between_percentiles_the_density_is_flat():
    distribution = mq.maxent(mq.Reals(0, 10), percentiles={0.9: 4, 0.5: 1})
    assert_allclose(distribution.pdf([0.5, 2, 7]), [0.5, 0.4 / 3, 0.1 / 6], rtol=1e-10)
    # The multipliers are in the order given.
    assert_allclose(
        distribution.multipliers, np.log([(0.1 / 6) / (0.4 / 3), (0.4 / 3) / 0.5]), rtol=1e-9
    )


def test_the_distribution_can_be_pickled_with_its_percentiles_and_its_prior():
    distribution = mq.maxent(mq.Reals(), prior=stats.expon(), percentiles={0.99: 100})
    assert pickle.loads(pickle.dumps(distribution)).ppf(0.99) == 100


@pytest.mark.parametrize(
    ("support", "moments", "given", "error", "message"),
    [
        (mq.Reals(), [1], {99: 3}, ValueError, r"percentiles \(0\.99 for the 99th\) must be at mo"),
        (mq.Reals(), [1], [0.5, 3], TypeError, "percentiles must map levels to values"),
        (mq.Reals(), [1], {0.5: math.nan}, ValueError, r"percentiles\[0\.5\] must be finite"),
        (mq.Integers(), [1], {0.5: 1.5}, ValueError, r"percentiles\[0\.5\] must be a whole"),
        (mq.Reals(), [1], {0.5: 3, 0.9: 2}, mq.InfeasibleError, "must rise with their levels"),
        (mq.Reals(), [1], {0.5: 2, 0.9: 2}, mq.InfeasibleError, "if the values are rounded"),
        (mq.Reals(0, 5), [], {0: 1, 1: 7}, mq.InfeasibleError, "from 1 to 7, outside Reals"),
        (mq.Reals(0, 5), [], {0.5: 7}, mq.InfeasibleError, r"P\(X ≤ 7\) is at least 1, and 0\.5"),
        (mq.Reals(), [1], {0.5: 10}, mq.InfeasibleError, r"P\(X ≤ 10\) is at least 0\.9,"),
        (mq.Reals(), [], {0.5: 10}, mq.NoMaximumError, "Give a mean"),
    ],
)
def test_bad_percentiles_are_named(support, moments, given, error, message):
    with pytest.raises(error, match=message):
        mq.maxent(support, moments, percentiles=given)
