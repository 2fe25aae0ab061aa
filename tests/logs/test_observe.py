"""`observe` on the logs that people really have."""

import datetime as dt
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from maxentq import observe, simulate

ARRIVALS, DEPARTURES = [8, 0, 1], [10, 4, 3]
NOON = pd.Timestamp("2024-05-01 12:00")
ZURICH = ZoneInfo("Europe/Zurich")


def stamps(seconds):
    return pd.Series(NOON + pd.to_timedelta(seconds, "s"), index=list("xyz")[: len(seconds)])


FORMS = {
    "tuple": tuple,
    "uint8": lambda t: np.array(t, np.uint8),
    "float32": lambda t: np.array(t, np.float32),
    "fractions": lambda t: [Fraction(v) for v in t],
    "decimals": lambda t: [Decimal(v) for v in t],
    "sympy": lambda t: [sp.Integer(v) for v in t],
    "nullable": lambda t: pd.Series(t, dtype="Int64", index=[7, 7, 2]),
    "nanoseconds since 1970": lambda t: [1_700_000_000_000_000_001 + v for v in t],
    "numpy datetimes": lambda t: stamps(t).to_numpy("M8[s]"),
    "numpy scalars": lambda t: list(stamps(t).to_numpy("M8[ns]")),
    "series": stamps,
    "zoned series": lambda t: stamps(t).dt.tz_localize(ZURICH),
    "zoned index": lambda t: pd.DatetimeIndex(stamps(t), tz="Asia/Kolkata"),
    "zoned categories": lambda t: stamps(t).dt.tz_localize(ZURICH).astype("category"),
    "timestamps": lambda t: list(stamps(t).dt.tz_localize(ZURICH)),
    "datetimes": lambda t: [v.to_pydatetime() for v in stamps(t)],
    "timedeltas": lambda t: [dt.timedelta(seconds=v) for v in t],
    "timedelta series": lambda t: stamps(t) - NOON,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_one_log(form):
    path = observe(form(ARRIVALS), form(DEPARTURES))
    assert_allclose(path.occupancy, [0.4, 0.4, 0.2])
    assert_array_equal(path.residence_time, [4, 2, 2])
    assert_array_equal(path.busy_period, [4, 2])
    assert_array_equal(path.number_served, [2, 1])
    assert_array_equal(path.rows, [1, 2, 0])
    assert_array_equal(path.number_in_system(form([2, 3, 4])), [2, 1, 0])


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 6)), min_size=1, max_size=30))
def test_ties_and_overtaking_against_a_count_at_each_tick(rows):
    arrivals, stays = np.array([(0, 1), *rows]).T
    departures = arrivals + stays
    ticks = np.arange(departures.max())
    present = [np.sum((arrivals <= t) & (t < departures)) for t in ticks]
    path, backwards = observe(arrivals, departures), observe(arrivals[::-1], departures[::-1])

    assert_allclose(path.occupancy, np.bincount(present) / len(ticks))
    assert_array_equal(path.number_in_system(ticks), present)
    assert_array_equal(path.number_in_system(ticks + 0.5), present)
    assert path.busy_period.sum() == np.count_nonzero(present)
    assert path.number_served.sum() == len(arrivals)
    assert_array_equal(path.residence_time, stays[path.rows])
    for name in ["residence_time", "busy_period", "number_served"]:
        assert_array_equal(getattr(path, name), getattr(backwards, name))


def test_a_long_stay_holds_a_busy_period_open():
    path = observe([0, 1, 5, 10], [10, 2, 6, 11])
    assert_array_equal(path.busy_period, [10, 1])
    assert_array_equal(path.number_served, [3, 1])


@pytest.mark.parametrize(
    ("unit", "stay"), [(None, 5400), ("ns", 5.4e12), ("ms", 5.4e6), ("min", 90), ("D", 1 / 16)]
)
def test_units(unit, stay):
    path = observe(stamps([60]), stamps([5460]), unit=unit)
    assert (path.arrival_time[0], path.departure_time[0], path.duration) == (0, stay, stay)
    assert repr(path).endswith(f" {unit or 's'}>")


