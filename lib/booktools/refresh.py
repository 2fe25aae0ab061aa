"""Execute notebooks and store their outputs: ``python -m booktools.refresh FILE...``"""

import base64
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from booktools import install_cell

_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3", "file_extension": ".py"},
}


def refresh(path: Path) -> None:
    """Run a notebook in an empty folder. It is rewritten only if every cell succeeds."""
    notebook = nbformat.read(path, as_version=4)
    install_cell.put_in(notebook, path)
    with TemporaryDirectory() as folder:
        options = {"record_timing": False, "coalesce_streams": True, "kernel_name": "python3"}
        NotebookClient(notebook, resources={"metadata": {"path": folder}}, **options).execute()
    # Nothing that depends on the machine or the run is kept, so a diff shows only real changes.
    notebook.metadata = nbformat.from_dict(_METADATA)
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        # The README and the opening page show a chapter's figure, and need it as a file.
        if name := cell.metadata.get("save_figure"):
            [image] = [o.data["image/png"] for o in cell.outputs if "image/png" in o.data]
            (path.parent / name).write_bytes(base64.b64decode(image))
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(name, flush=True)
        try:
            refresh(Path(name))
        except CellExecutionError as error:
            sys.exit(f"{name} is unchanged, because a cell failed.\n{error}")
