"""Gather the entries of all chapters, check that none is missing, and write them for citers."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from booktools.site import citations
from maxentq import __version__
from maxentq.ledger.entry import Entry
from maxentq.reproduce.sources import load, paper_keys

FORMAT = 1
_FIELDS = (
    *("id", "verdict", "summary", "url", "basis", "weight", "where", "caveat", "repeats"),
    *("printed", "correct", "setting", "evidence", "ruled_out", "readings", "controls", "cells"),
)
_KINDS = ("table", "figure", "eq", "claim")


@dataclass(frozen=True)
class Record:
    """An entry, its page, and its text as the results page and the errata page show it."""

    entry: Entry
    docname: str
    summary: list[nodes.Element]
    erratum: list[nodes.Element]


def _by_page(env: BuildEnvironment) -> dict[str, list[Record]]:
    pages: dict[str, list[Record]] = vars(env).setdefault("maxentq_records", {})
    return pages


def record(
    env: BuildEnvironment, entry: Entry, summary: list[nodes.Element], erratum: list[nodes.Element]
) -> None:
    """Note an entry of the page being read, and make its anchor a target for references."""
    for block in (*summary, *erratum):
        # Otherwise saving the environment would save the whole chapter with each block.
        block.parent = None
        for node in block.findall():
            vars(node).pop("_document", None)
    _by_page(env).setdefault(env.docname, []).append(Record(entry, env.docname, summary, erratum))
    labels: Any = env.get_domain("std")
    labels.labels[entry.anchor.lower()] = (env.docname, entry.anchor, entry.title)
    labels.anonlabels[entry.anchor.lower()] = (env.docname, entry.anchor)


def records(env: BuildEnvironment) -> list[Record]:
    """Return every record: by paper, then by kind, then in the paper's own order."""

    def position(found: Record) -> tuple[Any, ...]:
        entry = found.entry
        label = re.sub(r"\d+", lambda digits: digits[0].zfill(4), entry.label)
        return load(entry.paper).order, _KINDS.index(entry.kind), label

    return sorted((found for page in _by_page(env).values() for found in page), key=position)


def faults(identifiers: Sequence[str], papers: Iterable[str]) -> list[str]:
    """Return what is wrong with a ledger that should cover these papers."""
    counts = Counter(identifiers)
    required = [name for key in papers for name in load(key).required]
    missing = [f"{name} has no entry" for name in required if name not in counts]
    return missing + [f"{name} has {n} entries" for name, n in counts.items() if n > 1]


def _check(app: Sphinx, env: BuildEnvironment) -> None:
    chapters = {Path(docname).name for docname in env.found_docs}
    papers = [key for key in paper_keys() if key in chapters]
    entries = [found.entry for found in records(env)]
    gaps = [f"{entry.id} has no {name}" for entry in entries for name in entry.missing()]
    for fault in faults([entry.id for entry in entries], papers) + gaps:
        logging.getLogger(__name__).warning(fault, type="ledger")


def _result(found: Record) -> dict[str, Any]:
    entry = found.entry
    fields = entry.data() | {
        "url": citations.url(found.docname, entry),
        "evidence": f"{entry.counterexample} {entry.evidence}".strip(),
        "repeats": entry.original and entry.original.id,
    }
    return {name: fields[name] for name in _FIELDS if fields.get(name)}


def _write(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    found = records(app.env)
    ledger = {"format": FORMAT, "version": __version__, "results": list(map(_result, found))}
    text = json.dumps(ledger, indent=1, ensure_ascii=False, allow_nan=False)
    Path(app.outdir, "results.json").write_text(text + "\n", encoding="utf-8")
    works = [citations.original(app.env, key) for key in paper_keys()]
    works += [citations.bibtex(app.env, one.docname, one.entry) for one in found]
    Path(app.outdir, "results.bib").write_text("\n\n".join(works) + "\n", encoding="ascii")


def _purge(app: Sphinx, env: BuildEnvironment, docname: str) -> None:
    _by_page(env).pop(docname, None)


def _merge(app: Sphinx, env: BuildEnvironment, read: set[str], other: BuildEnvironment) -> None:
    _by_page(env).update({name: page for name, page in _by_page(other).items() if name in read})


def setup(app: Sphinx) -> None:
    app.connect("env-purge-doc", _purge)
    app.connect("env-merge-info", _merge)
    app.connect("env-check-consistency", _check)
    app.connect("build-finished", _write)
