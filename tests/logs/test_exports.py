"""`read_log` on what switchboards, web servers and dashboards export."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from maxentq import read_log

pytestmark = pytest.mark.filterwarnings("error")

NINE = pd.Timestamp("2025-03-03 09:00")


def column(*cells):
    return "arrived;n\n" + "".join(f"{cell};1\n" for cell in cells)


CALLS = """date\tarrived\tstarted\tleft
990201\t9:00:00\t9:00:10\t9:03:00
990201\t9:01:00\t{0}\t{0}
990213\t9:02:00\t9:03:00\t9:05:00
"""
EVENTS = ["date", "arrived", "started", "left"]


@pytest.mark.parametrize("placeholder", ["0:00:00", "00:00", "99:99:99", "-1", "0", "never"])
def test_a_placeholder_is_missing_once_it_is_named(read, placeholder):
    log = read(CALLS.format(placeholder), EVENTS, missing=placeholder)
    assert log["started"].isna().tolist() == [False, True, False]
    assert log["left"][2] == pd.Timestamp("1999-02-13 09:05")


@pytest.mark.parametrize("placeholder", ["0:00:00", "00:00"])
@pytest.mark.parametrize("arrival", ["9:01:00", "16:01:00"])
def test_midnight_among_office_hours_is_pointed_out(read, placeholder, arrival):
    with pytest.warns(UserWarning, match="row 3 of the file") as said:
        read(CALLS.format(placeholder).replace("9:01:00", arrival), EVENTS)
    assert sum(f'pass missing="{placeholder}"' in str(one.message) for one in said) == 2


def test_a_placeholder_stands_out_in_a_log_that_runs_all_night(read):
    seconds = np.sort(np.random.default_rng(1).integers(1, 86_000, 500))
    log = pd.DataFrame({"arrived": seconds, "left": seconds + 60}).apply(pd.to_datetime, unit="s")
    log.loc[100, "left"] = pd.Timestamp(0)
    with pytest.warns(UserWarning, match='row 102 .*missing="00:00:00"'):
        read(log.to_csv(index=False, date_format="%H:%M:%S"), ["arrived", "left"])


@pytest.mark.parametrize("step", ["10min", "h", "6h"])
def test_a_true_midnight_is_not_doubted(read, step):
    times = pd.date_range("2025-03-03", "2025-03-05", freq=step)
    log = read("date,arrived\n" + "\n".join(times.strftime("%Y-%m-%d,%H:%M:%S")), EVENTS[:2])
    assert log["arrived"].tolist() == times.tolist()


def test_a_workbook_does_not_keep_the_placeholders_spelling(tmp_path):
    pd.DataFrame({"left": [dt.time(9), dt.time(0)], "n": 1}).to_excel(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", "left", missing="0:00:00")
    assert log["left"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    "sentinel", ["1970-01-01 00:00:00", "1900-01-01 00:00:00", "1899-12-30 00:00:00", "1753-01-01"]
)
def test_a_databases_first_date_is_pointed_out(read, sentinel):
    with pytest.warns(UserWarning, match=f'row 3 .*pass missing="{sentinel}"'):
        read(column(NINE, sentinel))
    assert read(column(NINE, sentinel), missing=sentinel)["arrived"].tolist() == [NINE, pd.NaT]


@pytest.mark.parametrize(
    ("number", "reading"),
    [
        ("1740992400", "as seconds since 1970"),
        ("1740992400.000", "as seconds since 1970"),
        ("1740992400000", "as milliseconds"),
        ("1740992400000000", "as microseconds"),
        ("1740992400000000000", "as nanoseconds"),
        ("45719.375", "serial dates"),
        ("45719,375", "serial dates"),
    ],
)
def test_a_number_is_the_one_recent_date_that_it_can_be(read, number, reading):
    with pytest.warns(UserWarning, match=f"{reading}.*2025-03-03 09:00:00"):
        assert read(column(number))["arrived"][0] == NINE


@pytest.mark.parametrize(("number", "hour"), [("1740992400", 10), ("45719.375", 9)])
def test_unix_time_is_in_utc_and_a_serial_date_is_local(read, number, hour):
    with pytest.warns(UserWarning, match="was read as"):
        assert read(column(number), timezone="Europe/Zurich")["arrived"][0].hour == hour


@pytest.mark.parametrize(
    "cells",
    [
        ("990201", "990213"),
        ("990201.0", "990213.0"),
        ("19990201", "19990213"),
        ("1021999", "13021999"),
    ],
)
def test_dates_with_no_separators(read, cells):
    days = [pd.Timestamp("1999-02-01"), pd.Timestamp("1999-02-13")]
    assert read(column(*cells))["arrived"].tolist() == days


@pytest.mark.parametrize(
    "text",
    [
        "[17/May/2015:10:05:03 +0000]",
        "[17/May/2015:03:05:03 -0700]",
        "17/May/2015:12:05:03 +0200",
        "[2015-05-17T10:05:03Z]",
        "Sun, 17 May 2015 10:05:03 GMT",
        "Sun May 17 10:05:03 UTC 2015",
        "2015-05-17 12:05:03 +0200 CEST",
        "2015-05-17T12:05:03+02:00[Europe/Zurich]",
    ],
)
def test_the_stamps_of_servers(read, text):
    assert read(column(text))["arrived"][0] == pd.Timestamp("2015-05-17 10:05:03Z")


LENGTHS = {
    "00:02:00": 120,
    "02:00.0": 120,
    "120:10,5": 7210.5,
    "26:03:10": 93_790,
    "-0:00:05": -5,
    "-1 day, 23:59:55": -5,
    "1.02:00:00": 93_600,
    "950 ms": 0.95,
    "1.1 s": 1.1,
    "1,5 s": 1.5,
    "12 µs": 12e-6,
    "1.5 mins": 90,
    "1h 30m": 5400,
    "PT2M3.5S": 123.5,
}


@pytest.mark.parametrize(("text", "seconds"), LENGTHS.items())
def test_lengths_of_time_are_read_if_named_and_pointed_out_if_not(read, text, seconds):
    content = f"took;n\n{text};1\n;2\n{text};3"
    took = read(content, [], durations="took")["took"]
    assert took.tolist() == [dt.timedelta(seconds=seconds), pd.NaT, dt.timedelta(seconds=seconds)]
    with pytest.warns(UserWarning, match="row 2 .* stays text.* durations='took'"):
        assert read(content, [])["took"][0] == text


def test_lengths_of_time_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for cell in "took", dt.time(0, 2), dt.timedelta(hours=26):
        book.active.append([cell])
    book.save(tmp_path / "log.xlsx")
    log = read_log(tmp_path / "log.xlsx", [], durations="took")
    assert log["took"].dt.total_seconds().tolist() == [120, 93_600]


@pytest.mark.parametrize("text", ["P1M", "12", "0:61:00", "-1.02:00:00", "3 parsecs"])
def test_what_is_no_length_of_time_is_named(read, text):
    with pytest.raises(ValueError, match=f"row 3 of the file has '{text}' in column 'took'"):
        read(f"took;n\n0:02:00;1\n{text};1", [], durations="took")


def test_a_dashboard_that_formats_its_numbers(read):
    rows = ["09:00:00,950,950 ms", "09:00:10,1.20 K,1.1 s", "09:00:20,2.01 Mil,0"]
    text = '"Time","requests","latency"\n' + "".join(f"2025-03-03 {row}\n" for row in rows)
    with pytest.warns(UserWarning, match=r"row 3 .*'1\.20 K'.*rounded"):
        log = read(text, "Time", durations="latency")
    assert log["requests"].tolist() == [950, 1200, 2_010_000]
    assert log["requests"].dtype == np.int64
    assert log["latency"].dt.total_seconds().tolist() == [0.95, 1.1, 0]


def test_one_column_shows_that_anothers_points_mark_thousands(read):
    assert read("arrived,a,b\n2025-03-03,1.200.000,1.200")["b"][0] == 1200


def test_labels_are_not_taken_for_shortened_numbers(read):
    assert read("screen,n\n4K,1\n8K,2", [])["screen"].tolist() == ["4K", "8K"]


@pytest.mark.parametrize("text", ["12%", "1.5 MiB", "3 req/s", "$0.50", "12€"])
def test_a_number_with_another_unit_is_pointed_out(read, text):
    with pytest.warns(UserWarning, match="row 2 .*a number with a unit"):
        assert read(f"x,n\n{text},1", [])["x"][0] == text


@pytest.mark.parametrize("times", [[], ["arrived"]])
@pytest.mark.parametrize(
    "top",
    [
        "# version, 2\narrived,n",
        "# version, 2\n# host, a\n\narrived,n",
        "// version, two\narrived,n",
        "# arrived, when the call came\narrived,n",
    ],
)
def test_comments_above_the_header_are_skipped(read, top, times):
    log = read(f"{top}\n2025-03-03,1", times)
    assert (list(log), log["n"].tolist()) == (["arrived", "n"], [1])


def test_the_header_may_be_the_last_comment(read):
    assert list(read("# version, 2\n# arrived,n\n2025-03-03,1")) == ["arrived", "n"]


@pytest.mark.parametrize("header", ["a,a,a.1", "a.1,a,a", "a,a,a", "Unnamed: 2,,a"])
def test_every_column_gets_a_name_of_its_own(read, header):
    log = read(f"time,{header}\n2025-03-03,1,2,3", "time")
    assert [log[name].item() for name in log.columns[1:]] == [1, 2, 3]


@pytest.mark.parametrize("above", [[], ["2025-03-03T09:00:00"]], ids=["first", "second"])
@pytest.mark.parametrize(
    "text",
    [
        "2025-03-03T24:30:00",
        "2025-03-03T25:00:00",
        "2025-03-03T09:60:00",
        "2025-03-03T09:00:61",
        "2025-02-29T09:00:00",
        "2025-13-03T09:00:00",
        "1.74099E+12",
        "now",
    ],
)
def test_an_impossible_time_is_named(read, above, text):
    with pytest.raises(ValueError, match=f"row {2 + len(above)} of the file") as error:
        read(column(*above, text, "2025-03-04T09:00:00"))
    assert repr(text) in str(error.value)


def test_an_impossible_offset_is_named(read):
    with pytest.raises(ValueError, match=r"row 3 .*\+99:00"):
        read(column("2025-03-03T09:00+01:00", "2025-03-03T09:00+99:00"))


def test_two_units_in_one_column_are_not_offered_as_readings(read):
    with pytest.raises(ValueError, match=r"row 3 .*while other rows hold seconds"):
        read(column("1740992400", "1740992400000"))


def test_a_day_may_end_at_24(read):
    assert read(column("2025-03-02T24:00:00"))["arrived"][0] == NINE.normalize()


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(("step", "series"), [("h", 1), ("h", 3), ("30min", 1), ("min", 2)])
@pytest.mark.parametrize(
    ("zone", "night"), [("Europe/Zurich", "2025-10-25"), ("America/Chicago", "2025-11-01")]
)
def test_regular_rows_as_the_clocks_go_back(read, zone, night, step, series, order):
    hours = pd.date_range(f"{night} 23:00", periods=7, freq="h", tz=zone)
    times = pd.date_range(hours[0], hours[-1], freq=step).repeat(series)[::order]
    log = read(column(*times.tz_localize(None)), timezone=zone)
    assert log["arrived"].tolist() == times.tolist()


def test_a_clean_file_is_parsed_by_pandas_in_one_pass(read, monkeypatch):
    rng = np.random.default_rng(1)
    arrived = NINE + pd.to_timedelta(rng.integers(1, 5000, 1000).cumsum(), "ms")
    clean = pd.DataFrame({"arrived": arrived.as_unit("us"), "n": 7, "cost": rng.random(1000)})
    clean = clean.assign(price=(1 + clean["cost"]).round(2), gaps=[7, np.nan] * 500)
    parsed, read_csv = [], pd.read_csv
    monkeypatch.setattr(
        pd, "read_csv", lambda *a, **k: parsed.append(read_csv(*a, **k)) or parsed[-1]
    )
    assert_frame_equal(read(clean.to_csv(index=False)), clean, check_exact=True)
    [whole] = (table for table in parsed if len(table) > 2)
    assert [dtype.kind for dtype in whole.dtypes] == list("Mifff")
