"""The compiled simulator of networks, and the plans behind the stored runs."""

import shutil
from collections import defaultdict

import ciw
import numpy as np
import pytest
from numpy.testing import assert_allclose

from booktools.runs.networks import kernel
from booktools.runs.networks.__main__ import PLANS
from maxentq.reproduce.networks import stored

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
NETWORK = {
    "arrival_rates": [1, 0.5],
    "service_rates": [1.5, 3],
    "routing": [[0, 0.5], [0.4, 0]],
    "arrival_scvs": [1, 1],
    "service_scvs": [1, 1],
    "servers": [2, 1],
}


@needs_compiler
def test_a_jackson_network_has_its_exact_waits():
    times, waits = kernel.simulate(NETWORK, 10**6, np.random.SeedSequence(1))
    exact = np.array([2 / 9, 5 / 21])  # M/M/2 with a flow of 1.5, and M/M/1 with one of 1.25
    assert_allclose(waits, exact, rtol=0.02)
    assert times.mean() == pytest.approx((exact + [2 / 3, 1 / 3]) @ [1, 5 / 6], rel=0.01)  # noqa: RUF005


@needs_compiler
def test_gamma_times_agree_with_ciw():
    network = NETWORK | {"arrival_scvs": [3, 0.25], "service_scvs": [0.1, 2]}

    def gammas(side):
        pairs = zip(network[f"{side}_rates"], network[f"{side}_scvs"], strict=True)
        return [ciw.dists.Gamma(1 / scv, scv / rate) for rate, scv in pairs]

    ciw.seed(1)
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=gammas("arrival"),
            service_distributions=gammas("service"),
            number_of_servers=network["servers"],
            routing=np.array(network["routing"]).tolist(),
        )
    )
    simulation.simulate_until_max_customers(20_000)
    totals = defaultdict(float)
    for record in simulation.get_all_records():
        totals[record.id_number] += record.exit_date - record.arrival_date
    theirs = np.array(list(totals.values()))
    ours, _ = kernel.simulate(network, 10**6, np.random.SeedSequence(1))
    # Runs as short as Ciw's give the standard errors.
    for statistic in (np.mean, np.median, lambda x: np.quantile(x, 0.99)):
        error = np.std([statistic(run) for run in ours.reshape(-1, 20_000)])
        assert abs(statistic(theirs) - statistic(ours)) < 4 * error


@pytest.mark.parametrize("name", PLANS)
def test_the_stored_networks_are_those_of_the_plan(name):
    planned = [network for plan in PLANS[name].values() for network in plan]
    assert [(run["kind"], run["network"]) for run in stored(name)] == planned
