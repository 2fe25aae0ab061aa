"""What the site says about its source: the commit, and how to run a chapter."""

import os
import re
import subprocess
import zipfile
from functools import cache
from html import escape
from pathlib import Path
from urllib.parse import quote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.errors import ConfigError
from sphinx.util.osutil import relative_uri

from booktools.site.markup import html
from maxentq import __version__

_LIBRARY = f"maxentq-{__version__}.zip"
_BINDER, _COLAB = "https://mybinder.org", "https://colab.research.google.com"
_MEANINGS = "book/reference/results.html#what-the-verdicts-mean"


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
    address = config.html_baseurl = os.environ.get("SITE_URL") or config.html_baseurl
    if address and not re.fullmatch(r"https?://[\w.:/~%-]+", address, re.ASCII):
        raise ConfigError(f"the site's address must be like https://HOST/PATH, not {address!r}")
    theme = config.html_theme_options
    theme["extra_footer"] = (
        f"<p>Version {__version__}, built from commit <code>{commit(app.srcdir)}</code>. "
        "Text under CC BY 4.0, code under the MIT licence.</p>"
    )
    if theme.get("repository_url"):
        theme["use_repository_button"] = True
        theme["launch_buttons"].update(
            notebook_interface="jupyterlab",
            binderhub_url=_BINDER,
            colab_url=_COLAB,
        )


def _link(app: Sphinx, docname: str, path: str, text: str) -> str:
    address = relative_uri(app.builder.get_target_uri(docname), path)
    return f'<a href="{address}" download>{text}</a>'


def _services(app: Sphinx, docname: str) -> str:
    """Return a sentence with links that open a chapter online, if the repository is known."""
    theme = app.config.html_theme_options
    address, branch = theme.get("repository_url", "").rstrip("/"), theme.get("repository_branch")
    if not address:
        return ""
    name = address.removeprefix("https://github.com/")
    source = f"git/{quote(address, safe='')}" if name == address else f"gh/{name}"
    links = {"Binder": f"{_BINDER}/v2/{source}/{branch}?urlpath=lab/tree/{docname}.ipynb"}
    if name != address:
        links["Colab"] = f"{_COLAB}/github/{name}/blob/{branch}/{docname}.ipynb"
    choices = " or ".join(f'<a href="{escape(url)}">{text}</a>' for text, url in links.items())
    return f"<p>With nothing to install, open the chapter on {choices}.</p>"


def elsewhere(app: Sphinx, docname: str) -> str:
    """Return a fold that says how to run a cell which the page cannot."""
    notebook = _link(app, docname, f"_sources/{docname}.ipynb", "this chapter's notebook")
    library = _link(app, docname, _LIBRARY, "the library")
    return (
        '<details class="elsewhere"><summary>Run in Jupyter</summary>'
        f"<p>This cell needs more than the page's Python has. Download {notebook} and {library} "
        "to one folder. There, with Python 3.11 or later:</p>"
        f'<pre>pip install "./{_LIBRARY}[book]" jupyterlab\n'
        f"jupyter lab {Path(docname).name}.ipynb</pre>{_services(app, docname)}</details>"
    )


def _offer_notebook(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html" or Path(app.env.doc2path(docname)).suffix != ".ipynb":
        return
    link = _link(app, docname, f"_sources/{docname}.ipynb", "Download this chapter as a notebook")
    switch = '<label><input type="checkbox" id="show-code"> Show hidden code</label>'
    key = ""
    if any("result" in block["classes"] for block in doctree.findall(nodes.container)):
        meanings = relative_uri(app.builder.get_target_uri(docname), _MEANINGS)
        key = (
            f'<span><a href="{meanings}">Verdicts</a>: ✓ reproduced, ✓* reproduced-with-setting, '
            "def. definition. Click one for its evidence.</span>"
        )
    next(doctree.findall(nodes.section)).insert(
        1, html(f'<p class="rerun">{link}{switch}{key}</p>')
    )


def _pack_library(app: Sphinx, error: Exception | None) -> None:
    """Serve the library's source, so that a reader needs no repository to run a chapter."""
    if error or app.builder.format != "html":
        return
    root = Path(__file__).parents[3]
    package = (p for p in (root / "lib/maxentq").rglob("*") if "__pycache__" not in p.parts)
    paths = [*(root / name for name in ("pyproject.toml", "README.md", "LICENSE")), *package]
    with zipfile.ZipFile(Path(app.outdir, _LIBRARY), "w") as packed:
        for path in sorted(filter(Path.is_file, paths)):
            member = zipfile.ZipInfo(f"{Path(_LIBRARY).stem}/{path.relative_to(root).as_posix()}")
            packed.writestr(member, path.read_bytes(), zipfile.ZIP_DEFLATED)


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.connect("doctree-resolved", _offer_notebook)
    app.connect("build-finished", _pack_library)
