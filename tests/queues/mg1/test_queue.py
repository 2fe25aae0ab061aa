"""Shore's estimates, against closed forms, independent solves and his own printed values."""

import dataclasses
import math
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from maxentq import exact

QUANTITIES = ["queue_length", "waiting_time", "residence_time", "busy_period", "number_served"]
TABLE_1 = [5 / 8, 7 / 8, 33 / 16]


def exponential(mean, count=5):
    return [math.factorial(k) * mean**k for k in range(1, count + 1)]


def constant(mean, count=5):
    return [mean**k for k in range(1, count + 1)]


def test_shores_table_1():
    distribution = mq.MG1(1, TABLE_1).queue_length(2, idle=False, upper=49)
    assert distribution.pmf(0) == pytest.approx(0.36741227, abs=1e-8)


def test_mm1_wait():
    wait = mq.MG1(0.6, [1, 2]).waiting_time()
    assert wait.cdf(0) == pytest.approx(0.4, rel=1e-15)
    assert wait.ppf(0.99) == pytest.approx(10.235861, abs=1e-6)


@pytest.mark.parametrize("order", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("load", [1e-9, 0.1, 0.6, 0.999, 1 - 1e-9])
@pytest.mark.parametrize("unit", [1e-12, 0.1, 3e9])
def test_what_should_be_exact_for_mm1_is(order, load, unit):
    queue = mq.MG1(load / unit, exponential(unit, 7))
    # The load of the floats passed in: near 1, their rounding matters.
    idle = float(1 - Fraction(load / unit) * Fraction(unit))
    log_load = math.log1p(-idle) if load > 0.5 else math.log(load)
    counts = np.round(np.array([0, 1, 2, 5, 20]) / idle)
    for imposed in (True, False):
        distribution = queue.queue_length(order, idle=imposed)
        assert_allclose(distribution.pmf(counts), idle * np.exp(counts * log_load), rtol=1e-9)
        assert_allclose(distribution.sf(counts), np.exp((counts + 1) * log_load), rtol=1e-9)
    scaled = np.array([0, 0.3, 1, 10, 100])
    times = scaled * unit / idle
    assert_allclose(queue.waiting_time(order).sf(times), load * np.exp(-scaled), rtol=1e-9)
    assert_allclose(queue.residence_time(order).sf(times), np.exp(-scaled), rtol=1e-9)


def test_one_moment_forms():
    queue = mq.MG1(1, constant(0.5, 2))  # L = 3/4, w = 1/4, t = 3/4, b = 1, m = 2
    n, t = np.arange(1, 30), np.linspace(0.1, 9, 7)
    assert_allclose(queue.queue_length(idle=False).pmf(n), 4 / 7 * (3 / 7) ** n)
    assert_allclose(queue.queue_length().pmf(n), 1 / 3 * (1 / 3) ** (n - 1))
    assert_allclose(queue.waiting_time(idle=False).sf(t), np.exp(-4 * t))
    assert_allclose(queue.waiting_time().sf(t), np.exp(-2 * t) / 2)
    assert_allclose(queue.residence_time().sf(t), np.exp(-t / 0.75))
    assert_allclose(queue.busy_period().sf(t), np.exp(-t))
    assert_allclose(queue.number_served().pmf(n), 0.5**n)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_an_estimate_has_the_moments_of_the_queue(quantity, order):
    queue = mq.MG1(0.5, constant(1))
    distribution = getattr(queue, quantity)(order, upper=60)
    assert_allclose(
        [distribution.moment(k + 1) for k in range(order)],
        queue.moments(quantity, order),
        rtol=1e-9,
    )
    assert distribution.support() == (quantity == "number_served", 60)
    assert distribution.residual < 1e-9


@pytest.mark.parametrize("prior", [None, stats.poisson(3), lambda n: 1 / (1 + n)])
@pytest.mark.parametrize("order", [1, 2])
def test_imposing_the_idle_mass_is_one_more_constraint(order, prior):
    queue = mq.MG1(0.7, constant(1))
    idle = mq.Expectation(lambda n: n == 0, equals=0.3)
    moments = queue.moments("queue_length", order)
    expected = mq.maxent(mq.Integers(0, 30), moments, constraints=[idle], prior=prior)
    distribution = queue.queue_length(order, upper=30, prior=prior)
    assert_allclose(distribution.pmf(range(31)), expected.pmf(range(31)), rtol=1e-7)
    assert_allclose(distribution.multipliers, expected.multipliers, rtol=1e-7)


@pytest.mark.parametrize("order", [1, 2])
def test_the_multipliers_rebuild_the_wait(order):
    distribution = mq.MG1(0.07, constant(10)).waiting_time(order)
    *betas, idle = distribution.multipliers
    t = np.array([1.0, 10, 80])
    weights = np.exp(-sum(beta * t**k for k, beta in enumerate(betas, start=1)))
    assert_allclose(distribution.pdf(t) / distribution.cdf(0), weights / np.exp(-idle), rtol=1e-9)


def test_a_prior_that_has_the_moments_is_unchanged():
    queue, truth = mq.MG1(5, exponential(0.1)), exact.MM1(5, 10)
    t, n = np.array([0.01, 0.5, 4]), np.array([1, 4, 30])
    for name in ("waiting_time", "busy_period"):
        prior = getattr(truth, name)()
        distribution = getattr(queue, name)(2, prior=prior)
        assert_allclose(distribution.sf(t), prior.sf(t), rtol=1e-7)
        assert_allclose(distribution.multipliers, 0, atol=1e-7)
    prior = truth.number_served()
    assert_allclose(queue.number_served(2, prior=prior).pmf(n), prior.pmf(n), rtol=1e-7)


@pytest.mark.parametrize("load", [1e-3, 1e-6, 1e-9])
def test_the_shape_survives_at_light_load(load):
    """Two moments and the atom fix p1 : p2 : p3 to first order, and later terms are negligible."""
    distribution = mq.MG1(load, constant(1, 3)).queue_length(2)
    assert_allclose(
        distribution.pmf([1, 2, 3]), [load, load**2 / 2, load**3 / 6], rtol=5 * load + 1e-7
    )


@pytest.mark.parametrize("load", [1e-9, 0.5, 0.999])
def test_a_two_moment_wait_is_a_truncated_normal(load):
    queue = mq.MG1(load, constant(1, 3))
    first, second = queue.moments("waiting_time") / load

    def ratio(a):
        hazard = mpmath.npdf(a) / mpmath.ncdf(-a)
        return (1 - a * (hazard - a)) / (hazard - a) ** 2 - second / first**2

    with mpmath.workdps(40):
        a = mpmath.findroot(ratio, (-3, 200), solver="anderson", maxsteps=200)
        scale = first / (mpmath.npdf(a) / mpmath.ncdf(-a) - a)
        times = first * np.array([0.5, 2, 6])
        expected = [float(load * mpmath.ncdf(-a - t / scale) / mpmath.ncdf(-a)) for t in times]
    assert_allclose(queue.waiting_time(2).sf(times), expected, rtol=1e-7)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_unit_of_time_does_not_matter(unit):
    plain, scaled = mq.MG1(0.5, constant(1)), mq.MG1(0.5 / unit, constant(unit))
    for name in QUANTITIES[1:4]:
        expected = getattr(plain, name)(3, upper=40).ppf(0.9)
        distribution = getattr(scaled, name)(3, upper=40 * unit)
        assert distribution.ppf(0.9) == pytest.approx(expected * unit, rel=1e-8, abs=0)


@pytest.mark.parametrize("quantity", ["queue_length", "waiting_time"])
@pytest.mark.parametrize("load", [0.01, 0.5, 0.95])
def test_the_documented_edge_of_existence(quantity, load):
    inside = getattr(mq.MG1(load, [1, 2, 5.99]), quantity)(2)
    assert inside.multipliers[1] > 0
    with pytest.raises(mq.NoMaximumError, match=f"recommended_{quantity}"):
        getattr(mq.MG1(load, [1, 2, 6.01]), quantity)(2)


def test_the_documented_edge_of_existence_of_the_busy_period():
    assert mq.MG1(0.3, [1, 1.39]).busy_period(2).multipliers[1] > 0
    assert mq.MG1(0.3, [1, 1.4]).busy_period(2).sf(1) == pytest.approx(math.exp(-0.7))
    with pytest.raises(mq.NoMaximumError, match="busy period"):
        mq.MG1(0.3, [1, 1.41]).busy_period(2)
    with pytest.raises(mq.NoMaximumError, match="number served"):
        mq.MG1(0.3, [1, 1]).number_served(2)


def test_moments():
    queue = mq.MG1(1, TABLE_1)
    assert_allclose(queue.moments("queue_length"), [43 / 24, 625 / 72])
    assert_allclose(queue.moments("busy_period", 1), [5 / 3])
    assert [queue.moments(name).size for name in QUANTITIES] == [2, 2, 2, 3, 3]
    with pytest.raises(ValueError, match="quantity must be one of 'queue_length'"):
        queue.moments("wait")
    with pytest.raises(ValueError, match="order 1 needs two service moments"):
        mq.MG1(1, [0.5]).moments("waiting_time")


@pytest.mark.parametrize("moments", [[1], [1, 2], [1, 2, 6, 24, 120]])
def test_the_recommended_estimates_are_exact_for_mm1(moments):
    queue = mq.MG1(0.6, moments)
    assert queue.recommended_waiting_time().sf(5) == pytest.approx(0.6 * math.exp(-2), rel=1e-9)
    assert queue.recommended_queue_length().sf(5) == pytest.approx(0.6**6, rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "moments"),
    [
        (Fraction(1, 2), (Fraction(1), Fraction(2))),
        (sp.Rational(1, 2), [sp.Integer(1), sp.Integer(2)]),
        (np.float32(0.5), np.array([1, 2], dtype=np.float32)),
        (np.float64(0.5), np.array([1, 2])),
        (0.5, pd.Series([1, 2], index=["mean", "square"])),
    ],
)
def test_what_people_pass(rate, moments):
    queue = mq.MG1(rate, moments)
    assert repr(queue) == "MG1(arrival_rate=0.5, service_moments=(1.0, 2.0))"
    assert queue.queue_length(np.int64(1), upper=np.float32(300)).pmf(0) == 0.5


