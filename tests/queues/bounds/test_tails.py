"""The bounds against closed forms, linear programs and distributions that must obey them."""

import decimal
import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import maxentq as mq
from maxentq.queues.bounds.tails import quantile_bounds, tail_bounds

INF = math.inf
LINE = mq.Reals(-INF, INF)


def close(expected, rel=1e-12):
    return pytest.approx(expected, rel=rel, abs=0)


def moments_of(atoms, weights, count):
    total = sum(weights)
    return [
        sum(Fraction(w) * Fraction(a) ** k for a, w in zip(atoms, weights, strict=True)) / total
        for k in range(1, count + 1)
    ]


def tail_of(atoms, weights, x):
    return sum(w for a, w in zip(atoms, weights, strict=True) if a > x) / sum(weights)


def linear_program(points, moments, x):
    """The extremes over the distributions on these points."""
    scale = np.abs(points).max()
    powers = np.arange(len(moments) + 1)
    rows = (points / scale) ** powers[:, None]
    targets = np.array([1, *moments], dtype=float) / scale**powers
    above = (points > x).astype(float)
    low, high = (optimize.linprog(sign * above, A_eq=rows, b_eq=targets) for sign in (1, -1))
    return low.fun, -high.fun


def dists(atom, most=7):
    return st.dictionaries(atom, st.integers(1, 50), min_size=1, max_size=most).map(
        lambda dist: (list(dist), list(dist.values()))
    )


