"""Lay out a chapter's code cells: fold some, hide others, and say how each can be rerun."""

import json
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from booktools.site.markup import block, fold, html
from booktools.site.repository import elsewhere
from booktools.site.runtime import present


def _cells(doctree: nodes.document) -> list[nodes.container]:
    return [c for c in doctree.findall(nodes.container) if c.get("nb_element") == "cell_code"]


def _title(cell: nodes.Element, follows: str) -> str:
    """Return the title of the fold that a cell opens, or nothing if it joins the one before."""
    if title := cell["cell_metadata"].get("title"):
        return str(title)
    if "tag_solution" in cell["classes"]:
        return "" if follows == "solution" else "Solution"
    if follows != "routine":
        logging.getLogger(__name__).warning("a routine cell needs a title", location=cell)
    return ""


def _fold(app: Sphinx, doctree: nodes.document) -> None:
    for cell in _cells(doctree):
        # MyST-NB would put a stub here. The style sheet hides the code instead.
        cell.attributes.pop("hide_mode", None)
        kind = next((k for k in ("solution", "routine") if f"tag_{k}" in cell["classes"]), "")
        # A cell that shows nothing must neither leave a gap nor end a fold.
        if not (cell.children or (kind and "title" in cell["cell_metadata"])):
            cell.parent.remove(cell)
            continue
        if not kind:
            continue
        place = cell.parent.index(cell)
        before = cell.parent[place - 1]
        parent, open_fold = cell.parent, before if isinstance(before, nodes.container) else None
        title = _title(cell, open_fold.get("fold", "") if open_fold else "")
        parent.remove(cell)
        if title or not (open_fold and "fold" in open_fold):
            label = nodes.paragraph("", title, classes=["fold-title"])
            open_fold = fold("fold", [label], [block("folded")])
            open_fold["fold"] = kind
            parent.insert(place, open_fold)
        if cell.children:
            next(c for c in open_fold.findall(nodes.container) if "folded" in c["classes"]).append(
                cell
            )


def _symbolic_cells(notebook: Path) -> nodes.raw:
    """Return the code that the page can run, with the cells that it does not show."""
    cells = [
        {"source": "".join(cell["source"]), "hidden": "remove-input" in tags}
        for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]
        if "symbolic" in (tags := cell["metadata"].get("tags", []))
    ]
    data = json.dumps(cells).replace("<", "\\u003c")
    return html(f'<script type="application/json" id="symbolic-cells">{data}</script>')


def _offer_rerun(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    path = Path(app.env.doc2path(docname))
    if app.builder.format != "html" or path.suffix != ".ipynb":
        return
    doctree += _symbolic_cells(path)
    runs_here = present(app)
    for cell in _cells(doctree):
        if not (runs_here and "tag_symbolic" in cell["classes"]):
            for code in list(cell.findall(nodes.container)):
                if code.get("nb_element") == "cell_code_source":
                    cell.insert(cell.index(code) + 1, html(elsewhere(app, docname)))


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _fold)
    app.connect("doctree-resolved", _offer_rerun)
