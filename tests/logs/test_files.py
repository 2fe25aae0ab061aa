"""`read_log` on one small table, saved in the ways that people save it."""

import datetime as dt
import gzip

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from maxentq import Demand, observe, read_log

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = pd.DataFrame(
    {
        "desk": ["Café", "North, 2", "NA"],
        "arrived": pd.to_datetime(
            ["2025-04-03 00:05:00", "2025-04-03 12:00:00", "2025-04-14 13:30:09"]
        ).as_unit("us"),
        "tokens": [1200, 7, 15000],
        "took": [0.5, 1255.125, 3.0],
    }
)
TEXT = CLEAN.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = TEXT.splitlines()
EUROPEAN = CLEAN.to_csv(index=False, sep=";", decimal=",")


SAME = {
    "as it is": TEXT,
    **{
        name: TEXT.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "Windows line ends": TEXT.replace("\n", "\r\n"),
    "old Mac line ends": TEXT.replace("\n", "\r"),
    "tabs": CLEAN.to_csv(index=False, sep="\t"),
    "bars": CLEAN.to_csv(index=False, sep="|"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1255", "1.255"),
    "thousands spaces": EUROPEAN.replace("15000", "15\xa0000"),
    "thousands commas": TEXT.replace("15000", '"15,000"'),
    "all in quotes": CLEAN.to_csv(index=False, quoting=1),
    "titles": f'Queue "log, April\nExported:,2025-05-01\n\n{TEXT}',
    "a title as wide as the table": f"Queue,log,for,April\n\n{TEXT}",
    "a comment as wide as the table": f"# Saved by Ann, Bo, Cy, Di\n{TEXT}",
    "a line for Excel": f"sep=,\n{TEXT}",
    "empty rows": "\n".join([HEADER, "", ROWS[0], "  ", *ROWS[1:], ",,,", ""]),
    "capitals": TEXT.replace(HEADER, HEADER.upper()),
    "spaces": TEXT.replace(HEADER, "desk , Arrived , tokens , took"),
    "trailing separators": "\n".join([HEADER, *(row + "," for row in ROWS)]),
    "joined files": "\n".join([HEADER, ROWS[0], HEADER, *ROWS[1:]]),
    "full width": TEXT.replace("took", "ｔｏｏｋ").replace("1200", "１２００"),
    "separate accents": TEXT.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_each_way_of_saving_gives_the_same_table(read, content):
    assert_frame_equal(read(content), CLEAN)


@pytest.mark.parametrize("name", [name for name in SAME if name not in ("capitals", "spaces")])
def test_the_header_is_found_with_no_name_to_go_by(read, name):
    assert_frame_equal(read(SAME[name], []).drop(columns="arrived"), CLEAN.drop(columns="arrived"))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y-%m-%d %H:%M:%S,000",
        "%d/%m/%Y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y, %H:%M:%S",
        "%d.%m.%y %H:%M:%S",
        "%d.%m.%Y %H.%M.%S",
        "%d %b %Y %H:%M:%S",
        "%d-%b-%y %H:%M:%S",
        "%A, %B %d, %Y at %I:%M:%S %p",
        "%d/%b/%Y:%H:%M:%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H%M%S",
        "%Y%m%dT%H%M%S",
    ],
)
def test_spellings_of_dates(read, form):
    assert_frame_equal(read(CLEAN.to_csv(index=False, date_format=form)), CLEAN)


def test_a_workbook_with_a_title_and_another_sheet(tmp_path):
    clean = CLEAN.assign(took=[1.234, 2.345, 3.456])
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Notes": ["none"]}).to_excel(book, sheet_name="About")
        clean.to_excel(book, sheet_name="Log", index=False, startrow=3, startcol=1)
        book.sheets["Log"]["A1"] = "April"
    assert_frame_equal(read_log(tmp_path / "log.xlsx", ["arrived"]), clean)


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ([CLEAN, CLEAN], "sheets '0', '1' each hold"),
        # An American Excel has taken 03/04 for 4 March, and left 14/04 as text.
        ([pd.DataFrame({"arrived": [dt.datetime(2025, 3, 4), "14/04/2025"]})], "may be swapped"),
    ],
)
def test_an_ambiguous_workbook(tmp_path, sheets, message):
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        for number, sheet in enumerate(sheets):
            sheet.to_excel(book, sheet_name=str(number), index=False)
    with pytest.raises(ValueError, match=message):
        read_log(tmp_path / "log.xlsx", "arrived")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("cp1252"), 'encoding="cp1252"'),
        (f"{TEXT}Total,,16207,1258.625\n", "row 5 .* totals"),
        (f"{TEXT}(3 rows)\n", "row 5 .* notes"),
        ("\n".join([HEADER, ",UTC,,s", *ROWS]), "row 2 .* units"),
    ],
)
def test_what_is_assumed_or_skipped_is_said(read, content, message):
    with pytest.warns(UserWarning, match=message):
        assert_frame_equal(read(content), CLEAN)


