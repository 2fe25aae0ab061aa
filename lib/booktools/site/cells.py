"""Fold the cells that are tagged `solution` or `routine`, and leave hidden code to one switch."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging

from booktools.site.markup import block, fold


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
    cells = [c for c in doctree.findall(nodes.container) if c.get("nb_element") == "cell_code"]
    for cell in cells:
        # MyST-NB would put a stub here. The style sheet hides the code instead.
        cell.attributes.pop("hide_mode", None)
        kind = next((k for k in ("solution", "routine") if f"tag_{k}" in cell["classes"]), "")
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
        next(c for c in open_fold.findall(nodes.container) if "folded" in c["classes"]).append(cell)


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _fold)
