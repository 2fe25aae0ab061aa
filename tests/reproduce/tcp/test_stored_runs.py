"""The stored ns-2 runs: complete, consistent with their settings, and repeatable."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from booktools.runs.tcp import simulator
from booktools.runs.tcp.simulator import Simulation, script_digest
from maxentq.reproduce.tcp import Case, half_width, stored_case
from maxentq.reproduce.tcp.results import STORE, Outcome, stored_outcomes
from maxentq.reproduce.tcp.scenario import SHORT_RUN, Run, plan


def test_the_store_is_that_of_the_present_plan_and_scenario():
    assert list(stored_outcomes()) == plan()
    assert json.loads(STORE.read_bytes())["scenario"] == script_digest(), "run make tcp"


def test_every_run_obeys_its_settings():
    for run, outcome in stored_outcomes().items():
        assert sum(outcome.microseconds) == pytest.approx(run.seconds * 1e6, rel=1e-5)
        flows = run.load * 50e6 / (30 * 1500 * 8) * run.seconds
        assert abs(outcome.flows - flows) < 4.5 * flows**0.5
        if not run.buffer:
            assert outcome.drops == 0
        elif outcome.drops:
            assert len(outcome.microseconds) == run.buffer + run.extra_slot


@pytest.mark.parametrize("load", [0.3, 0.6, 0.8, 0.9])
def test_the_link_carries_the_load_that_was_asked_for(load):
    for variant, packet in [("baseline", 1500), ("header on top", 1540)]:
        carried = stored_case(load, finite=False, variant=variant).utilisation
        assert carried.mean() == pytest.approx(load * (30 * packet + 40) / 45_000, rel=0.012)


def test_measures_of_a_case():
    run = Run(0.5, 3, seed=1, seconds=2.0)
    case = Case(
        (
            Outcome(run, "2.35", 9, 10, 1, 6_250_000, (4, 2, 1, 1)),
            Outcome(run, "2.35", 9, 10, 0, 1_250_000, (6, 2)),
        )
    )
    measures = [case.mean, case.p_empty, case.p_full, case.dropped, case.utilisation]
    assert_allclose(measures, [[7 / 8, 1 / 4], [1 / 2, 3 / 4], [1 / 8, 0], [0.1, 0], [0.5, 0.1]])


def test_margins():
    values = [3.0, 1.0, 4.0, 1.0, 5.0]
    low, high = scipy.stats.ttest_1samp(values, 0).confidence_interval()
    assert half_width(values) == pytest.approx((high - low) / 2)
    first, *rest = np.random.default_rng(0).normal(size=(6, 40_000))
    covered = abs(first - np.mean(rest, axis=0)) < half_width(rest, of_one_run=True)
    assert covered.mean() == pytest.approx(0.95, abs=0.005)


def test_simultaneous_margins_cover_a_whole_table():
    first, *rest = np.random.default_rng(0).normal(size=(11, 10_000, 24))
    margins = half_width(rest, of_one_run=True, comparisons=24)
    covered = np.all(abs(first - np.mean(rest, axis=0)) < margins, axis=1)
    assert covered.mean() == pytest.approx(0.95, abs=0.01)


@pytest.mark.parametrize(
    ("name", "load", "variant"),
    [("load", 0.5, "baseline"), ("load", 0.3, "no handshake"), ("variant", 0.8, "Vegas")],
)
def test_a_case_that_is_not_stored_is_refused(name, load, variant):
    with pytest.raises(ValueError, match=f"^{name} must be one of"):
        stored_case(load, finite=True, variant=variant)


@pytest.mark.ns2
def test_ns2_repeats_the_stored_short_run():
    stored, fresh = stored_outcomes()[SHORT_RUN], Simulation(SHORT_RUN).outcome()
    assert stored.drops > 0
    assert replace(fresh, microseconds=()) == replace(stored, microseconds=())
    assert_allclose(fresh.microseconds, stored.microseconds, atol=1)


@pytest.mark.ns2
def test_reused_agents_behave_like_new_ones(tmp_path, monkeypatch):
    # Building an agent draws a random clock phase, so both versions reseed before each reset.
    reset = "$agent cmd reset"
    reused = simulator.SCRIPT.read_text().replace(
        reset, f"$::defaultRNG seed [expr {{$::flows + 1}}]; {reset}"
    )
    never_reused = reused.replace("$nrexmitpack_ == 0", "0")
    assert never_reused != reused
    monkeypatch.setattr(simulator, "SCRIPT", tmp_path / "edited.tcl")
    outcomes = []
    for script in reused, never_reused:
        simulator.SCRIPT.write_text(script)
        outcomes.append(Simulation(SHORT_RUN).outcome())
    assert outcomes[0] == outcomes[1]
