"""The `book-listing` directive, which fills the reference pages from the ledger and the build."""

from collections import Counter
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from platform import python_version
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util import docname_join
from sphinx.util.docutils import SphinxDirective

from booktools.site import markup
from booktools.site.gather import Record, records
from booktools.site.repository import commit
from maxentq import __version__
from maxentq.ledger.display import markdown_table
from maxentq.ledger.entry import VERDICTS, WEIGHTS
from maxentq.reproduce.sources import load, paper_keys

_PACKAGES = ("numpy", "scipy", "sympy", "matplotlib", "pandas", "jupyter-book", "sphinx")


def _symbols(env: BuildEnvironment) -> str:
    header = ["In the paper", "In this book", "Meaning"]
    papers = map(load, paper_keys())
    return "\n\n".join(f"**{p.name}**\n\n{markdown_table(header, p.symbols)}" for p in papers)


def _build(env: BuildEnvironment) -> str:
    rows = [["Book", __version__], ["Commit", commit(env.srcdir)], ["Python", python_version()]]
    rows += [[name, version(name)] for name in _PACKAGES]
    return markdown_table(["Part", "Version"], [[name, f"`{value}`"] for name, value in rows])


def _verdicts(env: BuildEnvironment) -> str:
    return markdown_table(["Verdict", "Meaning"], [[f"*{v}*", t] for v, t in VERDICTS.items()])


def _moved(blocks: list[nodes.Element], found: Record) -> list[nodes.Element]:
    """Copy text from a chapter, so that its references resolve from the page that it moves to."""
    copies = [block.deepcopy() for block in blocks]
    for block in copies:
        for reference in block.findall(addnodes.pending_xref):
            reference.attributes.pop("refdoc", None)
            if reference["reftype"] == "doc":
                reference["reftarget"] = "/" + docname_join(found.docname, reference["reftarget"])
    return copies


def _score(ledger: list[Record]) -> list[nodes.Node]:
    rows = []
    for key in paper_keys():
        found = Counter(one.entry.verdict for one in ledger if one.entry.paper == key)
        counts = {name: found[name] for name in VERDICTS if found[name]}
        tally = nodes.paragraph("", "", markup.bar(counts))
        for name in counts:
            count = nodes.Text(f"{found[name]}\N{NO-BREAK SPACE}")
            tally += [nodes.inline("", "", count, markup.badge(name), classes=["tally"])]
            tally += [markup.latex("\\quad{}"), nodes.Text(" ")]
        rows.append(markup.row(nodes.Text(load(key).name), tally))
    return [markup.table([nodes.Text("Paper"), nodes.Text("Entries")], rows, [1, 3], "score")]


def _weights(ledger: list[Record]) -> list[nodes.Node]:
    counts = Counter(one.entry.weight for one in ledger if one.entry.differs)
    texts = [
        ["Weight", "Meaning", "Entries"],
        *([w, m, str(counts[w])] for w, m in WEIGHTS.items()),
    ]
    header, *rows = ([nodes.Text(text) for text in line] for line in texts)
    return [markup.table([*header], [markup.row(*row) for row in rows], [2, 5, 1], "weights")]


def _results(ledger: list[Record]) -> list[nodes.Node]:
    papers = markup.options("Paper", "paper", {key: load(key).name for key in paper_keys()})
    verdicts = markup.options("Verdict", "verdict", {verdict: verdict for verdict in VERDICTS})
    text = '<label>Text <input name="text" type="search" placeholder="He eq. 27"></label>'
    count = '<output aria-live="polite"></output>'
    # The script shows the form, which could do nothing without it.
    form = f'<form class="ledger-filter" hidden>{papers}{verdicts}{text}{count}</form>'
    rows = [
        markup.row(
            markup.link(found.entry, found.entry.id),
            markup.badge(found.entry.verdict),
            *_moved(found.summary, found),
            classes=(f"paper-{found.entry.paper}", f"verdict-{found.entry.verdict}"),
        )
        for found in ledger
    ]
    header: list[nodes.Node] = [nodes.Text(name) for name in ("Result", "Verdict", "Summary")]
    table = markup.table(header, rows, [28, 17, 55], "ledger")
    table["classes"].append("longtable")
    table["file"] = "results"
    return [markup.html(form), table]


def _errata(weight: str, ledger: list[Record]) -> list[nodes.Node]:
    cards: list[nodes.Node] = []
    for found in (one for one in ledger if one.entry.differs and one.entry.weight == weight):
        entry = found.entry
        title = markup.link(entry, f"{load(entry.paper).name}. {entry.title}")
        head = nodes.paragraph(classes=["result-head"])
        head += [nodes.strong("", "", title), nodes.Text(" "), markup.badge(entry.verdict)]
        body = _moved(found.erratum, found)
        cards.append(markup.block(f"result box {entry.verdict}", head, *body))
    return cards or [nodes.paragraph("", "There are none.")]


def _brief(heading: str, texts: list[tuple[Record, list[nodes.Element]]]) -> list[nodes.Node]:
    rows = [markup.row(markup.link(found.entry, found.entry.id)) for found, _ in texts]
    for row, (found, text) in zip(rows, texts, strict=True):
        row += nodes.entry("", *_moved(text, found))
    table = markup.table([nodes.Text("Result"), nodes.Text(heading)], rows, [3, 7], "brief")
    table["classes"].append("longtable")
    return [table]


def _slips(ledger: list[Record]) -> list[nodes.Node]:
    slips = (one for one in ledger if one.entry.differs and one.entry.weight == "slip")
    return _brief("The slip", [(one, one.erratum) for one in slips])


def _limits(ledger: list[Record]) -> list[nodes.Node]:
    partly = (one for one in ledger if len({r["holds"] for r in one.entry.readings}) == 2)
    return _brief("Where it holds", [(one, one.summary) for one in partly])


_AT_ONCE = {"symbols": _symbols, "build": _build, "verdicts": _verdicts}
_FROM_LEDGER: dict[str, Callable[[list[Record]], list[nodes.Node]]] = {
    "score": _score,
    "weights": _weights,
    "results": _results,
    "wrong-results": partial(_errata, "result"),
    "conjectures": partial(_errata, "conjecture"),
    "slips": _slips,
    "limits": _limits,
}


class Pending(nodes.General, nodes.Element):
    """A listing that must wait until every chapter has been read."""


class Listing(SphinxDirective):
    """``{book-listing} KIND``"""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        [kind] = self.arguments
        if kind in _AT_ONCE:
            return self.parse_text_to_nodes(_AT_ONCE[kind](self.env))
        if kind not in _FROM_LEDGER:
            raise self.error(f"unknown listing: {kind}")
        return [Pending(kind=kind)]


class FillListings(SphinxPostTransform):
    default_priority = 3  # before references are resolved

    def run(self, **kwargs: Any) -> None:
        for pending in list(self.document.findall(Pending)):
            pending.replace_self(_FROM_LEDGER[pending["kind"]](records(self.env)))


def setup(app: Sphinx) -> None:
    app.add_directive("book-listing", Listing)
    app.add_post_transform(FillListings)
