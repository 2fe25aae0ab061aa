"""The stored simulations are those of the plan, and `GGc` meets its targets on them."""

from dataclasses import asdict

import pytest

from booktools.runs.servers import families as runs
from maxentq.reproduce import servers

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
