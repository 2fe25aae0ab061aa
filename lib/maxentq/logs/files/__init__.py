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
    durations: str | Iterable[str] = (),
    missing: str | Iterable[str] = (),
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
        A file of at most 400 MB, 10 million rows and 25 million cells, which fits in 4 GB of
        memory. A larger one is refused before it is parsed. Text is measured as UTF-8, and a
        workbook is measured unpacked.
    times : str or list of str
        The columns that hold dates or times, in any letter case. The list may be empty. Times of
        day are put on the date in the same row if a column of dates is named too, and otherwise
        on 1 January 1900. Name the columns in the order of events, with each date before its
        time. Numbers are read as Unix time (in UTC), a spreadsheet's serial dates or digits such
        as 990201, if just one reading puts them between 1990 and 2050. Leave out a column of
        numbers that count from the start of the log.
    durations : str or list of str, optional
        The columns that hold lengths of time, such as ``0:03:10``, ``02:00.5`` or ``950 ms``.
    missing : str or list of str, optional
        Text that stands for no value in ``times`` and ``durations``, such as ``"0:00:00"``.
        Empty cells and the usual words, such as ``NULL`` and ``n/a``, always do.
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
        The columns in ``times`` are datetimes and those in ``durations`` timedeltas, under the
        names as you spelt them. If you wrote those in lower case and the whole header is in
        capitals or Title Case, all names are lowered. Empty cells are missing values.

    Warns
    -----
    UserWarning
        With the row, for what was assumed: the unit of Unix time, a time past midnight, or a
        dashboard's ``1.20 K`` written out as 1200. Also for a time that looks like a placeholder,
        and for a column that stays text though it seems to hold numbers or lengths of time.

    Notes
    -----
    It needs pandas, and openpyxl for Excel. The ``logs`` extra installs both.

    Times may be written as ``2025-04-13T09:00:00Z``, ``13.04.2025 09:00``, ``4/13/25 9:00 AM``,
    ``13 Apr 2025 09:00``, ``[13/Apr/2025:09:00:00 +0200]`` and the like. ISO 8601 is the quickest
    to read.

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
    from maxentq.logs.files import dates, headers, numerals, placeholders, tables, timedeltas, zones

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {type(path).__name__}")
    times, durations = _texts("times", times), _texts("durations", durations)
    blanks = placeholders.spellings(_texts("missing", missing, "a text or a list of texts"))
    if both := set(times) & set(durations):
        raise ValueError(f"times and durations both name {min(both)!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    dayfirst = None if dayfirst is None else flag("dayfirst", dayfirst)
    zone = zones.checked_zone(timezone)

    remarks: list[str] = []
    names = times + durations
    table = tables.load(Path(path).expanduser(), names, encoding, remarks)
    cells, separator = tables.cells(table, times, durations, blanks, decimal), table.separator
    del table
    cells = headers.without_margins(cells, times, remarks).copy(deep=False)
    for name in names:
        if blanks and cells[name].dtype == object:
            cells[name] = cells[name].mask(cells[name].isin(blanks), "")
    parsed = dates.parse(cells[times], dayfirst, zone, remarks)
    parsed |= {name: timedeltas.parse(cells[name], decimal, separator) for name in durations}
    others = numerals.parse(cells.drop(columns=names), decimal, separator, remarks)
    for name, column in others.items():
        if column.dtype.kind == "O":
            remarks.append(
                timedeltas.why_text(cells[name]) or numerals.why_text(cells[name], decimal)
            )
    for remark in filter(None, remarks):
        warnings.warn(remark, stacklevel=2)
    for name, column in (parsed | others).items():
        cells[name] = column
    return cells.reset_index(drop=True)


def _texts(
    name: str, given: Any, what: str = "the name of a column or a list of names"
) -> list[str]:
    texts = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError(f"{name} must be {what}, not {given!r:.60}")
    return list(dict.fromkeys(texts))
