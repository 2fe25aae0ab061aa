"""One suite for every kind of distribution object. Each file in `cases/` lists some."""

import inspect
import math
import pickle
import runpy
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from maxentq.distributions import Discrete

CASES = {
    f"{path.stem}: {name}": make
    for path in sorted(Path(__file__).with_name("cases").glob("*.py"))
    for name, make in runpy.run_path(str(path))["CASES"].items()
}


@pytest.fixture(scope="module", params=CASES)
def dist(request):
    return CASES[request.param]()


def density(dist):
    return (dist.pmf, dist.logpmf) if isinstance(dist, Discrete) else (dist.pdf, dist.logpdf)


def atom(dist):
    return 0.0 if isinstance(dist, Discrete) else dist.cdf(dist.support()[0])


@pytest.fixture(scope="module")
def rule(dist):
    """Points, weights and densities for brute-force sums that leave out 1e-15 of the mass."""
    low, high = dist.support()
    if isinstance(dist, Discrete):
        points = np.arange(dist.ppf(1e-15), min(high, 2 * dist.isf(1e-15) + 5) + 1)
        return points, np.ones(points.size), dist.pmf(points)
    tails = 10.0 ** -np.arange(1, 16, 2)
    levels = np.r_[tails, np.linspace(0.15, 0.85, 15)] * (1 - atom(dist))
    ends = [end for end in (low, high) if np.isfinite(end)]
    edges = np.unique(np.r_[ends, dist.isf(levels), dist.ppf(atom(dist) + levels[:8])])
    # Panels no wider than a fixed share of the whole, so that a long flat stretch is resolved.
    edges = np.unique(np.r_[edges, np.linspace(edges[0], edges[-1], 20)])
    nodes, weights = special.roots_legendre(48)
    half = np.diff(edges)[:, None] / 2
    points = (edges[:-1, None] + half * (1 + nodes)).ravel()
    return points, (half * weights).ravel(), dist.pdf(points)


def on_a_lattice(dist):
    return "two speeds" in (dist.method or "")


def tolerance(dist):
    # A density may have a kink or a pole that the brute-force rule does not know of.
    # The queue length for two speeds of service is an average over such a density.
    return 1e-8 if isinstance(dist, Discrete) and not on_a_lattice(dist) else 2e-5


def test_every_method_of_a_frozen_scipy_distribution_is_there(dist):
    model = stats.poisson(1) if isinstance(dist, Discrete) else stats.expon()
    methods = [name for name, _ in inspect.getmembers(model, inspect.ismethod) if name[0] != "_"]
    assert {"logsf", "expect", "stats"} < set(methods)
    for name in methods:
        theirs, ours = (inspect.signature(getattr(x, name)).parameters for x in (model, dist))
        assert list(ours) == list(theirs), name
        for key, parameter in theirs.items():
            # SciPy's None for `order` and `confidence` is a default that it then refuses.
            if key not in ("order", "confidence"):
                assert ours[key].default == parameter.default, name


def test_the_mass_is_one(dist, rule):
    _, weights, values = rule
    assert atom(dist) + weights @ values == pytest.approx(1, rel=tolerance(dist))


def test_moments_match_brute_force(dist, rule):
    points, weights, values = rule
    mass = weights * values
    for order in (1, 2, 3):
        size = mass @ np.abs(points) ** order
        assert abs(dist.moment(order) - mass @ points**order) <= 5 * tolerance(dist) * size
    assert dist.moment(0) == 1
    assert dist.mean() == pytest.approx(dist.moment(1), rel=1e-12, abs=0)
    variance = mass @ (points - dist.mean()) ** 2 + atom(dist) * dist.mean() ** 2
    assert dist.var() == pytest.approx(variance, rel=5 * tolerance(dist), abs=1e-18)
    assert dist.std() == pytest.approx(np.sqrt(dist.var()), rel=1e-12, abs=0)


def test_stats_and_expect_match_brute_force(dist, rule):
    points, weights, values = rule
    points, mass = np.append(points, 0), np.append(weights * values, atom(dist))
    assert dist.stats() == (dist.mean(), dist.var())
    slack = 50 * tolerance(dist)
    standard = (points - dist.mean()) / dist.std() if dist.var() else None
    if standard is None:
        with pytest.raises(ValueError, match="variance"):
            dist.stats("s")
    else:
        expected = mass @ standard**3, mass @ standard**4 - 3
        assert_allclose(dist.stats(moments="ks"), expected, rtol=slack, atol=slack)
    close = partial(pytest.approx, rel=1e-6 if on_a_lattice(dist) else 1e-8)
    assert dist.expect(np.square) == close(dist.moment(2))
    cut = dist.isf(0.2 * (1 - atom(dist)))
    assert dist.expect(lambda x: x > cut) == close(dist.sf(cut))
    assert dist.expect(np.ones_like, ub=cut) == close(dist.cdf(cut))


def test_logsf_outlasts_sf(dist):
    x = dist.ppf([1e-9, 0.3, 0.9, 1 - 1e-9])
    assert_allclose(np.exp([dist.logcdf(x), dist.logsf(x)]), [dist.cdf(x), dist.sf(x)], rtol=1e-9)
    if dist.support()[1] < math.inf or dist.logsf(1e300) > -700:
        return
    # Out here the tail falls by what the density says: its slope is minus the hazard rate.
    far = 1 + abs(dist.isf(1e-9))
    while dist.sf(far) > 0:
        far *= 1.5
    far = math.ceil(far) if isinstance(dist, Discrete) else far
    if dist.sf(dist.isf(1e-9)) == 0:
        assert density(dist)[1](far) == -math.inf
    elif isinstance(dist, Discrete):
        before = np.logaddexp(dist.logsf(far), dist.logpmf(far))
        assert dist.logsf(far - 1) == pytest.approx(before, rel=1e-9)
    else:
        slope = (dist.logsf(far * (1 - 1e-4)) - dist.logsf(far * (1 + 1e-4))) / (2e-4 * far)
        assert dist.logpdf(far) - dist.logsf(far) == pytest.approx(math.log(slope), abs=1e-4)
    assert dist.logsf(far) < -570
    assert dist.logsf(far) > -math.inf or dist.sf(dist.isf(1e-9)) == 0


