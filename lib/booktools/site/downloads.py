"""Serve each table as CSV."""

import csv
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

from booktools.site.markup import html

_CELL_FIELDS = ("row", "column", "printed", "computed", "error", "agrees")


def _rows(table: nodes.table) -> list[list[object]]:
    if "cells" in table:
        cells = [[cell.get(name, "") for name in _CELL_FIELDS] for cell in table["cells"]]
        return [list(_CELL_FIELDS), *cells]

    def text(cell: nodes.Element) -> str:
        parts = (t for t in cell.findall(nodes.Text) if not isinstance(t.parent, nodes.raw))
        return " ".join("".join(parts).split())

    return [[text(cell) for cell in row.findall(nodes.entry)] for row in table.findall(nodes.row)]


def _tables(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    tables = [t for t in doctree.findall(nodes.table) if "comparison" not in t["classes"]]
    for number, table in enumerate(tables, 1):
        name = f"tables/{table.get('file', f'{Path(docname).name}-{number}')}.csv"
        path = Path(app.outdir, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(_rows(table))
        address = relative_uri(app.builder.get_target_uri(docname), name)
        link = html(f'<a class="csv" href="{address}" download>Download CSV</a>')
        table.parent.insert(table.parent.index(table) + 1, link)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _tables)
