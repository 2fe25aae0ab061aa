"""The largest table that ``read_log`` can hold in 4 GB of memory."""

from __future__ import annotations

# A cell of text costs about 70 bytes beyond its letters, and a row of times about 150 in all.
MAX_BYTES, MAX_ROWS, MAX_CELLS = 400 * 10**6, 10**7, 25 * 10**6
# Rows that are cut into pieces at once. It bounds the memory that the pieces take.
BLOCK = 2**16
_ADVICE = "Split it, or read the columns that you need with pandas"


def require_few_bytes(size: int) -> None:
    """Refuse a file by its size, on the disk or as plain UTF-8 text."""
    if size > MAX_BYTES:
        raise ValueError(
            f"the file holds {size / 1e6:,.0f} MB, past the limit of {MAX_BYTES / 1e6:.0f} MB. "
            + _ADVICE
        )


def require_few_cells(rows: int, columns: int, advice: str = _ADVICE) -> None:
    """Refuse a table by its shape. Empty cells count, since pandas stores them too."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise ValueError(
            f"the table reaches row {rows:,} and column {columns:,}, past the limit of "
            f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells. {advice}"
        )
