"""Lay out the numbers that an entry compares, as Markdown.

`cells` are the data of `comparisons.Cell`. `headings` typesets the columns, and under the key ""
the corner.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from maxentq.ledger.digits import like
from maxentq.ledger.display import markdown_table

Cells = Sequence[Mapping[str, Any]]
_SPACE = "\N{NO-BREAK SPACE}"


def _printed(cell: Mapping[str, Any]) -> str:
    return str(cell["printed"]) + "†" * ("scanned" in cell)


def _ours(cell: Mapping[str, Any]) -> str:
    ours = like(cell["printed"], cell["computed"])
    if "error" in cell:
        ours += f" ±{_SPACE}{like(cell['printed'], cell['error'])}"
        # A narrow column may wrap before the margin, but not at a hyphen inside a number.
        ours = ours.replace("E-", "E\N{MINUS SIGN}")
    return ours if cell["agrees"] else f"**≠{_SPACE}{ours}**"


def _grid(cells: Cells, headings: Mapping[str, str]) -> tuple[str, list[str], dict[str, list[Any]]]:
    columns = dict.fromkeys(cell["column"] for cell in cells)
    rows: dict[str, list[Any]] = {}
    for cell in cells:
        rows.setdefault(cell["row"], []).append(cell)
    return headings.get("", "Quantity"), [headings.get(name, name) for name in columns], rows


def full(cells: Cells, headings: Mapping[str, str]) -> str:
    """Return every printed value beside ours."""
    corner, columns, rows = _grid(cells, headings)
    if len(columns) <= 3:
        header = [text for name in columns for text in (f"{name}, printed", "ours")]
        body = [[r, *(f(c) for c in row for f in (_printed, _ours))] for r, row in rows.items()]
        return markdown_table([corner, *(header if columns[1:] else ["Printed", "Ours"])], body)
    body = [
        line
        for name, row in rows.items()
        for line in ([name, "printed", *map(_printed, row)], ["", "ours", *map(_ours, row)])
    ]
    return markdown_table([corner, "Source", *columns], body)


def once(cells: Cells, headings: Mapping[str, str]) -> str:
    """Return the table as printed, with our value beside each cell that differs, and a tally."""
    corner, columns, rows = _grid(cells, headings)

    def text(cell: Mapping[str, Any]) -> str:
        return _printed(cell) if cell["agrees"] else f"{_printed(cell)} {_ours(cell)}"

    body = [[name, *map(text, row)] for name, row in rows.items()]
    table = markdown_table([corner, *columns], body) if columns[1:] else full(cells, headings)
    return f"{table}\n\n{_tally(cells)}"


def differences(cells: Cells, headings: Mapping[str, str]) -> str:
    """Return only the cells that differ."""
    corner, columns, _ = _grid(cells, headings)
    wrong = [cell for cell in cells if not cell["agrees"]]
    if not columns[1:]:
        return full(wrong, headings)
    body = [
        [c["row"], headings.get(c["column"], c["column"]), _printed(c), _ours(c)] for c in wrong
    ]
    return markdown_table([corner, "Column", "Printed", "Ours"], body)


def _tally(cells: Cells) -> str:
    right = sum(cell["agrees"] for cell in cells)
    notes = [f"Printed values that agree with ours: {right} of {len(cells)}."]
    if right < len(cells):
        notes.append("Ours follows ≠ where they differ.")
    if any("error" in cell for cell in cells):
        notes.append("A random one is allowed its sampling error.")
    notes += [f"† Repaired: our scan reads {c['scanned']}." for c in cells if "scanned" in c]
    return " ".join(notes)
