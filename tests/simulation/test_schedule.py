"""Staff that changes, against worked cases, a clock-by-clock simulation and a Markov chain."""

import datetime as dt
import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, stats

from maxentq import Demand, Schedule, simulate
from maxentq.simulation import mean_interval

ARRIVALS, SERVICE = np.array([0, 1, 2, 3, 9]), [6, 6, 6, 6, 1]
CHANGES, STAFF, WAITS = np.array([0, 4, 8]), [1, 3, 1], [0, 3, 2, 3, 3]
NINE = pd.Timestamp("2025-03-03 09:00")


def after(start, seconds):
    return start + pd.to_timedelta(seconds, "s")


@pytest.mark.parametrize(
    ("arrivals", "service", "times", "servers", "waits"),
    [
        (ARRIVALS, SERVICE, CHANGES, STAFF, WAITS),
        ([0, 1, 2], 2, [0, 1, 10], [1, 0, 1], [0, 9, 10]),
        ([1, 2], 2, [5], [1], [4, 5]),  # nobody is served before the first time
        ([3, 4], 2, [-5, 1], [0, 2], [0, 0]),
        # In floats 0.1 + 0.2 exceeds 0.3, but an arrival and a change at those times are a tie.
        ([0.1, 0.1 + 0.2], 0.01, [0, 0.3, 1], [1, 0, 1], [0, 0.7]),
        ([0.1, 0.3], 0.01, [0, 0.1 + 0.2, 1], [1, 0, 1], [0, 0.7]),
    ],
)
def test_worked_cases(arrivals, service, times, servers, waits):
    path = simulate(np.diff(arrivals, prepend=0), service, servers=Schedule(times, servers))
    assert_allclose(path.waiting_time, waits)


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: t,
        lambda t: 1_740_992_400 + t,
        lambda t: pd.to_timedelta(t + 7, "s"),
        lambda t: after(NINE, t),
        lambda t: after(NINE, t).to_numpy().astype("M8[s]"),
        lambda t: [dt.time(9, 0, int(s)) for s in t],
    ],
)
def test_a_schedule_is_on_the_clock_of_the_log(clock):
    order = [3, 0, 4, 1, 2]
    demand = Demand(clock(ARRIVALS[order]), np.take(SERVICE, order))
    path = demand.replay(Schedule(clock(CHANGES), STAFF))
    assert_array_equal(path.waiting_time, WAITS)
    assert_array_equal(path.rows, np.argsort(order))


def test_the_schedule_may_have_another_time_zone():
    start = NINE.tz_localize("UTC")
    shifts = Schedule(after(start.tz_convert("Asia/Tokyo"), CHANGES), STAFF)
    assert_array_equal(Demand(after(start, ARRIVALS), SERVICE).replay(shifts).waiting_time, WAITS)


def test_simulate_takes_time_differences():
    gaps, service, times = (
        pd.to_timedelta(t, "min") for t in (np.diff(ARRIVALS, prepend=0), SERVICE, CHANGES)
    )
    path = simulate(gaps, service, servers=Schedule(times, STAFF))
    assert_array_equal(path.waiting_time / 60, WAITS)
    with pytest.warns(UserWarning, match="the schedule has no known unit"):
        simulate(gaps, service, servers=Schedule(CHANGES, STAFF))


@pytest.mark.parametrize(
    ("index", "opening"),
    [
        (None, 20),
        (pd.Index([600, 610], name="second"), 620),
        (pd.Index([600, 610]), 20),
        (after(NINE, [0, 10]), after(NINE, 20)),
        (after(NINE, [0, 10]), 20),
    ],
)
def test_a_dashboards_schedule_is_on_the_clock_of_its_index(index, opening):
    demand = Demand.from_counts(pd.Series([2, 3], index), 10, 1)
    path = demand.replay(Schedule([opening], [5]), seed=1)
    assert_allclose(path.departure_time, 21)


def by_the_clock(arrivals, service, patience, times, servers, capacity):
    """The rules applied at each whole time, with an explicit queue. It returns who waited what."""
    queue, ends, waits, present = [], [], {}, []

    def start_services(now, on_duty):
        while queue and len(ends) < on_duty:
            i = queue.pop(0)
            waits[i] = now - arrivals[i]
            ends.append(now + service[i])
        queue[:] = [i for i in queue if arrivals[i] + patience[i] > now]

    for now in range(200):
        on_duty = ([0] + [c for t, c in zip(times, servers, strict=True) if t <= now])[-1]
        ends[:] = [end for end in ends if end > now]
        start_services(now, on_duty)
        for i in np.flatnonzero(arrivals == now):
            if len(queue) + len(ends) < capacity:
                queue.append(i)
                start_services(now, on_duty)
        present.append(len(queue) + len(ends))
    return waits, present


@pytest.mark.parametrize("capacity", [4, np.inf])
def test_whole_times_with_many_ties_follow_the_rules(capacity):
    rng = np.random.default_rng(1)
    for _ in range(60):
        gaps, service, patience = rng.integers([[0], [1], [0]], [[4], [7], [9]], (3, 25))
        times, servers = np.cumsum(rng.integers(1, 9, 8)), rng.integers(0, 4, 8)
        waits, present = by_the_clock(gaps.cumsum(), service, patience, times, servers, capacity)
        shifts = Schedule(times, servers)
        path = simulate(gaps, service, servers=shifts, patience=patience, capacity=capacity)
        assert dict(zip(path.rows, path.waiting_time, strict=True)) == waits
        assert_array_equal(path.number_in_system(np.arange(200)), present)
        assert path.busy_period.sum() == sum(np.array(present) > 0)
        assert path.number_served.sum() == len(waits)


