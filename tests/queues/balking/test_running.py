import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats

import maxentq as mq
from maxentq.queues.balking.fit import fit_running_queue
from maxentq.simulation import simulate_balking


def rates(rho, r, servers, size=60):
    n = np.arange(size)
    return rho / np.maximum(n - servers + 2.0, 1) ** r, np.minimum(n, servers)


def search(loss, start):
    return optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-6})


@pytest.mark.parametrize(("servers", "known"), [(1, True), (1, False), (3, False)])
def test_readings_against_the_matrix_exponential(servers, known):
    load = 1.5 * servers
    path = simulate_balking(load, 1, 0.5, servers=servers, arrivals=1500, seed=1)
    readings = path.number_in_system(5 + 0.7 * np.arange(400))

    def loss(r, interval, rho=load):
        up, down = rates(rho, r, servers, 32)
        generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
        steps = linalg.expm(interval * (generator - np.diag(generator.sum(axis=1))))
        return -np.log(steps[readings[:-1], readings[1:]]).sum()

    fit = fit_running_queue(readings, rho=load if known else None, servers=servers)
    others = [0.7] if known else [0.7, load]
    best = search(lambda x: loss(*x), [0.5, *others])
    assert_allclose([fit.r, fit.rho], [best.x[0], load if known else best.x[2]], rtol=1e-4)
    for end in fit.interval(0.95):
        rise = search(lambda x, r=end: loss(r, *x), others).fun - best.fun
        assert 2 * rise == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


@pytest.mark.parametrize(("servers", "known"), [(1, True), (2, False)])
def test_a_path_against_its_likelihood_event_by_event(servers, known):
    path = simulate_balking(3, 1, 0.8, servers=servers, arrivals=600, seed=2)
    times = np.sort(np.r_[path.arrival_time, path.departure_time])
    times = times[times <= path.arrival_time[-1]]
    n = path.number_in_system(times)

    def loss(r, speed, rho=3):
        up, down = (speed * rate[n[:-1]] for rate in rates(rho, r, servers))
        return (up + down) @ np.diff(times) - np.log(np.where(np.diff(n) > 0, up, down)).sum()

    fit = fit_running_queue(path, rho=3 if known else None, servers=servers)
    others = [1] if known else [1, 3]
    best = search(lambda x: loss(*x), [0.5, *others])
    assert_allclose([fit.r, fit.rho], [best.x[0], 3 if known else best.x[2]], rtol=1e-4)
    for end in fit.interval(0.95):
        rise = search(lambda x, r=end: loss(r, *x), others).fun - best.fun
        assert 2 * rise == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_readings_far_apart_are_as_good_as_independent():
    sample = mq.Balking(1.2, 0.25).rvs(3000, random_state=3)
    running, counted = (
        fit_running_queue(sample, rho=1.2),
        mq.fit_balking(np.bincount(sample), rho=1.2),
    )
    assert_allclose(running.interval(), counted.interval(), atol=5e-4)
    assert running.p_value > 0.01


def test_readings_close_together_are_as_good_as_the_path():
    path = simulate_balking(1.2, 1, 0.25, arrivals=1000, seed=4)
    readings = path.number_in_system(np.arange(path.arrival_time[0], path.arrival_time[-1], 0.005))
    assert_allclose(
        fit_running_queue(readings).interval(), fit_running_queue(path).interval(), atol=3e-3
    )


def test_a_log_of_datetimes_gives_the_same_fit():
    path = simulate_balking(1.2, 1, 0.25, arrivals=500, seed=5)
    start = pd.Timestamp("2024-03-01", tz="UTC")
    stamps = [start + pd.to_timedelta(t, "min") for t in (path.arrival_time, path.departure_time)]
    assert fit_running_queue(mq.observe(*stamps)).r == pytest.approx(fit_running_queue(path).r)


def test_other_service_spoils_the_fit_of_a_path_but_not_its_interval():
    rng, p_values, covered = np.random.default_rng(6), [], []
    for _ in range(150):
        arrivals, departures = [], [0.0]
        for now, luck in zip(np.cumsum(rng.exponential(0.5, 600)), rng.random(600), strict=True):
            present = int(np.ceil(max(departures[-1] - now, 0)))  # every service takes one unit
            if luck < (present + 1) ** -0.6:
                arrivals.append(now)
                departures.append(max(departures[-1], now) + 1)
        fit = fit_running_queue(mq.observe(arrivals, departures[1:]))
        low, high = fit.interval(0.9)
        covered.append(low <= 0.6 <= high)
        p_values.append(fit.p_value)
    assert stats.binomtest(sum(covered), 150, 0.9).pvalue > 0.01
    assert np.median(p_values) < 0.01


@pytest.mark.parametrize("rho", [3, None])
def test_p_values_of_a_path_are_uniform_under_the_model(rho):
    paths = (simulate_balking(3, 1, 0.5, servers=2, arrivals=1000, seed=s) for s in range(100))
    p_values = [fit_running_queue(path, rho=rho, servers=2).p_value for path in paths]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


def test_timestamps_on_readings_are_checked():
    values = simulate_balking(2, 1, 1, arrivals=300, seed=8).number_in_system(np.arange(100))
    column = pd.Series(values, pd.date_range("2024-03-01", periods=100, freq="min", tz="UTC"))
    assert fit_running_queue(column).r == fit_running_queue(values.tolist()).r
    for broken in (column.drop(column.index[40:50]), column.sample(frac=1, random_state=1)):
        with pytest.raises(ValueError, match="equal intervals and in time order"):
            fit_running_queue(broken)


def test_a_wrong_load_fails_the_test_of_fit():
    path = simulate_balking(3, 1, 1, arrivals=20_000, seed=7)
    readings = path.number_in_system(np.arange(6000))
    for data in (path, readings):
        assert fit_running_queue(data, rho=1).p_value < 1e-4
        assert fit_running_queue(data, rho=3).p_value > 0.01


def test_a_queue_that_only_grows_has_an_estimate_but_no_steady_state():
    fit = fit_running_queue(mq.observe(np.sqrt(np.arange(200)), np.arange(200) + 1))
    assert fit.on_boundary
    with pytest.raises(mq.UnstableQueueError):
        fit.distribution.mean()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "at least three readings"),
        ([4, 4, 4, 4], "not all the same"),
        ([0, 1, 1, 0, 1], "no queue length above 1"),
        ([0, 1, 2.5], "data must be a whole number"),
        ([0, 1, -1], "data must be at least 0"),
        ([0, np.nan, 3], "data must be finite"),
        ([0, 5000, 2, 7], "limit of 1,000"),
        ([0, 1, 2, 1] * 200 + [25] + [1, 2, 1, 0] * 200, "step from (1 to 25|25 to 1)"),
        (mq.observe([0, 2, 4], [1, 3, 5]), "nobody joined while every server was busy"),
        (mq.observe([0, 1, 2], [5, 6, 7]), "nobody leaves"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(ValueError, match=message):
        fit_running_queue(data)
