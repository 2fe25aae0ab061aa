"""Fit the book to paper, which can neither fold nor scroll."""

import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from booktools.site.markup import latex

# Sphinx lets a table with more rows than this break across pages.
_MOST_ROWS = 30


def _wrap(node: nodes.Element, before: str, after: str) -> None:
    place = node.parent.index(node)
    node.parent.insert(place + 1, latex(after))
    node.parent.insert(place, latex(before))


def _verdict(label: nodes.Element) -> None:
    if "verdict" in label["classes"]:
        label.replace_self(nodes.emphasis("", label.astext()))


def _block(block: nodes.Element) -> None:
    classes = block["classes"]
    if {"tag_hide-input", "tag_routine"} & set(classes):
        block.children = [c for c in block.children if c.get("nb_element") != "cell_code_source"]  # type: ignore[attr-defined]
    if "screen-only" in classes:
        block.children = []
    # MyST-NB frames outputs in a box that cannot break across pages or hold a long table.
    if block.get("nb_element") in ("cell_code", "cell_code_source", "cell_code_output"):
        block["classes"] = []
    if "box" in classes:
        if not any(block.findall(nodes.table)):
            _wrap(block, "\n\\begin{together}", "\\end{together}\n")
        _wrap(block, "\n\\ledgeropen\n", "\n\\ledgerclose\n")
    if {"grounds", "doubts"} & set(classes) and block.children:
        _wrap(block, "\n\\begin{ledgernote}", "\\end{ledgernote}\n")
    if "statement" in classes:
        for formula in block.findall(nodes.math_block):
            formula["nowrap"] = True
            formula.children = [nodes.Text(f"\\ledgermaths{{{_aligned(formula)}}}")]
    # A caption stays on the page of its figure or table.
    whole = {"book-figure", "book-table", "kind-figure"} & set(classes)
    if whole and len(list(block.findall(nodes.row))) <= _MOST_ROWS:
        _wrap(block, "\n\\begin{together}", "\\end{together}\n")
    elif whole or "kind-table" in classes:
        _wrap(
            block, f"\n\\ledgerroom{{{min(len(list(block.findall(nodes.row))), _MOST_ROWS)}}}", ""
        )


def _aligned(formula: nodes.Element) -> str:
    return f"\\begin{{aligned}}{' '.join(formula.astext().split())}\\end{{aligned}}"


def _fit(formula: nodes.Element) -> None:
    """Shrink a formula that is too wide. Its number cannot stand inside the box that shrinks."""
    fitted = f"\\fitwidth{{{_aligned(formula)}}}"
    if tag := re.search(r"\\tag\{[^}]*\}", fitted):
        formula["nowrap"] = True
        fitted = f"\\begin{{equation*}}{fitted.replace(tag[0], '')}{tag[0]}\\end{{equation*}}"
    formula.children = [nodes.Text(fitted)]


def _preface(document: nodes.document) -> None:
    """Make the opening page an unnumbered chapter. Its sections would each become one."""
    page = next(document.findall(nodes.section))
    for section in [child for child in page.children if isinstance(child, nodes.section)]:
        title, *body = section.children
        section.replace_self([nodes.rubric("", title.astext()), *body])
    page.insert(1, latex("\n\\chapter*{Preface}\\markboth{Preface}{Preface}\n"))


class FitToPaper(SphinxPostTransform):
    default_priority = 150
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        _preface(self.document)
        # Inner blocks first, so that an outer one counts only the rows that are printed.
        for block in reversed(list(self.document.findall(nodes.container))):
            _block(block)
        for label in list(self.document.findall(nodes.inline)):
            _verdict(label)
        for caption in list(self.document.findall(nodes.paragraph)):
            if {"book-caption", "tally-note"} & set(caption["classes"]):
                _wrap(caption, "\n\\begingroup\\small\n", "\n\\par\\endgroup\n")
            if "fold-title" in caption["classes"]:
                _wrap(caption, "\n\\begin{foldtitle}", "\\end{foldtitle}\n")
        for table in list(self.document.findall(nodes.table)):
            columns = next(table.findall(nodes.tgroup))["cols"]
            size = "\\scriptsize\\setlength{\\tabcolsep}{3pt}" if columns > 7 else "\\small"
            for cell in table.findall(nodes.entry):
                # An empty paragraph would make its row twice as tall.
                cell.children = [child for child in cell.children if child.children]
            _wrap(table, f"\n\\begingroup{size}\n", "\n\\endgroup\n")
        for formula in self.document.findall(nodes.math_block):
            if not formula.get("nowrap"):
                _fit(formula)


def setup(app: Sphinx) -> None:
    app.add_post_transform(FitToPaper)
