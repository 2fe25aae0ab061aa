"""The exact M/G/1 distributions against routes that share nothing with them."""

import math
import pickle
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import integrate, stats

from maxentq import exact
from maxentq.errors import ConvergenceError, UnstableQueueError
from maxentq.exact._service_argument import service_time


def close(computed, expected):
    """Assert the accuracy that the documentation states."""
    assert_allclose(computed, np.array(expected, dtype=float), rtol=1e-8, atol=1e-258)


def erlang_tail(load, t):
    """Erlang's alternating sum for M/D/1, with digits to spare for its cancellation."""
    with mp.workdps(400):
        x = [mp.mpf(load) * (k - mp.mpf(t)) for k in range(int(t) + 1)]
        terms = (z**k * mp.exp(-z) / mp.factorial(k) for k, z in enumerate(x))
        return 1 - (1 - mp.mpf(load)) * mp.fsum(terms)


@pytest.mark.parametrize("load", [1e-9, 0.1, 0.5, 0.95, 1 - 1e-9])
def test_constant_service_matches_erlang(load):
    wait = exact.MG1(load / 4, 4).waiting_time()
    t = np.array([0, 0.5, 0.999, 1, 1.001, 2, 7.3, 21.5, 127.9, 140.2])
    close(wait.sf(4 * t), [erlang_tail(load, x) for x in t])
    for x in (0, 0.5, 1, 7.25, 140.25):
        # Level crossing: the density is the rate of jumping over x from the service time below.
        with mp.workdps(400):
            before = erlang_tail(load, x - 1) if x >= 1 else 1
            close(wait.pdf(4 * x), load / 4 * (before - erlang_tail(load, x)))


def test_constant_service_where_the_tail_underflows():
    expected = float(mp.log(erlang_tail(1e-3, 85.3)))
    assert expected < -750
    assert exact.MG1(1e-3, 1).waiting_time().logsf(85.3) == pytest.approx(expected, abs=1e-6)
    with pytest.raises(ConvergenceError, match="so light a load"):
        exact.MG1(1e-30, 1).waiting_time().logsf(12)


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.95])
def test_constant_service_queue_length(load):
    distribution = exact.MG1(load, 1).queue_length()
    # An arrival waits more than n service times exactly when it finds more than n present.
    n = [1, 2, 5, 30]
    close(distribution.sf(n), [erlang_tail(load, k) for k in n])
    close(distribution.pmf([0, 1]), [1 - load, (1 - load) * math.expm1(load)])


def test_kleinrocks_hyperexponential_example():
    queue = exact.MG1(1, exact.Hyperexponential([1 / 4, 3 / 4], [1, 2]))
    n = np.array([0, 1, 2, 10, 1000])
    close(queue.queue_length().pmf(n), 3 / 32 * 0.4**n + 9 / 32 * (2 / 3) ** n)
    close(queue.queue_length().mean(), 43 / 24)
    close(queue.moments("service_time", 3), [5 / 8, 7 / 8, 33 / 16])


def inverted_tail(rate, load, transform, t):
    """Talbot's inversion of the Pollaczek-Khinchine transform."""

    def of_tail(s):
        return (1 - (1 - load) * s / (s - rate + rate * transform(s))) / s

    with mp.workdps(25):
        return mp.invertlaplace(of_tail, t, method="talbot")


def weibull_transform(s):
    root = 1 / (2 * mp.sqrt(s))
    return mp.sqrt(mp.pi) * root * mp.exp(root**2) * mp.erfc(root)


@pytest.mark.parametrize(
    ("service", "transform", "load", "times"),
    [
        (stats.gamma(1 / 8, scale=8), lambda s: (1 + 8 * s) ** -0.125, 0.5, [1e-6, 1, 40]),
        (stats.weibull_min(0.5), weibull_transform, 0.75, [5, 200, 3000]),
        (stats.lomax(2.5), lambda s: 2.5 * mp.exp(s) * mp.expint(3.5, s), 0.75, [30, 1e7]),
    ],
    ids=["gamma", "Weibull", "Pareto"],
)
def test_waits_match_transform_inversion(service, transform, load, times):
    rate = load / service.mean()
    wait = exact.MG1(rate, service).waiting_time()
    exact_rate = mp.mpf(3) / 2 * load if service.dist.name == "lomax" else rate
    close(wait.sf(times), [inverted_tail(exact_rate, load, transform, t) for t in times])