def test_a_queue_is_a_value():
    moments = np.array([1.0, 2.0])
    queue = mq.MG1(0.5, moments)
    moments[:] = 0
    assert {queue} == {mq.MG1(0.5, [1, 2])}
    assert dataclasses.replace(queue, arrival_rate=0.25).utilisation == 0.25
    with pytest.raises(AttributeError):
        queue.arrival_rate = 2


def test_rounding_does_not_make_a_constant_service_time_impossible():
    assert mq.MG1(5, [0.1, 0.01, 0.001]).queue_length(2).mean() == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("rate", "moments", "error", "message"),
    [
        (1.2, [1, 2], mq.UnstableQueueError, r"utilisation is 1\.2"),
        (1, [1], mq.UnstableQueueError, "utilisation is 1 "),
        (49, [1 / 49], mq.UnstableQueueError, "utilisation is 1 "),
        (1e300, [1e300], mq.UnstableQueueError, "utilisation"),
        (0.1, [3, 5], mq.InfeasibleError, "service_moments.*perhaps a variance was passed"),
        (0.1, [1, 2, 3], mq.InfeasibleError, "service_moments.*third moment is too small"),
        (0.1, [1, 1, 2], mq.InfeasibleError, "service_moments.*leaves one distribution"),
        (0.1, [-1, 2], mq.InfeasibleError, "service_moments.*mean is -1"),
        (0.1, [0, 0], ValueError, "service_moments"),
        (0.1, [], ValueError, "service_moments"),
        (0.1, [1] * 66, ValueError, "service_moments.*limit of 65"),
        (0.1, [1, math.nan], ValueError, "service_moments must be finite"),
        (0.1, [1, math.inf], ValueError, "service_moments must be finite"),
        (0.1, 1, TypeError, "service_moments must be a sequence"),
        (0.1, stats.expon(), TypeError, "service_moments"),
        (-1, [1, 2], ValueError, "arrival_rate must be above 0"),
        (0, [1, 2], ValueError, "arrival_rate must be above 0"),
        ([0.1, 0.2], [1, 2], TypeError, "arrival_rate must be one number"),
    ],
)
def test_refused_queues(rate, moments, error, message):
    with pytest.raises(error, match=message):
        mq.MG1(rate, moments)


