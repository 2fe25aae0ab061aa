"""The choice of the distributions that stand behind two SCVs."""

import pickle

import pytest
from scipy import stats

import maxentq as mq
from maxentq import exact


@pytest.mark.parametrize(("scvs", "model"), [((1, 1), "ge"), ((4, 2), "ge"), ((4, 0.9), "gamma")])
def test_the_default_is_ge_where_it_exists(scvs, model):
    given = {"arrival_scv": scvs[0], "service_scv": scvs[1], "servers": 2}
    default, chosen = mq.GGc(1, 1, **given), mq.GGc(1, 1, model=model, **given)
    assert default.model == chosen.model == model
    assert default.waiting_time().mean() == chosen.waiting_time().mean()
    assert "model" not in repr(default)
    assert repr(pickle.loads(pickle.dumps(chosen))).endswith(f"model={model!r})")


def test_the_recommended_wait_is_gamma_unless_ge_is_asked_for():
    default, ge, gamma = (
        mq.GGc(0.3, 1, arrival_scv=4, service_scv=2, model=model) for model in (None, "ge", "gamma")
    )
    assert default.recommended_waiting_time().mean() == gamma.waiting_time().mean()
    assert ge.recommended_waiting_time().mean() == ge.waiting_time().mean()


@pytest.mark.parametrize("name", ["arrival_scv", "service_scv"])
def test_ge_refuses_an_scv_below_one(name):
    with pytest.raises(ValueError, match=f"{name} is 0.5. Use model='gamma'"):
        mq.GGc(0.5, 1, model="ge", **{name: 0.5})


@pytest.mark.parametrize("model", ["GE", "lognormal", 1, ["ge"]])
def test_an_unknown_model_is_refused(model):
    with pytest.raises(ValueError, match="model must be 'ge', 'gamma' or None"):
        mq.GGc(0.5, 1, model=model)


@pytest.mark.parametrize("scv", [0.999, 1, 1.001])
def test_the_gamma_mean_wait_takes_no_step(scv):
    queue = mq.GGc(0.3, 1, arrival_scv=4, service_scv=scv, model="gamma")
    assert queue.waiting_time().mean() == pytest.approx(1.83, abs=0.005)


def test_a_buffer_for_gamma_service():
    assert mq.GGc(0.8, 1, service_scv=2).smallest_capacity(1e-10) == 139
    assert mq.GGc(0.8, 1, service_scv=2, model="gamma").smallest_capacity(1e-10) == 142
    lost = [exact.MG1K(0.8, stats.gamma(0.5, scale=2), k).blocking_probability for k in (141, 142)]
    assert lost[0] > 1e-10 >= lost[1]


def test_a_gamma_residence_time_is_never_zero():
    ge, gamma = (mq.GGc(5, 1, service_scv=4, servers=10, model=model) for model in (None, "gamma"))
    assert ge.residence_time().median() == 0
    assert gamma.residence_time().median() == pytest.approx(0.192, rel=0.03)  # simulated


@pytest.mark.parametrize(
    ("servers", "load", "scvs", "which"),
    [(30, 0.7, (4, 1), 1), (30, 0.85, (1, 4), 0), (60, 0.9, (0.3, 1), 1), (3, 0.7, (2, 0.5), 1)],
)
def test_gamma_answers_take_no_step_where_the_phases_change(servers, load, scvs, which):
    def answers(factor):
        arrival, service = (scv * factor if i == which else scv for i, scv in enumerate(scvs))
        given = {"arrival_scv": arrival, "service_scv": service, "servers": servers}
        wait = mq.GGc(load * servers, 1, model="gamma", **given).waiting_time()
        limited = mq.GGc(load * servers, 1, model="gamma", capacity=servers + 4, **given)
        length = limited.queue_length().mean()
        return wait.sf(0), wait.ppf(0.99), limited.blocking_probability, length

    assert answers(1 - 1e-6) == pytest.approx(answers(1 + 1e-6), rel=1e-3)
