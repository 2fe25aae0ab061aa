"""Telling a table's header, and its data, from the titles, units and totals around them."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

Rows = list[list[str]]

# The header is looked for in this many rows.
TOP = 200
_NARROW = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_FIGURE = re.compile(r"[-+.]?\d")
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|totaal|sum|summe|gesamt|average|mean)\W*$")
# A name may begin with a digit, as "95th percentile" and "5xx" do.
_NAME = re.compile(r"\d+\.? ?[^\W\d]{2}\D*")


def key(name: str) -> str:
    """What Arrival Time, arrival_time and ArrivalTime have in common."""
    return re.sub(r"[\s_-]|^# ", "", unicodedata.normalize("NFKC", name).casefold())


def find(rows: Rows, names: list[str]) -> int | None:
    """The header's position. It is a comment only if the figures begin right below the comments."""
    lines = ["".join(row).strip() for row in rows]
    start = next(
        (i for i, line in enumerate(lines) if line and not line.startswith(("#", "//"))), 0
    )
    last_comment = max((i for i in range(start) if lines[i]), default=0)
    for skip in start, last_comment, 0:
        found = _first_header(rows[skip:], names)
        if found is not None and (names or not skip or not _has_figures(rows[skip])):
            return skip + found
    return None


def _has_figures(row: list[str]) -> bool:
    return any(_FIGURE.match(cell) and not _NAME.fullmatch(cell) for cell in map(str.strip, row))


def _first_header(rows: Rows, names: list[str]) -> int | None:
    """The first row that holds the names, or with no names the fullest row above the figures."""
    if names:
        wanted = set(map(key, names))
        return next((i for i, row in enumerate(rows) if wanted <= set(map(key, row))), None)
    best, most = None, 0
    for i, row in enumerate(rows):
        cells = [cell.strip() for cell in row if cell.strip()]
        if not _has_figures(cells):
            # A row as full as the one above holds its units, unless that was a title set apart.
            apart = best is not None and (not _filled(rows[i - 1]) or rows[best][0][:2] == "# ")
            if len(cells) > most or (len(cells) == most and apart):
                best, most = i, len(cells)
        # A table may leave its index unnamed, but a title has far fewer cells than a row.
        elif best is not None and len(cells) <= most + 1 and 2 * most > max(map(_filled, rows)):
            return best
    return None


def _filled(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def not_found(rows: Rows, names: list[str]) -> ValueError:
    """The error for a file in which no row is the header."""
    if not any(map(_filled, rows)):
        return ValueError("the file is empty")
    if not names:
        return ValueError("the file has no row of column names with figures below it")
    wanted = set(map(key, names))
    nearest = max(rows, key=lambda row: (len(wanted & set(map(key, row))), _filled(row)))
    absent = [name for name in names if key(name) not in map(key, nearest)]
    return ValueError(
        f"the file has no column {', '.join(map(repr, absent))}. "
        f"Its header seems to be {', '.join(map(repr, nearest)):.400}"
    )


def column_names(header: list[str], names: list[str]) -> list[str]:
    """The header, with the caller's spelling of the names asked for, and no name twice."""
    # Brackets and letters typed at full width are narrowed, unless the name is in such a script.
    header = [plain if (plain := cell.translate(_NARROW)).isascii() else cell for cell in header]
    respelt = not set(names) <= set(header)
    one_style = any(all(style(cell) == cell for cell in header) for style in (str.upper, str.title))
    if respelt and one_style and all(name == name.lower() for name in names):
        header = [cell.lower() for cell in header]
    for name in names:
        places = [i for i, cell in enumerate(header) if cell == name]
        places = places or [i for i, cell in enumerate(header) if key(cell) == key(name)]
        if len(places) != 1 or header[places[0]] in set(names) - {name}:
            raise ValueError(f"the name {name!r} does not pick out one column of its own")
        header[places[0]] = name
    taken, unique = set(header), {}
    for i, cell in enumerate(header):
        name = stem = cell or f"Unnamed: {i}"
        copy = 0
        while name in unique or (name != cell and name in taken):
            copy += 1
            name = f"{stem}.{copy}"
        unique[name] = i
    return list(unique)


def without_margins(body: Any, names: list[str], remarks: list[str]) -> Any:
    """Drop a row of units above the data, and totals or notes below. None of them holds a time."""

    def text(position: int) -> Any:
        return body.iloc[position].map(lambda cell: str(cell) if cell == cell else "")

    def timeless(row: Any) -> bool:
        return not any(re.search(r"\d[-/.:]\d|\d{4}", row[name]) for name in names)

    def figures(row: Any) -> bool:
        return any(map(_FIGURE.match, row))

    def is_footer(row: Any) -> bool:
        cells = [cell for cell in row if cell]
        note = len(cells) == 1 < len(row) and not _FIGURE.match(cells[0])
        # A word where the other rows have a figure is a label, in whatever language.
        label = row.iloc[0][:1].isalpha() and _FIGURE.match(text(0).iloc[0])
        return bool(timeless(row) and (note or _TOTAL.match(cells[0]) or (label and names)))

    first, last = 0, len(body)
    if last > 1 and timeless(text(0)) and not figures(text(0)) and figures(text(1)):
        first = 1
    while last > first + 1 and is_footer(text(last - 1)):
        last -= 1
    if skipped := [*body.index[:first], *body.index[last:]]:
        remarks.append(
            f"row{'s' * (len(skipped) > 1)} {', '.join(map(str, skipped)):.60} of the file "
            "seemed to hold units, totals or notes, and so did not go into the table"
        )
    return body.iloc[first:last]
