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
    if impossible := [text for text, offset in offsets.items() if abs(offset) >= 86_400]:
        raise fault(part, part["zone"].isin(impossible), "whose offset from UTC is a day or more")
    if zone is None:
        distinct = set(offsets.values())
        zone = dt.timezone(dt.timedelta(seconds=distinct.pop())) if len(distinct) == 1 else dt.UTC
    universal = clock - part["zone"].map(offsets).to_numpy("int64").astype("m8[s]")
    return universal.dt.tz_localize("UTC").dt.tz_convert(zone)


def _offset(text: str) -> int:
    """The seconds by which a zone such as +05:30 is ahead of UTC."""
    match = re.search(r"([-+])(\d\d?):?(\d\d)?$", text)
    if match is None:
        return 0
    return int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))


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
    stated = part["zone"].to_numpy()
    fits_early, fits_late = (_abbreviations(times) == stated for times in (early, late))
    if (wrong := ~(fits_early | fits_late)).any():
        raise fault(part, wrong, f"but {zone} did not use that abbreviation then. Check timezone")
    return early.where(fits_early, late)


def _abbreviations(times: Any) -> Any:
    """The zone's name at each time. It is looked up once for each day and offset."""
    wall = times.dt.tz_localize(None)
    alike = times.groupby([wall.dt.normalize(), wall - times.dt.tz_convert(None)])
    return alike.ngroup().map(dict(enumerate(alike.first().dt.strftime("%Z"))))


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
    oldest_first = slice(None, None, 1 if clock.iloc[0] <= clock.iloc[-1] else -1)
    nights = clock[twice].iloc[oldest_first].groupby(clock[twice].dt.normalize())
    second = pd.concat([_second_pass(night, clock) for _, night in nights])
    chosen = late.where(second.reindex(clock.index, fill_value=False), early)
    settled = second.groupby(clock[twice].dt.normalize()).any().all()
    if settled and chosen.iloc[oldest_first].is_monotonic_increasing:
        return chosen
    raise fault(
        part,
        twice,
        f"which came twice in {zone} as the clocks went back, and the order of the rows does not "
        "show which is meant. Sort them as they happened, or write the offset in every row",
    )


def _second_pass(night: Any, clock: Any) -> Any:
    """Which of one night's repeated times, in the order of the log, follow the change."""
    stepped_back = (night.diff() < pd.Timedelta(0)).cummax()
    # Hourly rows never step back. The repeated hour has twice as many rows as its neighbour.
    beside = [clock.eq(night.iloc[0] + pd.Timedelta(hours=side)).sum() for side in (-1, 1)]
    if night.nunique() == 1 and len(night) == 2 * max(beside):
        return stepped_back | (np.arange(len(night)) >= max(beside))
    return stepped_back
