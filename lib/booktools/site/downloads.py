"""Serve each table as CSV."""

import csv
import re
from io import StringIO
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

from booktools.site.markup import html

_CELL_FIELDS = ("row", "column", "printed", "computed", "error", "agrees")
_NUMBER = re.compile(r"[-+]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?%?")
# A spreadsheet would take these for a formula, a date or a time.
_MISREAD = re.compile(r"[-+=@]|\d+([-/:]\d+)+$")


def for_spreadsheet(cell: object) -> str:
    """Write a number so that a spreadsheet reads one, and keep it from interpreting any text.

    >>> [for_spreadsheet(cell) for cell in ("−1.5", "+3%", "10,000", "+2 ± 1", "=1+1", "1/2")]
    ['-1.5', '3%', '10000', "'+2 ± 1", "'=1+1", "'1/2"]
    """
    text = " ".join(str(cell).replace("\N{MINUS SIGN}", "-").split())
    if _NUMBER.fullmatch(text):
        return re.sub("^[+]|,", "", text)
    return f"'{text}" if _MISREAD.match(text) else text


def _write(path: Path, rows: list[list[object]]) -> None:
    text = StringIO()
    csv.writer(text).writerows([for_spreadsheet(cell) for cell in row] for row in rows)
    # Excel needs a byte order mark to read UTF-8. ASCII needs none, and a script is spared it.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.getvalue(), encoding=encoding, newline="")


def _rows(table: nodes.table) -> list[list[object]]:
    if "cells" in table:
        cells = [[cell.get(name, "") for name in _CELL_FIELDS] for cell in table["cells"]]
        return [list(_CELL_FIELDS), *cells]

    def text(cell: nodes.Element) -> str:
        parts = (
            [t for t in block.findall(nodes.Text) if not isinstance(t.parent, nodes.raw)]
            for block in cell.children
        )
        return " ".join(map("".join, parts))

    return [[text(cell) for cell in row.findall(nodes.entry)] for row in table.findall(nodes.row)]


def _tables(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    tables = [t for t in doctree.findall(nodes.table) if "comparison" not in t["classes"]]
    for number, table in enumerate(tables, 1):
        name = f"tables/{table.get('file', f'{Path(docname).name}-{number}')}.csv"
        _write(Path(app.outdir, name), _rows(table))
        address = relative_uri(app.builder.get_target_uri(docname), name)
        link = html(f'<a class="csv" href="{address}" download>Download CSV</a>')
        table.parent.insert(table.parent.index(table) + 1, link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _tables)