def test_a_pickled_distribution_is_the_same(dist):
    x = dist.ppf([0.3, 0.99])
    copy = pickle.loads(pickle.dumps(dist))
    assert_array_equal([copy.sf(x), density(copy)[0](x)], [dist.sf(x), density(dist)[0](x)])
    assert (repr(copy), copy.residual) == (repr(dist), dist.residual)


def test_entropy_matches_brute_force(dist, rule):
    _, weights, values = rule
    expected = weights @ special.entr(values) + special.entr(atom(dist))
    assert dist.entropy() == pytest.approx(
        expected, rel=10 * tolerance(dist), abs=10 * tolerance(dist)
    )


def test_cdf_and_sf_accumulate_the_density(dist):
    edges = np.unique(dist.isf(np.array([0.7, 0.3, 1e-2, 1e-5, 1e-7]) * (1 - atom(dist))))
    assert_allclose(dist.cdf(edges) + dist.sf(edges), 1, rtol=1e-9)
    for left, right in pairwise(edges):
        if isinstance(dist, Discrete):
            mass = dist.pmf(np.arange(left + 1, right + 1)).sum()
        else:
            grid = np.linspace(left, right, 1025)
            mass = integrate.simpson(dist.pdf(grid), x=grid)
        slack = 10 * tolerance(dist) if isinstance(dist, Discrete) else 2e-3
        assert dist.sf(left) - dist.sf(right) == pytest.approx(mass, rel=slack, abs=0)


def test_outside_the_support(dist):
    low, high = dist.support()
    plain, log = density(dist)
    for x, below in ((low - 1, 0), (-np.inf, 0), (high + 1, 1), (np.inf, 1)):
        assert (plain(x), log(x), dist.cdf(x), dist.sf(x)) == (0, -np.inf, below, 1 - below)
        assert (dist.logcdf(x), dist.logsf(x)) == ((0, -np.inf) if below else (-np.inf, 0))
    assert (dist.cdf(high), dist.ppf(1), dist.isf(0)) == (1, high, high)
    assert dist.ppf(0) == dist.isf(1) == low - isinstance(dist, Discrete)
    if isinstance(dist, Discrete):
        middle = dist.median()
        assert dist.pmf(middle + 0.5) == 0
        assert dist.cdf(middle + 0.5) == dist.cdf(middle)


@settings(max_examples=3)
@given(levels=st.lists(st.floats(1e-6, 1 - 1e-6), min_size=8, max_size=8))
def test_quantiles_invert(dist, levels):
    q = np.array(levels)
    lower, upper = dist.ppf(q), dist.isf(q)
    if isinstance(dist, Discrete):
        assert np.all(
            (dist.cdf(lower) >= q * (1 - 1e-12)) & (dist.cdf(lower - 1) < q * (1 + 1e-12))
        )
        assert np.all((dist.sf(upper) <= q * (1 + 1e-12)) & (dist.sf(upper - 1) > q * (1 - 1e-12)))
    else:
        assert_allclose(dist.cdf(lower), np.maximum(q, atom(dist)), rtol=1e-6)
        assert_allclose(dist.sf(upper), np.minimum(q, 1 - atom(dist)), rtol=1e-6)


def test_methods_are_vectorised(dist):
    levels = np.array([[0.2, 0.5], [0.7, 0.99]])
    points = dist.ppf(levels)
    plain, log = density(dist)
    pairs = [(f, points) for f in (plain, log, dist.cdf, dist.sf, dist.logcdf, dist.logsf)]
    for method, argument in [*pairs, (dist.ppf, levels), (dist.isf, levels)]:
        values = method(argument.tolist())
        assert values.shape == (2, 2)
        assert isinstance(single := method(argument[1, 1]), float)
        assert single == pytest.approx(values[1, 1], rel=1e-9)
        assert method([]).shape == (0,)
    assert_allclose(np.exp(log(points)), plain(points), rtol=1e-12)


def test_bad_arguments_are_named(dist):
    with pytest.raises(ValueError, match="q must be at most 1"):
        dist.ppf(99)
    with pytest.raises(ValueError, match="x must be a number"):
        dist.sf(np.nan)
    with pytest.raises(ValueError, match="order must be"):
        dist.moment(-1)
    with pytest.raises(ValueError, match="limit"):
        dist.rvs(10**12)


def test_samples_follow_the_distribution(dist):
    sample = dist.rvs(400, random_state=1)
    assert_array_equal(dist.rvs((2, 3), random_state=2), dist.rvs((2, 3), np.random.default_rng(2)))
    assert sample.dtype.kind == ("i" if isinstance(dist, Discrete) else "f")
    cuts = dist.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    # Dvoretzky–Kiefer–Wolfowitz: a gap of 0.11 has probability about 1e-4.
    assert_allclose((sample[:, None] <= cuts).mean(axis=0), dist.cdf(cuts), atol=0.11)
    assert np.ndim(dist.rvs(random_state=3)) == 0
    assert "0x" not in repr(dist)


def test_samples_follow_the_global_seed(dist):
    state = np.random.get_state()  # noqa: NPY002
    first, second = dist.rvs(30), dist.rvs(30)
    np.random.set_state(state)  # noqa: NPY002
    assert_array_equal([dist.rvs(30), dist.rvs(30)], [first, second])