def test_dates_and_months():
    assert observe([dt.date(2024, 2, 1)], [dt.date(2024, 3, 1)], unit="D").duration == 29
    months = np.array(["2024-02", "2024-03"], "M8[M]")
    assert observe(months[:1], months[1:], unit="D").duration == 29


@pytest.mark.parametrize("form", [pd.Series, list, lambda t: t.tz_localize("UTC"), np.asarray])
def test_a_nanosecond_survives_a_century(form):
    arrivals = pd.DatetimeIndex(["1950-01-01", "2050-01-01"]).as_unit("ns")
    path = observe(form(arrivals), form(arrivals + pd.Timedelta(1, "ns")))
    assert_array_equal(path.residence_time, [1e-9, 1e-9])
    assert_allclose(path.occupancy[1], 2e-9 / (36525 * 86400))


@pytest.mark.parametrize("form", [list, pd.Series])
def test_the_clocks_change(form):
    def stay(arrival, departure):
        columns = (form([time.replace(tzinfo=ZURICH)]) for time in (arrival, departure))
        return observe(*columns, unit="min").duration

    assert stay(dt.datetime(2023, 3, 26, 1, 50), dt.datetime(2023, 3, 26, 3, 10)) == 20
    assert stay(dt.datetime(2023, 10, 29, 2, 50), dt.datetime(2023, 10, 29, 2, 10, fold=1)) == 20


def test_zones_and_resolutions_may_differ():
    arrivals = stamps([0]).dt.as_unit("s").dt.tz_localize("UTC")
    departures = stamps([1.5]).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    assert observe(arrivals, departures).duration == 1.5


def test_shares_no_memory():
    arrivals, departures = np.array([0.0, 1.0]), np.array([2.0, 3.0])
    path = observe(arrivals, departures)
    arrivals[:] = 2
    assert_array_equal(path.residence_time, [2, 2])


def test_one_server_is_recovered_from_datetimes():
    path = observe(stamps([7, 0, 1]), stamps([8, 3, 5])).single_server()
    assert_array_equal(path.interarrival_time, [0, 1, 6])
    assert_array_equal(path.service_time, [3, 2, 1])
    assert_array_equal(path.waiting_time, [0, 2, 0])


def test_overtaking_is_not_one_server():
    with pytest.raises(ValueError, match="position 2 arrives after the one at position 1"):
        observe(ARRIVALS, DEPARTURES).single_server()


def test_no_time_has_no_average():
    with pytest.raises(ValueError, match="no time passes"):
        _ = observe([1], [1]).occupancy


@pytest.mark.parametrize(
    "departures",
    [
        [1, None, 3],
        [1, np.nan, 3],
        [1, pd.NA, 3],
        pd.Series([1, None, 3], dtype="Int64"),
        np.ma.array([1, 2, 3], mask=[0, 1, 0]),
        np.array([1, "NaT", 3], "M8[s]"),
        [NOON, pd.NaT, NOON],
        [NOON, np.nan, NOON],
        [np.datetime64(1, "s"), np.datetime64("NaT", "s"), None],
        pd.Series([NOON, None, NOON]).dt.tz_localize("UTC"),
    ],
)
def test_a_missing_value_is_named(departures):
    with pytest.raises(ValueError, match=r"departures has a missing value at index 1$"):
        observe([0, 0, 0], departures)


FAR = np.array(["9999-12-31"], "M8[s]")
CENTURIES = np.array(["1700", "2200"], "M8[ns]")


