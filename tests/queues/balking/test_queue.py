import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import maxentq as mq


def chain(rho, r, servers, size=400):
    """Solve the generator of the queue as a linear system. Also return the chances of joining."""
    n = np.arange(size)
    joins = np.array([1 if k < servers else (k - servers + 2.0) ** -r for k in n])
    generator = np.diag(rho * joins[:-1], 1) + np.diag(np.minimum(n[1:], servers), -1)
    generator -= np.diag(generator.sum(axis=1))
    generator[:, 0] = 1
    return np.linalg.solve(generator.T, np.eye(size)[0]), joins


def test_known_answers():
    assert mq.Balking(800, 1).pmf(800) == pytest.approx(0.01410327, abs=5e-9)
    dist = mq.Balking(3, 0.5, servers=2)
    assert dist.pmf(0) == pytest.approx(0.0394976, abs=5e-8)
    assert dist.mean() == pytest.approx(3.66474792, abs=5e-9)


@settings(max_examples=25)
@given(st.floats(0.05, 2), st.floats(0.2, 5), st.integers(1, 30))
def test_agrees_with_the_markov_chain(utilisation, r, servers):
    rho = utilisation * servers
    p, joins = chain(rho, r, servers, 250)
    n, dist = np.arange(p.size), mq.Balking(rho, r, servers=servers)
    assert_allclose(dist.pmf(n), p, atol=1e-12)
    assert_allclose(dist.joining_probability(n), joins, rtol=1e-13)
    assert dist.share_lost == pytest.approx(1 - p @ joins, abs=1e-11)
    # A customer who joins behind n others waits for n - c + 1 departures at rate c mu.
    wait = (p * joins) @ np.maximum(n - servers + 1, 0) / (p @ joins) / (servers * 25)
    assert dist.mean_wait(25) == pytest.approx(wait, abs=1e-10)


@pytest.mark.parametrize("rho", [1e-9, 0.5, 0.9999, 1 - 1e-9, 1 - 1e-12])
def test_no_balking_is_geometric(rho):
    dist, idle = mq.Balking(rho, 0), 1 - rho
    n = np.floor(np.array([0, 0.001, 0.3, 1, 7, 100, 600]) / -math.log(rho))
    assert_allclose(dist.sf(n), np.exp((n + 1) * math.log(rho)), rtol=1e-11)
    assert_allclose(dist.cdf(n), -np.expm1((n + 1) * math.log(rho)), rtol=1e-11)
    entropy = -math.log1p(-rho) - rho / idle * math.log(rho)
    found = dist.mean(), dist.var(), dist.entropy(), dist.mean_wait()
    assert_allclose(found, [rho / idle, rho / idle**2, entropy, rho / idle], rtol=1e-12)
    assert dist.share_lost == 0


@pytest.mark.parametrize("rho", [1e-9, 1, 800, 5e6, 1e9])
def test_inverse_balking_is_poisson(rho):
    dist = mq.Balking(rho, 1)
    assert_allclose([dist.mean(), dist.var(), dist.moment(2)], [rho, rho, rho + rho**2], rtol=1e-10)
    with mpmath.workdps(40):
        for z in (-20, -3, 0, 1, 30):
            n = max(math.floor(rho + z * math.sqrt(rho)), 0)
            mass = mpmath.exp(n * mpmath.log(rho) - rho - mpmath.loggamma(n + 1))
            assert dist.pmf(n) == pytest.approx(float(mass), rel=1e-8, abs=0)
            # The tail beyond n, as a multiple of the mass at n.
            if z >= 0:
                ratios = np.cumprod(rho / np.arange(n + 1, n + 60 + 12 * math.sqrt(rho)))
                assert dist.sf(n) == pytest.approx(float(mass) * ratios.sum(), rel=1e-8, abs=0)
        lost = 1 + mpmath.expm1(-rho) / rho
    assert dist.share_lost == pytest.approx(float(lost), rel=1e-12, abs=0)


def test_strength_two_is_normalised_by_a_bessel_function():
    dist = mq.Balking(1e14, 2)  # the mean is ten million
    assert dist.mean() == pytest.approx(1e7 * special.i1e(2e7) / special.i0e(2e7), rel=1e-13)
    assert dist.moment(2) == pytest.approx(1e14, rel=1e-13)


