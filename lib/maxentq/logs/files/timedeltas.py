"""Columns of text as lengths of time: 0:03:10, 02:00.5, 950 ms, 1h 30m or PT2M."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from maxentq.logs.files.limits import BLOCK
from maxentq.logs.files.numerals import SAMPLE, cell, distinct, for_each_row, to_numbers

_SECONDS = {
    **dict.fromkeys(["ns", "nanosecond"], 1e-9),
    **dict.fromkeys(["us", "μs", "microsecond"], 1e-6),
    **dict.fromkeys(["ms", "msec", "millisecond"], 1e-3),
    **dict.fromkeys(["s", "sec", "second"], 1),
    **dict.fromkeys(["m", "min", "minute"], 60),
    **dict.fromkeys(["h", "hr", "hour"], 3600),
    **dict.fromkeys(["d", "day"], 86_400),
    **dict.fromkeys(["w", "week"], 604_800),
}
_TERM = rf"(\d(?:[\d.,]*\d)?) ?({'|'.join(sorted(_SECONDS, key=len, reverse=True))})s?"
# In ISO 8601 an M before the T is a month, which has no fixed length.
_WITH_UNITS = rf"(?i)-?(?:P(?:\d+[WD])*(?:T(?:{_TERM})+)?(?<!P)|(?:{_TERM},? ?)+)"
_HOURS = r"(?:-?\d+ days?,? \+?|\d+\.|-)?\d+:[0-5]\d:[0-5]\d(?:[.,]\d+)?"
_MINUTES = r"-?\d+:[0-5]\d(?:[.,]\d+)?"
_ZERO = r"0+(?:[.,:]0+)?"


def parse(column: Any, decimal: str | None, separator: str) -> Any:
    """The column as timedeltas."""
    text = distinct(column)
    text = text.mask(text.str.fullmatch(_ZERO), "0 s")
    hours, minutes, units = (text.str.fullmatch(form) for form in (_HOURS, _MINUTES, _WITH_UNITS))
    if (unread := ~(hours | minutes | units)).any():
        problem = (
            "which is no length of time, such as 0:03:10 or 950 ms. If it stands for no value, "
            "pass it as missing=. Leave a column of plain numbers out of durations"
        )
        raise ValueError(f"{cell(text, unread)}, {problem}")
    if minutes.any() and not (hours.any() or text[minutes].str.contains("[.,]").any()):
        raise ValueError(
            f"{cell(text, minutes)}, which may be hours and minutes or minutes and seconds. Leave "
            'the column out of durations. For the first use pandas.to_timedelta(column + ":00"), '
            'and for the second pandas.to_timedelta("0:" + column)'
        )
    text = text.mask(minutes, text[minutes].str.replace(r"^-?", r"\g<0>0:", regex=True))
    try:
        parts = [_from_clock(block) for block in _blocks(text[~units])]
        parts += [_from_units(block, decimal, separator) for block in _blocks(text[units])]
        lengths = pd.concat([part.dt.as_unit("ns") for part in parts]).reindex(text.index)
    except (OverflowError, pd.errors.OutOfBoundsTimedelta):
        raise ValueError(f"column {column.name!r} holds a length of time of centuries") from None
    return for_each_row(least_resolution(lengths), column)


def _blocks(text: Any) -> list[Any]:
    return [text.iloc[start : start + BLOCK] for start in range(0, len(text) + 1, BLOCK)]


def _from_clock(text: Any) -> Any:
    """A comma is a decimal mark, and a point before the hours ends the days."""
    text = text.str.replace(r",(?=\d)", ".", regex=True)
    return pd.to_timedelta(text.str.replace(r"^(\d+)\.(?=\d+:)", r"\1 days ", regex=True))


def _from_units(text: Any, decimal: str | None, separator: str) -> Any:
    """pandas would read 1,5 s as 15 s, so the numbers are read here."""
    terms = text.str.extractall(_TERM, re.IGNORECASE).droplevel("match")
    numbers = to_numbers(terms[0].rename(text.name), decimal, separator)
    ticks = numbers * terms[1].str.lower().map(_SECONDS).to_numpy(float) * 1e9
    total = ticks.astype(float).groupby(level=0).sum().reindex(text.index).round()
    return pd.to_timedelta(total.mask(text.str.startswith("-"), -total), unit="ns")


def why_text(column: Any) -> str:
    """A remark, if a column that stays text seems to hold lengths of time."""
    text = distinct(column.head(SAMPLE))
    lengths = text.str.fullmatch(_WITH_UNITS) | text.str.fullmatch(f"{_HOURS}|{_MINUTES}")
    daytime = text.str.fullmatch(r"(?:0?[6-9]|1\d|2[0-3]):\d\d:\d\d(?:[.,]\d+)?")
    if not lengths.mean() >= 0.5 or daytime.mean() > 0.5:
        return ""
    return (
        f"{cell(text, lengths)}, so the column stays text. If it holds lengths of time, pass "
        f"durations={column.name!r}. If it holds times of day, name it in times"
    )


def least_resolution(times: Any) -> Any:
    """Microseconds unless that loses something, so that the type is the same for any spelling."""
    return (
        times
        if times.dt.unit == "ns" and (times.dropna().astype("int64") % 1000).any()
        else times.dt.as_unit("us")
    )
