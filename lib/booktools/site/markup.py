"""Small pieces of document that several pages share."""

from collections.abc import Sequence

from docutils import nodes
from sphinx import addnodes

from maxentq.ledger.entry import Entry


def html(text: str) -> nodes.raw:
    """Return markup that only the site shows."""
    return nodes.raw("", text, format="html")


def latex(text: str) -> nodes.raw:
    """Return markup that only the PDF shows."""
    return nodes.raw("", text, format="latex")


def block(classes: str, *children: nodes.Node) -> nodes.container:
    """Return a block with these classes."""
    return nodes.container("", *children, classes=classes.split())


def fold(name: str, label: Sequence[nodes.Node], body: Sequence[nodes.Node]) -> nodes.container:
    """Return a body that the site shows when its label is clicked, and the PDF always."""
    start, middle = html(f'<details class="{name}"><summary>'), html("</summary>")
    return block("folding", start, *label, middle, *body, html("</details>"))


def link(entry: Entry, text: str) -> nodes.Element:
    """Return a link to an entry, from any page."""
    options = {"refdomain": "std", "reftype": "ref", "refexplicit": True, "refwarn": True}
    target = entry.anchor.lower()
    return addnodes.pending_xref("", nodes.inline("", text), reftarget=target, **options)


def badge(verdict: str) -> nodes.inline:
    """Return a verdict's coloured label."""
    return nodes.inline("", verdict, classes=["verdict", verdict])


def options(label: str, name: str, choices: dict[str, str]) -> str:
    """Return a labelled menu whose first choice filters nothing."""
    items = "".join(f'<option value="{value}">{text}</option>' for value, text in choices.items())
    menu = f'<select name="{name}"><option value="">All</option>{items}</select>'
    return f"<label>{label} {menu}</label>"


def bar(counts: dict[str, int]) -> nodes.raw:
    """Return a bar divided in proportion to these counts, each coloured by its class."""
    parts = "".join(f'<span class="{name}" style="flex:{n}"></span>' for name, n in counts.items())
    return html(f'<span class="score-bar" aria-hidden="true">{parts}</span>')


def table(
    header: list[nodes.Node], rows: list[nodes.row], widths: list[int], name: str
) -> nodes.table:
    """Return a table with these relative column widths and the class `name`."""
    group = nodes.tgroup(cols=len(header))
    group += [nodes.colspec(colwidth=width) for width in widths]
    group += [nodes.thead("", row(*header)), nodes.tbody("", *rows)]
    return nodes.table("", group, classes=[name, "colwidths-given"])


def row(*cells: nodes.Node, classes: tuple[str, ...] = ()) -> nodes.row:
    """Return a table row."""
    blocks = [c if isinstance(c, nodes.paragraph) else nodes.paragraph("", "", c) for c in cells]
    return nodes.row("", *(nodes.entry("", block) for block in blocks), classes=list(classes))
