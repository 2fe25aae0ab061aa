"""How to cite one entry of the ledger, and the paper that it is about."""

import codecs
import re
from functools import cache
from html import escape
from pathlib import Path

import latexcodec  # noqa: F401 (it registers the codec "ulatex")
from sphinx.environment import BuildEnvironment

from booktools.site.repository import git
from maxentq import __version__
from maxentq.ledger.entry import Entry
from maxentq.reproduce.sources import load

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
# What the codec lacks, or writes with a package that the citer may not load.
_SIGNS = {
    **{sign: f"$^{digit}$" for digit, sign in enumerate(_RAISED)},
    **{sign: f"$_{digit}$" for digit, sign in enumerate(_LOWERED)},
    **{"≠": r"$\ne$", "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$", "<": "$<$", ">": "$>$"},
}


def url(docname: str, entry: Entry) -> str:
    """Return an entry's permanent link, relative to the site's root."""
    return f"{docname}.html#{entry.anchor}"


def as_latex(markdown: str) -> str:
    r"""Return a sentence of Markdown as ASCII that plain LaTeX can set.

    >>> print(as_latex("χ² is *almost* 5% of $p_0$, in `ns-2`"))
    $\chi${}$^2$ is almost 5\% of $p_0$, in ns-2
    """
    text = re.sub(r"\[([^]]*)\]\([^)]*\)|\{cite:\w+\}", lambda link: link[1] or "", markdown)
    pieces = re.split(f"(\\$[^$]+\\$|[{''.join(_SIGNS)}])", text)
    for place, piece in enumerate(pieces):
        words = re.sub(r'"([^"]*)"', "“\\1”", re.sub("[*`]", "", piece))
        pieces[place] = _SIGNS.get(piece, piece) if place % 2 else codecs.encode(words, "ulatex")
    return "".join(pieces).replace("$$", "${}$")


@cache
def _bibliography(path: Path) -> dict[str, str]:
    found = re.finditer(r"^@\w+\{(\w+),$.*?^\}$", path.read_text(encoding="utf-8"), re.M | re.S)
    return {entry[1]: entry[0] for entry in found}


def original(env: BuildEnvironment, paper: str) -> str:
    """Return the BibTeX of a paper."""
    return _bibliography(Path(env.srcdir, env.config.bibtex_bibfiles[0]))[paper]


def bibtex(env: BuildEnvironment, docname: str, entry: Entry) -> str:
    """Return BibTeX that names the result, any doubt about it, and the book's version."""
    link, base = url(docname, entry), env.config.html_baseurl
    result = f"the claim “{entry.title.removeprefix('Claim: ')}”"
    title = f"{load(entry.paper).name}, {result if entry.kind == 'claim' else entry.title}"
    link = f"{base.rstrip('/')}/{link}" if base else link
    # The note has the link too, as BibTeX's own styles ignore the field `url`.
    note = f"Result {entry.id}, at {link}"
    fields = {
        "author": f"{{{env.config.author}}}",
        "title": f"{{{as_latex(title)}: {entry.verdict}}}",
        "howpublished": f"In \\emph{{{env.config.project}}}, version {__version__}",
        "year": git(env.srcdir, "log", "-1", "--format=%cs")[:4],
        "note": as_latex(f"{note}. {entry.caveat}" if entry.caveat else note),
        "url": base and link,
    }
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{maxentq-{entry.anchor},\n{lines}}}"


def panel(env: BuildEnvironment, entry: Entry) -> str:
    """Return the folded panel with both BibTeX entries, ready to copy."""
    both = escape(f"{bibtex(env, env.docname, entry)}\n\n{original(env, entry.paper)}")
    return (
        '<details class="cite"><summary>Cite</summary>'
        "<p>This verdict, and the paper whose result it is. Please cite both.</p>"
        f'<div class="highlight"><pre>{both}</pre></div>'
        "</details>"
    )
