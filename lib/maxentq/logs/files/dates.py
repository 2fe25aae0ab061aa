"""Columns of text as datetimes.

Left alone, pandas guesses between day and month, and fills in what is missing from today's date.
So each cell is first cut into a date, a time and a zone, and pandas reads each part in a form
that has one meaning.
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from operator import add, itemgetter
from typing import Any

import numpy as np
import pandas as pd

from maxentq.logs.files import epochs, placeholders
from maxentq.logs.files.limits import BLOCK
from maxentq.logs.files.numerals import MISSING, plain
from maxentq.logs.files.timedeltas import least_resolution
from maxentq.logs.files.zones import fault, zoned

_AFTER_TIME = (
    r"(?: ?(?P<half>[AP])\.?M\.?)?"
    r" ?(?P<zone>(?:Z|UTC|GMT)?(?: ?[-+]\d\d?(?::?\d\d)?)?|(?-i:[A-Z]{3,4}))"
    r"(?:(?<=\d{4}) (?:\([\w ]+\)|[A-Z]{3,4})|(?<=[\dZ])\[[\w/+-]+(?=\]))?(?P<year> \d{4})?\]?"
)
# A time has colons, or follows a date with no separators, or has points.
_LAYOUTS = [
    re.compile(rf"(?i)\[?{date_and_time}{_AFTER_TIME}")
    for date_and_time in (
        r"(?P<date>.*?)(?:(?<![^\[])|[ T,:_]+|,? at )(?P<time>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?)",
        r"(?P<date>\d{8})[T _]?(?P<time>\d{6}(?:[.,]\d+)?)",
        r"(?P<date>.*\d[-/.]\d+) (?P<time>\d\d?(?:\.\d\d){1,2})",
    )
]
_DATE_ALONE = re.compile(r"(?s)(?P<date>.*)(?P<time>)(?P<half>)(?P<zone>)(?P<year>)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
# A month's name beside both a day and a year.
_NAMED = re.compile(r"(?=.*[A-Za-z]{3})\D*(\d\d?\D+\d{4}|\d{4}\D+\d\d?|\d\d?\W[A-Za-z]+\W\d\d)")
_MONTHS = "(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NO_DATE = pd.Timestamp("1900-01-01").as_unit("us")
_NOON, _DAY = np.timedelta64(12, "h"), np.timedelta64(24, "h")
_ZEROS = str.maketrans("123456789", "000000000")
_IF_MISSING = "If it stands for no value, pass it as missing="
_NOT_A_DATE = (
    "which is not a full date or time, such as 2025-04-03 09:00:00 or 3 Apr 2025 9:00 AM. "
    f"A length of time belongs in durations. {_IF_MISSING}"
)


def parse(
    cells: Any, dayfirst: bool | None, zone: dt.tzinfo | None, remarks: list[str]
) -> dict[str, Any]:
    """Each column as datetimes. One order of day and month holds for all of them."""
    parts = {name: _parts(cells[name], dayfirst, zone, remarks) for name in cells}
    if dayfirst is None:
        dayfirst = _shown_order(list(parts.values()))
    days = {
        name: _days(part, dayfirst) for name, part in parts.items() if part["date"].ne("").any()
    }
    # A spreadsheet gives a date the time of midnight.
    calendars = [name for name in days if not parts[name]["time"].to_numpy().any()]

    parsed: dict[str, Any] = {}
    first = None  # the first column of times
    earliest: dict[str | None, Any] = {}  # each row's first time of day, on each calendar
    for name, part in parts.items():
        if name in days:
            remarks.append(placeholders.among_dates(part, days[name]))
            clock = days[name] + least_resolution(part["time"])
        elif part.empty:
            clock = _NO_DATE + least_resolution(part["time"])
        else:
            if days and not calendars:
                raise fault(part, part["date"] == "", "with no date, while another column has them")
            calendar = _calendar_for(name, list(parts), calendars, zone)
            day = days[calendar].reindex(part.index) if calendar else _NO_DATE
            clock = day + least_resolution(part["time"])
            if clock.isna().any():
                raise fault(part, clock.isna(), "but no date beside it")
            earliest[calendar] = earliest.get(calendar, clock).combine_first(clock)
            elapsed = clock - earliest[calendar].reindex(clock.index)
            remarks.append(placeholders.among_times_of_day(part, elapsed))
            clock = _past_midnight(clock, elapsed, part, remarks)
        parsed[name] = zoned(clock, part, zone, first, remarks)
        if first is None and name not in calendars:
            first = parsed[name]
    return {name: times.reindex(cells.index) for name, times in parsed.items()}


def _parts(column: Any, dayfirst: bool | None, zone: dt.tzinfo | None, remarks: list[str]) -> Any:
    """The date, time, zone and text of each cell that is not missing, under the column's name."""
    if column.dtype.kind == "M":
        return _split(column.dropna(), column.dropna()).rename_axis(column.name)
    # No word for a missing value begins with a digit from 1 to 9, which is quicker to test.
    text = column.loc[
        np.array(["1" <= c < ":" or not MISSING.fullmatch(c) for c in column.tolist()])
    ]
    cells = plain(text)
    if epochs.are_numbers(cells):
        return _split(epochs.parse(cells, dayfirst, zone, remarks), text).rename_axis(column.name)
    return _cut(cells).assign(text=text).rename_axis(column.name)


