"""The recommended distributions: exact where they should be, and there for every stable queue."""

import math
import warnings

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import exact
from maxentq.distributions.generalised_gamma import GeneralisedGamma
from maxentq.queues.mg1 import moments as mg1_moments
from maxentq.queues.mg1 import recommended
from maxentq.queues.mg1.length_from_wait import QueueFromGammaWait


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("load", [1e-9, 0.6, 1 - 1e-9])
def test_exact_for_exponential_service(load, count):
    moments = [math.factorial(k) / 4**k for k in range(1, count + 1)]
    queue = exact.MM1(4 * load, 4)
    levels = load * np.array([1, 0.5, 1e-3, 1e-100])
    for make, truth, density in (
        (recommended.waiting_time, queue.waiting_time(), "pdf"),
        (recommended.queue_length, queue.queue_length(), "pmf"),
    ):
        distribution, x = make(4 * load, moments), truth.isf(levels)
        for name in (density, "cdf", "sf"):
            assert_allclose(getattr(distribution, name)(x), getattr(truth, name)(x), rtol=1e-9)
        assert_allclose(
            [distribution.mean(), distribution.var()], [truth.mean(), truth.var()], rtol=1e-9
        )


@settings(max_examples=40)
@given(
    load=st.sampled_from([1e-9, 0.01, 0.5, 0.95, 1 - 1e-9]),
    times=st.lists(st.sampled_from([0, 1e-3, 1, 2, 1e4]), min_size=1, max_size=3).filter(any),
    rarity=st.sampled_from([1, 1e-3, 1e-9]),
    unit=st.sampled_from([1e-30, 1, 1e30]),
    count=st.integers(2, 4),
)
def test_there_is_always_an_answer_with_the_right_moments(load, times, rarity, unit, count):
    """One to three atoms give the moments on and near the edge of what is possible."""
    chances = rarity ** np.arange(len(times)) / (rarity ** np.arange(len(times))).sum()
    moments = [chances @ (unit * np.array(times)) ** k for k in range(1, count + 1)]
    rate = load / moments[0]
    for name in ("waiting_time", "queue_length"):
        distribution = getattr(recommended, name)(rate, moments)
        known = mg1_moments.evaluate(getattr(mg1_moments, name), rate, moments)
        known = known[:2] if "as nearly as" in distribution.method else known
        assert_allclose([distribution.moment(k + 1) for k in range(len(known))], known, rtol=1e-9)
        assert distribution.sf(0) == pytest.approx(load, rel=1e-12, abs=0)
        tails = distribution.sf(distribution.mean() / load * np.array([0, 0.5, 1, 3, 1e3]))
        assert np.all(np.diff(tails) <= 1e-12 * load)


def test_missing_moments_are_exact_for_gamma_and_lognormal_service():
    gamma = [math.prod(1 + 3 * i for i in range(k)) for k in range(1, 5)]
    lognormal = [2 ** (k * (k - 1) / 2) for k in range(1, 5)]
    for moments, count in ((gamma, 2), (gamma, 3), (lognormal, 3)):
        third = mg1_moments.waiting_time(0.7, moments)[2]
        assert recommended.waiting_time(0.7, moments[:count]).moment(3) == pytest.approx(
            third, 1e-9
        )


def test_the_method_says_what_was_used():
    moments = [1, 3, 15, 105, 945]
    methods = [recommended.waiting_time(0.5, moments[:k]).method for k in range(1, 6)]
    for method, words in zip(methods, ["one", "two", "three", "four", "not used"], strict=True):
        assert words in method
    assert methods[2] in recommended.queue_length(0.5, moments[:3]).method
    assert "as nearly as" in recommended.waiting_time(0.5, [1, 3, 15, 1e6]).method


@pytest.mark.parametrize(
    ("shape", "power", "mean", "n"),
    [(0.01, 0.01, 0.5, 2), (0.01, 0.01, 3e4, 60000), (0.7, 2.5, 4, 900), (1e4, 150, 0.01, 30)],
)
def test_the_queue_length_is_a_mixed_poisson_distribution(shape, power, mean, n):
    distribution = QueueFromGammaWait(0.5, 0.5, GeneralisedGamma(shape, power, mean))
    with mp.workdps(20):
        a = mp.mpf(shape)
        scale = mean * mp.gamma(a) / mp.gamma(a + power)

        def integrand(u):  # u is the logarithm of the wait
            log_g = (u - mp.log(scale)) / power
            poisson = (n - 1) * u - mp.exp(u) - mp.loggamma(n)
            return mp.exp(poisson + a * log_g - mp.exp(log_g) - mp.loggamma(a)) / power

        grid = np.linspace(-45, 13, 5801)
        with np.errstate(over="ignore"):
            log_g = (grid - float(mp.log(scale))) / power
            heights = (n - 1) * grid - np.exp(grid) + shape * log_g - np.exp(log_g)
        ends = grid[np.flatnonzero(heights > heights.max() - 35)[[0, -1]] + [-1, 1]]
        cuts = np.unique(
            np.r_[np.linspace(*ends, 8), np.linspace(max(ends[0], ends[1] - 0.3), ends[1], 6)]
        )
        size = integrand(grid[heights.argmax()])
        expected = size * mp.quad(lambda u: integrand(u) / size, cuts, method="gauss-legendre") / 2
    assert distribution.pmf(n) == pytest.approx(float(expected), rel=1e-9, abs=0)
    assert distribution.sf(n - 1) - distribution.sf(n) == pytest.approx(
        float(expected), rel=1e-8, abs=0
    )