@pytest.mark.parametrize(
    ("arrivals", "departures", "error", "message"),
    [
        ([0, 5], [3, 4], ValueError, "the customer at index 1 leaves before arriving"),
        (np.uint8([5, 5]), np.uint8([3, 4]), ValueError, "index 0 leaves before.*2 rows"),
        (stamps([0, 5]), stamps([3, 4]), ValueError, r"'y' \(position 1\) leaves.*clocks"),
        ([0, 5], pd.Series([3, 4], [70, 30]), ValueError, r"index 30 \(position 1\) leaves"),
        (stamps([0, None]), stamps([3, 4]), ValueError, r"arrivals has a missing.*index 'y'"),
        ([0, 1], [2, np.inf], ValueError, "departures is infinite at index 1"),
        ([0, 1], [2], ValueError, "same length"),
        ([], [], ValueError, "empty"),
        (0, 1, ValueError, "columns"),
        (pd.DataFrame({"t": [0]}), [1], ValueError, "arrivals must be one column"),
        (stamps([0, 1]), stamps([2, 3])[::-1], ValueError, "same index in different orders"),
        (CENTURIES[:1], FAR, ValueError, "departures holds a time too distant"),
        ([CENTURIES[0], FAR[0]], [FAR[0]] * 2, ValueError, "arrivals holds a time too distant"),
        (CENTURIES[:1], CENTURIES[1:], ValueError, "too long"),
        ([-1e308], [1e308], ValueError, "too long"),
        (stamps([0]), stamps([1]).dt.tz_localize("UTC"), TypeError, "without a.*with a time zone"),
        ([NOON, NOON.tz_localize("UTC")], [NOON] * 2, TypeError, "arrivals mixes.*index 1"),
        ([np.timedelta64(1, "s"), 2], [3, 3], TypeError, "arrivals mixes.*index 1"),
        (stamps([0]), [5], TypeError, "departures holds numbers"),
        (["2024-05-01"], ["2024-05-02"], TypeError, "arrivals.*to_datetime"),
        ([0, 0], pd.Series(["1", "2"]), TypeError, "departures.*to_datetime"),
        ([0, 0], [1, "?"], TypeError, "departures.*index 1"),
        ([False], [True], TypeError, "arrivals"),
        (None, [1], ValueError, "arrivals"),
    ],
)
def test_refusals(arrivals, departures, error, message):
    with pytest.raises(error, match=message):
        observe(arrivals, departures)


def test_refuses_a_unit_that_means_nothing():
    with pytest.raises(ValueError, match="unit is for datetimes"):
        observe([0], [1], unit="min")
    with pytest.raises(ValueError, match="unit must be one of"):
        observe(stamps([0]), stamps([1]), unit="m")


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_starts_give_the_waits_in_every_form(form):
    path = observe(form(ARRIVALS), form(DEPARTURES), starts=form([9, 0, 1]))
    assert_array_equal(path.waiting_time, [0, 0, 1])
    assert_array_equal(path.service_time, [4, 2, 1])


@pytest.mark.parametrize(
    "form", [list, pd.Series, stamps, FORMS["zoned series"], FORMS["nullable"], FORMS["timestamps"]]
)
def test_one_who_abandoned_is_present_but_not_served(form):
    path = observe(form(ARRIVALS), form(DEPARTURES), starts=form([9, 0, None]))
    assert_allclose(path.occupancy, [0.4, 0.4, 0.2])
    assert_array_equal(path.rows, [1, 0])
    assert_array_equal(path.waiting_time, [0, 1])
    assert_array_equal(path.residence_time, [4, 2])
    assert_array_equal(path.number_served, [1, 1])
    assert path.number_in_system(2.0) == 2
    assert repr(path).endswith("33.3% abandoned>")


def test_everyone_abandoned():
    path = observe(stamps([0, 1]), stamps([2, 3]), starts=[None, None])
    assert (path.customers, path.abandonment_probability, path.duration) == (0, 1, 3)


def test_a_log_of_several_servers_gives_its_path_back():
    run = simulate(stats.expon(), stats.expon(scale=2.5), customers=2000, seed=1, servers=3)
    path = observe(run.arrival_time, run.departure_time, starts=run.arrival_time + run.waiting_time)
    for name in ["waiting_time", "service_time", "occupancy", "busy_period", "number_served"]:
        assert_allclose(getattr(path, name), getattr(run, name), atol=1e-9)