def _split(times: Any, text: Any) -> Any:
    """The parts of times that are parsed already."""
    zone = "" if times.dt.tz is None else f"{times.iloc[0]:%z}"
    wall = times.dt.tz_localize(None)
    codes, dates = pd.factorize(days := wall.dt.normalize())
    parts = {
        "date": pd.Categorical.from_codes(codes, np.datetime_as_string(dates.to_numpy(), "D")),
        "time": wall - days,
        "zone": pd.Categorical.from_codes(np.zeros(len(times), np.int8), [zone]),
        "text": text,
    }
    return pd.DataFrame(parts, copy=False)


def _cut(text: Any) -> Any:
    """Cut each cell into its parts. Cells that differ only in their digits are cut alike."""
    date, zone = np.zeros((2, len(text)), np.int32)
    time = np.zeros(len(text), "m8[ns]")
    dates: dict[str, int] = {}
    zones: dict[str, int] = {}
    source = text.to_frame("text").rename_axis(text.name)
    for rows, layout in _by_layout(text.to_numpy()):
        cells = text.to_numpy()[rows].tolist()
        day, year, offset = (itemgetter(slice(*layout.span(n))) for n in ("date", "year", "zone"))
        days = map(add, map(day, cells), map(year, cells)) if layout["year"] else map(day, cells)
        date[rows] = _codes(days, dates)
        zone[rows] = _codes(map(offset, cells) if layout["zone"] else [""], zones)
        # Stopping here spares cutting the rest of a column that holds something else.
        example = day(cells[0]) + year(cells[0])
        if example and not (_day(example, True) or _day(example, False)):
            raise fault(source, pd.Series(True, text.index[rows]), _NOT_A_DATE)
        if layout["time"]:
            time[rows] = _times_of_day(cells, layout)
    if np.isnat(time).any():
        problem = f"which is no time on a 12-hour or 24-hour clock. {_IF_MISSING}"
        raise fault(source, pd.Series(np.isnat(time), text.index), problem)
    parts = {
        "date": pd.Categorical.from_codes(date, list(dates)),
        "time": time,
        "zone": pd.Categorical.from_codes(zone, list(zones)),
    }
    return pd.DataFrame(parts, text.index)


def _codes(texts: Iterable[str], known: dict[str, int]) -> Any:
    """Number the texts as ``known`` does, adding those that are new."""
    codes, distinct = pd.factorize(np.fromiter(texts, object))
    return np.array([known.setdefault(text, len(known)) for text in distinct])[codes]


def _by_layout(cells: Any) -> Iterator[tuple[Any, re.Match[str]]]:
    """The positions of cells that share a layout, and where its parts lie."""
    for start in range(0, len(cells), BLOCK):
        shapes = "\0".join(cells[start : start + BLOCK]).translate(_ZEROS).split("\0")
        codes, distinct = pd.factorize(np.array(shapes, object))
        for code, shape in enumerate(distinct):
            matches = (form.fullmatch(shape) for form in (*_LAYOUTS, _DATE_ALONE))
            yield start + np.flatnonzero(codes == code), next(filter(None, matches))


def _times_of_day(cells: Any, layout: re.Match[str]) -> Any:
    """The time since midnight in cells of one layout, which is missing where it is impossible."""
    start, end = layout.span("time")
    clocks = ["1970-01-01T" + cell[start:end] for cell in cells]
    if "," in layout["time"] or layout.re is _LAYOUTS[-1]:
        old, new = (",", ".") if "," in layout["time"] else (".", ":")
        clocks = [clock.replace(old, new) for clock in clocks]

    def read(clocks: list[str]) -> Any:
        times = pd.to_datetime(
            np.array(clocks, object), format="ISO8601", errors="coerce", cache=False
        )
        return times.to_numpy("M8[ns]").view("m8[ns]").copy()

    time = read(clocks)
    if half := layout["half"]:
        valid = time < np.timedelta64(13, "h")
        return np.where(valid, time % _NOON + _NOON * (half in "Pp"), np.timedelta64("NaT", "ns"))
    if len(late := np.flatnonzero(np.isnat(time))):
        # 24:00 ends a date. Only a timetable, whose dates stand apart, runs on to 24:30.
        past = read([clocks[i].replace("T24", "T00") for i in late])
        allowed = (past == np.timedelta64(0, "ns")) | (not layout["date"])
        time[late[allowed]] = _DAY + past[allowed]
    return time