def two_values(fast, slow, share):
    return [(1 - share) * fast**k + share * slow**k for k in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("fast", "slow", "share", "expected"), [(0.05, 30, 1e-4, 17.6), (0.01, 1, 1e-3, 0.755)]
)
def test_rare_slow_requests(fast, slow, share, expected):
    moments = two_values(fast, slow, share)
    wait = mq.MG1(0.3 / moments[0], moments).recommended_waiting_time()
    assert wait.ppf(0.99) == pytest.approx(expected, rel=3e-3)
    assert "two speeds" in wait.method


def test_rare_slow_requests_against_simulation():
    moments, random = two_values(0.01, 1, 1e-3), np.random.default_rng(1)
    queue = mq.MG1(0.3 / moments[0], moments)
    gaps = random.exponential(1 / queue.arrival_rate, 2 * 10**6)
    path = mq.simulate(gaps, np.where(random.random(gaps.size) < 1e-3, 1, 0.01))
    found = mq.simulation.quantile_interval(path.waiting_time, 0.99, confidence=0.999)
    assert found.low < queue.recommended_waiting_time().ppf(0.99) < found.high < 1.1 * found.low


@settings(max_examples=8)
@given(
    load=st.sampled_from([0.05, 0.3, 0.6, 0.9]),
    slow=st.sampled_from([1.01, 2, 20, 600, 1e4]),
    share=st.sampled_from([1e-6, 1e-4, 1e-2, 0.3, 0.99]),
    unit=st.sampled_from([1e-6, 1, 1e3]),
)
def test_two_values_against_the_renewal_equation_and_the_chain(load, slow, share, unit):
    moments = two_values(unit, slow * unit, share)
    queue = mq.MG1(load / moments[0], moments)
    listed = stats.rv_discrete(values=([unit, slow * unit], [1 - share, share]))
    truth, levels = exact.MG1(queue.arrival_rate, listed), [0.04, 0.01, 0.001]
    assert_allclose(
        queue.recommended_waiting_time().isf(levels), truth.waiting_time().isf(levels), rtol=1e-3
    )
    n = truth.queue_length().isf(levels)
    assert_allclose(queue.recommended_queue_length().sf(n), truth.queue_length().sf(n), rtol=1e-3)


@pytest.mark.filterwarnings("ignore:these service moments leave")  # as they do, far in the tail
@pytest.mark.parametrize("load", [1e-4, 0.3, 1 - 1e-6])
def test_two_exponential_speeds_against_their_closed_form(load):
    service = exact.Hyperexponential([0.999, 0.001], [1, 0.02])
    truth = exact.MG1(load / service.mean(), service)
    queue = mq.MG1(load / service.mean(), truth.service_moments)
    levels = load * np.array([0.999, 0.5, 1e-2, 1e-6, 1e-12])
    assert_allclose(
        queue.recommended_waiting_time().isf(levels), truth.waiting_time().isf(levels), rtol=1e-5
    )


def test_moments_given_to_a_few_digits_still_show_two_speeds():
    service = exact.Hyperexponential([0.999, 0.001], [1, 0.04])
    truth = exact.MG1(0.3, service)
    rounded = [float(f"{moment:.4g}") for moment in truth.service_moments]
    wait = mq.MG1(0.3, rounded).recommended_waiting_time()
    assert wait.ppf(0.99) == pytest.approx(truth.waiting_time().ppf(0.99), rel=0.01)


def test_a_smooth_trend_keeps_the_generalised_gamma_distribution():
    for moments in ([1, 1.25, 1.875, 3.28125], [2 ** (k * (k - 1) / 2) for k in range(1, 5)]):
        assert recommended.waiting_time(0.5, moments).method.startswith("generalised gamma")


def test_a_percentile_that_the_moments_leave_open_warns():
    times = np.repeat([1.0, 20, 1000], [18_000, 1990, 10])
    rate = 0.3 / times.mean()
    wait = mq.MG1(rate, [np.mean(times**k) for k in (1, 2, 3, 4)]).recommended_waiting_time()
    truth = exact.MG1(rate, times).waiting_time()
    assert truth.ppf(0.9) == pytest.approx(17.6, abs=0.05)
    for ask in lambda: wait.ppf(0.9), lambda: wait.isf([[0.01, 0.1]]):
        with pytest.warns(
            UserWarning, match=r"leave this percentile .* open.*exact\.MG1"
        ) as caught:
            ask()
        assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):  # The slowest requests decide the far tail.
        assert wait.ppf([0, 0.99, 1]) == pytest.approx([0, truth.ppf(0.99), math.inf], rel=0.1)
