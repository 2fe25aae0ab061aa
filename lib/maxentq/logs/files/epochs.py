"""Dates that are written as plain numbers: Unix time, serial dates, and digits such as 990201."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import pandas as pd

from maxentq.logs.clocks import RECENT, UNIX_UNITS
from maxentq.logs.files.numerals import cell

_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")
# ISO 8601's own form needs no guess.
_ISO = re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{6}(?:[.,]\d+)?)?")
_FORMATS = {
    6: ["%y%m%d", "%d%m%y", "%m%d%y"],
    8: ["%d%m%Y", "%m%d%Y"],
    10: ["%Y%m%d%H", "%y%m%d%H%M"],
    12: ["%Y%m%d%H%M", "%y%m%d%H%M%S"],
}
_FIRST, _LAST = (pd.Timestamp(seconds, unit="s") for seconds in RECENT)
# A reading is chosen on this many rows, spread over the file, and then held to all of them.
_SAMPLE = 200


def are_numbers(text: Any) -> bool:
    """Whether most of a column's cells are plain numbers."""
    sample = _sample(text)
    return bool((sample.str.fullmatch(_NUMBER) & ~sample.str.fullmatch(_ISO)).mean() > 0.5)


def parse(text: Any, dayfirst: bool | None, zone: dt.tzinfo | None, remarks: list[str]) -> Any:
    """The one reading that gives recent dates. Unix time has a zone only if the log has."""
    if text.iloc[0].endswith(".0"):  # pandas writes integers so in a column that has a blank
        text = text.str.removesuffix(".0")
    sample = _sample(text)
    digits = 2 * ((int(sample.str.len().median()) + 1) // 2)  # a leading zero may have been lost
    readings: dict[str, dict[str, str]] = {
        **{f"{word} since 1970, in UTC": {"unit": unit} for unit, (word, _) in UNIX_UNITS.items()},
        "a spreadsheet's serial dates": {"unit": "D", "origin": "1899-12-30"},
        **{
            form: {"format": form}
            for form in _FORMATS.get(digits, [])
            if dayfirst is None or digits > 8 or dayfirst == form.startswith("%d")
        },
    }
    tried = {name: _read(sample, digits, **how) for name, how in readings.items()}
    most = max(times.count() for times in tried.values())
    best = {name: times.dropna() for name, times in tried.items() if times.count() == most}
    if not most:
        raise ValueError(
            f"{cell(sample, sample.notna())}, a plain number that is no date from {_FIRST.year} to "
            f"{_LAST.year} in any usual unit. Leave the column out of times to keep its numbers"
        )
    (name, chosen), *rivals = best.items()
    # Readings that suit different rows are no rivals: the column then mixes them.
    if any(times.index.equals(chosen.index) and not times.equals(chosen) for _, times in rivals):
        options = " or ".join(
            f"{times.iloc[0]} ({', '.join(f'{k}={v!r}' for k, v in readings[name].items())})"
            for name, times in best.items()
        )
        remedy = (
            "Leave the column out of times and give one of those to pandas.to_datetime. For a "
            f"format, first make it text with .astype(str).str.zfill({digits})"
        )
        if digits <= 8 and sorted(name.startswith("%d") for name in best) == [False, True]:
            remedy = "Pass dayfirst=True or False"
        raise ValueError(f"{cell(sample, chosen.notna())}, which may be {options}. {remedy}")
    times = _read(text, digits, **readings[name])
    if times.isna().any():
        raise ValueError(
            f"{cell(text, times.isna())}, which is no recent date, while other rows hold {name}. "
            "If it stands for no value, pass it as missing="
        )
    if "unit" in readings[name]:
        where = cell(text, times.notna())
        remarks.append(f"{where}. The column was read as {name}, so that is {times.iloc[0]}")
    return times.dt.tz_localize("UTC") if zone and name.endswith("UTC") else times


def _sample(text: Any) -> Any:
    return text.iloc[:: len(text) // _SAMPLE + 1]


def _read(text: Any, digits: int, unit: str = "", origin: str = "1970", format: str = "") -> Any:
    """The datetimes, which are missing where they would not be recent."""
    if format:
        times = pd.to_datetime(text.str.zfill(digits), format=format, errors="coerce")
        return times.where(times.between(_FIRST, _LAST) & (text.str.len() >= digits - 1))
    numbers = pd.to_numeric(text, errors="coerce")
    if numbers.dtype.kind == "f":  # an exponent has usually lost digits
        numbers = pd.to_numeric(text[text.str.fullmatch(_NUMBER)].str.replace(",", "."))
    start = pd.Timestamp(origin)
    low, high = ((end - start) / pd.Timedelta(1, unit) for end in (_FIRST, _LAST))
    numbers = numbers[numbers.between(low, high)]
    times = pd.to_datetime(numbers, unit=unit, origin=start)
    if numbers.dtype.kind == "f":  # the last digits of a float are noise
        times = times.dt.round("ms" if unit == "D" else "us")
    return times.reindex(text.index)
