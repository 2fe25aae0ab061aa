"""`exact.MG1` from a sample, a histogram or one of SciPy's newer distributions."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import exact
from maxentq.distributions.lattice_wait import LatticeWait
from maxentq.exact._service_argument import service_time
from maxentq.exact._waits import GeneralWait

LEVELS = np.array([0.2, 1e-2, 1e-3, 1e-6])


def uniform_tail(t):
    """Service uniform on [0, 2] at load 1/2. Up to t = 2 the equation is w'' = w'/2 - w/4."""
    root = math.sqrt(3) / 4
    return 1 - np.exp(t / 4) * (np.cos(root * t) + np.sin(root * t) / math.sqrt(3)) / 2


MIDPOINTS = (np.arange(10**5) + 0.5) / 10**5 * 2
UNIFORM = {
    "Uniform": lambda: stats.Uniform(a=0, b=2),
    "mixture": lambda: stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=1, b=2)]),
    "sample": lambda: np.random.default_rng(1).permutation(MIDPOINTS),
    "ecdf": lambda: stats.ecdf(MIDPOINTS),
    "half of an ecdf": lambda: stats.ecdf(MIDPOINTS[2::5]).cdf,
    "histogram": lambda: stats.rv_histogram((np.ones(60), np.linspace(0, 2, 61))),
    "listed": lambda: stats.rv_discrete(values=(MIDPOINTS[2::5], np.full(20_000, 1 / 20_000))),
}


@pytest.mark.parametrize("kind", UNIFORM)
def test_every_form_of_a_uniform_service(kind):
    queue = exact.MG1(0.5, UNIFORM[kind]())
    wait, t = queue.waiting_time(), np.array([0, 1e-4, 0.3, 1, 1.99])
    assert wait.mean() == pytest.approx(2 / 3, rel=1e-8)
    assert_allclose(wait.sf(t), uniform_tail(t), rtol=1e-8)
    # No arrival comes during a service with probability 1 - 1/e.
    assert queue.queue_length().pmf(1) == pytest.approx(0.5 / (math.e - 1), rel=1e-8)
    assert pickle.loads(pickle.dumps(wait)).sf(3) == wait.sf(3)


def test_a_moved_histogram_with_uneven_and_empty_bins():
    histogram = stats.rv_histogram(([0, 1, 3, 0], [1, 2, 3, 6, 9]), density=False)
    services = histogram(loc=-0.5, scale=0.5), stats.uniform(0.5, 2)
    assert_allclose(*(exact.MG1(0.5, s).waiting_time().isf(LEVELS) for s in services), rtol=1e-8)


