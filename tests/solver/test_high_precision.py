"""Hard problems, against the same equations solved in mpmath at 50 digits.

The dual is strictly convex, so Newton's method has only one point to converge to. It starts from
the library's multipliers, and must drive the equations below 1e-30 in its own arithmetic.
"""

import math
from itertools import pairwise

import mpmath as mp
import pytest
from mpmath.calculus.quadrature import GaussLegendre

import maxentq as mq


@pytest.fixture(autouse=True)
def _fifty_digits():
    with mp.workdps(50):
        yield


def integers(*ranges):
    return [(mp.mpf(n), 1) for low, high in ranges for n in range(low, high + 1)]


def panels(*edges):
    """A 48-point Gauss rule between each pair of edges."""
    rule = GaussLegendre(mp.mp).get_nodes(-1, 1, 5, mp.mp.prec)
    ends = [mp.mpf(edge) for edge in edges]
    return [
        (a + (b - a) * (x + 1) / 2, (b - a) * w / 2) for a, b in pairwise(ends) for x, w in rule
    ]


def polished(rule, moments, start):
    """Return the multipliers that meet the moments on this rule, and the log density."""
    order, beta = len(moments), mp.matrix(start.tolist())
    powers = [[x**k for x, _ in rule] for k in range(2 * order + 1)]

    def exponent(x):
        return -x * mp.polyval(list(beta)[::-1], x)

    for _ in range(12):
        masses = [w * mp.exp(exponent(x)) for x, w in rule]
        sums = [mp.fdot(masses, row) for row in powers]
        m, orders = [value / sums[0] for value in sums], range(1, order + 1)
        excess = mp.matrix([m[k] - moments[k - 1] for k in orders])
        if all(abs(excess[k - 1]) < 1e-30 * mp.sqrt(m[2 * k]) for k in orders):
            return [float(b) for b in beta], lambda x, total=sums[0]: exponent(x) - mp.log(total)
        beta += mp.lu_solve([[m[j + k] - m[j] * m[k] for j in orders] for k in orders], excess)
    pytest.fail("the library's multipliers are not near a solution")


HARD = {
    "a second mode at the far end": (
        mq.Integers(1, 50),
        [2, 10, 122, 2554],
        lambda: integers((1, 50)),
    ),
    "eight moments of a geometric dist, cut short": (
        mq.Integers(0, 60),
        [1, 3, 13, 75, 541, 4683, 47293, 545835],
        lambda: integers((0, 60)),
    ),
    "a variance 1e-9 above the least": (
        mq.Integers(0, 20),
        [2.5, 6.5 + 2.0**-30],
        lambda: integers((0, 20)),
    ),
    "too much variance, put a million states away": (
        mq.Integers(0, 10**6),
        [2, 11],
        lambda: integers((0, 300), (10**6 - 300, 10**6)),
    ),
    "a peak at 1000 with central moments 9, -5 and 200": (
        mq.Integers(),
        [1000, 10**6 + 9, 10**9 + 27_000 - 5, 10**12 + 54 * 10**6 - 20_000 + 200],
        lambda: integers((800, 1200)),
    ),
    "four moments of a gamma distribution": (
        mq.Reals(0, 40),
        [3, 12, 60, 360],
        lambda: panels(0, 5, 10, 20, 30, 40),
    ),
    "too much variance, put in a thin layer": (
        mq.Reals(0, 1000),
        [1, 3],
        lambda: panels(0, 20, 60, 150, 500, 850, 940, 980, 1000),
    ),
    "just inside the edge of existence": (
        mq.Reals(),
        [1, 2 - 2.0**-17],
        lambda: panels(0, 20, 60, 120, 200),
    ),
    "nearly two atoms": (
        mq.Reals(-math.inf),
        [0, 1, 0, 1.001],
        lambda: panels(-1.4, -1.1, -1, -0.9, -0.5, 0.5, 0.9, 1, 1.1, 1.4),
    ),
}


@pytest.mark.parametrize("name", HARD)
def test_the_answer_agrees_with_mpmath(name):
    support, moments, make_rule = HARD[name]
    dist, rule = mq.maxent(support, moments), make_rule()
    multipliers, log_density = polished(rule, moments, dist.multipliers)
    ours = dist.logpmf if isinstance(support, mq.Integers) else dist.logpdf
    points = [float(x) for x, _ in rule[:: len(rule) // 20]] + [float(rule[-1][0])]
    expected = [float(log_density(mp.mpf(x))) for x in points]
    assert ours(points) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert dist.multipliers == pytest.approx(multipliers, rel=1e-6, abs=1e-9)
    entropy = -mp.fsum(w * mp.exp(log := log_density(x)) * log for x, w in rule)
    assert dist.entropy() == pytest.approx(float(entropy), rel=1e-9)