def test_a_word_among_numbers_is_pointed_out(read):
    with pytest.warns(UserWarning, match="row 3 of the file has 'seven' in column 'tokens'"):
        assert read(TEXT.replace(",7,", ",seven,"))["tokens"].tolist() == ["1200", "seven", "15000"]


def test_missing_values_and_long_integers(read):
    log = read("arrived,n,ns\n2025-04-03,#DIV/0!,1700000000000000001\nn/a,2,3\n,NULL,4\n")
    assert log["arrived"].isna().tolist() == [False, True, True]
    assert log["n"].isna().tolist() == [True, False, True]
    assert log["ns"][0] == 1700000000000000001


@pytest.mark.parametrize("header", ["Arrival Time", "ArrivalTime", "arrival-time"])
def test_a_column_of_times_takes_the_callers_spelling(read, header):
    assert list(read(f"{header},GPU ms\n2025-04-03,1", "arrival_time")) == [
        "arrival_time",
        "GPU ms",
    ]


def test_a_nanosecond_is_kept(read):
    assert read("arrived\n2025-04-03 09:00:00.000000001")["arrived"][0].nanosecond == 1


def test_day_and_month_are_settled_by_any_row_or_by_dayfirst_and_never_guessed(read):
    text = "arrived,left\n03/04/2025 09:00:00,03/04/2025 9:05\n12/04/2025 23:00,{}/04/2025 23:30"
    assert read(text.format(13), ["arrived", "left"])["arrived"][0] == pd.Timestamp(
        "2025-04-03 09:00"
    )
    with pytest.raises(ValueError, match=r"row 2 .*'03/04/2025 09:00:00'.*dayfirst"):
        read(text.format(12), ["arrived", "left"])
    assert read(text.format(12), dayfirst=True)["arrived"][0].month == 4
    assert read(text.format(12), dayfirst=False)["arrived"][0].month == 3


def test_the_arguments_that_settle_a_code_page_and_a_decimal_mark(read):
    assert (
        read("arrived,who\n2025-04-03,Иван".encode("cp1251"), encoding="cp1251")["who"][0] == "Иван"
    )
    text = "arrived;n\n2025-04-03;1,234"
    assert [read(text, decimal=mark)["n"][0] for mark in ",."] == [1.234, 1234]
    assert read("arrived,n\n2025-04-03,1.234")["n"][0] == 1.234


def stays(log):
    return observe(log["arrived"], log["left"], unit="min").residence_time.tolist()


def test_the_spring_change_of_the_clocks(read):
    text = "arrived,left\n2025-03-30 01:50,2025-03-30 03:10"
    assert stays(read(text, ["arrived", "left"], timezone="Europe/Zurich")) == [20]


def test_the_hour_that_comes_twice_is_settled_by_the_order_of_the_rows(read):
    rows = [("01:50", "02:05"), ("02:40", "02:10"), ("02:20", "02:30"), ("03:10", "03:15")]
    text = "arrived,left\n" + "".join(f"2025-10-26 {a},2025-10-26 {b}\n" for a, b in rows)
    with pytest.warns(UserWarning, match="row 2 .* came twice"):
        log = read(text, ["arrived", "left"], timezone="Europe/Zurich")
    assert stays(log) == [15, 30, 10, 5]
    assert log["arrived"].diff().dt.total_seconds().tolist()[1:] == [3000, 2400, 3000]


@pytest.mark.parametrize(
    "left",
    [
        "08:05Z",
        "08:05 UTC",
        "10:05+02:00",
        "03:05 -0500",
        "13:35 GMT+5:30",
        "10:05 GMT+0200 (CEST)",
    ],
)
def test_offsets(read, left):
    rows = f"2025-01-02T09:00+01,2025-01-02 {left}\n2025-07-02 10:00+02,2025-07-02 {left}"
    text = f"arrived,left\n{rows}"
    assert stays(read(text, ["arrived", "left"])) == [5, 5]


DAYS = "day,arrived,left\n2025-04-03,9:00,9:10\n2025-04-03,16:50,17:00\n2025-04-04,9:05,9:15\n"


def test_times_of_day_take_their_dates_from_a_named_column(read):
    log = read(DAYS, ["day", "arrived", "left"])
    assert log["left"][2] == pd.Timestamp("2025-04-04 09:15")


def test_a_workbook_keeps_dates_and_times_of_day_in_cells_of_their_own(tmp_path):
    row = {"day": dt.date(2025, 4, 3), "arrived": dt.time(9), "left": dt.time(9, 5)}
    pd.DataFrame([row]).to_excel(tmp_path / "log.xlsx", index=False)
    log = read_log(tmp_path / "log.xlsx", list(row))
    assert log["left"][0] == pd.Timestamp("2025-04-03 09:05")