def test_waits_need_starts():
    with pytest.raises(AttributeError, match="starts="):
        _ = observe(ARRIVALS, DEPARTURES).waiting_time


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"starts": [7, 0, 1]}, ValueError, "index 0 starts service before arriving"),
        ({"starts": [9, None, 4]}, ValueError, "index 2 leaves before starting service"),
        ({"starts": [9, 0]}, ValueError, "arrivals and starts must have the same length"),
        ({"starts": [None, 0, "?"]}, TypeError, "starts.*index 2"),
        ({"starts": stamps([9, 0, 1])}, TypeError, "starts holds datetimes"),
        ({"periods": [1, 2]}, ValueError, "a label for each of the 3 rows"),
        ({"periods": ["a", None, "b"]}, ValueError, "periods has a missing value at index 1"),
        ({"periods": ["a", 1, "b"]}, TypeError, "labels of one kind"),
    ],
)
def test_refusals_of_starts_and_periods(options, error, message):
    with pytest.raises(error, match=message):
        observe(ARRIVALS, DEPARTURES, **options)


# Two days in a shop, in hours. It is open for 8 and for 4, and holds two for 1 of them.
DAY, CAME, LEFT = (
    np.array([0, 0, 0, 1, 1]),
    np.array([9, 10, 16, 9, 12]),
    np.array([11, 12, 17, 10, 13]),
)
HOURS = {
    "hours": lambda h: h + 24 * DAY,
    "datetimes": lambda h: NOON.normalize() + pd.to_timedelta(h + 24 * DAY, "h"),
    "hours of the day": lambda h: h / 1,
    "times": lambda h: [dt.time(hour) for hour in h],
    "timedeltas": lambda h: pd.to_timedelta(h, "h"),
    "parsed times": lambda h: pd.to_datetime([f"{hour}:00" for hour in h], format="%H:%M"),
}


@pytest.mark.parametrize("form", HOURS.values(), ids=HOURS)
def test_with_periods_the_nights_do_not_count_and_the_days_do_not_merge(form):
    path = observe(form(CAME), form(LEFT), periods=np.array(["Mon", "Tue"])[DAY])
    assert_allclose(path.occupancy, np.array([6, 5, 1]) / 12)
    assert_allclose(path.single_server().occupancy, path.occupancy)
    assert_array_equal(path.number_served, [2, 1, 1, 1])


@pytest.mark.parametrize("name", ["times", "timedeltas", "parsed times"])
def test_times_of_day_over_several_days_need_periods(name):
    with pytest.raises(ValueError, match=r"starts again at position 3.*periods="):
        observe(HOURS[name](CAME), HOURS[name](LEFT))
    assert observe(HOURS[name](CAME)[:3], HOURS[name](LEFT)[:3], unit="h").duration == 8


def test_a_stay_may_run_into_the_next_period():
    path = observe(stamps([0, 4, 20]), stamps([5, 6, 22]), periods=[1, 2, 3])
    assert_allclose(path.occupancy, np.array([0, 7, 1]) / 8)


def test_seconds_since_1970_need_more_than_float32():
    arrivals = 1.7e9 + np.arange(500.0)
    with pytest.raises(ValueError, match=r"precision.*float32 moves in steps of 128"):
        observe(np.float32(arrivals), np.float32(arrivals + 0.5))
    with pytest.raises(ValueError, match="departures lacks precision"):
        observe(arrivals, pd.Series(arrivals + 30, dtype="float32"))


def test_a_clock_too_coarse_for_the_stays_is_mentioned():
    arrivals = np.cumsum(np.random.default_rng(2).exponential(0.2, 500))
    with pytest.warns(
        UserWarning, match="clock ticks every 1, and the mean residence time is only 0.1"
    ):
        observe(np.floor(arrivals), np.floor(arrivals + 0.15))


class Foreign:
    """A column that gives NumPy its times in UTC and keeps its zone apart, like Polars or Arrow."""

    def __init__(self, times, **attributes):
        self.times = times.to_numpy()
        vars(self).update(attributes)

    def __array__(self, dtype=None, copy=None):
        return self.times

    def __len__(self):
        return len(self.times)


