import math
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import maxentq as mq

TABLE_1 = [33, 42, 41, 42, 33, 34, 23, 52]
WORDS = [1421, 12333, 20711, 15590, 5543, 1510, 289, 60, 1]
METHODS = ["likelihood", "chi-square"]


def cell_probabilities(rho, r, cells, *, tail, servers=1):
    n = np.arange(1, 600)
    ratios = np.log(rho / np.minimum(n, servers)) - r * np.log(np.maximum(n - servers + 1, 1))
    p = special.softmax(np.append(0, np.cumsum(ratios)))
    return np.append(p[: cells - 1], p[cells - 1 :].sum()) if tail else p[:cells]


def log_likelihood(counts, rho, r, **options):
    return special.xlogy(counts, cell_probabilities(rho, r, len(counts), **options)).sum()


def profile(counts, r, **options):
    def loss(rho):
        return -log_likelihood(counts, rho, r, **options)

    return -optimize.minimize_scalar(
        loss, bounds=(0.3, options.get("servers", 1) * 20**r), options={"xatol": 1e-9}
    ).fun


def test_known_answers():
    fit = mq.fit_balking(TABLE_1, rho=1.2, method="chi-square", last_is_tail=True)
    assert fit.r == pytest.approx(0.238804, abs=5e-7)
    assert (fit.rho, fit.distribution.r, fit.on_boundary) == (1.2, fit.r, False)
    fit = mq.fit_balking(WORDS)
    assert (fit.rho, fit.r) == pytest.approx((7.744, 2.153), abs=5e-4)


def test_the_likelihood_fit_matches_both_sufficient_statistics():
    dist, n = mq.fit_balking(WORDS).distribution, np.arange(60)
    for statistic in (n, special.gammaln(n + 1)):
        seen = np.average(statistic[:9], weights=WORDS)
        assert dist.pmf(n) @ statistic == pytest.approx(seen, rel=1e-9)


@pytest.mark.parametrize("servers", [1, 3])
@pytest.mark.parametrize("tail", [False, True])
def test_estimate_and_interval_against_a_general_optimiser(tail, servers):
    counts, options = [9, 25, 41, 42, 33, 24, 13, 12], {"tail": tail, "servers": servers}
    fit = mq.fit_balking(counts, last_is_tail=tail, servers=servers)
    best = optimize.minimize(
        lambda x: -log_likelihood(counts, *x, **options),
        [2, 0.5],
        method="Nelder-Mead",
        options={"xatol": 1e-8},
    )
    assert_allclose([fit.rho, fit.r], best.x, rtol=1e-5)
    for end in fit.interval(0.9):
        drop = -best.fun - profile(counts, end, **options)
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-6)


@pytest.mark.parametrize(("rho", "fitted"), [(1.2, 1), (None, 2)])
def test_chi_square_is_least_and_has_the_right_freedom(rho, fitted):
    fit = mq.fit_balking(TABLE_1, rho=rho, method="chi-square", last_is_tail=True)

    def pearson(rho, r):
        expected = 300 * cell_probabilities(rho, r, 8, tail=True)
        return stats.chisquare(TABLE_1, expected, ddof=fitted)

    assert (fit.statistic, fit.p_value) == pytest.approx(tuple(pearson(fit.rho, fit.r)))
    assert fit.degrees_of_freedom == 7 - fitted
    for step in (-1e-5, 1e-5):
        assert pearson(fit.rho, fit.r + step).statistic > fit.statistic
        assert rho or pearson(fit.rho + step, fit.r).statistic > fit.statistic


def test_raw_counts_are_pooled_as_in_the_papers_table():
    raw = [*TABLE_1[:7], 17, 11, 9, 6, 4, 2, 2, 0, 1]
    assert mq.fit_balking(raw, rho=1.2, method="chi-square").r == pytest.approx(0.238804, abs=5e-7)


def test_coverage_of_two_thousand_samples():
    rng = np.random.default_rng(2021)
    samples = rng.multinomial(300, cell_probabilities(1.2, 0.25, 80, tail=True), size=2000)
    low, high = np.array([mq.fit_balking(c, rho=1.2).interval(0.95) for c in samples]).T
    assert 0.93 <= np.mean((low <= 0.25) & (high >= 0.25)) <= 0.97


@pytest.mark.parametrize(
    ("method", "rho", "r"),
    [("likelihood", 1.2, 0.25), ("chi-square", 0.8, 0), ("likelihood", 30, 1)],
)
def test_p_values_are_uniform_under_the_model(method, rho, r):
    rng = np.random.default_rng(3)
    samples = rng.multinomial(300, cell_probabilities(rho, r, 120, tail=True), size=100)
    p = [mq.fit_balking(counts, rho=rho, method=method).p_value for counts in samples]
    assert stats.kstest(p, "uniform").pvalue > 0.01


@pytest.mark.parametrize("method", METHODS)
def test_a_distribution_of_another_shape_is_rejected(method):
    assert mq.fit_balking([60, 20, 5, 20, 60, 30, 5], method=method).p_value < 1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rho", "r"), [(5e6, 1), (1, 1e-6)])
