"""The Sphinx extension that turns the chapters' outputs into the site and its ledger pages."""

from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from booktools.site import (
    cells,
    downloads,
    drop_scripts,
    gather,
    outputs,
    pages,
    parallel,
    pdf,
    pictures,
    repository,
    runtime,
    search,
)
from maxentq import __version__


def _add_static_files(app: Sphinx, config: Config) -> None:
    static = Path(__file__).with_name("static")
    config.html_static_path.append(str(static))
    config.html_favicon = str(static / "favicon.svg")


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
        search,
        drop_scripts,
        pdf,
        pictures,
        parallel,
    ):
        part.setup(app)
    app.connect("config-inited", _add_static_files)
    app.add_css_file("maxentq.css")
    for script in ("ledger.js", "find.js", "names.js", "fit.js"):
        app.add_js_file(script, loading_method="defer")
    # The ledger pages get their maths after Sphinx has decided which pages need MathJax.
    app.set_html_assets_policy("always")
    return {"version": __version__, "parallel_read_safe": True, "parallel_write_safe": True}
