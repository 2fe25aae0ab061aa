"""Lay out one entry of the ledger: a quiet line if it holds, and a box if it differs."""

from collections.abc import Callable

from docutils import nodes
from sphinx.environment import BuildEnvironment

from booktools.site import citations
from booktools.site.markup import badge, block, fold, html, latex, link
from maxentq.ledger import tables
from maxentq.ledger.entry import BASES, Entry
from maxentq.reproduce.sources import load

Markdown = Callable[[str], list[nodes.Element]]

# On the page and on paper. Each is named in words too, for a screen reader and in the fold.
_MARKS = {
    "reproduced": ("✓", r"\checkmark"),
    "reproduced-with-setting": ("✓*", r"\checkmark*"),
    "redrawn": ("redrawn", "redrawn"),
    "definition": ("def.", "def."),
}


def heading(entry: Entry, title: nodes.Node) -> nodes.paragraph:
    """Return the line that names an entry and its verdict."""
    head = nodes.paragraph(classes=["result-head"])
    head += [nodes.strong("", "", title), nodes.Text(" "), badge(entry.verdict)]
    head += html(f'<a class="permalink" href="#{entry.anchor}">{entry.id}</a>')
    head += latex(f"\\ledgerid{{{entry.id}}}")
    return head


def _title(env: BuildEnvironment, entry: Entry) -> str:
    """An entry may stand in another chapter than its paper's, and must then name the paper."""
    at_home = env.docname.rpartition("/")[2] == entry.paper
    return entry.title if at_home else f"{load(entry.paper).name}. {entry.title}"


def _table(entry: Entry, markdown: Markdown) -> list[nodes.Element]:
    """Return the table as printed. Its download is the whole comparison."""
    if not entry.cells:
        return []
    table, tally = markdown(tables.once(entry.cells, entry.headings))
    table["cells"], table["file"] = entry.cells, entry.anchor
    tally["classes"].append("tally-note")
    return [table, tally]


def _grounds(env: BuildEnvironment, entry: Entry, markdown: Markdown) -> list[nodes.Element]:
    """Return what a fold holds. Paper has room for the evidence, but not for the rest."""
    rest = markdown(f"**Basis.** {BASES[entry.basis]}") if entry.basis not in ("", "none") else []
    if original := entry.original:
        words = [nodes.Text("It repeats "), link(original, original.title), nodes.Text(".")]
        rest.insert(0, nodes.paragraph("", "", *words))
    if len({cell["column"] for cell in entry.cells}) > 1:
        [comparison] = markdown(tables.full(entry.cells, entry.headings))
        comparison["classes"].append("comparison")
        rest.append(comparison)
    rest.append(html(citations.panel(env, entry)))
    return [block("grounds", *markdown(entry.grounds())), block("screen-only", *rest)]


def _box(env: BuildEnvironment, entry: Entry, markdown: Markdown) -> list[nodes.Element]:
    label = "Evidence, full comparison and citation" if entry.cells else "Evidence and citation"
    return [
        heading(entry, nodes.Text(_title(env, entry))),
        *markdown(f"{entry.summary}\n\n{entry.versions()}"),
        *_table(entry, markdown),
        block("doubts", *markdown(entry.doubts())),
        fold("evidence", [html(label)], _grounds(env, entry, markdown)),
    ]


def _line(
    env: BuildEnvironment, entry: Entry, markdown: Markdown, caption: str
) -> list[nodes.Element]:
    formula = entry.printed if entry.printed.startswith("$$") else ""
    inside = [entry.versions() if not formula else ""]
    if entry.kind == "eq" and formula:
        statement = formula
        inside.insert(0, entry.summary)
    elif entry.kind in ("table", "figure"):
        statement = f"**{_title(env, entry)}.** {caption or entry.summary}"
        inside.insert(0, entry.summary if caption else "")
    else:
        statement = f"{entry.summary}\n\n{formula}"
    number = f"({entry.label})" if entry.kind == "eq" else ""
    screen, paper = _MARKS[entry.verdict]
    mark = f'<span class="mark" role="img" aria-label="{entry.verdict}" title="{entry.verdict}">'
    line = [
        latex("\\ledgerline{"),
        block("statement", *markdown(statement)),
        latex(f"}}{{{number}}}{{{paper}}}"),
        html(f'<span class="number">{number}{mark}{screen}</span></span>'),
    ]
    table = _table(entry, markdown)
    shown, folded = (table, []) if entry.kind == "table" else ([], table)
    title = heading(entry, nodes.Text(_title(env, entry)))
    body = [
        block("screen-only", title, *markdown("\n\n".join(inside))),
        *folded,
        block("doubts", *markdown(entry.doubts())),
        *_grounds(env, entry, markdown),
    ]
    return [fold("line", line, [block("opened", *body)]), *shown]


def card(
    env: BuildEnvironment,
    entry: Entry,
    markdown: Markdown,
    picture: nodes.Element | None = None,
    caption: str = "",
) -> nodes.Element:
    """Return an entry as its chapter shows it. A figure comes with its picture and caption."""
    body = _box(env, entry, markdown) if entry.differs else _line(env, entry, markdown, caption)
    kind = f"result {entry.verdict} {'box' if entry.differs else 'holds'} kind-{entry.kind}"
    return block(kind, nodes.target(ids=[entry.anchor]), *filter(None, [picture]), *body)
