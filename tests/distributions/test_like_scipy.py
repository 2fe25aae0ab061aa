"""`logsf`, `expect`, `stats` and `rvs` where they are hard, against closed forms and mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import maxentq as mq
from maxentq import exact
from maxentq.distributions import Gamma, Geometric, Tabulated, WithAtom
from maxentq.distributions.generalised_gamma import GeneralisedGamma
from maxentq.queues.mg1 import recommended


def log_gamma_share(shape, low, high):
    return float(mp.log(mp.gammainc(shape, low, high, regularized=True)))


@pytest.mark.parametrize("x", [800, 1e4, 1e12, 1e200])
def test_continuous_tails_that_underflow(x):
    assert Gamma(2.5, 1).logsf(x) == pytest.approx(log_gamma_share(2.5, x, mp.inf), rel=1e-12)
    assert Gamma(400, 1).logcdf(1 / x) == pytest.approx(log_gamma_share(400, 0, 1 / x), rel=1e-12)
    assert GeneralisedGamma(1, 2, 2).logsf(x**1.5 * 100) == pytest.approx(-10 * x**0.75, rel=1e-12)
    assert exact.MM1(1, 2).waiting_time().logsf(x) == pytest.approx(-x - math.log(2), rel=1e-12)


def test_discrete_tails_that_underflow():
    poisson = mq.Balking(2000, 1)
    assert poisson.logsf(6000) == pytest.approx(log_gamma_share(6001, 0, 2000), rel=1e-12)
    assert poisson.logcdf(300) == pytest.approx(log_gamma_share(301, 2000, mp.inf), rel=1e-12)
    for load in (0.5, 0.995, 1 - 1e-9):  # The last two outlast any sum, term by term.
        n = round(2000 / (1 - load))
        for dist in (mq.Balking(load, 0), exact.MM1(load, 1).queue_length()):
            assert dist.logsf(n) == pytest.approx((n + 1) * math.log(load), rel=1e-9)
    table = Tabulated([-2000, 0, -1000, -1000])
    assert_allclose([table.logcdf(0), table.logsf(1)], [-2000, math.log(2) - 1000])
    assert Geometric(1, 0, 3000).logcdf(1000) == pytest.approx(-2000)


def test_a_probability_near_one_keeps_its_logarithm():
    assert Gamma(1, 1).logcdf(100) == pytest.approx(-math.exp(-100), rel=1e-12, abs=0)
    assert Gamma(1, 1).logsf(1e-30) == pytest.approx(-1e-30, rel=1e-12, abs=0)


def test_solved_and_estimated_tails_that_underflow():
    normal = mq.maxent(mq.Reals(-math.inf), [0, 1])
    assert_allclose([normal.logsf(60), normal.logcdf(-60)], stats.norm.logsf(60), rtol=1e-8)
    n = np.array([1500, 1e5, 1e9])
    for dist in (
        recommended.queue_length(0.5, [1, 2]),
        exact.MG1(0.5, stats.expon()).queue_length(),
    ):
        assert_allclose(dist.logsf(n), (n + 1) * math.log(0.5), rtol=1e-8)


def test_the_exact_wait_is_continued_in_the_form_that_it_has_settled_into():
    light = exact.MG1(0.5, stats.expon()).waiting_time()
    assert light.logsf(1e5) == pytest.approx(math.log(0.5) - 5e4, rel=1e-10)
    # A long wait is then one long service. Here P(S > y) = exp(-√y), and the load is 1/2.
    heavy, t = exact.MG1(0.25, stats.weibull_min(0.5)).waiting_time(), 1e8
    assert heavy.logsf(t) == pytest.approx(math.log(1 + t**0.5) - t**0.5, abs=0.02)
    assert light.logpdf(1e5) == pytest.approx(math.log(0.25) - 5e4, rel=1e-10)
    assert heavy.logpdf(t) == pytest.approx(math.log(0.5) - t**0.5, abs=0.02)


def test_exact_masses_that_underflow():
    n = np.array([3, 900, 1500, 1e5])
    dist = exact.MG1(0.5, stats.expon()).queue_length()
    assert_allclose(dist.logpmf(n), (n + 1) * math.log(0.5), rtol=1e-8)
    # For M/D/1, the residue of (1 - ρ)(1 - z) / (1 - z exp(ρ(1 - z))) at its pole past 1.
    for load in (1e-3, 0.5):
        z = float(-mp.lambertw(-load * mp.exp(-load), -1).real / load)
        expected = math.log((1 - load) * (z - 1) / (load * z - 1)) - n[1:] * math.log(z)
        assert_allclose(exact.MG1(load, 1).queue_length().logpmf(n[1:]), expected, rtol=1e-8)


def test_a_tail_that_has_not_settled_has_a_density_of_0_and_no_logarithm():
    queue = exact.MG1(0.6, stats.weibull_min(0.8))
    wait, length = queue.waiting_time(), queue.queue_length()
    assert wait.pdf(1e7) == length.pmf(1e7) == 0
    for logarithm in (wait.logpdf, wait.logsf, length.logpmf):
        with pytest.raises(mq.ConvergenceError, match="settled"):
            logarithm(1e7)


def test_arrays_of_distributions():
    means = np.array([0.5, 2, 30])
    dists, ratio = mq.queue_length(means), means / (1 + means)
    assert_allclose(dists.logsf([[3], [1e6]]), np.log(ratio) * [[4], [1e6 + 1]], rtol=1e-12)
    assert_allclose(dists.stats("mvsk"), stats.geom(1 - ratio, loc=-1).stats("mvsk"), rtol=1e-9)
    assert_allclose(dists.expect(lambda n: 0.5**n), (1 - ratio) / (1 - ratio / 2), rtol=1e-9)
    assert "0.5" in repr(dists)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Gamma(0.05, 3), stats.gamma(0.05, scale=3)),
        (Gamma(1e6, 1e-9), stats.gamma(1e6, scale=1e-9)),
        (mq.Balking(1e6, 1), stats.poisson(1e6)),
    ],
)
def test_skewness_and_kurtosis_of_wide_and_narrow_distributions(ours, theirs):
    assert_allclose(ours.stats("mvsk"), theirs.stats("mvsk"), rtol=1e-8, atol=1e-8)
    assert ours.stats("v") == ours.var()


def test_expect_counts_both_ends_and_the_atom():
    wait = WithAtom(0.4, Gamma(1, 2))
    assert wait.expect(lambda t: math.exp(-t)) == pytest.approx(0.4 + 0.6 / 3, rel=1e-9)
    assert wait.expect(lb=1e3, conditional=True) == pytest.approx(1002, rel=1e-9)
    assert wait.expect(math.cos, ub=0) == 0.4
    assert wait.expect(lambda t: t > 60, epsabs=0) == pytest.approx(wait.sf(60), rel=1e-8, abs=0)
    assert Gamma(0.2, 1).expect(np.log) == pytest.approx(float(mp.digamma(0.2)), rel=1e-9)
    die = Tabulated(np.zeros(6), low=1)
    assert die.expect(lb=2, ub=4.5) == pytest.approx(9 / 6)
    assert die.expect(lambda k: k % 2, lb=2.5, conditional=True) == pytest.approx(1 / 2)
    assert die.expect(lb=7) == die.expect(ub=-3) == 0


def test_expect_crosses_a_gap_to_a_remote_mass():
    logs = np.full(5001, -np.inf)
    logs[[0, 1, -1]] = 0, 0, math.log(2e-14)
    assert Tabulated(logs).expect(lambda k: k**4) == pytest.approx(0.5 + 6.25, rel=1e-9)


def test_what_has_no_answer_is_refused():
    dist = Gamma(1, 1)
    with pytest.raises(mq.ConvergenceError), np.errstate(over="ignore"):
        dist.expect(np.exp)
    with pytest.raises(mq.ConvergenceError), np.errstate(over="ignore"):
        dist.expect(lambda x: 1 / x)
    with pytest.raises(ValueError, match="no probability"):
        dist.expect(ub=-1, conditional=True)
    with pytest.raises(ValueError, match="ub must be at least 2"):
        dist.expect(lb=2, ub=1)
    with pytest.raises(TypeError, match="'upper'"):
        dist.expect(upper=1)
    with pytest.raises(ValueError, match="letters"):
        dist.stats("mean")


def test_np_random_seed_and_the_random_state_attribute():
    dist, draws = Gamma(2, 1), []
    for seed in (1, 1, 2):
        np.random.seed(seed)  # noqa: NPY002
        draws.append(dist.rvs())
    assert draws[0] == draws[1] != draws[2] != dist.rvs()
    dist.random_state = 5
    assert_array_equal([dist.rvs(), dist.rvs()], dist.rvs(2, random_state=5))
