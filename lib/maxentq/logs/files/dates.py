"""Columns of text as datetimes.

Left alone, pandas guesses between day and month, and fills in what is missing from today's date.
So each cell is first cut into a date, a time and a zone, and pandas reads each part in a form
that has one meaning.
"""

from __future__ import annotations

import datetime as dt
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from maxentq.logs.files.numerals import MISSING
from maxentq.logs.files.zones import fault, zoned

_PARTS = (
    r"(?i)^(?P<date>.*?)(?:(?:^|[ T,:_]+|,? at )"
    r"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[AP])\.?M\.?)?"
    r" ?(?P<zone>(?:Z|UTC|GMT)?(?: ?[-+]\d\d?(?::?\d\d)?)?|(?-i:[A-Z]{3,4}))"
    r"(?:(?<=\d{4}) \([\w ]+\))?(?P<year> \d{4})?)?$"
)
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)"
_DOTTED = r"(?<=\d\d )(\d\d?)\.(\d\d)"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)")
# A month's name beside both a day and a year.
_NAMED = re.compile(r"(?=.*[A-Za-z]{3})\D*(\d\d?\D+\d{4}|\d{4}\D+\d\d?|\d\d?\W[A-Za-z]+\W\d\d)")
_MONTHS = "(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NO_DATE = pd.Timestamp("1900-01-01")


def parse(
    cells: Any, dayfirst: bool | None, zone: dt.tzinfo | None, remarks: list[str]
) -> dict[str, Any]:
    """Each column as datetimes. One order of day and month holds for all of them."""
    parts = {name: _cut(cells[name]) for name in cells}
    if dayfirst is None:
        dayfirst = _shown_order(list(parts.values()))
    hours = {name: _time_of_day(part) for name, part in parts.items()}
    days = {
        name: _days(part, dayfirst) for name, part in parts.items() if part["date"].ne("").any()
    }
    # A spreadsheet gives a date the time of midnight.
    calendars = [name for name in days if not hours[name].ne(pd.Timedelta(0)).any()]

    parsed: dict[str, Any] = {}
    first = None  # the first column of times
    first_clock: dict[str | None, Any] = {}  # and the first on each calendar
    for name, part in parts.items():
        if name in days or part.empty:
            clock = days.get(name, _NO_DATE) + hours[name]
        else:
            if days and not calendars:
                raise fault(part, part["date"] == "", "with no date, while another column has them")
            calendar = _calendar_for(name, list(parts), calendars, zone)
            day = days[calendar].reindex(part.index) if calendar else _NO_DATE
            clock = day + hours[name]
            if clock.isna().any():
                raise fault(part, clock.isna(), "but no date beside it")
            clock = _past_midnight(clock, first_clock.setdefault(calendar, clock), part, remarks)
        parsed[name] = zoned(_least_resolution(clock), part, zone, first, remarks)
        if first is None and name not in calendars:
            first = parsed[name]
    return {name: times.reindex(cells.index) for name, times in parsed.items()}


def _cut(column: Any) -> Any:
    """The parts and the text of each cell that is not missing. The index has the column's name."""
    text = column[~column.str.fullmatch(MISSING)]
    plain = text if "".join(text.tolist()).isascii() else text.str.normalize("NFKC")
    if plain.head(1).str.match(_COMPACT).any():
        clock = r"[T ]?(\d\d)(\d\d)(\d\d)(?!\d)"
        plain = plain.str.replace(_COMPACT + clock, r"\1-\2-\3 \4:\5:\6", regex=True)
        plain = plain.str.replace(_COMPACT + r"(?![\d.])", r"\1-\2-\3", regex=True)
    if plain.head(1).str.match(r".*\d[-/.]\d+ \d\d?(?:\.\d\d){1,2}$").any():
        plain = plain.str.replace(_DOTTED + r"\.(\d\d)$", r"\1:\2:\3", regex=True)
        plain = plain.str.replace(_DOTTED + "$", r"\1:\2", regex=True)
    part = plain.str.extract(_PARTS).fillna("")
    part["date"] = (part["date"] + part["year"]).where(
        part["date"].ne("") | part["hour"].ne(""), text
    )
    return part.assign(text=text).rename_axis(column.name)