@pytest.mark.parametrize("times", [["day", "arrived", "left"], ["arrived", "left"]])
def test_a_stay_past_midnight(read, times):
    with pytest.warns(UserWarning, match="row 2 .*'00:10'.*next day"):
        assert stays(read("day,arrived,left\n2025-04-03,23:50,00:10", times)) == [20]


def test_each_time_of_day_may_have_its_own_date(read):
    text = "in,arrived,out,left\n2025-04-03,23:50,2025-04-05,00:10"
    assert stays(read(text, ["in", "arrived", "out", "left"])) == [24 * 60 + 20]
    with pytest.raises(ValueError, match="column of dates before it"):
        read(text, ["arrived", "in", "left", "out"])


def test_an_abbreviation_is_read_within_its_zone(read):
    text = "arrived,left\n2025-10-26 02:30 CEST,2025-10-26 02:40 CET"
    assert stays(read(text, ["arrived", "left"], timezone="Europe/Zurich")) == [70]
    with pytest.raises(ValueError, match="did not use that abbreviation"):
        read(text, ["arrived", "left"], timezone="Europe/London")


def test_names_that_begin_with_a_digit(read):
    assert read("5xx,95th percentile\n1,2", []).to_dict("list") == {
        "5xx": [1],
        "95th percentile": [2],
    }


def test_a_databases_zero_date_is_missing(read):
    assert read("arrived\n2025-04-03 09:00\n0000-00-00 00:00:00")["arrived"].isna().sum() == 1


def test_times_of_day_alone_do_not_merge_the_days(read):
    log = read(DAYS, ["arrived", "left"])
    with pytest.raises(ValueError, match="periods="):
        observe(log["arrived"], log["left"])
    with pytest.raises(ValueError, match="times of day over several days"):
        Demand(log["arrived"], 600)
    path = observe(log["arrived"], log["left"], periods=log["day"], unit="min")
    assert (path.duration, len(path.occupancy)) == (490, 2)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        (HEADER, {}, "no rows"),
        (TEXT, {"times": ["arrived", "left"]}, "'left'.*seems to be 'desk', 'arrived'"),
        ("arrived,arrived\n2025-04-03,2025-04-03", {}, "one column of its own"),
        ("1,2\n3,4", {"times": []}, "no row of column names"),
        (f"{TEXT}a,2025-04-03,1,2,5\n", {}, "row 5 has more cells"),
        (f'{TEXT}"a,2025-04-03,1,2\n', {}, "do not match its header"),
        (gzip.compress(TEXT.encode()), {}, "compressed"),
        (b"PK\x03\x04 cut short", {}, "as an Excel workbook"),
        ("arrived,who\n2025-04-03,Иван".encode("cp1251"), {}, "line 2 .*encoding="),
        ("arrived;n\n2025-04-03;1.234", {}, "'1.234'.*decimal="),
        ('arrived,n\n2025-04-03,"1,234"', {}, "'1,234'.*decimal="),
        ("arrived\n13/04/2025\n04/13/2025", {}, "row 3 .*dayfirst=True"),
        ("arrived\n13/04/2025", {"dayfirst": False}, "row 2 .*dayfirst=False"),
        ("arrived\n25/04/03\n25/04/09", {}, "the day or the year"),
        ("arrived\n12.5", {}, "plain number"),
        ("arrived\nApr 3 09:00:00", {}, "not a full date"),
        ("arrived\nApril 2025", {}, "not a full date"),
        ("arrived\nnow", {}, "not a full date"),
        ("arrived\n2025-02-30", {}, "not a full date"),
        ("arrived\n17:03.9", {}, "not a full date"),
        ("arrived\n2025-04-03 09:00\n09:05", {}, "row 3 .*not a full date"),
        ("arrived\n2025-04-03 13:00 PM", {}, "12-hour"),
        ("arrived\n2025-04-03 09:00 CST", {}, "abbreviation"),
        ("arrived\n3 Apr 2025 09:00 CST", {}, "abbreviation"),
        ("arrived\n2025-04-03 09:00Z\n2025-04-03 09:00", {}, "only some rows"),
        ("arrived\n2025-03-30 02:30", {"timezone": "Europe/Zurich"}, "skipped"),
        ("arrived\n2025-10-26 02:30", {"timezone": "Europe/Zurich"}, "came twice"),
        ("arrived\n09:00", {"timezone": "UTC"}, "column of dates"),
        ("a,b\n09:00,2025-04-03 09:05", {"times": ["a", "b"]}, "'09:00'.*with no date"),
        (TEXT, {"timezone": "Mars"}, "timezone must be"),
        (TEXT, {"encoding": "morse"}, "encoding must be"),
        (TEXT, {"decimal": "comma"}, "decimal must be"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)