def test_too_few_moments():
    with pytest.raises(ValueError, match="order 2 needs three service moments"):
        mq.MG1(0.5, [1, 2]).queue_length(2)
    with pytest.raises(ValueError, match="order 3 needs three service moments for the busy"):
        mq.MG1(0.5, [1, 2]).busy_period(3)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"order": 2, "idle": False}, mq.NoMaximumError, r"(?s)upper=.*E\[N\] = 1\.79167"),
        ({"order": 2}, mq.NoMaximumError, r"E\[N \| N > 0\] = 2\.86667"),
        ({"upper": 2}, mq.InfeasibleError, r"upper=2\): the queue is possible.*a larger upper="),
        ({"order": 2, "upper": 4}, mq.InfeasibleError, "a larger upper=, or a lower order"),
        ({"prior": stats.randint(0, 3)}, mq.InfeasibleError, "another prior"),
        ({"order": 0}, ValueError, "order must be at least 1"),
        ({"order": 1.5}, ValueError, "order must be a whole number"),
        ({"order": True}, TypeError, "order"),
        ({"idle": "no"}, TypeError, "idle must be True or False"),
        ({"upper": 9.5}, ValueError, "upper must be a whole number"),
        ({"upper": 0}, ValueError, "upper must be above 0"),
        ({"upper": math.nan}, ValueError, "upper must be a number"),
        ({"prior": 3}, TypeError, "prior must be"),
        ({"prior": stats.expon()}, TypeError, "prior must be a discrete"),
    ],
)
def test_refused_estimates(arguments, error, message):
    with pytest.raises(error, match=message):
        mq.MG1(1, TABLE_1).queue_length(**arguments)