@pytest.mark.parametrize(
    "zone",
    [{"dtype": SimpleNamespace(time_zone="CET")}, {"type": SimpleNamespace(tz="CET")}],
    ids=["Polars", "Arrow"],
)
def test_the_zone_of_another_librarys_column_is_seen(zone):
    arrivals = Foreign(stamps([0]), **zone)
    with pytest.raises(TypeError, match=r"with a time zone, but departures.*without"):
        observe(arrivals, Foreign(stamps([300])))
    assert observe(arrivals, stamps([300]).dt.tz_localize("UTC")).duration == 300


RUN = simulate(stats.expon(scale=0.2), stats.expon(scale=0.1), customers=2000, seed=3)
STARTS = RUN.arrival_time + RUN.waiting_time


@pytest.mark.parametrize("form", [np.asarray, lambda t: NOON + pd.to_timedelta(t, "s")])
def test_columns_kept_to_different_precisions(form):
    came, left = RUN.arrival_time, RUN.departure_time
    with pytest.warns(UserWarning, match="arrivals fall on steps of 1.* but departures do not"):
        observe(form(np.floor(came)), form(left))
    with pytest.warns(UserWarning, match="departures fall on steps of 1.* but arrivals do not"):
        observe(form(came), form(np.ceil(left)))
    with pytest.raises(ValueError, match=r"like this\. One column has a coarser clock"):
        observe(form(came), form(np.floor(left)))


def test_a_clock_may_suit_the_stays_and_be_too_coarse_for_the_waits():
    came, began = np.floor(RUN.arrival_time), np.floor(STARTS)
    with pytest.warns(UserWarning, match="ticks every 1, and the mean wait"):
        observe(came, began + 600, starts=began)


@pytest.mark.parametrize("scales", [(1, 1000), (1000, 1), (1, 1e9)])
@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_numbers_in_two_units(origin, scales):
    with pytest.raises(ValueError, match="units that differ by a factor of 1,000"):
        observe((origin + RUN.arrival_time) * scales[0], (origin + RUN.departure_time) * scales[1])


def test_a_start_worked_out_by_subtraction_may_be_early_by_rounding():
    assert 0.3 - 0.2 < 0.1
    assert observe([0.1], [0.3], starts=[0.3 - 0.2]).waiting_time == 0


def test_a_batch_that_takes_long_to_clear_is_in_one_unit():
    assert observe(np.ones(999), np.arange(2, 1001)).duration == 999


def test_starts_that_overlap_are_not_one_server():
    with pytest.raises(ValueError, match="has waiting_time and service_time already"):
        observe([0, 1], [3, 4], starts=[0, 1]).single_server()


# Three days with a customer at each quarter of an hour from 9:00 to 17:00, in seconds.
OF_DAY, DATE = np.tile(np.arange(9, 17, 0.25) * 3600, 3), np.repeat([0, 1, 2], 32)


@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_days_do_not_merge_unnoticed_in_either_order_or_as_numbers(step):
    came = OF_DAY[::step]
    with pytest.warns(UserWarning, match="starts again at position 32.*periods="):
        observe(came, came + 60)
    with pytest.raises(ValueError, match=r"starts again at position 32.*periods="):
        observe(pd.to_timedelta(came, "s"), pd.to_timedelta(came + 60, "s"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "form", [np.asarray, lambda t: 1.7e9 + t, lambda t: NOON + pd.to_timedelta(t, "s")]
)
def test_a_stay_into_the_next_period_counts_alike_in_numbers_and_datetimes(form):
    came = np.arange(100.0)
    path = observe(form(came), form(came + 1.5), periods=came // 10)
    assert_allclose(path.occupancy, np.array([0, 51, 49.5]) / 100.5)


@pytest.mark.parametrize("form", [lambda t: 1.7e9 + t, lambda t: NOON + pd.to_timedelta(t, "s")])
def test_labels_that_are_not_openings(form):
    came, left = (form(OF_DAY + 86_400 * DATE + stay) for stay in (0, 60))
    with pytest.raises(ValueError, match="rows at index 0 and index 32 overlap"):
        observe(came, left, periods=DATE % 2)  # as the names of weekdays come round again
    with pytest.raises(ValueError, match="96 labels for 96 rows"):
        observe(came, left, periods=came)
