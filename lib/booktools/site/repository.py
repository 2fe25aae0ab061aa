"""What the site says about its source: the commit, and how to run a chapter."""

import subprocess
from functools import cache
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.osutil import relative_uri

from booktools.site.markup import html
from maxentq import __version__


@cache
def git(folder: Path, *arguments: str) -> str:
    """Return what git prints, or nothing where there is no git or no repository."""
    try:
        done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, text=True)
    except FileNotFoundError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def commit(folder: Path) -> str:
    """Return the commit being built, marked if tracked files have changed since."""
    name = git(folder, "describe", "--always", "--abbrev=12", "--dirty=-modified", "--exclude=*")
    return name or "unknown"


def _configure(app: Sphinx, config: Config) -> None:
    config.version = config.release = __version__
    theme = config.html_theme_options
    theme["extra_footer"] = (
        f"<p>Version {__version__}, built from commit <code>{commit(app.srcdir)}</code>. "
        "Text under CC BY 4.0, code under the MIT licence.</p>"
    )
    if theme.get("repository_url"):
        theme["use_repository_button"] = True
        theme["launch_buttons"].update(
            notebook_interface="jupyterlab",
            binderhub_url="https://mybinder.org",
            colab_url="https://colab.research.google.com",
        )


def _offer_notebook(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html" or Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    address = relative_uri(app.builder.get_target_uri(docname), f"_sources/{docname}.ipynb")
    link = f'<a href="{address}" download>Download this chapter as a notebook</a>'
    switch = '<label><input type="checkbox" id="show-code"> Show hidden code</label>'
    checked = any("result" in block["classes"] for block in doctree.findall(nodes.container))
    key = "<span>✓ holds, ✓* with a setting. Click one for its evidence.</span>" * checked
    next(doctree.findall(nodes.section)).insert(
        1, html(f'<p class="rerun">{link}{switch}{key}</p>')
    )


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.connect("doctree-resolved", _offer_notebook)