@pytest.mark.parametrize(
    ("rho", "r", "servers"), [(1, 1e-4, 1), (1.2, 0.013, 1), (0.999, 1e-6, 1), (5001, 1e-4, 5000)]
)
def test_panels_agree_with_summing_every_state(rho, r, servers):
    n = np.arange(1_600_000)
    ratios = np.log(rho / np.minimum(n + 1, servers)) - r * np.log(np.maximum(n - servers + 2, 1))
    logs = np.append(0, np.cumsum(ratios[:-1].astype(np.longdouble)))
    p = np.exp((logs - logs.max()).astype(float))
    p /= p.sum()
    dist = mq.Balking(rho, r, servers=servers)
    at = np.r_[dist.ppf([1e-200, 1e-9, 0.01, 0.5]), dist.isf([0.1, 1e-9, 1e-100])].astype(int)
    assert_allclose(dist.pmf(at), p[at], rtol=1e-9)
    assert_allclose(dist.cdf(at), [p[: k + 1].sum() for k in at], rtol=1e-9)
    assert_allclose(dist.sf(at), [p[k + 1 :].sum() for k in at], rtol=1e-9)
    found = dist.mean(), dist.var(), dist.entropy()
    assert_allclose(found, [p @ n, p @ (n - p @ n) ** 2, special.entr(p).sum()], rtol=1e-10)


@pytest.mark.parametrize(("rho", "r"), [(1, 1e-12), (1, 1e-9), (1.2, 0.01), (1 + 1e-7, 1e-8)])
def test_those_who_join_are_served_on_billions_of_states(rho, r):
    dist = mq.Balking(rho, r)
    assert dist.share_lost == pytest.approx((rho - 1 + dist.pmf(0)) / rho, rel=1e-9, abs=0)


def test_many_servers_without_balking_is_erlangs_delay_system():
    blocked = 1.0
    for k in range(1, 5001):
        blocked = 4950 * blocked / (k + 4950 * blocked)
    delayed = blocked / (1 - 0.99 * (1 - blocked))
    dist = mq.Balking(4950, 0, servers=5000)
    assert dist.sf(4999) == pytest.approx(delayed, rel=1e-10)
    assert dist.mean_wait() == pytest.approx(delayed / 50, rel=1e-10)


@pytest.mark.parametrize("r", [2000, 1e300, 1.7e308])
def test_overwhelming_balking_is_erlangs_loss_system(r):
    dist = mq.Balking(3, r, servers=2)
    assert_allclose(dist.pmf([0, 1, 2, 3]), np.array([1, 3, 4.5, 0]) / 8.5, rtol=1e-13)
    assert (dist.mean_wait(), dist.sf(2), dist.ppf(0.999)) == (0, 0, 2)
    assert dist.share_lost == pytest.approx(4.5 / 8.5)
    assert dist.entropy() == pytest.approx(stats.entropy([1, 3, 4.5]))


@pytest.mark.parametrize("dist", [mq.Balking(1.2, 0.25), mq.Balking(1, 1e-9), mq.Balking(1e9, 1)])
def test_quantiles_undo_the_cdf_exactly(dist):
    n = dist.ppf([1e-12, 1e-3, 0.3, 0.5, 0.9])
    assert_array_equal(dist.ppf(dist.cdf(n)), n)
    n = dist.isf([0.5, 1e-3, 1e-30, 1e-290])
    assert_array_equal(dist.isf(dist.sf(n)), n)
    last = dist.ppf(1 - 2**-53)
    assert dist.cdf(last - 1) < 1 - 2**-53 <= dist.cdf(last)
    assert (dist.pmf(1e308), dist.sf(1e308)) == (0, 0)


def test_a_high_moment_survives_overflow_in_the_far_tail():
    assert mq.Balking(1, 1).moment(150) == pytest.approx(float(sympy.bell(150)), rel=1e-10)
    assert mq.Balking(100, 1).moment(200) == math.inf


def test_any_kind_of_number_is_accepted():
    dist = mq.Balking(Fraction(6, 5), sympy.Rational(1, 4), servers=np.float32(2))
    assert repr(dist) == "Balking(rho=1.2, r=0.25, servers=2)"
    assert pickle.loads(pickle.dumps(dist)).mean() == dist.mean()


@pytest.mark.parametrize(("rho", "servers", "shown"), [(1.2, 1, "1.2"), (1, 1, "1"), (6, 4, "1.5")])
def test_overload_without_balking_is_unstable(rho, servers, shown):
    with pytest.raises(mq.UnstableQueueError, match=f"utilisation rho / servers is {shown},"):
        mq.Balking(rho, 0, servers=servers)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mq.Balking(2, -0.5), "r must be at least 0"),
        (lambda: mq.Balking(-2, 0.5), "rho must be above 0"),
        (lambda: mq.Balking(math.nan, 0.5), "rho must be finite"),
        (lambda: mq.Balking(2, math.inf), "r must be finite"),
        (lambda: mq.Balking(2, 1, servers=2.5), "servers must be a whole number"),
        (lambda: mq.Balking(2, 1, servers=0), "servers must be at least 1"),
        (lambda: mq.Balking(2, 0.01), r"r = 0.01 is too small.*limit of 2\*\*53"),
        (lambda: mq.Balking(1, 1e-300), r"limit of 2\*\*53"),
        (lambda: mq.Balking(2, 1).joining_probability(-1), "n must be at least 0"),
        (lambda: mq.Balking(2, 1).mean_wait(0), "service_rate must be above 0"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
