"""Wall-clock times placed in their zone, across changes of the clocks."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from maxentq.logs.files.numerals import cell


def checked_zone(timezone: Any) -> dt.tzinfo | None:
    """The argument ``timezone``."""
    if timezone is None or isinstance(timezone, dt.tzinfo):
        return timezone
    try:
        return ZoneInfo(timezone)
    except (KeyError, OSError, TypeError, ValueError):
        raise ValueError(
            f'timezone must be a name such as "Europe/Zurich" or "UTC", not {timezone!r}'
        ) from None


def fault(part: Any, faulty: Any, problem: str) -> ValueError:
    """The error for the first faulty cell of a column that has been cut into its parts."""
    return ValueError(f"{cell(part['text'].rename(part.index.name), faulty)}, {problem}")


def zoned(clock: Any, part: Any, zone: dt.tzinfo | None, first: Any, remarks: list[str]) -> Any:
    """Times with their own offsets, or else in the zone, or else as they stand."""
    stated = part["zone"].ne("")
    if not stated.any():
        return clock if zone is None else _localised(clock, part, zone, first, remarks)
    if not stated.all():
        raise fault(part, stated != stated.iloc[0], "but only some rows state their zone")
    if not all(re.match("(?i)Z$|UTC|GMT| ?[-+]", text) for text in part["zone"].unique()):
        return _by_abbreviation(clock, part, zone)
    offsets = {text: _offset(text) for text in part["zone"].unique()}
    if zone is None:
        distinct = set(offsets.values())
        zone = dt.timezone(distinct.pop()) if len(distinct) == 1 else dt.UTC
    universal = clock - pd.to_timedelta(part["zone"].map(offsets)).dt.as_unit("s")
    return universal.dt.tz_localize("UTC").dt.tz_convert(zone)


def _offset(text: str) -> dt.timedelta:
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    if match is None:
        return dt.timedelta()
    return int(f"{match[1]}1") * dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))


def _both_ways(clock: Any, part: Any, zone: dt.tzinfo) -> tuple[Any, Any]:
    """The earlier and the later reading of each time. They differ in an hour that came twice."""
    one, other = (
        clock.dt.tz_localize(zone, ambiguous=np.full(len(clock), summer), nonexistent="NaT")
        for summer in (True, False)
    )
    if one.isna().any():
        raise fault(part, one.isna(), f"which the clocks of {zone} skipped. Check timezone")
    return one.where(one < other, other), one.where(one > other, other)


def _by_abbreviation(clock: Any, part: Any, zone: dt.tzinfo | None) -> Any:
    """Times marked like CET or CEST, which mean something only within a known zone."""
    if zone is None:
        problem = "whose zone is an abbreviation with no fixed meaning. Name it with timezone="
        raise fault(part, ~part["zone"].isin(["Z", "UTC", "GMT"]), problem)
    early, late = _both_ways(clock, part, zone)
    chosen = early.where(early.dt.strftime("%Z") == part["zone"], late)
    if (wrong := chosen.dt.strftime("%Z") != part["zone"]).any():
        raise fault(part, wrong, f"but {zone} did not use that abbreviation then. Check timezone")
    return chosen


def _localised(clock: Any, part: Any, zone: dt.tzinfo, first: Any, remarks: list[str]) -> Any:
    """Place wall-clock times in the zone. ``first`` is an earlier column, such as the arrivals."""
    early, late = _both_ways(clock, part, zone)
    twice = early != late
    if not twice.any():
        return early
    if first is not None and first.reindex(clock.index)[twice].notna().all():
        possible = early >= first.reindex(clock.index)
        if (twice & possible).any():
            where = fault(part, twice & possible, "which came twice as the clocks went back")
            remarks.append(f"{where}. Such times were taken to follow the row's first time closely")
        return early.where(possible, late)
    # In a log that is in order, the hour is passed for the second time once it has stepped back.
    stepped = (twice & (clock.diff() < pd.Timedelta(0))).groupby(clock.dt.date).cumsum() > 0
    chosen = late.where(stepped, early)
    if chosen.is_monotonic_increasing and stepped[twice].groupby(clock.dt.date).any().all():
        return chosen
    raise fault(
        part,
        twice,
        f"which came twice in {zone} as the clocks went back, and the order of the rows does not "
        "show which is meant. Write its offset in every row, or leave out timezone and that night",
    )
