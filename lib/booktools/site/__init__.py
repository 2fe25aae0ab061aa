"""The Sphinx extension that turns the chapters' outputs into the site and its ledger pages."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from booktools.site import (
    cells,
    downloads,
    gather,
    outputs,
    pages,
    parallel,
    pdf,
    repository,
    runtime,
    unused,
)
from maxentq import __version__


def setup(app: Sphinx) -> dict[str, Any]:
    """Register every part of the extension."""
    for part in (
        outputs,
        cells,
        gather,
        pages,
        downloads,
        repository,
        runtime,
        unused,
        pdf,
        parallel,
    ):
        part.setup(app)
    static = str(Path(__file__).with_name("static"))
    app.connect("config-inited", lambda _, config: config.html_static_path.append(static))
    app.add_css_file("maxentq.css")
    app.add_js_file("ledger.js", loading_method="defer")
    # The ledger pages get their maths after Sphinx has decided which pages need MathJax.
    app.set_html_assets_policy("always")
    return {"version": __version__, "parallel_read_safe": True, "parallel_write_safe": True}