def _shown_order(parts: list[Any]) -> bool:
    """Whether the day comes first, as some row shows. It is never guessed."""
    dates = [
        (part, text, [int(n) for n in match.groups()])
        for part in parts
        for text in part["date"].unique()
        if (match := _YEAR_LAST.fullmatch(text))
    ]
    for part, text, (first, second, _) in dates:
        if max(first, second) > 12:
            if first > 12 and _may_be_year_first([numbers for _, _, numbers in dates]):
                problem = "which may begin with the day or the year. If the day, pass dayfirst=True"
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
    days = {text: _day(text, dayfirst) for text in dates.unique()}
    for text, day in days.items():
        if day is None:
            raise fault(part, dates == text, _why_no_date(text, dayfirst))
    # A spreadsheet with the other convention converts the dates that it can, swapping day and
    # month, and leaves the rest as they were.
    numeric = dates.isin([text for text in days if _YEAR_LAST.fullmatch(text)])
    if numeric.any() and not numeric.all():
        problem = (
            "which is not spelt like the first date. Day and month may be swapped in some rows"
        )
        raise fault(part, numeric != numeric.iloc[0], problem)
    return dates.map(pd.Series(days))


def _day(text: str, dayfirst: bool) -> Any:
    with suppress(ValueError, OverflowError):
        if match := _YEAR_FIRST.fullmatch(text):
            return pd.to_datetime("-".join(match.groups()), format="%Y-%m-%d")
        if match := _YEAR_LAST.fullmatch(text):
            form = ("%d-%m" if dayfirst else "%m-%d") + ("-%Y" if len(match[3]) == 4 else "-%y")
            return pd.to_datetime("-".join(match.groups()), format=form)
        if _NAMED.fullmatch(text) and re.search(_MONTHS, text):
            return pd.to_datetime(text, format="mixed", dayfirst=not text[:4].isdigit())
    return None


def _why_no_date(text: str, dayfirst: bool) -> str:
    if re.fullmatch(r"[-+]?[\d ,]*\.?\d*([eE][-+]?\d+)?", text) and text:
        return (
            "a plain number, which has no known unit. Leave the column out of times to keep its "
            'numbers, or convert them with pandas.to_datetime(..., unit="s"). For a spreadsheet\'s '
            'serial dates that is unit="D", origin="1899-12-30"'
        )
    if _YEAR_LAST.fullmatch(text):
        return f"which is no date with dayfirst={dayfirst}. All rows must have the same order"
    return "which is not a full date or time, such as 2025-04-03 09:00:00 or 3 Apr 2025 9:00 AM"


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


def _past_midnight(clock: Any, first: Any, part: Any, remarks: list[str]) -> Any:
    """A time of day long before the row's first, as 00:10 is before 23:50, is on the next day."""
    late = first.reindex(clock.index) - clock > pd.Timedelta(hours=12)
    if late.any():
        where = fault(part, late, "long before the row's first time")
        remarks.append(f"{where}. Such times were taken to be on the next day")
    return clock.mask(late, clock + pd.Timedelta(days=1))


def _time_of_day(part: Any) -> Any:
    hour, minute = (part[key].replace("", "0").astype(int) for key in ("hour", "minute"))
    half = part["half"].str.upper()
    if (wrong := half.ne("") & (hour > 12)).any():
        raise fault(part, wrong, "which is no time on a 12-hour clock")
    hour = hour.where(half == "", hour % 12 + 12 * (half == "P"))
    seconds = part["second"].replace("", "0").str.replace(",", ".").astype(float)
    ticks = (60 * hour + minute) * 60 * 10**9 + (seconds * 1e9).round().astype("int64")
    return _least_resolution(pd.to_timedelta(ticks, unit="ns"))


def _least_resolution(times: Any) -> Any:
    """Microseconds unless that loses something, so that the type is the same for any spelling."""
    coarse = times.dt.as_unit("us")
    return coarse if times.dt.unit != "ns" or coarse.eq(times).all() else times
