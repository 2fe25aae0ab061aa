"""Reading a log from a file. This is the one part of the library proper that needs pandas."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from maxentq._arguments import flag


def read_log(
    path: str | os.PathLike[str],
    times: str | Iterable[str],
    *,
    dayfirst: bool | None = None,
    timezone: Any = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Any:
    r"""Read a CSV, TSV or Excel file, as people save them, into a pandas table.

    The separator, the header and the spelling of numbers and dates are found from the file. Titles
    and empty rows are skipped, and so, with a warning, are rows of units or totals. Where the
    file can be read in two ways, an error names the argument that settles it.

    Parameters
    ----------
    path : str or path
        A file of at most 2 GB.
    times : str or list of str
        The columns that hold dates or times, in any letter case. Times that are plain numbers
        need no parsing, so leave them out: the list may be empty. Times of day are put on the
        date in the same row if a column of dates is named too, and otherwise on 1 January 1900.
        Name the columns in the order of events, with each date before its time.
    dayfirst : bool, optional
        Whether 03/04/2025 is 3 April. It is needed only if no row settles it.
    timezone : str or tzinfo, optional
        The zone of the log's clock, such as ``"Europe/Zurich"``. Without it, times that have no
        offset are taken at face value, and a change of the clocks gains or loses an hour.
    decimal : {".", ","}, optional
        The decimal mark. It is needed only for a number like 1,234 if no other settles it.
    encoding : str, optional
        The code page of a text file that is not Unicode. Western European is assumed, with a
        warning.

    Returns
    -------
    pandas.DataFrame
        The columns in ``times`` are datetimes, under the names as you spelt them. If you wrote
        those in lower case and the whole header is in capitals or Title Case, all names are
        lowered. Empty cells are missing values.

    Notes
    -----
    It needs pandas, and openpyxl for Excel. The ``logs`` extra installs both. Every cell is
    checked, which takes some seconds for a million rows. For a large file that is known to be
    clean, ``pandas.read_csv`` is far quicker.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from maxentq import read_log
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "desk.csv")
    ...     _ = file.write_text("Desk 2\n\nCame;Took\n13.04.2025 09:00;1,5\n")
    ...     read_log(file, "came")
                     came  took
    0 2025-04-13 09:00:00   1.5
    """
    if find_spec("pandas") is None:
        raise ImportError("read_log needs pandas: pip install pandas openpyxl")
    from maxentq.logs.files import dates, numerals, tables, zones

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    names = [times] if isinstance(times, str) or not isinstance(times, Iterable) else list(times)
    if not all(isinstance(name, str) for name in names):
        raise TypeError(f"times must be the name of a column or a list of names, not {times!r:.60}")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    dayfirst = None if dayfirst is None else flag("dayfirst", dayfirst)
    zone = zones.checked_zone(timezone)
    names = list(dict.fromkeys(names))

    remarks: list[str] = []
    cells, separator = tables.read_cells(Path(path).expanduser(), names, encoding, remarks)
    parsed = dates.parse(cells[names], dayfirst, zone, remarks)
    parsed |= numerals.parse(cells.drop(columns=names), decimal, separator, remarks)
    for remark in remarks:
        warnings.warn(remark, stacklevel=2)
    for name, column in parsed.items():
        cells[name] = column
    return cells.reset_index(drop=True)
