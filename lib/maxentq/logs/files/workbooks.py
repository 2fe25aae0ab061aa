"""The sheet of an Excel workbook that holds the table, as CSV."""

from __future__ import annotations

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from maxentq.logs.files import headers, limits

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def to_csv(path: Path, names: list[str]) -> tuple[bytes, int, int]:
    """The rows from the header on, the number of rows above it, and the number of columns."""
    if zipfile.is_zipfile(path):
        with _reading(path), zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.require_few_bytes(size)
    with _reading(path):
        book = pd.ExcelFile(path)
    with book:
        tops = {
            sheet: list(islice(_rows(book, sheet, path), headers.TOP)) for sheet in book.sheet_names
        }
        found = {
            sheet: at for sheet, top in tops.items() if (at := headers.find(top, names)) is not None
        }
        if not found:
            raise headers.not_found([row for top in tops.values() for row in top], names)
        if len(found) > 1:
            raise ValueError(
                f"the sheets {', '.join(map(repr, found))} each hold such a table. Save the one "
                "you want as a file of its own, or use pandas.read_excel with sheet_name="
            )
        [(sheet, first)] = found.items()
        text, width = io.TextIOWrapper(io.BytesIO(), "utf-8", newline=""), 0
        writer = csv.writer(text)
        for number, row in enumerate(islice(_rows(book, sheet, path), first, None), first + 1):
            writer.writerow(row)
            if row:
                width = max(width, len(row))
                limits.require_few_cells(number, width, "Delete any stray cell that far out")
                limits.require_few_bytes(text.buffer.tell())
    text.seek(0)
    return text.buffer.read(), first, width


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # each of pandas' engines has errors of its own
        raise ValueError(f"cannot read {path} as an Excel workbook: {error}") from error


def _rows(book: Any, sheet: str, path: Path) -> Iterator[list[str]]:
    """Each row as text, up to its last value."""
    with _reading(path):
        if book.engine == "openpyxl":
            # pandas would fill the whole rectangle out to the furthest stray cell.
            book.book[sheet].reset_dimensions()
            rows = book.book[sheet].values
        else:
            rows = book.parse(sheet, header=None, dtype=object, na_filter=False).to_numpy()
        for row in rows:
            cells = [_as_text(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            yield cells


def _as_text(cell: Any) -> str:
    if cell is None or cell != cell:
        return ""
    if not isinstance(cell, float):
        return str(cell)
    # A fourth decimal keeps a number such as 1.234 from looking like thousands.
    return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", str(cell))