@pytest.mark.parametrize("load", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("spacing", [np.linspace, np.geomspace])
def test_a_histogram_against_the_renewal_equation(load, spacing):
    times = np.random.default_rng(5).lognormal(0, 0.8, 3000)
    bins = spacing(times.min(), times.max(), 16)
    histogram = stats.rv_histogram(np.histogram(times, bins), density=False)
    rate = load / histogram.mean()
    wait, truth = (
        exact.MG1(rate, histogram).waiting_time(),
        GeneralWait(rate, service_time(histogram)),
    )
    t = np.geomspace(1e-6, truth.isf(1e-6), 300)
    assert_allclose(wait.sf(t), load * truth.sf(t), rtol=1e-8)
    assert_allclose(wait.pdf(t), load * truth.pdf(t), rtol=1e-6)
    assert_allclose(wait.isf(load * LEVELS), truth.isf(LEVELS), rtol=1e-8)


def test_a_few_narrow_bins_keep_every_digit():
    histogram = stats.rv_histogram(([999, 0, 1], [0.04, 0.06, 29.9, 30.1]), density=False)
    wait = exact.MG1(0.5, histogram).waiting_time()
    # The Pollaczek-Khinchine transform, at a rate that weighs the slow requests.
    s, load = 0.05, 0.5 * histogram.mean()
    service = sum(
        share * (math.exp(-s * low) - math.exp(-s * high)) / (s * (high - low))
        for share, low, high in [(0.999, 0.04, 0.06), (0.001, 29.9, 30.1)]
    )
    expected = (1 - load) * s / (s - 0.5 * (1 - service))
    assert 1 - wait.expect(lambda t: math.exp(-s * t)) == pytest.approx(1 - expected, rel=1e-8)
    assert isinstance(wait._positive, GeneralWait)
    # The chain, for the same distribution as a mixture whose bins are not known.
    parts = [stats.Uniform(a=0.04, b=0.06), stats.Uniform(a=29.9, b=30.1)]
    distributions = histogram, stats.Mixture(parts, weights=[0.999, 0.001])
    assert_allclose(
        *(exact.MG1(6, s).queue_length().pmf(range(600)) for s in distributions), rtol=1e-8
    )
    assert exact.MG1(0.9999 / histogram.mean(), histogram).waiting_time().sf(1) > 0.999


def test_newer_distributions_that_are_discrete_or_transformed():
    pairs = [(stats.exp(stats.Normal()), stats.lognorm(1))]
    pairs.append((stats.truncate(stats.Normal(), 0, 2), stats.truncnorm(0, 2)))
    cut = stats.truncate(stats.Normal(mu=1, sigma=0.25), lb=0)
    pairs.append((0.5 * cut, stats.truncnorm(-4, np.inf, 0.5, 0.125)))
    if hasattr(stats, "Binomial"):
        pairs.append((stats.Binomial(n=5, p=0.3), stats.binom(5, 0.3)))
    for pair in pairs:
        assert_allclose(*(exact.MG1(0.5, s).waiting_time().sf([1, 30]) for s in pair), rtol=1e-8)


@pytest.mark.parametrize("load", [0.05, 0.3, 0.95])
def test_a_sample_with_one_very_slow_request(load):
    """The lattice against the renewal equation, and the thinned chain against the whole one."""
    # Differences this small change nothing, but make too many values for the whole chain.
    times = np.repeat([0.05, 0.08, 30], [7000, 2999, 1]) * (1 + np.arange(-5000, 5000) * 1e-16)
    listed = stats.rv_discrete(values=([0.05, 0.08, 30], [0.7, 0.2999, 1e-4]))
    queue, truth = (exact.MG1(load / times.mean(), service) for service in (times, listed))
    levels = load * np.geomspace(0.9, 1e-7, 40)
    errors = np.abs(queue.waiting_time().isf(levels) / truth.waiting_time().isf(levels) - 1)
    assert errors.max() < 1e-4
    assert np.median(errors) < 1e-6
    n = [0, 1, 5, 40, 200]
    assert_allclose(queue.queue_length().pmf(n), truth.queue_length().pmf(n), rtol=1e-7)
    assert_allclose(queue.service_moments, truth.service_moments, rtol=1e-11)


def test_a_long_tailed_sample_against_simulation():
    random = np.random.default_rng(2)
    times = random.lognormal(0, 1, 10**5)
    rate, customers = 0.6 / times.mean(), 10**6
    path = mq.simulate(random.exponential(1 / rate, customers), random.choice(times, customers))
    queue = exact.MG1(rate, times)
    for level in (0.6, 0.9, 0.99):
        found = mq.simulation.quantile_interval(path.waiting_time, level, confidence=0.999)
        assert found.low < queue.waiting_time().ppf(level) < found.high
    assert_allclose(path.occupancy[:6], queue.queue_length().pmf(range(6)), rtol=0.02)


def test_counts_beyond_the_table_for_a_sample():
    times = np.repeat([1.0, 6000], [99_999, 1])
    queue = exact.MG1(0.5, times)
    mass = queue.queue_length().pmf(np.arange(4000))
    assert queue.queue_length().sf(3999) + mass.sum() == pytest.approx(1, abs=1e-7)
    assert mass[2048] == pytest.approx(mass[2047] ** 2 / mass[2046], rel=1e-4)


@pytest.mark.parametrize("rate", [0.3, 20])
def test_a_sample_with_limited_room(rate):
    # With room for two, the chance that no one arrives during a service settles everything.
    times = np.random.default_rng(3).gamma(2, 1, 1000)
    expected = 1 - 1 / (np.exp(-rate * times).mean() + rate * times.mean())
    assert exact.MG1K(rate, times, 2).blocking_probability == pytest.approx(expected, rel=1e-8)


def test_a_sample_of_one_value_is_a_constant():
    assert_allclose(*(exact.MG1(1, s).waiting_time().sf(1) for s in ([0.1] * 7, 0.1)), rtol=1e-12)


def test_moments_are_not_silently_taken_for_a_sample():
    with pytest.warns(UserWarning, match="If they are moments") as caught:
        exact.MG1(0.1, [1, 2, 6])
    assert caught[0].filename == __file__


def test_a_histogram_is_not_searched_for_its_bins():
    histogram = stats.rv_histogram(np.histogram(np.random.default_rng(4).gamma(2, 0.5, 999), 60))
    assert isinstance(exact.MG1(0.5, histogram).waiting_time()._positive, LatticeWait)


def test_the_far_tail_of_a_sample_is_cramers():
    times = [0.5, 2, 1.25, 0.25]
    with mp.workdps(20):

        def growth(s):
            return 0.6 * (sum(mp.exp(s * x) for x in times) / 4 - 1) - s

        decay = mp.findroot(growth, 0.7)
        expected = float(mp.log(0.4 / mp.diff(growth, decay)) - 5000 * decay)
    assert exact.MG1(0.6, times).waiting_time().logsf(5000) == pytest.approx(expected, abs=1e-5)
