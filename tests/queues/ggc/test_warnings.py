"""`GGc` warns where an answer with gamma distributions can be far out, and nowhere else."""

import warnings

import pytest
import scipy

import maxentq as mq

ANSWERS = {
    "blocking_probability": lambda queue: queue.blocking_probability,
    "queue_length": lambda queue: queue.queue_length(),
    "smallest_capacity": lambda queue: queue.smallest_capacity(0.01),
    "waiting_time": lambda queue: queue.waiting_time(),
    "residence_time": lambda queue: queue.residence_time(),
    "recommended_waiting_time": lambda queue: queue.recommended_waiting_time(),
}


def ask(answer, servers, arrival_scv, service_scv, capacity, load=0.9):
    scvs = {"arrival_scv": arrival_scv, "service_scv": service_scv}
    ANSWERS[answer](mq.GGc(load * servers, 1, servers=servers, capacity=capacity, **scvs))


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (("blocking_probability", 50, 0.03, 30, 52), "service_scv is above 10"),
        (("blocking_probability", 300, 0.1, 10, 380), "service_scv is above 5"),
        (("blocking_probability", 50, 30, 0.1, 97, 0.2), "arrival_scv is above 5"),
        (("blocking_probability", 1, 0.003, 0.003, 2), "very regular"),
        (("smallest_capacity", 5, 0.004, 0.004, None), "very regular"),
        (("queue_length", 30, 0.1, 0, 34), "very regular"),
        (("waiting_time", 2, 0.003, 0.003, None), "very regular"),
        (("residence_time", 1, 0.5, 300, None), "above 200"),
        (("recommended_waiting_time", 100, 30, 100, None), "service_scv is above 10"),
        (("recommended_waiting_time", 1, 1, 300, None), "above 200"),
    ],
)
def test_one_warning_names_the_answer_the_reason_and_the_caller(case, reason):
    with pytest.warns(UserWarning, match=f"^{case[0]} .*{reason}.*simulate") as caught:
        ask(*case)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "case",
    [
        ("waiting_time", 100, 30, 100, None),  # GE distributions
        ("smallest_capacity", 3, 500, 500, None),
        ("blocking_probability", 50, 0.03, 30, None),  # nobody is lost
        ("waiting_time", 50, 0.03, 30, 50),  # nobody waits
        ("blocking_probability", 300, 1, 0.01, 300),  # Erlang's loss formula
        ("waiting_time", 1, 0.001, 0.001, None),  # Spitzer's series
        ("waiting_time", 1, 0.5, 100, None),
        ("waiting_time", 10, 0.01, 0, None),  # the servers take turns
        ("waiting_time", 20, 30, 0.2, None),
        ("blocking_probability", 50, 30, 0.1, 97),  # a heavy load
        ("blocking_probability", 8, 30, 0.1, 12, 0.2),  # few servers
        ("blocking_probability", 30, 0.1, 0, 34),
        ("blocking_probability", 3, 0, 0, 4),
    ],
)
def test_a_sound_answer_is_silent(case):
    with warnings.catch_warnings(action="error"):
        ask(*case)


def test_servers_needed_warns_once():
    with pytest.warns(UserWarning, match="^servers_needed .* above 10") as caught:
        mq.servers_needed(3, 1, 5, service_scv=20)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("service_scv", [0, 0.1])
def test_the_call_that_a_warning_names_simulates_that_queue(service_scv):
    queue = mq.GGc(4, 2, arrival_scv=9.8, service_scv=service_scv, servers=15, capacity=16)
    with pytest.warns(UserWarning, match="Check it with maxentq.simulate") as caught:
        estimate = queue.blocking_probability
    call = str(caught[0].message).split("Check it with ")[1]
    path = eval(call, {"maxentq": mq, "scipy": scipy})
    assert path.service_time.mean() == pytest.approx(0.5, rel=0.01)
    assert path.service_time.var() == pytest.approx(service_scv / 4, abs=1e-3)
    assert path.blocking_probability == pytest.approx(estimate, rel=0.5)
