"""Each piece of advice in an error or a warning, followed on the input that called for it."""

import datetime as dt
import gzip
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from maxentq import Demand, observe, read_log

pytestmark = pytest.mark.filterwarnings("error", "ignore:The counts vary")

NINE = pd.Timestamp("2025-03-03 09:00")
GAPS, SERVICE = np.random.default_rng(1).exponential(size=(2, 2000))
CLOCK = np.cumsum(GAPS)


def advice(pattern, call, *arguments, **options):
    """What the pattern picks out of the call's error or first warning."""
    with pytest.raises((ValueError, TypeError, UserWarning), match=pattern) as raised:
        call(*arguments, **options)
    return re.search(pattern, str(raised.value)).groups()


def follow(code, **names):
    return eval(code, {"numpy": np, "pandas": pd, **names})


def replayed(counts, interval):
    """How many requests a replay puts in each interval."""
    path = Demand.from_counts(counts, interval, 0).replay(seed=1)
    return np.bincount((path.arrival_time // interval).astype(int))


def regridded(counts, interval):
    [code] = advice("pass (.*), and likewise", Demand.from_counts, counts, interval, 0)
    return follow(code, counts=counts)


INDEXES = {
    "datetimes": lambda seconds: NINE + pd.to_timedelta(seconds, "s"),
    "off the minute": lambda seconds: NINE + pd.to_timedelta(np.add(seconds, 7), "s"),
    "zoned": lambda seconds: NINE.tz_localize("Asia/Kolkata") + pd.to_timedelta(seconds, "s"),
    "periods": lambda seconds: (NINE + pd.to_timedelta(seconds, "s")).to_period("s"),
    "time differences": lambda seconds: pd.to_timedelta(np.add(seconds, 7), "s"),
    "seconds": lambda seconds: pd.Index(seconds, name="time"),
    "Unix milliseconds": lambda seconds: pd.Index(1000 * np.add(seconds, 1740992400), name="time"),
}


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
@pytest.mark.parametrize(
    ("seconds", "expected"),
    [
        ([0, 10, 21, 31, 50], [5, 6, 90, 80, 0, 4]),
        ([0, 9, 20, 29, 49], [5, 6, 90, 80, 0, 4]),
        ([0, 10, 10, 20, 40], [5, 96, 80, 0, 4]),
    ],
    ids=["late", "early", "repeated"],
)
def test_regridding_keeps_every_request_in_its_interval(seconds, expected, index, order):
    counts = pd.Series([5, 6, 90, 80, 4], index(seconds))[::order]
    assert replayed(regridded(counts, 10), 10).tolist() == expected


@pytest.mark.parametrize("step", ["h", "D"])
@pytest.mark.parametrize("night", ["2025-03-29 23:00", "2025-10-25 23:00"])
def test_regridding_across_a_change_of_the_clocks(night, step):
    times = pd.date_range(night, periods=8, freq=step, tz="Europe/Zurich")
    counts, interval = pd.Series(range(1, 9), times).drop(times[6]), {"h": 3600, "D": 86_400}[step]
    assert replayed(regridded(counts, interval), interval).tolist() == [1, 2, 3, 4, 5, 6, 0, 8]


@pytest.mark.parametrize("night", ["2025-03-29 23:00", "2025-10-25 23:00"])
def test_a_dashboard_that_lacks_its_zone(read, night):
    times = pd.date_range(night, periods=8, freq="h", tz="Europe/Zurich").tz_localize(None)
    text = pd.DataFrame({"arrived": times, "n": range(1, 9)}).to_csv(index=False)
    naive = read(text).set_index("arrived")["n"]
    advice("give read_log the timezone", Demand.from_counts, naive, 3600, 0)
    zoned = read(text, timezone="Europe/Zurich").set_index("arrived")["n"]
    assert replayed(zoned, 3600).tolist() == list(range(1, 9))
    assert replayed(regridded(naive, 3600), 3600).sum() == 36


def test_work_is_regridded_as_the_counts_are():
    counts = pd.Series([5, 6, 90, 80, 4], INDEXES["datetimes"]([0, 9, 21, 31, 50]))
    [code] = advice("pass (.*), and likewise for work", Demand.from_counts, counts, 10, 1)
    counts, work = (follow(code, counts=column) for column in (counts, counts / 100))
    path = Demand.from_counts(counts, 10, 1, work=work).replay(seed=1)
    assert path.service_time.sum() == pytest.approx(1.85)


def test_an_index_that_means_nothing():
    counts = pd.Series([5, 6, 7], [0, 1, 5])
    advice(r"pass \.to_numpy\(\)", Demand.from_counts, counts, 10, 0)
    assert replayed(counts.to_numpy(), 10).tolist() == [5, 6, 7]


def test_rates_with_a_blank():
    rates = pd.Series([0.53, None, 0.7])
    advice("blank with 0.*multiplying by the interval", Demand.from_counts, rates, 10, 0)
    assert replayed((10 * rates.fillna(0)).round(), 10).tolist() == [5, 0, 7]


@pytest.mark.parametrize(("unit", "scale"), [("milli", 10**3), ("micro", 10**6), ("nano", 10**9)])
def test_unix_time_in_a_finer_unit_than_the_service(unit, scale):
    seconds, service = 1740992400 + CLOCK, 4 * SERVICE
    stamps = (scale * seconds).astype(np.int64)
    said = rf"like {unit}seconds.* in seconds the load is ([\d.]+), so divide arrivals by ([\d,]+)"
    load, divisor = advice(said, Demand, stamps, service)
    assert float(load) == pytest.approx(service.sum() / CLOCK[-1], rel=0.01)
    needed = Demand(seconds, service).servers_needed(1, 0.8)
    assert needed > 4
    assert Demand(stamps / int(divisor.replace(",", "")), service).servers_needed(1, 0.8) == needed
    assert Demand(stamps, scale * service).servers_needed(scale, 0.8) == needed


def test_a_large_call_centre_in_unix_milliseconds():
    [load] = advice("in seconds the load is ([0-9]+)", Demand, 1000 * (1740992400 + CLOCK), 300)
    assert int(load) == pytest.approx(300, rel=0.05)


def test_columns_in_two_units():
    came, left = 1740992400 + CLOCK, 1000 * (1740992402 + CLOCK)
    [factor] = advice("factor of ([0-9,]+). Give both in one", observe, came, left)
    assert_allclose(observe(came, left / int(factor.replace(",", ""))).residence_time, 2, 1e-6)


def test_floats_that_are_too_coarse():
    came, left = 1740992400 + CLOCK, 1740992402 + CLOCK
    advice("as float64", observe, np.float32(came), np.float32(left))
    assert_allclose(observe(came, left).residence_time, 2, 1e-6)


def test_periods_that_keep_their_time_of_day():
    came = NINE + pd.to_timedelta(np.r_[0:3000:60, 86_400:89_400:60], "s")
    left = came + pd.Timedelta(seconds=30)
    advice("date, without its time of day", observe, came, left, periods=came)
    assert observe(came, left, periods=came.date).duration == 2 * 2970


def test_a_tick_in_the_wrong_unit():
    arrivals = NINE + pd.to_timedelta(CLOCK // 1, "s")
    [tick] = advice(r"typically (\d+) apart", Demand, arrivals, 1, resolution=1000)
    spread = Demand(arrivals, 1, resolution=int(tick)).replay(seed=1).arrival_time
    assert_allclose(spread, CLOCK - CLOCK[0] // 1, atol=1)


def test_a_light_load_in_unix_milliseconds():
    stamps = 1000 * (1740992400 + CLOCK)
    advice("subtract the first arrival", Demand, stamps, 4)
    assert Demand(stamps - stamps[0], 4).servers_needed(4, 0.9) == 1


def test_time_differences_beside_plain_numbers():
    service = pd.to_timedelta([3, 3], "s")
    [code] = advice("as with (.*)", Demand, [0, 1000], service)
    arrivals = follow(code.replace("...", "[0, 1000]"))
    assert Demand(arrivals, service).replay().waiting_time.tolist() == [0, 2]


def test_a_separate_sample_of_nearly_the_logs_length():
    [code] = advice("pass (numpy.*)", Demand, [0, 1, 2], [4, 4])
    assert Demand([0, 1, 2], follow(code, service=[4, 4])).replay().waiting_time[2] == 6


def test_true_batches():
    arrivals = CLOCK // 5 * 5
    advice("pass resolution=0", Demand, arrivals, 0.1)
    assert_allclose(Demand(arrivals, 0.1, resolution=0).replay().arrival_time, arrivals)


def test_times_as_text():
    came, took = ["2025-03-03 09:00", "2025-03-03 09:01"], ["0:03:20"] * 2
    advice("pandas.to_datetime", Demand, came, 1)
    advice("pandas.to_timedelta", Demand, pd.to_datetime(came), took)
    assert Demand(pd.to_datetime(came), pd.to_timedelta(took)).replay().waiting_time[1] == 140


def test_times_of_day_over_several_days(read):
    text = "day,arrived\n2025-04-03,9:00\n2025-04-03,16:50\n2025-04-04,9:05\n"
    advice("as read_log does if times names that column", Demand, read(text)["arrived"], 1)
    path = Demand(read(text, ["day", "arrived"])["arrived"], 1).replay()
    assert path.arrival_time.tolist() == [0, 28_200, 86_700]


def test_seconds_since_midnight_over_several_days():
    day, seconds = np.repeat([0, 1], 100), np.tile(32_400 + 250 * CLOCK[:100], 2)
    advice("Add a day's length", Demand, seconds, 1)
    assert Demand(seconds + 86_400 * day, 1).replay().arrival_time[100] == pytest.approx(86_400)


def test_times_of_one_day_out_of_order():
    came = [dt.time(9), dt.time(17), dt.time(10)]
    advice("sort the rows", Demand, came, 1)
    assert Demand(sorted(came), 1).replay().arrival_time.tolist() == [0, 3600, 28_800]


def test_a_column_with_a_coarser_clock():
    came, left = CLOCK, CLOCK + 4 * SERVICE
    advice("round both down to its tick", observe, came, left // 1)
    advice("Round both columns down to the step", observe, came // 1, left)
    stays = observe(came // 1, left // 1).residence_time
    assert stays.mean() == pytest.approx(4 * SERVICE.mean(), rel=0.01)


def test_a_stay_past_midnight():
    came, left = pd.to_timedelta(["23:50:00"]), pd.to_timedelta(["00:10:00"])
    advice("add a day to the later time", observe, came, left)
    assert observe(came, left + pd.Timedelta(days=1)).residence_time == [1200]


def test_a_stay_as_the_clocks_go_back(read):
    rows = [("01:40", "01:50"), ("02:50", "02:10"), ("02:20", "03:00")]
    text = "arrived,left\n" + "".join(f"2025-10-26 {a},2025-10-26 {b}\n" for a, b in rows)
    advice("give read_log the timezone", observe, *read(text, ["arrived", "left"]).T.to_numpy())
    log = read(text, ["arrived", "left"], timezone="Europe/Zurich")
    assert observe(log["arrived"], log["left"], unit="min").residence_time.tolist() == [10, 20, 40]


def test_columns_in_different_orders():
    came, left = pd.Series([0, 1], ["a", "b"]), pd.Series([2, 5], ["b", "a"])
    advice(r"pass \.to_numpy\(\) of each", observe, came, left)
    assert observe(came.to_numpy(), left.to_numpy()).residence_time.tolist() == [2, 4]


@pytest.mark.parametrize("cells", [("010203", "010204"), ("2503030900",), ("2025030309",)])
def test_each_reading_of_an_ambiguous_number(read, cells):
    text = "\n".join(["arrived", *cells])
    readings, as_text = advice(r"may be (.*)\. Leave .* text with (.*)", read, text)
    numbers = read(text, [])["arrived"]
    assert " or " in readings
    for reading in readings.split(" or "):
        time, options = reading.split(" (")
        source = "numbers" + as_text * ("format" in options)
        times = follow(f"pandas.to_datetime({source}, {options}", numbers=numbers)
        assert times[0] == pd.Timestamp(time)


def test_digits_that_may_begin_with_the_day(read):
    text = "arrived\n250301\n250302"
    advice("2025-03-01.* or 2001-03-25.*dayfirst=True or False", read, text)
    assert [read(text, dayfirst=first)["arrived"][0].year for first in (True, False)] == [
        2001,
        2025,
    ]


def test_a_date_that_may_begin_with_the_year(read):
    text = "arrived\n25/04/03\n25/04/09"
    advice("If the day, pass dayfirst=True", read, text)
    assert read(text, dayfirst=True)["arrived"][0] == pd.Timestamp("2003-04-25")
    [code] = advice("If the year.* use (.*)", read, text)
    assert follow(code, column=read(text, [])["arrived"])[0] == pd.Timestamp("2025-04-03")


def test_numbers_that_count_from_the_start(read):
    advice("Leave the column out of times", read, "arrived\n0\n12.5")
    advice("out of durations", read, "arrived\n0\n12.5", [], durations="arrived")
    assert read("arrived\n0\n12.5", [])["arrived"].tolist() == [0, 12.5]


def test_zero_among_unix_times(read):
    text = "arrived\n1740992400\n0\n0"
    advice("'0'.* pass it as missing=", read, text)
    with pytest.warns(UserWarning, match="seconds since 1970"):
        assert read(text, missing="0")["arrived"].tolist() == [NINE, pd.NaT, pd.NaT]


def test_a_length_of_time_among_the_times(read):
    advice("belongs in durations", read, "arrived\n17:03.9")
    took = read("arrived\n17:03.9", [], durations="arrived")["arrived"]
    assert took[0].total_seconds() == 1023.9


def test_a_length_of_time_with_one_colon(read):
    text = "took,n\n03:10,1\n,2\n75:10,3"
    codes = advice("first use (.*), and for the second (.*)", read, text, [], durations="took")
    with pytest.warns(UserWarning, match="stays text"):
        column = read(text, [])["took"]
    for code, unit in zip(codes, (60, 1), strict=True):
        seconds = follow(code, column=column).dt.total_seconds()
        assert_allclose(seconds / unit, [190, np.nan, 4510])


def test_a_column_that_may_hold_times_of_day(read):
    advice("name it in times", read, "arrived\n00:02:00", [])
    assert read("arrived\n00:02:00")["arrived"][0].time() == dt.time(0, 2)


def test_an_hour_that_came_twice_in_rows_out_of_order(read):
    def times(*clocks):
        text = "arrived\n" + "".join(f"2025-10-26 {clock}\n" for clock in clocks)
        return read(text, timezone="Europe/Zurich")["arrived"]

    advice("Sort them as they happened, or write the offset", times, "02:50", "01:50", "02:10")
    assert times("01:50", "02:50", "02:10").diff()[2] == pd.Timedelta(minutes=20)
    assert times("02:50+02", "01:50+02", "02:10+01").diff()[2] == pd.Timedelta(minutes=80)


def test_an_abbreviation_of_a_zone(read):
    text = "arrived\n2025-03-03 03:00 CST"
    advice("Name it with timezone=", read, text)
    assert read(text, timezone="America/Chicago")["arrived"][0] == NINE.tz_localize("UTC")


def test_a_separator_within_a_cell(read):
    advice("must be in quotes", read, "desk,n\nNorth, 2,1", [])
    assert read('desk,n\n"North, 2",1', [])["desk"][0] == "North, 2"


def test_a_compressed_file(read):
    packed = gzip.compress(b"n\n1")
    advice("Unpack it", read, packed, [])
    assert read(gzip.decompress(packed), [])["n"][0] == 1


@pytest.mark.parametrize(("name", "word"), [("cp1251", "Иван"), ("cp932", "受付窓口")])
def test_the_code_pages_that_are_suggested(read, name, word):
    content = f"who,n\n{word},1".encode(name)
    advice(f'encoding=.*"{name}"', read, content, [])
    assert read(content, [], encoding=name)["who"][0] == word


def test_two_sheets(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for sheet in "May", "June":
            pd.DataFrame({"arrived": [NINE]}).to_excel(book, sheet_name=sheet)
    said = "sheets '(.*?)'.* pandas.read_excel with sheet_name="
    [sheet] = advice(said, read_log, tmp_path / "log.xlsx", "arrived")
    assert pd.read_excel(tmp_path / "log.xlsx", sheet_name=sheet)["arrived"][0] == NINE