def uniform_tail(rate, low, high, t):
    """The transform expanded in its delays, each of which inverts to Kummer's function."""
    with mp.workdps(80):
        rate, t, total = mp.mpf(rate), mp.mpf(t), 0
        for k in range(int(t / low) + 1):
            for j in range(k + 1):
                if (u := t - j * high - (k - j) * low) >= 0:
                    shape = (
                        u ** (2 * k) / mp.factorial(2 * k) * mp.hyp1f1(k + 1, 2 * k + 1, rate * u)
                    )
                    total += (-rate / (high - low)) ** k * (-1) ** j * math.comb(k, j) * shape
        return 1 - (1 - rate * (low + high) / 2) * total


@pytest.mark.parametrize("load", [0.01, 0.9])
def test_uniform_service_is_right_at_its_kinks(load):
    wait = exact.MG1(load, stats.uniform(0.5, 1)).waiting_time()
    t = [0.2, 0.5, 0.500001, 1, 1.4999, 1.5, 2, 3.0001, 9.7]
    close(wait.sf(t), [uniform_tail(load, 0.5, 1.5, x) for x in t])


def test_the_general_solver_finds_the_closed_forms():
    # Service times of 0 delay nobody, so this is M/D/1 at half the arrival rate.
    t = [0.5, 1, 1.5, 12.25]
    close(exact.MG1(1, stats.bernoulli(0.5)).waiting_time().sf(t), [erlang_tail(0.5, x) for x in t])
    listed = stats.rv_discrete(values=([0, 0.25], [0.5, 0.5]))
    close(exact.MG1(4, listed).waiting_time().sf(3), erlang_tail(0.5, 12))


@pytest.mark.parametrize(("load", "depth"), [(1e-9, 60), (0.5, 560), (0.999, 100)])
def test_exponential_service_far_into_the_tail(load, depth):
    queue = exact.MG1(load, stats.expon())
    t = np.linspace(0, depth, 50) / (1 - load)
    close(queue.waiting_time().sf(t), load * np.exp(-(1 - load) * t))
    close(queue.waiting_time().pdf(t), load * (1 - load) * np.exp(-(1 - load) * t))
    n = np.floor(np.linspace(0, depth, 50) / -math.log(load))
    close(queue.queue_length().pmf(n), (1 - load) * load**n)
    close(queue.queue_length().sf(n), load ** (n + 1))
    close(queue.queue_length().entropy(), exact.MM1(load, 1).queue_length().entropy())


@pytest.mark.parametrize("load", [1e-12, 0.5, 1 - 1e-9])
def test_hyperexponential_poles_at_any_load(load):
    service = exact.Hyperexponential([0.5, 0.499, 0.001], [3, 1, 1e-3])
    queue = exact.MG1(load / service.mean(), service)
    load, rate = queue.load, load / service.mean()
    wait = queue.waiting_time()
    slack = max(1e-8, 1e-15 / (1 - load))  # the rounding of the load itself
    assert wait.mean() == pytest.approx(rate * service.moment(2) / 2 / (1 - load), rel=slack, abs=0)
    assert wait.pdf(0) == pytest.approx(rate * (1 - load), rel=slack, abs=0)