def _shown_order(parts: list[Any]) -> bool:
    """Whether the day comes first, as some row shows. It is never guessed."""
    dates = [
        (part, text, [int(n) for n in match.groups()])
        for part in parts
        for text in part["date"].cat.categories
        if (match := _YEAR_LAST.fullmatch(text))
    ]
    for part, text, (first, second, _) in dates:
        if max(first, second) > 12:
            if first > 12 and _may_be_year_first([numbers for _, _, numbers in dates]):
                problem = (
                    "which may begin with the day or the year. If the day, pass dayfirst=True. "
                    "If the year, leave the column out of times and use "
                    'pandas.to_datetime(column, format="mixed", yearfirst=True)'
                )
                raise fault(part, part["date"] == text, problem)
            return first > 12
    for part, text, (first, second, _) in dates:
        if first != second:
            problem = (
                "and no row shows if the day or the month comes first. Pass dayfirst=True or False"
            )
            raise fault(part, part["date"] == text, problem)
    return False


def _may_be_year_first(dates: list[list[int]]) -> bool:
    """A log from 25/04/03 to 25/04/09 is more likely a week of 2025 than six years."""
    firsts, _, lasts = np.transpose(dates)
    return bool(lasts.max() <= 31 and np.ptp(lasts) > np.ptp(firsts))


def _days(part: Any, dayfirst: bool) -> Any:
    """Each cell's date. A log has few, so each is read alone."""
    dates = part["date"]
    days = {text: _day(text, dayfirst) for text in dates.cat.categories}
    for text, day in days.items():
        if day is None:
            problem = (
                f"which is no date with dayfirst={dayfirst}. All rows must have the same order"
            )
            raise fault(part, dates == text, problem if _day(text, not dayfirst) else _NOT_A_DATE)
    # A spreadsheet with the other convention converts the dates that it can, swapping day and
    # month, and leaves the rest as they were.
    numeric = dates.isin([text for text in days if _YEAR_LAST.fullmatch(text)])
    if numeric.any() and not numeric.all():
        problem = (
            "which is not spelt like the first date. Day and month may be swapped in some rows"
        )
        raise fault(part, numeric != numeric.iloc[0], problem)
    distinct = np.array([day.to_datetime64() for day in days.values()], "M8[us]")
    return pd.Series(distinct[dates.cat.codes], part.index)


@lru_cache(maxsize=4096)
def _day(text: str, dayfirst: bool) -> Any:
    with suppress(ValueError, OverflowError):
        if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
            return pd.to_datetime("-".join(match.groups()), format="%Y-%m-%d")
        if match := _YEAR_LAST.fullmatch(text):
            form = ("%d-%m" if dayfirst else "%m-%d") + ("-%Y" if len(match[3]) == 4 else "-%y")
            return pd.to_datetime("-".join(match.groups()), format=form)
        if _NAMED.fullmatch(text) and re.search(_MONTHS, text):
            return pd.to_datetime(text, format="mixed", dayfirst=not text[:4].isdigit())
    return None


def _calendar_for(
    name: str, names: list[str], calendars: list[str], zone: dt.tzinfo | None
) -> str | None:
    """The column of dates for a column of times of day: the only one, or the last named before."""
    if len(calendars) == 1 or not (calendars or zone):
        return next(iter(calendars), None)
    before = [other for other in names[: names.index(name)] if other in calendars]
    if not before or names[-1] in calendars:
        raise ValueError(
            f"column {name!r} holds times of day, so times must name its column of dates before it"
            + " for timezone to apply" * (not calendars)
        )
    return before[-1]


def _past_midnight(clock: Any, elapsed: Any, part: Any, remarks: list[str]) -> Any:
    """A time of day long before the row's first, as 00:10 is before 23:50, is on the next day."""
    if (beyond := part["time"] > _DAY).any():
        remarks.append(f"{fault(part, beyond, 'which was taken to be on the next day')}")
    late = elapsed < -_NOON
    assumed = "Such times, in any column, were taken to be on the next day"
    if late.any() and not any(remark.endswith(assumed) for remark in remarks):
        where = fault(part, late, "long before the row's first time")
        remarks.append(f"{where}. {assumed}")
    return clock.mask(late, clock + _DAY)
