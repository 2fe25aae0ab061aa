"""`simulate` with several servers, capacity and patience, against Ciw, sums and Markov chains."""

import math
from fractions import Fraction

import ciw
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from maxentq import simulate
from maxentq.simulation import mean_interval

SETTINGS = [(3, None, False), (3, 3, False), (1, 4, False), (4, None, True), (2, 5, True)]


class ByCustomer(ciw.dists.Distribution):
    """Ciw's own sequence would pass a lost customer's time to the next one."""

    def __init__(self, times):
        self.times = times

    def sample(self, t=None, ind=None):
        return float(self.times[ind.id_number - 1])


@pytest.mark.parametrize(("servers", "capacity", "impatient"), SETTINGS)
def test_agrees_with_ciw_customer_by_customer(servers, capacity, impatient):
    count = 4500  # more than one block
    rng = np.random.default_rng(1)
    gaps = rng.gamma(0.5, 2 / (0.9 * servers), count)
    work, patience = rng.lognormal(-0.5, 1, count), rng.uniform(0, 2, count)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([*gaps.tolist(), math.inf])],
        service_distributions=[ByCustomer(work)],
        number_of_servers=[servers],
        queue_capacities=[math.inf if capacity is None else capacity - servers],
        reneging_time_distributions=[ByCustomer(patience) if impatient else None],
    )
    run = ciw.Simulation(network)
    run.simulate_until_max_time(gaps.sum() + work.sum())
    records = pd.DataFrame(run.get_all_records()).sort_values("id_number")
    served = records[records.record_type == "service"]
    path = simulate(
        gaps, work, servers=servers, capacity=capacity, patience=patience if impatient else None
    )

    assert_array_equal(path.served, records.record_type == "service")
    assert_allclose(path.waiting_time, served.waiting_time, atol=1e-9)
    assert_allclose(path.arrival_time, served.arrival_date)
    assert_allclose(path.departure_time, served.exit_date)
    assert path.blocking_probability == np.mean(records.record_type == "rejection")
    assert path.abandonment_probability == np.mean(records.record_type == "renege")
    stays = records.exit_date - records.arrival_date
    assert path.mean_in_system * path.duration == pytest.approx(stays.sum())


def tick_by_tick(rows, servers, capacity):
    """The waits of the served, and the number present through each tick of a whole-number clock."""
    arrivals = np.cumsum([gap for gap, _, _ in rows])
    line, ends, waits, present = [], [], {}, []

    def settle(now):
        ends[:] = [end for end in ends if end > now]
        while line and len(ends) < servers:
            i = line.pop(0)
            waits[i] = now - arrivals[i]
            ends.append(now + rows[i][1])
        line[:] = [i for i in line if now - arrivals[i] < rows[i][2]]

    now = arrivals[0]
    while now <= arrivals[-1] or ends:
        settle(now)
        for i in np.flatnonzero(arrivals == now):
            if len(line) + len(ends) < capacity:
                line.append(i)
                settle(now)
        present.append(len(line) + len(ends))
        now += 1
    return [waits[i] for i in sorted(waits)], present[:-1]


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(1, 7), st.sampled_from([0, 1, 3, math.inf])),
        min_size=1,
        max_size=60,
    ),
    st.integers(1, 3),
    st.sampled_from([0, 2, math.inf]),
    st.booleans(),
    st.sampled_from([1, 0.1, float(Fraction(1, 3 * 10**200)), 1e200 / 7]),
)
def test_ties_in_any_unit(rows, servers, line, impatient, unit):
    rows = [(gap, work, limit if impatient else math.inf) for gap, work, limit in rows]
    waits, present = tick_by_tick(rows, servers, servers + line)
    gaps, work, limits = unit * np.transpose(rows)
    path = simulate(
        gaps, work, servers=servers, capacity=servers + line, patience=limits if impatient else None
    )
    assert_allclose(path.waiting_time, unit * np.array(waits), rtol=1e-11)
    assert_allclose(path.occupancy, np.bincount(present) / len(present), rtol=1e-11)
    assert path.busy_period.sum() == pytest.approx(unit * np.count_nonzero(present), 1e-11, 0)
    assert path.number_served.sum() == path.customers == len(waits)
    middles = unit * (rows[0][0] + 0.5 + np.arange(len(present)))
    assert_array_equal(path.number_in_system(middles), present)


