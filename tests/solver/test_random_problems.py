"""A sample of the benchmark's 10,000 random problems, and a check on its judge."""

import warnings
from dataclasses import replace

import pytest
from benchmarks import random_constraints
from benchmarks.random_problems import FAMILIES, draw, errors, outcome

import maxentq as mq


@pytest.mark.parametrize("family", FAMILIES)
def test_the_first_problems_of_a_family_are_solved(family):
    seeds = range(list(FAMILIES).index(family), 20 * len(FAMILIES), len(FAMILIES))
    assert {seed: outcome(draw(seed)) for seed in seeds} == dict.fromkeys(seeds, "solved")


@pytest.mark.parametrize("seed", range(len(FAMILIES)))
def test_the_judge_sees_a_moment_missed_by_1e_8(seed, monkeypatch):
    case = draw(seed)
    with warnings.catch_warnings(action="ignore"):
        dist = case.solve()
    monkeypatch.setattr(mq, "maxent", lambda *_, **__: dist)
    order = len(case.moments)
    size = case.masses @ abs(case.points - case.about) ** order
    moved = [*case.moments[:-1], case.moments[-1] + 1e-8 * size]
    assert outcome(replace(case, moments=moved)) == "wrong"


def test_the_judge_sees_the_right_moments_in_the_wrong_distribution():
    cases = (draw(seed) for seed in range(0, 600, len(FAMILIES)))
    case = next(case for case in cases if case.recoverable and len(case.moments) > 2)
    assert outcome(replace(case, moments=case.moments[:1])) == "wrong"


@pytest.mark.parametrize("seed", range(24))
def test_the_first_problems_with_logarithms_or_percentiles_are_solved(seed):
    assert outcome(random_constraints.draw(seed)) == "solved"


def test_the_judge_sees_a_tail_or_a_percentile_that_is_off():
    case = random_constraints.draw(1)
    assert outcome(replace(case, tails=case.tails + 1e-6)) == "wrong"
    moved = {level: value * (1 + 1e-12) + 1e-12 for level, value in case.percentiles.items()}
    assert outcome(replace(case, percentiles=moved)) == "wrong"


def test_the_judge_sees_lost_digits_that_go_unannounced(monkeypatch):
    cases = (draw(seed) for seed in range(7, 400, len(FAMILIES)))
    with warnings.catch_warnings(action="ignore"):
        case, dist = next((c, dist) for c in cases if errors(c, dist := c.solve())[1] > 1e-2)
    assert outcome(case) == "solved"
    monkeypatch.setattr(mq, "maxent", lambda *_, **__: dist)
    assert outcome(case) == "wrong"
