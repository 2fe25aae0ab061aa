"""The M/M/1 and Borel distributions against their textbook formulas in 50-digit arithmetic."""

from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from maxentq import exact
from maxentq.errors import UnstableQueueError

LOADS = [1e-9, 0.25, 0.9, 1 - 1e-9]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(50):
        yield


def close(computed, expected):
    assert_allclose(computed, np.array(expected, dtype=float), rtol=1e-10, atol=1e-260)


def bessel_density(load, t):
    load, t = mp.mpf(load), mp.mpf(t)
    return mp.exp(-(1 + load) * t) * mp.besseli(1, 2 * t * mp.sqrt(load)) / (t * mp.sqrt(load))


def catalan(load, k):
    load, k = mp.mpf(load), mp.mpf(k)
    return mp.binomial(2 * k - 2, k - 1) / k * load ** (k - 1) * (1 + load) ** (1 - 2 * k)


def borel(load, k):
    load, k = mp.mpf(load), mp.mpf(k)
    return (k * load) ** (k - 1) * mp.exp(-k * load) / mp.factorial(k)


COUNTS = {
    "M/M/1": (lambda load: exact.MM1(load, 1).number_served(), catalan),
    "Borel": (exact.Borel, borel),
}


@pytest.mark.parametrize("load", LOADS)
def test_queue_length_wait_and_residence(load):
    queue, rho = exact.MM1(4 * load, 4), mp.mpf(load)
    n, t = [0, 1, 20], np.array([0, 1, 300]) / (4 * (1 - load))
    close(queue.queue_length().pmf(n), [(1 - rho) * rho**k for k in n])
    close(queue.residence_time().sf(t), [mp.exp(-4 * (1 - rho) * x) for x in t])
    close(queue.waiting_time().sf(t), [rho * mp.exp(-4 * (1 - rho) * x) for x in t])
    close(queue.waiting_time().cdf(0), 1 - rho)


@pytest.mark.parametrize("load", LOADS)
def test_the_busy_period_density_does_not_overflow(load):
    distribution = exact.MM1(load, 1).busy_period()
    t = [1e-12, 0.3, 400, 1e4, 1e12, 1e20]
    close(distribution.logpdf(t[1:]), [mp.log(bessel_density(load, x)) for x in t[1:]])
    close(distribution.pdf(t), [bessel_density(load, x) for x in t])
    close([distribution.pdf(0), distribution.pdf(1e308), distribution.cdf(1e-12)], [1, 0, 1e-12])


@pytest.mark.parametrize("load", LOADS)
def test_the_busy_period_tail_integrates_its_density(load):
    distribution = exact.MM1(load, 1).busy_period()
    scale = ((1 + np.sqrt(load)) / (1 - load)) ** 2
    nodes, weights = np.polynomial.legendre.leggauss(30)
    for start in (0.01, scale, 400 * scale):
        edges = np.geomspace(start, start + 60 * scale, 200)
        half = np.diff(edges)[:, None] / 2
        area = (half * weights * distribution.pdf(edges[:-1, None] + half * (1 + nodes))).sum()
        close(distribution.sf(start), area)
    close([distribution.mean(), distribution.var()], [1 / (1 - load), (1 + load) / (1 - load) ** 3])


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("load", LOADS)
def test_number_served(name, load):
    make, formula = COUNTS[name]
    distribution, k = make(load), [1, 2, 3, 29, 31, 1000, 10**9, 10**15]
    close(distribution.pmf(k), [formula(load, n) for n in k])
    heads = np.cumsum([formula(load, n) for n in range(1, 5)])
    close(distribution.sf([1, 2, 3, 4]), 1 - heads)
    close(distribution.cdf([1, 2, 3, 4]), heads)
    variance = load * (1 + load * (name == "M/M/1")) / (1 - load) ** 3
    close([distribution.mean(), distribution.var()], [1 / (1 - load), variance])


@pytest.mark.parametrize("name", COUNTS)
@pytest.mark.parametrize("load", [0.25, 0.9])
def test_number_served_far_in_the_tail(name, load):
    distribution = COUNTS[name][0](load)
    n = distribution.isf(1e-240)
    close(distribution.sf(n), distribution.pmf(np.arange(n + 1, 1.2 * n)).sum())


def test_arguments():
    assert exact.MM1(Fraction(1, 2), np.float32(2)).load == 0.25
    assert repr(exact.MM1(1, 2)) == "exact.MM1(arrival_rate=1.0, service_rate=2.0)"
    with pytest.raises(UnstableQueueError, match=r"1\.2"):
        exact.MM1(1.2, 1)
    with pytest.raises(UnstableQueueError):
        exact.Borel(1)
    with pytest.raises(ValueError, match="service_rate"):
        exact.MM1(1, -1)
    with pytest.raises(ValueError, match="load"):
        exact.Borel(0)
