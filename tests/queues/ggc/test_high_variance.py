"""Very variable arrivals or service, against simulations of three million customers or more."""

import pytest

import maxentq as mq

pytestmark = pytest.mark.filterwarnings("error")


def queue(rate, arrival_scv, service_scv, servers, capacity=None):
    scvs = {"arrival_scv": arrival_scv, "service_scv": service_scv}
    return mq.GGc(rate, 1, servers=servers, capacity=capacity, **scvs)


@pytest.mark.parametrize(("wait", "arrival_scv", "simulated"), [(0.5, 100, 87), (0.1, 50, 71.5)])
def test_bursts_need_many_servers(wait, arrival_scv, simulated):
    servers = mq.servers_needed(10, 1, wait, arrival_scv=arrival_scv, service_scv=2)
    assert servers == pytest.approx(simulated, rel=0.02)


@pytest.mark.parametrize(
    ("case", "simulated"),
    [((10, 100, 2, 86), 0.069), ((2, 50, 2, 40), 0.033)],
)
def test_bursts_fill_lightly_loaded_servers(case, simulated):
    assert queue(*case).recommended_waiting_time().sf(0) == pytest.approx(simulated, rel=0.05)


@pytest.mark.parametrize(
    ("case", "simulated"), [((4.84, 10, 10, 10), 0.221), ((25, 9, 9, 50), 0.004)]
)
def test_bursts_with_very_variable_service_warn(case, simulated):
    with pytest.warns(UserWarning, match="can be far out.*simulate"):
        wait = queue(*case).recommended_waiting_time()
    assert wait.sf(0) == pytest.approx(simulated, rel=0.25)


@pytest.mark.parametrize(
    ("case", "simulated"), [((35, 0.5, 9, 50, 60), 5.7e-4), ((18.282, 0.02, 10, 25, 30), 0.0105)]
)
def test_the_loss_with_very_variable_service(case, simulated):
    assert queue(*case).blocking_probability == pytest.approx(simulated, rel=0.08)
