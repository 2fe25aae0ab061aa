"""`check_traffic` on traffic whose mean wait is known in closed form."""

import numpy as np
import pandas as pd
import pytest

from maxentq import UnstableQueueError
from maxentq.simulation import check_traffic

N = 40_000
POISSON, SERVICE, RANDOM = np.random.default_rng(1).exponential(size=(3, N))


@pytest.mark.parametrize(
    ("arrivals", "verdict", "ratio"),
    [
        (np.cumsum(POISSON), "poisson-like", 1),
        # Batches of b with exponential service wait (b + 1) / 2(1 - rho) - 1 service times.
        (np.repeat(np.cumsum(POISSON[: N // 4]), 4), "bursty", 4),
        # D/M/1 waits s / (1 - s), where s = exp(-2 (1 - s)) = 0.2032.
        (np.arange(N), "smooth", 0.2550),
    ],
)
def test_verdicts(arrivals, verdict, ratio):
    check = check_traffic(arrivals, SERVICE, load=0.5)
    assert check.verdict == verdict
    assert abs(check.ratio.estimate - ratio) < 2 * check.ratio.half_width
    assert repr(check).startswith(f"{verdict}: at a load of 0.5 ")


def test_sees_a_drift_that_the_gaps_variance_hides():
    arrivals = np.cumsum(POISSON * np.repeat([1.25, 0.75], N // 2))
    assert np.diff(arrivals).var() / np.diff(arrivals).mean() ** 2 < 1.2
    assert check_traffic(arrivals, SERVICE, load=0.3).verdict == "poisson-like"
    assert check_traffic(arrivals, SERVICE, load=0.8).verdict == "bursty"


@pytest.mark.parametrize(("load", "rows"), [(0.001, 300), (0.5, 100), (0.8, 8000), (0.98, 2000)])
def test_poisson_traffic_is_not_accused_when_the_log_is_short(load, rows):
    rng = np.random.default_rng(2)
    verdicts = {
        check_traffic(rng.random(rows), rng.exponential(size=rows), load=load).verdict
        for _ in range(50)
    }
    assert verdicts <= {"poisson-like", "undecided"}


def test_datetimes_in_any_order():
    seconds, service = np.cumsum(POISSON), 0.6 * SERVICE
    log = pd.DataFrame(
        {
            "at": pd.Timestamp("2024-03-31", tz="Europe/Zurich") + pd.to_timedelta(seconds, "s"),
            "took": pd.to_timedelta(service, "s"),
        }
    ).iloc[np.argsort(RANDOM)]
    plain, dated = check_traffic(seconds, service), check_traffic(log["at"], log["took"])
    assert dated.load == pytest.approx(0.6, rel=0.02)
    assert tuple(dated.ratio) == pytest.approx(tuple(plain.ratio))


def test_a_tight_tolerance_withholds_the_verdict():
    assert check_traffic(np.cumsum(POISSON), 0.5, tolerance=1.001).verdict == "undecided"


@pytest.mark.parametrize(
    ("arrivals", "service", "options", "error", "message"),
    [
        (range(200), 1.2, {}, UnstableQueueError, "1.2"),
        (range(200), 1, {"load": 60}, ValueError, "load"),
        (range(200), 0.5, {"tolerance": 0.1}, ValueError, "tolerance"),
        (range(99), 0.5, {}, ValueError, "at least 100"),
        (range(200), [1, 2] * 75, {}, ValueError, "each of the 200 arrivals"),
        (range(200), 0, {}, ValueError, "service must not be all zero"),
        (np.arange(200) * 1e200, 1e-200, {}, ValueError, "too far apart"),
        (np.arange(200) * 1e-310, 1, {"load": 0.5}, ValueError, "too small"),
        (range(200), 1e308, {}, UnstableQueueError, "1e"),
        ([3] * 200, 1, {}, ValueError, "all be at one time"),
    ],
)
def test_refusals(arrivals, service, options, error, message):
    with pytest.raises(error, match=message):
        check_traffic(arrivals, service, **options)


def test_whole_seconds_do_not_make_poisson_traffic_bursty():
    stamps, service = np.floor(np.cumsum(POISSON) / 50), SERVICE / 100
    check = check_traffic(stamps, service, seed=3)
    assert (check.verdict, check.resolution) == ("poisson-like", 1)
    assert "clock ticks every 1," in repr(check)
    exact = check_traffic(stamps, service, resolution=0)
    assert (exact.verdict, round(exact.ratio.estimate)) == ("bursty", 25)


def test_plain_numbers_beside_time_differences_have_no_known_unit():
    milliseconds, service = 20 * np.cumsum(POISSON), pd.to_timedelta(10 * SERVICE, "ms")
    with pytest.raises(TypeError, match="no known unit"):
        check_traffic(milliseconds, service)
    assert check_traffic(milliseconds, service, load=0.5).verdict == "poisson-like"


@pytest.mark.parametrize(
    ("arrivals", "verdict"),
    [
        (np.cumsum(POISSON), "poisson-like"),
        (np.repeat(np.cumsum(POISSON[: N // 4]), 4), "bursty"),
        (np.arange(N), "smooth"),
    ],
)
def test_several_servers_against_erlang_c(arrivals, verdict):
    check = check_traffic(arrivals, SERVICE, load=2 / 3, servers=3, seed=4)
    assert check.verdict == verdict
    poisson = check.path.waiting_time.mean() / check.ratio.estimate
    assert poisson / check.path.service_time.mean() == pytest.approx(4 / 9, rel=0.05)


def test_one_burst_that_poisson_traffic_never_has_is_bursty():
    arrivals = np.concatenate([np.cumsum(POISSON[:2000]), 500 + RANDOM[:200]])
    assert check_traffic(arrivals, 2, servers=20, seed=5).verdict == "bursty"


@pytest.mark.parametrize("load", [0.1, 0.4, 0.9])
def test_poisson_traffic_at_many_servers_is_not_accused(load):
    rng = np.random.default_rng(6)
    checks = [check_traffic(rng.random(500), 1, load=load, servers=20, seed=rng) for _ in range(10)]
    assert {check.verdict for check in checks} == {"undecided"}


def test_a_log_of_several_servers_is_told_to_name_them():
    with pytest.raises(UnstableQueueError, match=r"Pass servers= above 2\.5"):
        check_traffic(np.arange(200), 2.5)


def test_a_short_column_of_service_times_is_a_sample_as_for_demand():
    assert check_traffic(np.cumsum(POISSON), [0.25, 0.75]).verdict == "poisson-like"


def test_a_tiny_load_points_to_the_units():
    assert "unit of arrivals" in repr(check_traffic(1000 * np.cumsum(POISSON), SERVICE / 2))


@pytest.fixture(scope="module")
def working_week():
    """Poisson arrivals from 9:00 to 17:00 on five days, in shuffled rows."""
    rng = np.random.default_rng(1)
    days, seconds = rng.integers(5, size=20_000), rng.uniform(9 * 3600, 17 * 3600, 20_000)
    return days, seconds, rng.exponential(0.6 * 7.2, 20_000)


@pytest.mark.parametrize("form", ["datetimes", "numbers", "times of day", "whole minutes"])
def test_nights_do_not_count_between_periods(working_week, form):
    days, seconds, service = working_week
    dated = pd.Timestamp("2025-03-03") + pd.to_timedelta(86_400 * days + seconds, "s")
    arrivals = {
        "datetimes": dated,
        "numbers": 86_400 * days + seconds,
        "times of day": pd.to_timedelta(seconds, "s"),
        "whole minutes": dated.floor("min"),
    }[form]
    check = check_traffic(arrivals, service, periods=dated.date)
    assert check.verdict == "poisson-like"
    assert check.load == pytest.approx(0.6, rel=0.02)
    assert "Long gaps" not in repr(check)


def test_without_periods_the_long_gaps_are_mentioned(working_week):
    days, seconds, service = working_week
    text = repr(check_traffic(86_400 * days + seconds, service))
    # Four nights of 16 hours, in 104 hours.
    assert "Long gaps with no arrival (4 of them) fill 62% of the log" in text
    assert "periods=" in text


def test_periods_do_not_hide_bursts(working_week):
    days, seconds, service = (np.repeat(column[:4000], 5) for column in working_week)
    assert check_traffic(86_400 * days + seconds, service, periods=days).verdict == "bursty"
