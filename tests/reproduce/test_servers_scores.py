"""The stored simulations are those of the plan, and `GGc` meets its targets on them."""

import json
from dataclasses import asdict
from itertools import islice

import numpy as np
import pytest

from booktools.runs.servers import families as runs
from booktools.runs.servers import gamma_range
from maxentq.reproduce import servers
from maxentq.reproduce.servers import samples
from maxentq.reproduce.servers.runs import ESTIMATES

pytestmark = pytest.mark.filterwarnings("error")


def test_the_stored_runs_follow_the_plan():
    stored = servers.stored()[: len(runs.plan())]
    assert [(run["family"], run["case"]) for run in stored] == [
        (family, asdict(case)) for family, case in runs.plan()
    ]
    shares = [run["share_waiting"][0] for run in stored[:60]]
    assert min(shares) > 0.1


@pytest.mark.parametrize("seed", [62, 181])
def test_a_run_can_be_made_again(seed):
    fresh, stored = runs.run(seed), servers.stored()[seed]
    for name in stored.keys() - {"family", "case", "customers"}:
        assert fresh[name][0] == pytest.approx(stored[name][0], abs=stored[name][1])


def test_the_recommended_percentile_meets_its_target():
    score = servers.score(lambda case: servers.recommended(case).ppf(0.99), "wait_99")
    assert len(score.cases) == 60
    assert score.within(0.05) >= 0.85
    assert abs(score.worst) <= 0.2


def test_smooth_queues_with_limited_room():
    lost = servers.score(lambda case: servers.queue(case).blocking_probability, "blocking")
    present = servers.score(lambda case: servers.queue(case).queue_length().mean(), "mean_length")
    assert abs(lost.worst) <= 0.2
    assert abs(present.worst) <= 0.05


@pytest.mark.parametrize("quantity", ["blocking", "wait_99"])
def test_over_a_wide_range_an_answer_is_close_or_warned_of(quantity):
    silent = servers.unwarned(quantity)
    assert len(silent.cases) >= 25
    assert abs(silent.worst) <= 0.25


@pytest.mark.parametrize("name", [servers.TRAINING, servers.HELD_OUT])
def test_a_sample_is_drawn_by_its_rule(name):
    drawn = [asdict(case) for case in islice(gamma_range.cases(name), 5)]
    assert [run["case"] for run in samples.simulated(name)[:5]] == drawn


def test_the_stored_estimates_are_those_of_the_library():
    kept = json.loads(ESTIMATES.read_text(encoding="utf-8"))[servers.HELD_OUT]
    for run, ours in list(zip(samples.simulated(servers.HELD_OUT), kept, strict=True))[::5]:
        fresh = samples.estimates(servers.Case(**run["case"]))
        assert fresh == pytest.approx({name: ours[name] for name in fresh}, rel=1e-3)


def test_on_fresh_queues_an_answer_is_close_or_warned_of():
    held_out = servers.sample(servers.HELD_OUT)
    assert len(held_out.cases) >= 100
    assert held_out.warns.mean() <= 0.2
    for quantity in servers.TOLERANCES:
        assert not np.any(held_out.misses(quantity) & ~held_out.warns), quantity