def test_very_long_queues(method, rho, r):
    fit = mq.fit_balking(Counter(mq.Balking(rho, r).rvs(300, 1).tolist()), rho=rho, method=method)
    low, high = fit.interval(0.999)
    assert 0.8 * r < low < r < high < 1.25 * r
    assert fit.degrees_of_freedom == 18


def test_a_long_queue_with_unknown_load():
    sample = stats.poisson(3000).rvs(500, random_state=1)
    fit = mq.fit_balking(np.bincount(sample))
    assert fit.distribution.mean() == pytest.approx(sample.mean(), rel=1e-9)
    assert fit.r == pytest.approx(sample.mean() / sample.var(), rel=2e-3)


def test_an_estimate_on_the_boundary_says_so():
    counts = [50, 10, 5, 5, 4, 3, 3, 3, 2, 2, 2]  # wider than a geometric distribution
    fit, mean = mq.fit_balking(counts), np.average(range(11), weights=counts)
    assert (fit.r, fit.on_boundary) == (0, True)
    assert fit.rho == pytest.approx(mean / (1 + mean), rel=1e-9)
    assert "on the boundary" in repr(fit)
    low, high = fit.interval()
    drop = profile(counts, 0, tail=False) - profile(counts, high, tail=False)
    assert (low, 2 * drop) == (0, pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-6))


def test_two_cells_give_no_test_and_may_give_no_upper_end():
    fit = mq.fit_balking([60, 40], rho=0.5, last_is_tail=True)
    assert fit.distribution.pmf(0) == pytest.approx(0.6)
    assert (fit.p_value, fit.degrees_of_freedom, fit.interval()[1]) == (None, 0, math.inf)


def test_every_form_of_counts_gives_one_answer():
    dense = [0, 7, 12, 0, 9, 0, 0, 3]
    lengths = pd.Series(np.repeat(range(8), dense), name="n")
    forms = [
        tuple(map(Fraction, dense)),
        np.array(dense, np.float32),
        np.array(dense, np.uint8),
        lengths.value_counts(),
        lengths.astype(float).value_counts(),
        lengths.astype("Int64").value_counts(),
        lengths.astype("category").value_counts(),
        lengths.to_frame().value_counts(),
        Counter(lengths[::-1]),
        pd.Series(dense)[::-1],
        pd.DataFrame({"seen": dense})["seen"],
        pd.DataFrame({"n": range(8), "seen": dense})[::-1].set_index("n")["seen"],
    ]
    for tail in (False, True):
        expected = mq.fit_balking(dense, last_is_tail=tail)
        assert {mq.fit_balking(form, last_is_tail=tail).r for form in forms} == {expected.r}
    assert pickle.loads(pickle.dumps(expected)).interval() == expected.interval()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("counts", "options", "cause"),
    [
        ([9], {"rho": 1}, "no queue length above 1"),
        ([5, 5, 0], {"rho": 1}, "no queue length above 1"),
        ([5, 5, 5, 5], {"servers": 3}, "no queue length above 3"),
        ([0, 0, 5, 5], {}, "two neighbouring"),
        ([0, 0, 0, 5], {}, "one cell"),
        ([5, 5], {"last_is_tail": True}, "two neighbouring"),
        ([0, 0, 5], {"rho": 2, "last_is_tail": True}, "pooled tail"),
        ([90, 10], {"rho": 0.5, "last_is_tail": True}, "stronger balking always fits"),
    ],
)
def test_data_that_cannot_identify_r(counts, options, cause, method):
    with pytest.raises(ValueError, match=f"cannot identify.*{cause}"):
        mq.fit_balking(counts, method=method, **options)


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([0, 0, 0], {}, "counts must hold at least one"),
        ([], {}, "counts must hold at least one"),
        ([3, -1, 2], {}, "counts must be at least 0"),
        ([3, math.nan, 2], {}, "counts must be finite"),
        ([0.2, 0.5, 0.3], {}, "counts must be whole.*fit_running_queue"),
        ([[1, 2], [3, 4]], {}, "counts must be one-dimensional"),
        ({-1: 3, 2: 4}, {}, "index of counts.*at least 0"),
        ({0.5: 3, 2: 4}, {}, "index of counts.*whole number"),
        (pd.Series([1, 2, 3], [0, 2, 2]), {}, "index of counts.*must not repeat"),
        (pd.DataFrame({"seen": TABLE_1})[3:]["seen"], {}, "column 'seen'.*row numbers"),
        ({1000: 3, 1001: 5, 1002: 3}, {}, "too narrow"),
        (TABLE_1, {"rho": 0}, "rho must be above 0"),
        (TABLE_1, {"method": "moments"}, "method must be"),
        (TABLE_1, {"servers": 0}, "servers must be"),
    ],
)
def test_refusals(counts, options, message):
    with pytest.raises(ValueError, match=message):
        mq.fit_balking(counts, **options)


def test_confidence_is_a_share():
    with pytest.raises(ValueError, match="confidence must be below 1"):
        mq.fit_balking(TABLE_1).interval(95)
