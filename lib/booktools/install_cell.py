"""The first code cell of every notebook, which installs the library where it is missing."""

from pathlib import Path
from typing import Any

import nbformat
import yaml

# The site and the PDF leave it out.
TAG = "remove-cell"
_CELL = """\
# On Colab, or wherever else the library is missing, this cell installs it.
import importlib.util
import subprocess
import sys

SOURCE = "{source}"

if not importlib.util.find_spec("maxentq"):
    assert SOURCE, "Set SOURCE to the book's repository: git+https://... or file:///a/copy"
    subprocess.check_call([sys.executable, "-m", "pip", "install", f"maxentq[book] @ {{SOURCE}}"])
    importlib.invalidate_caches()"""


def text(config: Path) -> str:
    """Return the cell, for the repository that this `_config.yml` names."""
    address = yaml.safe_load(config.read_text(encoding="utf-8"))["repository"]["url"]
    return _CELL.format(source=address and f"git+{address}")


def put_in(notebook: Any, path: Path) -> None:
    """Add or renew the cell, if the notebook belongs to a book."""
    configs = (folder / "_config.yml" for folder in path.resolve().parents)
    if config := next(filter(Path.exists, configs), None):
        cells = [cell for cell in notebook.cells if TAG not in cell.metadata.get("tags", [])]
        first = next(place for place, cell in enumerate(cells) if cell.cell_type == "code")
        cells.insert(first, nbformat.v4.new_code_cell(text(config), metadata={"tags": [TAG]}))
        notebook.cells = cells