@pytest.mark.parametrize(
    "service",
    [stats.lognorm(1.5), stats.weibull_min(3), stats.triang(0.3), stats.invgauss(4)],
    ids=lambda service: service.dist.name,
)
def test_the_chain_and_the_renewal_equation_agree(service):
    """More than n are present when n arrive during a wait. The two sides are solved apart."""
    rate = 0.8 / service.mean()
    queue = exact.MG1(rate, service)
    wait, length = queue.waiting_time(), queue.queue_length()
    nodes, weights = np.polynomial.legendre.leggauss(20)
    edges = np.r_[0, np.geomspace(1e-4, 130, 400)]
    half = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + half * (1 + nodes)
    for n in (1, 4, 40):
        close(length.sf(n), (half * weights * stats.gamma(n).pdf(z) * wait.sf(z / rate)).sum())


def test_lognormal_service_against_direct_quadrature():
    service, rate = stats.lognorm(1.5), 0.2
    queue = exact.MG1(rate, service)

    def transform(s):
        def integrand(u):
            return math.exp(-s * math.exp(1.5 * u) - u * u / 2) / math.sqrt(2 * math.pi)

        return integrate.quad(integrand, -10, 10, epsabs=0, epsrel=1e-13)[0]

    # The generating function of N, by Pollaczek and Khinchine, at z = 1/2.
    load, half = rate * math.exp(1.125), transform(rate / 2)
    n = np.arange(60)
    close(queue.queue_length().pmf(n) @ 0.5**n, (1 - load) * 0.5 * half / (half - 0.5))
    close(queue.moments("service_time", 6), np.exp(1.125 * np.arange(1, 7) ** 2))
    # Far out, a long wait is one long service: the tail is that of the residual service time.
    t = 1e14
    log_t = math.log(t) / 1.5
    residual = math.exp(1.125) * stats.norm.sf(log_t - 1.5) - t * stats.norm.sf(log_t)
    close(queue.waiting_time().sf(t), rate * residual / (1 - load))
    assert queue.queue_length().sf(rate * t) == pytest.approx(
        queue.waiting_time().sf(t), rel=1e-8, abs=0
    )


def test_a_tail_that_scipy_computes_as_one_minus_cdf_is_mended():
    queue = exact.MG1(0.5, stats.fisk(3))  # the tail is 1 / (1 + x^3)
    moments = [k * math.pi / 3 / math.sin(k * math.pi / 3) for k in (1, 2)]
    close(queue.moments("service_time", 3), [*moments, np.inf])
    wait = queue.waiting_time()
    close(wait.sf(1e10), 0.5 / (1 - queue.load) / 2e20)
    close(exact.MG1(0.5, stats.rice(1)).moments("service_time", 2)[1], 3)


@pytest.mark.parametrize("rate", [1e-6, 1, 1e4])
def test_arrivals_during_a_gamma_service_are_negative_binomial(rate):
    arrivals = service_time(stats.gamma(5.5)).arrivals(rate, 300)
    counts = stats.nbinom(5.5, 1 / (1 + rate))
    close(arrivals.none, counts.pmf(0))
    close(arrivals.more_than, counts.sf(np.arange(300)))
    close(arrivals.excess[0], 5.5 * rate)


def test_moments_that_do_not_exist_are_infinite():
    queue = exact.MG1(0.3, stats.pareto(2.01))
    close(queue.moments("service_time", 3), [2.01 / 1.01, 201, np.inf])
    close(queue.waiting_time().mean(), 0.3 * 201 / 2 / (1 - queue.load))
    assert queue.waiting_time().var() == queue.queue_length().var() == math.inf


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_time_does_not_matter(unit):
    plain = exact.MG1(0.3, stats.lognorm(1))
    scaled = exact.MG1(0.3 / unit, stats.lognorm(1, scale=unit))
    close(scaled.waiting_time().ppf(0.99) / unit, plain.waiting_time().ppf(0.99))
    close(scaled.queue_length().pmf([1, 50]), plain.queue_length().pmf([1, 50]))


def test_answers_do_not_depend_on_what_was_asked_before():
    first, second = (exact.MG1(0.5, stats.uniform(0, 2)).waiting_time() for _ in range(2))
    second.sf(20)
    assert first.sf(3) == second.sf(3)


