"""The cells of a file, from the header on. Plain numbers are parsed, and the rest is text."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from maxentq.logs.files import headers, limits, workbooks
from maxentq.logs.files.text import to_utf8

# A comma may be a decimal mark, so it loses a tie.
_SEPARATORS = "\t;|,"
# Before version 3.1, pandas may miss a float's last digit unless it is asked not to.
_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _VERSION < (3, 1) else {}
_SPACES = re.compile("[\xa0\u202f\u2009]")


def read_cells(
    path: Path, names: list[str], encoding: str | None, decimal: str | None, remarks: list[str]
) -> tuple[Any, str]:
    """The data, indexed by the number of each row in the file, and the separator.

    The columns in ``names`` are always text.
    """
    if path.exists() and not path.is_file():
        raise ValueError(f"path must be a file, which {path} is not")
    limits.require_few_bytes(path.stat().st_size)
    with path.open("rb") as file:
        is_workbook = file.read(4) in workbooks.SIGNATURES
    if is_workbook:
        data, first, width = workbooks.to_csv(path, names)
        separator, named_width = ",", width
    else:
        data = to_utf8(path.read_bytes(), encoding, remarks)
        separator, first, named_width, width = _layout(data, names)
        limits.require_few_cells(data.count(b"\n"), width)
        data = data.split(b"\n", first)[-1]
    # Blank lines stand in for the titles, so that pandas counts lines as the file does.
    data = b"\n" * first + data.rstrip(b"\r\n")
    header, body = _parsed(data, separator, first, width, names, decimal)

    filled = pd.DataFrame(
        {i: body[i].astype(bool) if _is_text(body[i]) else body[i].notna() for i in body}
    )
    if (spilt := filled.iloc[:, named_width:].any(axis=1)).any():
        raise ValueError(
            f"row {spilt.idxmax()} has more cells than the header's {named_width}. "
            f"A cell that holds {separator!r} must be in quotes"
        )
    # Files that were joined end to end repeat their header.
    repeats = body
    for i, name in enumerate(header):
        repeats = (
            repeats[repeats[i].to_numpy() == name] if name else repeats[~filled[i][repeats.index]]
        )
    filled.loc[repeats.index] = False
    kept = [i for i, name in enumerate(header) if name or filled[i].any()]
    body = body.loc[filled.any(axis=1), kept]
    body.columns = headers.column_names([header[i] for i in kept], names)
    if body.empty:
        raise ValueError(f"{path} has a header but no rows")
    return body, separator


def _layout(data: bytes, names: list[str]) -> tuple[str, int, int, int]:
    """The separator, the number of lines above the header, its width, and the widest row's."""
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
    return separator, found[separator], widths[0], max(widths)


def _parsed(
    data: bytes, separator: str, first: int, width: int, names: list[str], decimal: str | None
) -> tuple[list[str], Any]:
    """The header and the rows below it. A column that pandas may have misread is read as text."""

    def read(as_text: Any, skip: int, rows: int | None = None) -> Any:
        try:
            with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
                return pd.read_csv(
                    io.BytesIO(data),
                    sep=separator,
                    names=range(width),
                    skiprows=skip,
                    nrows=rows,
                    dtype=dict.fromkeys(as_text, object),
                    keep_default_na=False,
                    na_values=[""],
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    **_EXACT_FLOATS,
                )
        except pd.errors.ParserError as error:
            raise ValueError(f"the file's rows do not match its header. {error}".strip()) from None

    header = _tidied(read(range(width), first, 1).iloc[0]).tolist()
    wanted = set(map(headers.key, names))
    as_text = [i for i, name in enumerate(header) if headers.key(name) in wanted]
    body = read(as_text, first + 1)
    if doubtful := [i for i in body if i not in as_text and _may_be_misread(body[i], decimal)]:
        del body
        body = read(as_text + doubtful, first + 1)
    body.index = pd.RangeIndex(first + 2, first + 2 + len(body))
    for i in body:
        if _is_text(body[i]):
            body[i] = _tidied(body[i])
    return header, body


def _is_text(column: Any) -> bool:
    return column.dtype.kind not in "iuf"


def _may_be_misread(column: Any, decimal: str | None) -> bool:
    """pandas takes 1.200 for a fraction, True for 1, and integers beside a blank for floats."""
    if column.dtype.kind != "f":
        return _is_text(column) and pd.api.types.infer_dtype(column) != "string"
    sizes = np.abs(column.dropna().to_numpy())
    fractions = sizes[sizes != np.floor(sizes)]
    thousands = (fractions > 1) & (fractions < 1000) & (fractions == fractions.round(3))
    return bool(len(sizes) and (decimal == "," or thousands.all()))


def _tidied(column: Any) -> Any:
    cells = [
        cell.strip()
        if cell.isascii()
        else _SPACES.sub(" ", unicodedata.normalize("NFC", cell)).strip()
        for cell in column.to_numpy(object, na_value="")
    ]
    return pd.Series(cells, column.index, object)
