"""The recurrences against distributions that are known in closed form."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from maxentq.queues.mg1 import moments as mg1_moments

ORDERS = range(1, 9)
EXPONENTIAL = [math.factorial(k) / Fraction(8) ** k for k in range(1, 10)]  # mu = 8
RATE, LOAD = Fraction(2), Fraction(1, 4)


def summed(pmf, points):
    return [math.fsum(pmf(n) * n**k for n in points) for k in ORDERS]


def test_mm1_wait_is_exponential_with_an_atom():
    expected = [LOAD * math.factorial(k) / 6**k for k in ORDERS]
    assert mg1_moments.waiting_time(RATE, EXPONENTIAL) == expected


def test_mm1_residence_time_is_exponential():
    expected = [Fraction(math.factorial(k), 6**k) for k in ORDERS]
    assert mg1_moments.residence_time(RATE, EXPONENTIAL) == expected


def test_hyperexponential_queue_length_matches_kleinrocks_distribution():
    service = [math.factorial(k) * (1 / 4 + 3 / 4 / 2**k) for k in range(1, 10)]
    expected = summed(lambda n: 3 / 32 * 0.4**n + 9 / 32 * (2 / 3) ** n, range(400))
    assert mg1_moments.queue_length(1.0, service) == pytest.approx(expected, rel=1e-12)


def test_mm1_number_served_matches_the_catalan_distribution():
    def pmf(n):
        return math.comb(2 * n - 2, n - 1) / n * 0.25 ** (n - 1) * 1.25 ** (1 - 2 * n)

    computed = mg1_moments.number_served(RATE, EXPONENTIAL[:8])
    assert computed == pytest.approx(summed(pmf, range(1, 300)), rel=1e-12)


def test_md1_number_served_and_busy_period_match_the_borel_distribution():
    def pmf(n):
        return math.exp((n - 1) * math.log(n / 2) - n / 2 - math.lgamma(n + 1))

    expected = summed(pmf, range(1, 800))
    service = [0.5**k for k in ORDERS]
    assert mg1_moments.number_served(1.0, service) == pytest.approx(expected, rel=1e-12)
    lengths = np.multiply(expected, service)
    assert mg1_moments.busy_period(1.0, service) == pytest.approx(lengths, rel=1e-12)


def test_mm1_busy_period_matches_the_derivatives_of_its_transform():
    with mpmath.workdps(40):
        series = mpmath.taylor(lambda s: (10 - s - mpmath.sqrt((10 - s) ** 2 - 64)) / 4, 0, 8)
    expected = [float(series[k]) * math.factorial(k) for k in ORDERS]
    assert mg1_moments.busy_period(RATE, EXPONENTIAL[:8]) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("quantity", mg1_moments.RECURRENCES)
@pytest.mark.parametrize("load", [1e-9, 0.3, 1 - 1e-9])
@pytest.mark.parametrize("unit", [1e-40, 0.1, 1e40])
def test_floats_are_rounded_once(quantity, load, unit):
    recurrence, extra = mg1_moments.RECURRENCES[quantity]
    rate, service = load / unit, [unit, 3 * unit**2, 20 * unit**3, 200 * unit**4]
    exact = recurrence(Fraction(rate), [Fraction(s) for s in service])
    assert len(exact) == len(service) - extra
    assert mg1_moments.evaluate(recurrence, rate, service).tolist() == [float(x) for x in exact]


def test_a_moment_beyond_the_range_of_a_float_is_refused():
    with pytest.raises(ValueError, match=r"moment 17 .* beyond the range of a float"):
        mg1_moments.evaluate(mg1_moments.busy_period, 1 - 1e-9, [1.0] * 20)