@pytest.mark.parametrize("service", [0.5, stats.uniform(), exact.Hyperexponential.balanced(0.5, 2)])
def test_results_can_be_pickled(service):
    queue = exact.MG1(1, service)
    for distribution in (queue.waiting_time(), queue.queue_length()):
        assert pickle.loads(pickle.dumps(distribution)).sf(2) == distribution.sf(2)


def test_it_raises_where_it_would_miss():
    queue = exact.MG1(1 - 1e-6, stats.expon())
    close(queue.queue_length().sf(100), (1 - 1e-6) ** 101)
    with pytest.raises(ConvergenceError, match=r"limit is 0\.999"):
        queue.waiting_time()
    with pytest.raises(ConvergenceError, match="at least 1e-250"):
        exact.MG1(0.5, stats.expon()).waiting_time().isf(1e-300)

    class Rounded:
        support, mean = stats.uniform().support, stats.uniform().mean

        def sf(self, x):
            return (1 - x) * (1 + 1e-6 * np.sin(1e9 * x))

    with pytest.raises(ConvergenceError, match="too rough"):
        exact.MG1(1, Rounded())


@pytest.mark.parametrize("time", [Fraction(1, 2), sp.Rational(1, 2), np.float32(0.5)])
def test_any_kind_of_number_is_a_constant_service(time):
    close(exact.MG1(1, time).waiting_time().mean(), 0.25)


@pytest.mark.parametrize(
    ("rate", "service", "error", "message"),
    [
        (1, stats.expon(), UnstableQueueError, "utilisation is 1,"),
        (1.2, 1, UnstableQueueError, r"1\.2"),
        (-1, 1, ValueError, "arrival_rate"),
        (1, 0, ValueError, "service must be above 0"),
        (1, "fast", TypeError, "service must be a number, a sample"),
        (1, [], ValueError, "from 1 to the limit"),
        (1, [0.5, -1], ValueError, "service must be at least 0, got -1 at index 1"),
        (1, [0.5, np.nan], ValueError, "finite"),
        (1, [0, 0], ValueError, "positive and finite mean"),
        (1, [[0.1, 0.2]], ValueError, "one-dimensional"),
        (1, np.array([1, 2], dtype="m8[ms]"), TypeError, "sample of numbers"),
        (1, stats.Uniform, TypeError, "call Uniform with its parameters"),
        (0.1, stats.Normal(), ValueError, "negative"),
        (0.1, stats.Uniform(a=0, b=[1, 2]), ValueError, "arrays"),
        (0.1, stats.ecdf(stats.CensoredData([1, 2], right=[3])), ValueError, "censored"),
        (1, stats.gamma, TypeError, "frozen"),
        (0.1, stats.norm(1), ValueError, "negative"),
        (0.1, stats.pareto(0.9), ValueError, "finite mean"),
        (0.1, stats.gamma(-1), ValueError, "parameters"),
        (0.1, stats.gamma([1, 2]), ValueError, "arrays"),
    ],
)
def test_refusals(rate, service, error, message):
    with pytest.raises(error, match=message):
        exact.MG1(rate, service)


def test_hyperexponential_arguments():
    merged = exact.Hyperexponential((0.25, 0, 0.5, 0.25), np.array([2, 7, 1, 2]))
    assert repr(merged) == "Hyperexponential([0.5, 0.5], [1.0, 2.0])"
    balanced = exact.Hyperexponential.balanced(3, 1e9)
    close([balanced.mean(), balanced.var()], [3, 9e9])
    close(exact.MG1(0.5, exact.Hyperexponential.balanced(1, 1)).queue_length().pmf(2), 0.125)
    with pytest.raises(ValueError, match="add up to 1"):
        exact.Hyperexponential([0.5, 0.4], [1, 2])
    with pytest.raises(ValueError, match="same length"):
        exact.Hyperexponential([1], [1, 2])
    with pytest.raises(ValueError, match="scv"):
        exact.Hyperexponential.balanced(1, 0.5)
