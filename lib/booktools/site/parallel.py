"""Execute the chapters side by side, which Jupyter Book's command line has no option for."""

import os

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.parallel import make_chunks

# Each worker runs a kernel, and there are too few chapters to keep more than this busy.
_MOST_WORKERS = 4
# These do nothing while pages are read, but do not say so.
_UNDECLARED = ("sphinx_multitoc_numbering", "sphinx-mathjax-offline")


def _deal(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Sphinx gives each worker a run of the list, so spread the long pages over those runs."""
    for name in _UNDECLARED:
        app.extensions[name].parallel_read_safe = True
    app.parallel = min(os.cpu_count() or 1, _MOST_WORKERS)
    hands = len(make_chunks(docnames, app.parallel))
    docnames.sort(key=lambda name: -os.path.getsize(env.doc2path(name)))
    docnames[:] = [name for hand in range(hands) for name in docnames[hand::hands]]


def _write_serially(app: Sphinx, env: BuildEnvironment) -> None:
    """Only reading is vouched for above, and Sphinx would warn of a parallel write."""
    app.parallel = 0


def setup(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _deal)
    app.connect("env-updated", _write_serially)
