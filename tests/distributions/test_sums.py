"""Distributions that are held as polynomial panels, against gamma ones, whose sums are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from maxentq.distributions import Gamma, WithAtom
from maxentq.distributions.from_density import FromDensity
from maxentq.distributions.sums import Rescaled, Time, total

TAILS = np.array([0.4, 1e-3, 1e-30, 1e-200])


def assert_is_gamma(distribution, shape, scale, rtol):
    exact = stats.gamma(shape, scale=scale)
    assert_allclose(distribution.sf(exact.isf(TAILS)), TAILS, rtol=rtol)
    assert_allclose(distribution.isf(TAILS), exact.isf(TAILS), rtol=rtol)
    assert_allclose(distribution.ppf([1e-9, 0.1]), exact.ppf([1e-9, 0.1]), rtol=rtol)
    assert_allclose(
        [*distribution.stats(), distribution.entropy()],
        [*exact.stats(), exact.entropy()],
        rtol=rtol,
    )


@pytest.mark.parametrize("shape", [0.05, 1, 3.5, 1e4])
def test_a_distribution_from_its_density(shape):
    assert_is_gamma(FromDensity(lambda t: (shape - 1) * np.log(t) - t), shape, 1, rtol=1e-8)


@pytest.mark.parametrize(("first", "second"), [(1, 1), (1, 0.1), (0.3, 7), (1, 2000)])
def test_gamma_distributions_of_one_scale_add_their_shapes(first, second):
    distribution = total(Time(0, 1, Gamma(first, 3)), Time(0, 1, Gamma(second, 3)))
    assert_is_gamma(distribution, first + second, 3, rtol=1e-6)


def test_atoms_are_carried_through_a_sum():
    distribution = total(Time(0.2, 0.8, Gamma(2, 1)), Time(0.5, 0.5, Gamma(3, 1)))
    t = np.array([0, 0.1, 4, 60])
    expected = [0.4, 0.1, 0.4] @ stats.gamma.sf(t, [[2], [3], [5]])
    assert_allclose(distribution.sf(t), expected, rtol=1e-8)


def test_a_shift_moves_the_atom_too():
    distribution = Rescaled(WithAtom(0.25, Gamma(1, 1)), 2, shift=3)
    assert distribution.support() == (3, np.inf)
    assert_allclose(distribution.cdf([2.9, 3, 5]), [0, 0.25, 1 - 0.75 / np.e])
    assert_allclose(
        [distribution.ppf(0.1), distribution.mean(), distribution.moment(2)], [3, 4.5, 9 + 9 + 6]
    )
    assert_allclose(distribution.expect(np.square), 24)
