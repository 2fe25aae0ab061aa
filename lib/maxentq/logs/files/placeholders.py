"""Times that a system writes where it has none, such as 0:00:00 or 1 January 1970."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from maxentq.logs.files.zones import fault

# The first and last dates of databases, spreadsheets and Unix, in any zone.
_FIRST_DAYS = ["0001-01-01", "1601-01-01", "1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01"]
_SENTINELS = np.array(
    [*_FIRST_DAYS, "1969-12-31", "1970-01-01", "2999-12-31", "9999-12-31"], "M8[D]"
)
_HOUR, _DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)


def spellings(missing: list[str]) -> list[str]:
    """The argument ``missing``, and what it becomes in a workbook, which stores no spelling."""
    found = [text.strip() for text in missing]
    for text in found.copy():
        if match := re.fullmatch(r"(\d\d?)(:\d\d)(:\d\d)?", text):
            found += [f"{int(match[1]):0{n}}{match[2]}{match[3] or ':00'}" for n in (1, 2)]
        elif re.fullmatch(r"\d{4}-\d\d-\d\d", text):
            found.append(f"{text} 00:00:00")
    return found


def any_sentinel(times: Any) -> bool:
    """Whether these datetimes reach as far as a sentinel date."""
    return bool(times.min().year <= 1970 or times.max().year >= 2999)


def among_dates(part: Any, days: Any) -> str:
    """A remark, if a sentinel date stands years apart from the others."""
    dates = days.unique().to_numpy().astype("M8[D]")
    suspect = np.isin(dates, _SENTINELS)
    if suspect.any() and not suspect.all():
        apart = np.abs(dates[~suspect] - dates[suspect][0]).min()
        if apart > np.timedelta64(366, "D"):
            return _remark(
                part, days.isin(dates[suspect].astype("M8[us]")), "years from the other dates"
            )
    return ""


def among_times_of_day(part: Any, elapsed: Any) -> str:
    """A remark, if midnight is too common, far from all other times, or out of place in its row.

    ``elapsed`` is the time since the row's first time.
    """
    midnight = part["time"] == pd.Timedelta(0)
    if not midnight.any():
        return ""
    others = part["time"][~midnight].value_counts().sort_index()
    common = midnight.sum() > 2 * others.max()
    gaps = others.index.diff()
    nearest = min(others.index.min(), _DAY - others.index.max()) if len(others) else _HOUR
    isolated = nearest > _HOUR and not nearest <= gaps.min() and nearest != _DAY / 2
    longest = max(_HOUR, 2 * elapsed[~midnight].max()) if len(others) else _HOUR
    misplaced = (elapsed[midnight] % _DAY > longest).any()
    if common or isolated or misplaced:
        return _remark(
            part, midnight, "which was read as midnight but does not fit the other times"
        )
    return ""


def _remark(part: Any, suspect: Any, reason: str) -> str:
    count, text = suspect.sum(), part["text"][suspect.idxmax()]
    return (
        f"{fault(part, suspect, reason)}"
        + f". {count:,} rows are like this" * int(count > 1)
        + f'. If it stands for no value, pass missing="{text}"'
    )
