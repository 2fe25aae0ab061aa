"""What `maxent` hands back, and how it words a failure to converge."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import maxentq as mq
from maxentq.solver import SolvedContinuous, SolvedDiscrete
from maxentq.solver.findings import NotConverged
from maxentq.solver.refusals import error_for

LINE = mq.Reals(-math.inf)


def test_the_type_follows_the_support():
    assert isinstance(mq.maxent(mq.Reals(), [2]), SolvedContinuous)
    for support, moments in [(mq.Integers(0, 5), [2]), (mq.Integers(), [2]), (mq.Integers(), [0])]:
        assert isinstance(mq.maxent(support, moments), SolvedDiscrete)


def test_the_repr_says_what_the_distribution_is():
    assert repr(mq.maxent(LINE, [1, 5])) == (
        "<continuous distribution on [-inf, inf] with mean 1 and standard deviation 2: "
        "maximum entropy, 2 constraints>"
    )
    assert "no mean" in repr(mq.maxent(LINE, prior=stats.cauchy()))


@pytest.mark.parametrize(
    ("support", "prior"),
    [
        (mq.Reals(), stats.gamma(3)),
        (mq.Reals(), stats.rv_histogram(([1, 2, 1], [0, 1, 2, 3]))),
        (mq.Reals(), np.square),
        (mq.Integers(), stats.poisson(3)),
        (mq.Integers(0, 9), stats.poisson(3)),
        (mq.Integers(), mq.queue_length(5)),
    ],
)
def test_a_distribution_with_a_prior_can_be_pickled(support, prior):
    dist = mq.maxent(support, [2], prior=prior)
    copy = pickle.loads(pickle.dumps(dist))
    assert (copy.sf(2), copy.multipliers.tolist()) == (dist.sf(2), dist.multipliers.tolist())


def test_logsf_is_right_where_sf_underflows():
    x = np.array([50, 1e3, 1e5])
    normal = mq.maxent(LINE, [0, 1])
    assert normal.sf(50) == 0
    assert_allclose(normal.logsf(x), special.log_ndtr(-x), rtol=1e-9)
    assert_allclose(normal.logcdf(-x), special.log_ndtr(-x), rtol=1e-9)
    assert_allclose(mq.maxent(mq.Reals(), [2]).logsf(1e3 * x), -500 * x, rtol=1e-9)
    assert_allclose(mq.maxent(mq.Integers(), [1]).logsf(40 * x), -(40 * x + 1) * np.log(2), 1e-9)


@pytest.mark.parametrize("support", [mq.Reals(), mq.Integers()])
def test_logsf_counts_a_jump_far_out(support):
    # The prior lifts an exponential tail by a factor of e^30 past 1500.
    dist = mq.maxent(support, [1], prior=lambda x: np.exp(30 * (x > 1500)))
    rate, x = (math.log(2) if support.discrete else 1), np.array([1200, 1499, 1500, 1900])
    plain = -rate * (x + support.discrete)
    lifted = -rate * (np.maximum(x, 1500) + support.discrete) + math.log(math.expm1(30))
    assert_allclose(dist.logsf(x), np.logaddexp(plain, lifted), rtol=1e-9)


@pytest.mark.parametrize("residual", [9.3e-12, 7e-10, 1.04e-9, 1.07e-9, 2e-9, 0.3])
def test_a_residual_is_never_said_to_miss_what_it_meets(residual):
    message = str(error_for(None, NotConverged(residual)))
    assert f"{residual:.1e}" in message
    assert ("1e-9 is needed" in message) == (float(f"{residual:.1e}") > 1e-9)