class TestKnownAnswers:
    def test_two_moments_on_a_range(self):
        assert mq.tail_bounds(mq.Integers(0, 100), [2, 10], 9) == (0, 1 / 12)

    def test_three_moments_on_a_range(self):
        bounds = mq.tail_bounds(mq.Integers(0, 20), [6, 45, 380], 4)
        assert bounds == pytest.approx((0.405556, 0.909091), abs=5e-7)

    @pytest.mark.parametrize("x", [0, 0.5, 2, 3, 1e6, 1e300])
    def test_markov(self, x):
        assert tail_bounds(mq.Reals(), [2], x) == close((0, 2 / max(x, 2)))

    @pytest.mark.parametrize("x", [0, 1, 1.9, 2, 7, 7.5, 10**15])
    def test_markov_for_counts(self, x):
        assert tail_bounds(mq.Integers(), [2], x) == close((0, min(1, 2 / (math.floor(x) + 1))))

    def test_markov_from_both_ends(self):
        assert tail_bounds(mq.Reals(1, 11), [5], 3) == close((2 / 8, 1))
        assert tail_bounds(mq.Reals(1, 11), [5], 9) == close((0, 4 / 8))
        assert tail_bounds(mq.Reals(-INF, 11), [5], 3) == close((2 / 8, 1))

    @pytest.mark.parametrize("x", [-1e100, -7, 0.9, 1, 1.1, 4, 1e100])
    @pytest.mark.parametrize("third", [[], [-50], [1000]])
    def test_cantelli_which_a_third_moment_cannot_improve(self, x, third):
        d2 = (x - 1) ** 2
        expected = (d2 / (4 + d2), 1) if x <= 1 else (0, 4 / (4 + d2))
        assert tail_bounds(LINE, [1, 5, *third], x) == close(expected)

    def test_on_the_half_line_markov_rules_until_cantelli_can(self):
        low, high = tail_bounds(mq.Reals(), [1, 5], [0, 0.5, 3, 5, 9])
        assert low == close([1 / 5, 0.25 / 4.25, 0, 0, 0])
        assert high == close([1, 1, 1 / 3, 1 / 5, 4 / 68])

    def test_the_band_of_a_normal_at_its_centre_is_a_gauss_weight(self):
        for pairs in (2, 4, 10, 32):
            moments = [0 if k % 2 else math.prod(range(1, k, 2)) for k in range(1, 2 * pairs + 1)]
            weights = np.polynomial.hermite_e.hermegauss(pairs + 1)[1]
            half = weights[pairs // 2] / weights.sum() / 2
            assert tail_bounds(LINE, moments, 0) == close((0.5 - half, 0.5 + half))

    def test_the_band_of_an_exponential_at_gauss_nodes_is_a_sum_of_gauss_weights(self):
        nodes, weights = np.polynomial.laguerre.laggauss(9)
        low, high = tail_bounds(mq.Reals(), [math.factorial(k) for k in range(1, 17)], nodes)
        tails = np.cumsum(weights[::-1])[::-1]
        assert high == close(tails, 1e-9)
        assert low[:-1] == close(tails[1:], 1e-9)

    @pytest.mark.parametrize("support", [mq.Reals(), mq.Integers(), LINE, mq.Reals(0, 9)])
    def test_no_moments_say_nothing(self, support):
        assert tail_bounds(support, [], 3) == (0, 1)

    @pytest.mark.parametrize("support", [LINE, mq.Integers(-INF, INF)])
    def test_a_mean_alone_says_nothing_on_the_whole_line(self, support):
        assert tail_bounds(support, [0], 1e9) == (0, 1)

    @pytest.mark.parametrize("support", [mq.Reals(0, 9), mq.Integers(0, 9)])
    def test_outside_the_support(self, support):
        low, high = tail_bounds(support, [3, 12], [-INF, -1e-300, 9, 10, INF])
        assert low.tolist() == high.tolist() == [1, 1, 0, 0, 0]


class TestSharpness:
    @settings(max_examples=40)
    @given(dists(st.integers(-3, 9)), st.integers(1, 5), st.integers(-4, 9))
    def test_integers_match_a_linear_program(self, dist, count, x):
        moments = moments_of(*dist, count)
        expected = linear_program(np.arange(-3.0, 10), moments, x)
        assert tail_bounds(mq.Integers(-3, 9), moments, x) == pytest.approx(expected, abs=1e-7)

    @pytest.mark.parametrize("count", [2, 3, 4])
    def test_integers_match_every_vertex_in_exact_arithmetic(self, count):
        moments = moments_of(range(7), [5, 1, 9, 2, 2, 7, 1], count)
        vertices = []
        for atoms in itertools.combinations(range(7), count + 1):
            powers = sp.Matrix([[a**k for a in atoms] for k in range(count + 1)])
            weights = list(powers.LUsolve(sp.Matrix([1, *moments])))
            if min(weights) >= 0:
                vertices.append((atoms, weights))
        for x in range(6):
            tails = [float(tail_of(*vertex, x)) for vertex in vertices]
            assert tail_bounds(mq.Integers(0, 6), moments, x) == (min(tails), max(tails))

    @pytest.mark.parametrize("count", range(1, 7))
    @pytest.mark.parametrize("x", [0, 0.07, 0.3, 0.5, 0.93])
    def test_a_fine_grid_comes_close_from_inside(self, count, x):
        moments = [stats.beta(2, 3).moment(k) for k in range(1, count + 1)]
        grid = np.union1d(np.linspace(0, 1, 401), [x, x + 1e-7])
        inner_low, inner_high = linear_program(grid, moments, x)
        low, high = tail_bounds(mq.Reals(0, 1), moments, x)
        assert -1e-6 < inner_low - low < 3e-4
        assert -1e-6 < high - inner_high < 3e-4

    @pytest.mark.parametrize("kind", [mq.Reals, mq.Integers])
    @pytest.mark.parametrize("count", range(1, 7))
    def test_an_unbounded_support_is_the_limit_of_bounded_ones(self, kind, count):
        moments, x = [2, 10, 74, 730, 9002, 133210][:count], np.arange(0, 30, 3)
        for low, far in [(0, 0), (-INF, -(10**15))]:
            whole = np.array(tail_bounds(kind(low, INF), moments, x))
            cut = np.array(tail_bounds(kind(far, 10**15), moments, x))
            assert whole == pytest.approx(cut, abs=1e-9)
            assert (whole[0] <= cut[0]).all()
            assert (whole[1] >= cut[1]).all()

    @pytest.mark.parametrize("count", [2, 3, 6, 9])
    def test_a_vast_lattice_is_almost_a_continuum(self, count):
        unit = 10**12
        moments = [math.factorial(k) * unit**k for k in range(1, count + 1)]
        x = np.array([1, 5, 20, 90]) * unit // 10
        counts = np.array(tail_bounds(mq.Integers(0, 1000 * unit), moments, x))
        continuum = np.array(tail_bounds(mq.Reals(0, 1000 * unit), moments, x))
        assert counts == pytest.approx(continuum, abs=1e-10)
        assert (counts[1] <= continuum[1]).all()

    def test_a_pair_of_nodes_at_infinity(self):
        # At the mean, the best distribution spends its variance on a vanishing mass far away.
        assert tail_bounds(mq.Integers(-INF, INF), [0, 4], 0) == close((0, 4 / 5))
        wide = np.array(tail_bounds(mq.Integers(-(10**14), 10**14), [0, 4, 0, 48], range(-4, 4)))
        whole = np.array(tail_bounds(mq.Integers(-INF, INF), [0, 4, 0, 48], range(-4, 4)))
        assert whole == pytest.approx(wide, abs=1e-12)


class TestTruth:
    @settings(max_examples=80)
    @given(
        dists(st.integers(0, 40)),
        st.integers(1, 10),
        st.sampled_from([(0, 40), (0, INF), (-INF, 40), (-INF, INF)]),
        st.sampled_from([0, 1000, 10**6, -(10**9)]),
        st.sampled_from([mq.Integers, mq.Reals]),
        st.booleans(),
    )
    def test_every_distribution_obeys_its_own_bounds(self, dist, count, ends, shift, kind, rounded):
        atoms, weights = [a + shift for a in dist[0]], dist[1]
        moments = moments_of(atoms, weights, count)
        x = [a + 0.5 for a in atoms] + [a - 0.5 for a in atoms]
        if rounded:
            moments = [float(moment) for moment in moments]
        else:
            x += atoms
        low, high = tail_bounds(kind(ends[0] + shift, ends[1] + shift), moments, x)
        tails = np.array([tail_of(atoms, weights, point) for point in x])
        assert (low <= tails + 1e-15).all()
        assert (tails <= high + 1e-15).all()

    def test_each_moment_narrows_the_band_around_a_geometric_distribution(self):
        moments, x = [1], np.arange(0, 40, 3)
        for k in range(1, 17):  # X is 0, or else 1 more than a copy of itself
            moments.append(2 * sum(math.comb(k, j) * moments[j] for j in range(k)))
        bands = np.array([tail_bounds(mq.Integers(), moments[1:k], x) for k in range(2, 18)])
        assert (np.diff(bands[:, 0], axis=0) >= 0).all()
        assert (np.diff(bands[:, 1], axis=0) <= 0).all()
        assert (bands[-1, 0] <= (2 / 3) ** (x + 1)).all()
        assert (bands[-1, 1] >= (2 / 3) ** (x + 1)).all()

    @pytest.mark.parametrize("count", [15, 25, 64])
    def test_moments_that_rounding_has_drowned_do_no_harm(self, count):
        x = np.linspace(0, 0.9, 4)
        low, high = tail_bounds(mq.Reals(0, 1), 1 / np.arange(2, count + 2), x)
        assert (low <= 1 - x).all()
        assert (high >= 1 - x).all()
        assert (high - low < 0.2).all()

    @pytest.mark.parametrize("mean", [1e4, 1e5, 1e6 + 0.1])
    def test_a_rounded_narrow_peak_is_not_taken_for_two_atoms(self, mean):
        moments = [mean, mean**2 + 1, mean**3 + 3 * mean, mean**4 + 6 * mean**2 + 3]
        z = np.array([-2.0, -1, 0, 1, 2])
        low, high = tail_bounds(mq.Reals(), moments, mean + z)
        assert (low <= stats.norm.sf(z)).all()
        assert (high >= stats.norm.sf(z)).all()
        assert high[-1] < 0.21

    def test_exact_moments_lose_nothing_far_from_zero(self):
        atoms, weights = [0, 1, 3, 4, 8], [1, 4, 2, 2, 1]
        near = tail_bounds(LINE, moments_of(atoms, weights, 6), 2)
        far = moments_of([a + 10**30 for a in atoms], weights, 6)
        assert tail_bounds(LINE, far, 10**30 + 2) == close(near)

    @pytest.mark.parametrize("unit", [1e-60, 1e-9, 1 / 3, 3600.0, 1e9, 1e60])
    def test_the_unit_of_time_does_not_matter(self, unit):
        moments, x = np.array([1, 2, 6, 24]), np.array([0, 0.1, 1, 4, 50])
        scaled = tail_bounds(mq.Reals(), moments * unit ** np.arange(1, 5), x * unit)
        assert np.array(scaled) == close(np.array(tail_bounds(mq.Reals(), moments, x)), 1e-11)


class TestEdges:
    @pytest.mark.parametrize("support", [mq.Reals(), LINE, mq.Integers(), mq.Reals(0, 2)])
    @pytest.mark.parametrize("moments", [[2, 4], [2.0, 4.0, 8.0, 16.0]])
    def test_no_variance(self, support, moments):
        low, high = tail_bounds(support, moments, [1.999, 2, 2.001])
        assert low.tolist() == high.tolist() == [1, 0, 0]

    @pytest.mark.parametrize("point", [0.1, 0.3, 1 / 3, math.pi, 7e-9, 3e11])
    @pytest.mark.parametrize("count", [2, 3, 5])
    def test_no_variance_but_for_rounding(self, point, count):
        moments = [point**k for k in range(1, count + 1)]
        bands = tail_bounds(mq.Reals(), moments, [0.9 * point, point, 1.1 * point])
        assert np.array(bands) == pytest.approx(np.array([[1, 0, 0]] * 2), abs=1e-11)

    @pytest.mark.parametrize("p", [0.3, 1 / 3, 1e-9])
    def test_all_mass_on_the_ends(self, p):
        for support in (mq.Reals(0, 1), mq.Integers(0, 1), mq.Integers()):
            for x in (0, 0.5):
                assert tail_bounds(support, [p, p, p], x) == close((p, p))

    @settings(max_examples=40)
    @given(dists(st.integers(0, 30), most=3), st.sampled_from([1, 0.1, 1 / 7]))
    def test_enough_moments_fix_a_distribution_with_few_atoms(self, dist, unit):
        atoms, weights = [a * unit for a in dist[0]], dist[1]
        moments = [float(m) for m in moments_of(atoms, weights, 7)]
        tails = [tail_of(atoms, weights, a) for a in atoms]
        low, high = tail_bounds(mq.Reals(), moments, atoms)
        assert (low <= np.add(tails, 1e-9)).all()
        assert (high >= np.subtract(tails, 1e-9)).all()
        low, high = tail_bounds(mq.Reals(), moments_of(*dist, 7), dist[0])
        assert low.tolist() == high.tolist() == tails

    def test_two_atoms_but_for_rounding(self):
        moments = [(1 + 2 * 3**k) / 3 for k in range(1, 5)]
        for end in tail_bounds(mq.Reals(), moments, [0, 1, 2, 3]):
            assert end == pytest.approx([1, 2 / 3, 2 / 3, 0], abs=1e-11)

    def test_a_far_atom_does_not_make_near_ones_look_like_one(self):
        atoms, weights, x = [3, 6, 7, 10, 6646851], [6, 182, 4, 1, 2], 3
        moments = [float(moment) for moment in moments_of(atoms, weights, 7)]
        low, high = tail_bounds(mq.Reals(atoms[0], atoms[-1] + 2), moments, x)
        assert low <= tail_of(atoms, weights, x) <= high

    def test_irrational_atoms(self):
        low, high = tail_bounds(LINE, [0, 2, 0, 4], [-1.4143, -1.4142, 1.4142, 1.4143])
        assert low.tolist() == high.tolist() == [1, 0.5, 0.5, 0]

    def test_the_least_variance_of_a_count(self):
        assert tail_bounds(mq.Integers(), [2.5, 6.5], 2) == (0.5, 0.5)

    def test_a_mean_at_an_end(self):
        assert tail_bounds(mq.Reals(), [0], 0) == (0, 0)
        assert tail_bounds(mq.Integers(0, 6), [6], 5) == (1, 1)
        assert tail_bounds(mq.Integers(3, 3), [3, 9], 2) == (1, 1)

    def test_a_hair_inside_the_edge_is_not_on_it(self):
        hair = Fraction(1, 10**200)
        assert tail_bounds(LINE, [1, 1 + hair], 1) == (0, 1)
        assert tail_bounds(LINE, [1, 1 + hair], 2) == close((0, 1e-200))


class TestQuantiles:
    def test_markov(self):
        assert quantile_bounds(mq.Reals(), [1], 0.99) == (0, 100)
        assert quantile_bounds(mq.Integers(), [1], 0.99) == (0, 99)

    @pytest.mark.parametrize("p", [1e-30, 0.01, 0.5, 0.99, 1 - 2**-40])
    @pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
    def test_cantelli(self, p, unit):
        expected = (-math.sqrt((1 - p) / p) * unit, math.sqrt(p / (1 - p)) * unit)
        assert quantile_bounds(LINE, [0, unit**2], p) == close(expected)

    def test_an_end_that_nothing_limits_is_infinite(self):
        assert quantile_bounds(LINE, [0], 0.5) == (-INF, INF)
        assert quantile_bounds(mq.Integers(), [], 0.5) == (0, INF)
        assert quantile_bounds(mq.Reals(2, 7), [], 0.5) == (2, 7)

    def test_a_single_distribution_has_its_own_quantiles(self):
        low, high = quantile_bounds(mq.Reals(0, 4), [1, 4], [0.5, 0.75, 0.76])
        assert low.tolist() == high.tolist() == [0, 0, 4]

    @pytest.mark.parametrize("p", [0.13, 0.52, 0.97])
    def test_counts_match_linear_programs(self, p):
        moments = [6, 45, 380]
        bands = np.array([linear_program(np.arange(21.0), moments, x) for x in range(21)])
        expected = tuple((bands <= 1 - p).argmax(axis=0))
        assert quantile_bounds(mq.Integers(0, 20), moments, p) == expected

    def test_a_sample_obeys_the_band_of_its_moments(self):
        sample = np.random.default_rng(7).lognormal(size=2000)
        p = np.array([0.1, 0.5, 0.99])
        low, high = quantile_bounds(mq.Reals(), [np.mean(sample**k) for k in range(1, 6)], p)
        quantiles = np.quantile(sample, p, method="inverted_cdf")
        assert ((low <= quantiles) & (quantiles <= high)).all()

    @pytest.mark.parametrize("p", [0, 1, 99, -0.1, math.nan])
    def test_p_must_be_a_probability(self, p):
        with pytest.raises(ValueError, match=r"^p must"):
            quantile_bounds(mq.Reals(), [1], p)


@pytest.mark.parametrize("bounds", [tail_bounds, quantile_bounds])
class TestArguments:
    def test_shapes(self, bounds):
        assert [type(end) for end in bounds(mq.Integers(), [1, 2], 0.5)] == [float, float]
        for shape in [(0,), (1,), (2, 3), (2, 0)]:
            low, high = bounds(mq.Integers(), [1, 2], np.full(shape, 0.5))
            assert low.shape == high.shape == shape

    def test_the_callers_decimal_context_is_neither_used_nor_changed(self, bounds):
        expected = bounds(mq.Reals(), [1 / 3, 2, 60, 7000], 0.9)
        strict = decimal.Context(prec=2, traps=[decimal.Inexact, decimal.FloatOperation])
        with decimal.localcontext(strict):
            assert bounds(mq.Reals(), [1 / 3, 2, 60, 7000], 0.9) == expected
            assert decimal.getcontext().prec == 2

    @pytest.mark.parametrize(
        ("support", "moments", "message"),
        [
            (mq.Reals(), [3, 5], "variance"),
            (mq.Reals(0, 1), [0.6, 0.4, 0.2], "third moment"),
            (mq.Integers(), [2.5, 6.35], "0.25"),
            (mq.Integers(0, 6), [7], "6"),
            (mq.Reals(), [1, 1, 5], "third moment"),
            (mq.Reals(), [1 / 3, 1 / 9, 5], "third moment"),
            (LINE, [10**9, 10**18 - 1], "variance"),
        ],
    )
    def test_impossible_moments(self, bounds, support, moments, message):
        with pytest.raises(mq.InfeasibleError, match=message):
            bounds(support, moments, 0.5)

    @pytest.mark.parametrize("moments", [[math.nan], [1, INF], [[1, 2]], np.ones(65)])
    def test_malformed_moments(self, bounds, moments):
        with pytest.raises(ValueError, match=r"^moments"):
            bounds(mq.Reals(), moments, 0.5)

    def test_malformed_support(self, bounds):
        with pytest.raises(TypeError, match=r"^support"):
            bounds((0, 1), [0.5], 0.5)
