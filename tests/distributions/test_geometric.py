import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from maxentq.distributions import Geometric, Piecewise


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("decay", [0, 1e-17, 1e-9, 1e-4, 0.0065, 0.0066, 0.3, 5, 40])
def test_against_sums_at_fifty_digits(sign, decay):
    dist, states = Geometric(sign * decay, 0, 37), range(38)
    with mpmath.workdps(50):
        weights = [mpmath.exp(sign * mpmath.mpf(decay) * n) for n in states]
        p = [weight / sum(weights) for weight in weights]
        moments = [sum(p[n] * n**k for n in states) for k in range(5)]
        expected = [*moments, moments[2] - moments[1] ** 2, -sum(x * mpmath.log(x) for x in p)]
        expected += [sum(p[:30]), sum(p[8:])]
    computed = [*map(dist.moment, range(5)), dist.var(), dist.entropy(), dist.cdf(29), dist.sf(7)]
    assert_allclose(computed, [float(x) for x in expected], rtol=1e-12)


@pytest.mark.parametrize("high", [1, 2, 150, 10**7, 10**14])
def test_with_mean_recovers_the_mean(high):
    shares = np.r_[0, 1e-200, np.geomspace(1e-16, 0.5, 60), 0.5 - 1e-12, 0.5 + 1e-9, 0.9, 1]
    assert_allclose(Geometric.with_mean(shares * high, 0, high).mean(), shares * high, rtol=1e-12)


def test_an_array_of_distributions_matches_each_alone():
    means, highs = [0, 0.5, 3, 5.5, 7], [6, 6, 6, 6, np.inf]

    def make(mean, high):
        return Piecewise([0.25, 0.75], [Geometric(0, -1, -1), Geometric.with_mean(mean, 0, high)])

    together, alone = make(means, highs), list(map(make, means, highs))
    for name, points in [("pmf", [-2, -1, 0, 6, 9]), ("sf", [-1, 3, 6]), ("ppf", [0, 0.3, 0.9, 1])]:
        expected = np.array([getattr(dist, name)(points) for dist in alone]).T
        assert_allclose(getattr(together, name)(np.array(points)[:, None]), expected, rtol=1e-12)
    assert_allclose(together.moment(3), [dist.moment(3) for dist in alone])
    assert_allclose(together.entropy(), [dist.entropy() for dist in alone])
    assert together.rvs((3, 5), random_state=0).shape == (3, 5)
    with pytest.raises(ValueError, match="size must end with"):
        together.rvs((3, 1))
    with pytest.raises(ValueError, match="does not broadcast"):
        together.pmf([0, 1])


def test_a_large_array_of_distributions_against_direct_sums():
    means = np.linspace(0.01, 5.99, 20_000).reshape(100, 200)
    dists, states = Geometric.with_mean(means, 0, 6), np.arange(7)[:, None, None]
    masses = dists.pmf(states)
    np.testing.assert_allclose((states * masses).sum(axis=0), means, rtol=1e-12)
    np.testing.assert_allclose(
        ((states - means) ** 2 * masses).sum(axis=0), dists.var(), rtol=1e-10
    )
