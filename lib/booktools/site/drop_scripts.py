"""Drop scripts that Jupyter Book and the theme load on every page, and that we do not use."""

from pathlib import Path

from sphinx.application import Sphinx


def _drop_thebe(app: Sphinx) -> None:
    """Jupyter Book always loads Thebe, whose script ends up on each page twice and fails."""
    for listeners in app.events.listeners.values():
        listeners[:] = [one for one in listeners if one.handler.__module__ != "sphinx_thebe"]
    styles = app.registry.css_files
    styles[:] = [style for style in styles if style[0] != "sphinx-thebe.css"]


def _empty_icon_script(app: Sphinx, error: Exception | None) -> None:
    """The theme loads its icons as a font, and again as 1.5 MB of script."""
    for script in Path(app.outdir).glob("_static/vendor/fontawesome/*/js/all.min.js"):
        script.write_text("")


def setup(app: Sphinx) -> None:
    _drop_thebe(app)
    app.connect("build-finished", _empty_icon_script)