def periodic_chain(rate, abandonment_rate, staff, length, capacity):
    """The time-average distribution of (in service, waiting) when the shifts repeat for ever."""
    pairs = itertools.product(range(max(staff) + 1), range(capacity + 1))
    states = [s for s in pairs if sum(s) <= capacity]
    size, cycle, occupation = len(states), np.eye(len(states)), 0

    def settled(busy, waiting, on_duty):
        starting = min(waiting, max(on_duty - busy, 0))
        return states.index((busy + starting, waiting - starting))

    for on_duty in staff:
        change, generator = np.zeros((2, size, size))
        for i, (busy, waiting) in enumerate(states):
            change[i, settled(busy, waiting, on_duty)] = 1
            for speed, *target in [
                (rate * (busy + waiting < capacity), busy, waiting + 1),
                (busy, busy - 1, waiting),
                (abandonment_rate * waiting, busy, waiting - 1),
            ]:
                if speed:
                    generator[i, settled(*target, on_duty)] += speed
                    generator[i, i] -= speed
        # The top right of this exponential is the integral of exp(Qt) over the shift.
        both = linalg.expm(
            length * np.block([[generator, np.eye(size)], [np.zeros((size, 2 * size))]])
        )
        occupation = occupation + cycle @ change @ both[:size, size:]
        cycle = cycle @ change @ both[:size, :size]
    start = np.linalg.matrix_power(cycle, 200)[0]
    return np.array(states), start @ occupation / (length * len(staff))


def test_a_time_varying_markov_chain_gives_the_same_averages():
    rate, staff, length, capacity = 2.0, [4, 1, 0, 3], 1.5, 7
    states, shares = periodic_chain(rate, 0.5, staff, length, capacity)
    shifts = Schedule(length * np.arange(40_000), staff * 10_000)
    path = simulate(
        stats.expon(scale=1 / rate),
        stats.expon(),
        customers=100_000,
        seed=1,
        capacity=capacity,
        servers=shifts,
        patience=stats.expon(scale=2),
    )
    occupancy = np.bincount(states.sum(axis=1), shares)
    assert_allclose(path.occupancy, occupancy, atol=0.005)
    assert occupancy @ np.arange(capacity + 1) in path.mean_in_system_interval(0.999)
    abandoning = 0.5 * (shares @ states[:, 1]) / rate
    assert path.abandonment_probability == pytest.approx(abandoning, abs=0.005)
    assert occupancy[-1] + abandoning in mean_interval(~path.served, 0.999)


def test_a_constant_schedule_is_a_number_of_servers():
    fixed, scheduled = (
        simulate(stats.expon(), stats.expon(scale=3), customers=5000, servers=c, patience=4, seed=1)
        for c in (3, Schedule([0, 77, 900], [3, 3, 3]))
    )
    assert_allclose(scheduled.waiting_time, fixed.waiting_time, atol=1e-9)


def test_customers_left_at_closing_time_are_counted_and_the_advice_works():
    demand, times = Demand(after(NINE, [0, 1, 2, 9]), 5), after(NINE, [0, 4, 6])
    with pytest.raises(ValueError, match="from 2025-03-03T09:00:04 on, so 3 customers would wait"):
        demand.replay(Schedule(times, [1, 0, 0]))
    with pytest.raises(ValueError, match="so 1 customer would"):
        demand.replay(Schedule(times, [1, 0, 0]), patience=[1, 1, np.inf, 1])
    assert demand.replay(Schedule(times, [1, 0, 1])).customers == 4
    assert demand.replay(Schedule(times, [1, 0, 0]), patience=60).abandonment_probability == 0.75


def test_a_queue_that_never_opens_has_a_path():
    path = simulate([1, 1, 5], 1, servers=Schedule([0], [0]), patience=2)
    assert repr(path) == "<sample path of 0 customers on a schedule, 100% abandoned>"
    assert_array_equal([path.busy_period, path.number_served], [[3, 2], [0, 0]])


def test_a_schedule_on_another_clock_gets_a_warning():
    with pytest.warns(UserWarning, match="only its last shift counts"):
        Demand(1_740_992_400 + ARRIVALS, SERVICE).replay(Schedule(CHANGES, STAFF))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Schedule([0, 4, 4], STAFF), ValueError, "4 is followed by 4 at index 2"),
        (lambda: Schedule([0, 4, 8], [1, 2]), ValueError, "same length, not 3 and 2"),
        (lambda: Schedule([], []), ValueError, "a row for each shift"),
        (lambda: Schedule([0, np.nan], [1, 2]), ValueError, "times has a missing value"),
        (lambda: Schedule(["9:00"], [1]), TypeError, "times must hold numbers or times"),
        (lambda: Schedule([0], [2.5]), ValueError, "servers must be a whole number"),
        (lambda: Schedule([0], [-1]), ValueError, "servers must be at least 0"),
        (lambda: simulate([1], 1, servers=Schedule([NINE], [1])), TypeError, "Only Demand"),
        (lambda: simulate([1], 1, servers=Schedule([0], [3]), capacity=2), ValueError, "capacity"),
        (lambda: Demand([NINE], 1).replay(Schedule([0], [1])), TypeError, "times are numbers"),
        (lambda: Demand([0], 1).replay(Schedule([NINE], [1])), TypeError, "arrivals are numbers"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
