"""The stored atlas is what the library computes, and the recommended method meets its target."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import maxentq as mq
from maxentq import exact
from maxentq.distributions import Gamma, Geometric
from maxentq.reproduce.atlas.cases import (
    ATLAS,
    BENCHMARK,
    EVERY,
    HELD_OUT,
    RARE_SLOW,
    UNSEEN,
    Case,
    service,
)
from maxentq.reproduce.atlas.methods import phase_type_service
from maxentq.reproduce.atlas.scores import errors, measure, stored, total_variation


def test_every_case_is_stored():
    assert list(stored()) == list(EVERY)
    assert len(set(BENCHMARK) & set(ATLAS)) == 60
    assert not {case.family for case in HELD_OUT} & {case.family for case in ATLAS}
    assert not {case.family for case in UNSEEN} & {case.family for case in (*ATLAS, *RARE_SLOW)}


def test_each_family_has_the_stated_moments():
    for family, scv in {case.family: case.scv for case in EVERY}.items():
        assert_allclose(
            exact.MG1(0.5, service(family, scv)).moments("service_time", 2), [1, 1 + scv]
        )


@pytest.mark.parametrize(
    "case",
    [Case("lognormal", 0.5, 0.7), Case("bounded Pareto", 2, 0.3), Case("three values", 8, 0.5)],
)
def test_a_sample_of_the_stored_run(case):
    fresh = measure(case)
    for quantity in ("wait", "queue"):
        assert fresh[quantity].keys() == stored()[case][quantity].keys()
        for method, score in stored()[case][quantity].items():
            found = fresh[quantity][method]
            assert_allclose(np.array(found, dtype=float), np.array(score, dtype=float), atol=3e-6)


def test_the_recommended_wait_meets_its_target():
    missed = np.abs(errors(BENCHMARK, "wait", "recommended (3)", "p99"))
    assert np.mean(missed <= 0.05) >= 0.9
    assert missed.max() <= 0.3
    worst = BENCHMARK[missed.argmax()]
    queue = exact.MG1(worst.load, service(worst.family, worst.scv))
    estimate = mq.MG1(worst.load, queue.moments("service_time", 3)).recommended_waiting_time()
    assert abs(estimate.ppf(0.99) / queue.waiting_time().ppf(0.99) - 1) == pytest.approx(
        missed.max(), abs=1e-5
    )


def test_a_fourth_moment_finds_two_values_and_costs_the_smooth_service_nothing():
    two_values = [case for case in RARE_SLOW if case.family == "two values"]
    assert np.abs(errors(two_values, "wait", "recommended (4)", "p99")).max() < 1e-4
    # The generalised gamma wait alone has 136 within 5%, at worst 9.3% (4.0% on the benchmark).
    missed = np.abs(errors(ATLAS, "wait", "recommended (4)", "p99"))
    assert np.sum(missed <= 0.05) >= 136
    assert missed.max() < 0.093
    assert np.abs(errors(BENCHMARK, "wait", "recommended (4)", "p99")).max() < 0.0405


def test_total_variation_against_closed_forms():
    # Exponential densities with means 1 and 2 cross at 2 ln 2, where the tails are 1/4 and 1/2.
    assert total_variation(Gamma(1, 1), Gamma(1, 2)) == pytest.approx(1 / 4, abs=1e-5)
    halves, thirds = Geometric(np.log(1 / 2)), Geometric(np.log(1 / 3))
    assert total_variation(halves, thirds) == pytest.approx(1 / 6, abs=1e-9)


def test_the_phase_type_fit_matches_three_moments():
    assert_allclose(
        phase_type_service(0.2, (2, 20, 1000)).moments("service_time", 3), [2, 20, 1000]
    )
