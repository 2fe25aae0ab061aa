"""The cells of a text file or a workbook, from the header on."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from maxentq.logs.files.headers import column_names, find_header, no_header, without_margins
from maxentq.logs.files.text import decode

MAX_BYTES = 2 * 10**9
# The header is looked for in this many rows.
_TOP = 200
# A comma may be a decimal mark, so it loses a tie.
_SEPARATORS = "\t;|,"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_cells(
    path: Path, names: list[str], encoding: str | None, remarks: list[str]
) -> tuple[Any, str]:
    """The data as text, indexed by the number of each row in the file, and the separator."""
    if path.exists() and not path.is_file():
        raise ValueError(f"path must be a file, which {path} is not")
    _require_small(path.stat().st_size, path)
    data = path.read_bytes()
    if data.startswith((_ZIP, _OLD_EXCEL)):
        grid, separator = _from_excel(data, path, names), ","
    else:
        grid, separator = _from_text(decode(data, encoding, remarks), names)
    grid = grid.fillna("").apply(_tidied)
    header, body = grid.iloc[0], grid.iloc[1:]
    # Files that were joined end to end repeat their header.
    body = body[body.ne("").any(axis=1) & body.ne(header).any(axis=1)]
    body = body.loc[:, header.ne("") | body.ne("").any()]
    body.columns = column_names(header[body.columns].tolist(), names)
    body = without_margins(body, names, remarks)
    if body.empty:
        raise ValueError(f"{path} has a header but no rows")
    return body, separator


def _require_small(size: int, path: Path) -> None:
    if size > MAX_BYTES:
        raise ValueError(f"path {path} holds {size / 1e9:.3g} GB, past the limit of 2 GB")


def _from_text(text: str, names: list[str]) -> tuple[Any, str]:
    """The rows from the header on."""
    top = [line.rstrip("\n") for line in islice(io.StringIO(text[:1_000_000]), _TOP)]
    try:
        # Each line is split alone, so that a stray quote in a title swallows nothing.
        tried = {
            mark: [next(csv.reader([line], delimiter=mark, skipinitialspace=True)) for line in top]
            for mark in _SEPARATORS
        }
    except csv.Error as error:
        raise ValueError(f"the file is not a table: {error}") from None
    found = {
        mark: at for mark, rows in tried.items() if (at := find_header(rows, names)) is not None
    }
    if not found:
        raise no_header(max(tried.values(), key=lambda rows: sum(map(len, rows))), names)

    def fit(mark: str) -> tuple[int, int]:
        header, *rest = tried[mark][found[mark] :]
        return (len(header) > 1) * (1 + sum(len(row) >= len(header) for row in rest)), len(header)

    separator = max(found, key=fit)
    first, rows = found[separator], tried[separator]
    width = len(rows[first])
    try:
        grid = pd.read_csv(
            # Blank lines stand in for the titles, so that pandas counts lines as the file does.
            io.StringIO("\n" * first + text.split("\n", first)[-1]),
            sep=separator,
            names=range(max(map(len, rows[first:]))),
            dtype=str,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
        )
    except pd.errors.ParserError as error:
        raise ValueError(f"the file's rows do not match its header. {error}".strip()) from None
    grid.index += 1
    spilt = grid.iloc[:, width:].fillna("").ne("").any(axis=1)
    if spilt.any():
        raise ValueError(
            f"row {spilt.idxmax()} has more cells than the header's {width}. "
            f"A cell that holds {separator!r} must be in quotes"
        )
    return grid.iloc[first:], separator


def _from_excel(data: bytes, path: Path, names: list[str]) -> Any:
    """The rows from the header on, of the one sheet that has the header."""
    try:
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _require_small(sum(member.file_size for member in archive.infolist()), path)
        sheets = pd.read_excel(io.BytesIO(data), None, header=None, dtype=object, na_filter=False)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # each of pandas' engines has errors of its own
        raise ValueError(f"cannot read {path} as an Excel workbook: {error}") from error
    grids = {name: sheet.map(_as_text) for name, sheet in sheets.items()}
    tops = {name: grid.head(_TOP).to_numpy().tolist() for name, grid in grids.items()}
    found = {
        name: at for name, rows in tops.items() if (at := find_header(rows, names)) is not None
    }
    if not found:
        raise no_header([row for rows in tops.values() for row in rows], names)
    if len(found) > 1:
        raise ValueError(
            f"the sheets {', '.join(map(repr, found))} each hold such a table. Save the one you "
            "want as a file of its own, or use pandas.read_excel with sheet_name="
        )
    [(name, first)] = found.items()
    return grids[name].set_axis(grids[name].index + 1).iloc[first:]


def _as_text(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    # A fourth decimal keeps a number such as 1.234 from looking like thousands.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell)) if isinstance(cell, float) else str(cell)


def _tidied(column: Any) -> Any:
    text = column.astype(str)
    if not "".join(text.tolist()).isascii():
        text = text.str.normalize("NFC").str.replace("[\xa0\u202f\u2009]", " ", regex=True)
    return text.str.strip()
