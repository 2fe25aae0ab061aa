"""The cells of a file, from the header on. pandas parses the plain ones, and the rest stay text."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maxentq.logs.files import headers, limits, workbooks
from maxentq.logs.files.numerals import EXACT_FLOATS
from maxentq.logs.files.placeholders import any_sentinel
from maxentq.logs.files.text import to_utf8

# A comma may be a decimal mark, so it loses a tie.
_SEPARATORS = "\t;|,"
_SPACES = re.compile("[\xa0\u202f\u2009]")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+]\d\d:?\d\d)?)?")


@dataclass(frozen=True)
class Table:
    """A file as UTF-8, with ``first`` blank lines in place of whatever stood above its header.

    ``width`` counts the cells of the widest row, and ``named`` those that the header allows.
    """

    data: bytes
    separator: str
    first: int
    width: int
    named: int

    def read(self, skip: int, as_text: Any, as_times: Any = (), rows: int | None = None) -> Any:
        """The rows from ``skip`` below the header, indexed by their numbers in the file."""
        try:
            # Whatever pandas would warn of, such as mixed types, is then read again as text.
            with warnings.catch_warnings(action="ignore"):
                cells = pd.read_csv(
                    io.BytesIO(self.data),
                    sep=self.separator,
                    names=range(self.width),
                    skiprows=self.first + skip,
                    nrows=rows,
                    dtype=dict.fromkeys(as_text, object),
                    parse_dates=list(as_times),
                    keep_default_na=False,
                    na_values=[""],
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    **EXACT_FLOATS,
                )
        except pd.errors.ParserError as error:
            raise ValueError(f"the file's rows do not match its header. {error}".strip()) from None
        return cells.set_axis(pd.RangeIndex(len(cells)) + self.first + skip + 1)


def load(path: Path, names: list[str], encoding: str | None, remarks: list[str]) -> Table:
    """Find the table whose header holds the names, in a text file or a workbook."""
    if path.exists() and not path.is_file():
        raise ValueError(f"path must be a file, which {path} is not")
    limits.require_few_bytes(path.stat().st_size)
    with path.open("rb") as file:
        is_workbook = file.read(4) in workbooks.SIGNATURES
    if is_workbook:
        data, first, width = workbooks.to_csv(path, names)
        separator, named = ",", width
    else:
        data = to_utf8(path.read_bytes(), encoding, remarks)
        limits.require_few_bytes(len(data))
        separator, first, width, named = _layout(data, names)
        limits.require_few_cells(data.count(b"\n"), width)
        data = data.split(b"\n", first)[-1]
    if data.endswith((b"\n\n", b"\n\r\n")):  # a blank row would cost a second reading
        data = data.rstrip(b"\r\n")
    return Table(b"\n" * first + data, separator, first, width, named)


def _layout(data: bytes, names: list[str]) -> tuple[str, int, int, int]:
    """The separator, the number of lines above the header, the greatest width and the header's."""
    top = data[:1_000_000].decode(errors="ignore").split("\n")[: headers.TOP]
    try:
        # Each line is split alone, so that a stray quote in a title swallows nothing.
        tried = {
            mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in top]
            for mark in _SEPARATORS
        }
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    found = {
        mark: at for mark, rows in tried.items() if (at := headers.find(rows, names)) is not None
    }
    if not found:
        raise headers.not_found(max(tried.values(), key=lambda rows: sum(map(len, rows))), names)

    def fit(mark: str) -> tuple[int, int]:
        header, *rest = tried[mark][found[mark] :]
        return (len(header) > 1) * (1 + sum(len(row) >= len(header) for row in rest)), len(header)

    separator = max(found, key=fit)
    widths = [len(row) for row in tried[separator][found[separator] :]]
    return separator, found[separator], max(widths), widths[0]