@pytest.mark.parametrize(("servers", "capacity", "impatient"), SETTINGS)
def test_agrees_with_the_birth_and_death_chain(servers, capacity, impatient):
    rate, quitting = 0.8 * servers, 0.5 * impatient
    n = np.arange((capacity or 200) + 1)
    line = np.maximum(n - servers, 0)
    chain = np.cumprod([1, *rate / (n - line + quitting * line)[1:]])
    chain /= chain.sum()
    path = simulate(
        stats.expon(scale=1 / rate),
        stats.expon(),
        customers=100_000,
        seed=2,
        servers=servers,
        capacity=capacity,
        patience=stats.expon(scale=2) if impatient else None,
    )
    shares = path.occupancy_interval(0.9999)
    assert np.all(
        ((shares.low <= chain[: len(shares.low)]) & (chain[: len(shares.low)] <= shares.high))[:8]
    )
    assert path.blocking_probability == pytest.approx(chain[-1], abs=0.005)
    assert path.abandonment_probability == pytest.approx(quitting * line @ chain / rate, abs=0.005)
    if not impatient:
        assert line @ chain / (rate * (1 - chain[-1])) in mean_interval(path.waiting_time, 0.999)


@pytest.mark.parametrize("silence", [1, 1e15])
def test_ample_room_changes_nothing_for_one_server(silence):
    rng = np.random.default_rng(3)
    gaps = np.where(rng.random(20_000) < 0.1, silence, 1) * rng.exponential(size=20_000)
    work = rng.exponential(0.8, 20_000)
    plain, roomy = simulate(gaps, work), simulate(gaps, work, capacity=10**6)
    for name in ["waiting_time", "busy_period", "number_served"]:
        assert_allclose(getattr(roomy, name), getattr(plain, name), atol=1e-7)
    assert_allclose(roomy.occupancy, plain.occupancy, rtol=1e-6)


@pytest.mark.parametrize("capacity", [None, 3])
def test_a_saturated_deterministic_queue_never_waits_or_loses(capacity):
    path = simulate(0.1, 0.3, customers=50_000, servers=3, capacity=capacity)
    assert not path.waiting_time.any()
    assert path.blocking_probability == 0
    assert len(path.occupancy) == 4


def test_the_draws_do_not_depend_on_the_servers_or_on_patience():
    distributions = stats.expon(scale=2), stats.expon()
    rng = np.random.default_rng(4)
    gaps, work = (distribution.rvs(size=50, random_state=rng) for distribution in distributions)
    for options in [{}, {"servers": 2}, {"servers": 50, "patience": stats.expon()}]:
        path = simulate(*distributions, customers=50, seed=4, **options)
        assert_array_equal(path.arrival_time, np.cumsum(gaps))
        assert_array_equal(path.service_time, work)


def test_repr_tells_of_the_losses():
    path = simulate([0, 0, 0, 0], 5, servers=2, capacity=3, patience=1)
    assert repr(path) == (
        "<sample path of 2 customers at 2 servers, mean residence time 5, no wait, "
        "25% blocked, 25% abandoned>"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"servers": 0}, "servers must be at least 1"),
        ({"servers": 1.5}, "servers must be a whole number"),
        ({"servers": 10**9}, "servers must be at most"),
        ({"servers": 3, "capacity": 2}, "capacity counts those in service"),
        ({"patience": -1}, "patience must not be negative"),
        ({"patience": [1, 2]}, "interarrival and patience must have the same length"),
        ({"patience": [1, math.nan, 1]}, "patience has a missing value"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        simulate([1, 1, 1], 1, **options)
