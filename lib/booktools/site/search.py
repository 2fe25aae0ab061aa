"""Give the search page the entries, so that "He eq. 27" or an identifier leads to one."""

import json
from html import escape
from typing import Any

from sphinx.application import Sphinx

from booktools.site.gather import records
from maxentq.reproduce.sources import load


def _list_entries(app: Sphinx, page: str, *_: Any) -> None:
    if page != "search":
        return
    entries = [
        {
            "id": found.entry.id,
            "paper": load(found.entry.paper).name,
            "title": escape(f"{load(found.entry.paper).name}. {found.entry.title}"),
            "verdict": found.entry.verdict,
            "page": found.docname,
            "anchor": found.entry.anchor,
        }
        for found in records(app.env)
    ]
    app.add_js_file(None, body=f"window.ledgerEntries = {json.dumps(entries)};")


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _list_entries)