def cells(
    table: Table, times: list[str], durations: list[str], missing: list[str], decimal: str | None
) -> Any:
    """The rows that hold data. ``times`` are text or datetimes, and ``durations`` are text."""
    top = table.read(0, range(table.width), rows=2).apply(_tidied)
    header = top.iloc[0].tolist()
    of_times, of_durations = (
        [i for i, cell in enumerate(header) if headers.key(cell) in map(headers.key, names)]
        for names in (times, durations)
    )
    # pandas holds every row to the format of the first, which in ISO 8601 has only one meaning.
    as_times = {i for i in of_times if _is_iso(top[i].iloc[-1])}
    # It would read a placeholder as a time, and carry 60 or 61 seconds into the next minute.
    if any(map(_is_iso, missing)) or re.search(rb":6[01]", table.data):
        as_times = set()
    as_text = {*of_times, *of_durations} - as_times
    body = table.read(1, as_text, as_times)
    dated = body.select_dtypes(["datetime", "datetimetz"]).notna().any(axis=1)
    # A comma in a cell would need quotes, and 1.200.000 would show that points mark thousands.
    if table.separator == "," and not (b'"' in table.data or re.search(rb"\.\d{3}\.", table.data)):
        decimal = decimal or "."
    again = {i for i in as_times if _misread_times(body[i])}
    again |= {i for i in set(body) - as_text - as_times if _misread(body[i], decimal, dated)}
    if again:
        del body
        body = table.read(1, as_text | again, as_times - again)
    for i in body:
        if body[i].dtype.kind == "O":
            body[i] = _tidied(body[i])

    filled = body.apply(
        lambda column: column.astype(bool) if column.dtype == object else column.notna()
    )
    if (spilt := filled.iloc[:, table.named :].any(axis=1)).any():
        raise ValueError(
            f"row {spilt.idxmax()} has more cells than the header's {table.named}. "
            f"A cell that holds {table.separator!r} must be in quotes"
        )
    # Files that were joined end to end repeat their header.
    repeats = filled.any(axis=1) & all(body[i].dtype == object for i in body if header[i])
    for i, name in enumerate(header):
        repeats[repeats] = body[i][repeats].to_numpy() == name if name else ~filled[i][repeats]
    filled.loc[repeats] = False
    kept = [i for i, name in enumerate(header) if name or filled[i].any()]
    names = headers.column_names([header[i] for i in kept], times + durations)
    body = body.loc[filled.any(axis=1), kept].set_axis(names, axis=1)
    if body.empty:
        raise ValueError("the file has a header but no rows")
    return body


def _is_iso(cell: str) -> bool:
    with suppress(ValueError):
        return bool(_ISO.fullmatch(cell) and dt.datetime.fromisoformat(cell))
    return False


def _misread_times(column: Any) -> bool:
    """Whether pandas failed, or may have taken "now" or a placeholder for a time."""
    if column.dtype.kind != "M":
        return True
    now = pd.Timestamp.now(column.dt.tz)
    return any_sentinel(column) or bool(column.between(now - pd.Timedelta(minutes=10), now).any())


def _misread(column: Any, decimal: str | None, dated: Any) -> bool:
    """Whether pandas may have taken 1.200 for a fraction, or True for 1.

    It also turns integers into floats for a blank in a row that will be dropped, as no ``dated``
    row will be.
    """
    if column.dtype.kind != "f":
        return bool(column.dtype.kind in "Ob" and pd.api.types.infer_dtype(column) != "string")
    sizes = np.abs(column.dropna().to_numpy())
    fractions = sizes[sizes != np.floor(sizes)]
    thousands = (fractions > 1) & (fractions < 1000) & (fractions == fractions.round(3))
    integers = not len(fractions) and not column[dated].hasnans
    doubt = decimal == "," or integers or (decimal is None and thousands.all())
    return bool(len(sizes) and doubt)


def _tidied(column: Any) -> Any:
    text = column.to_numpy(object, na_value="").tolist()
    if not all(map(str.isascii, text)):
        text = [_SPACES.sub(" ", unicodedata.normalize("NFC", cell)) for cell in text]
    return pd.Series(np.fromiter(map(str.strip, text), object, len(text)), column.index, object)
