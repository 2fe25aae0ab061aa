"""What a re-runner does: install the package somewhere new, and run a downloaded chapter."""

import re
import subprocess
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.install

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted(
    path.relative_to(ROOT).as_posix()
    for path in ROOT.glob("book/**/*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_downloaded_chapter_runs_in_an_empty_folder(site, wheel, chapter, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", str(wheel.kernels))
    notebook = nbformat.read(site / "_sources" / chapter, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("import maxentq; print(maxentq.__file__)"))
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, kernel_name="wheel", resources=resources).execute()
    assert notebook.cells[-1].outputs[0].text.startswith(str(wheel.kernels))


def test_a_chapter_installs_beside_colabs_kernel(site, empty, tmp_path, monkeypatch):
    colab = {"ipykernel": "6.17.1", "ipython": "7.34.0", "jupyter-client": "7.4.9"}
    empty.install("pip", *(f"{n}=={v}" for n, v in colab.items()), locked=False)
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    notebook = nbformat.read(site / "_sources/book/papers/he2014.ipynb", as_version=4)
    first = next(cell for cell in notebook.cells if cell.cell_type == "code")
    first.source = re.sub('SOURCE = ".*"', f'SOURCE = "git+{ROOT.as_uri()}"', first.source)
    versions = f"from importlib.metadata import version; print(*map(version, {list(colab)}))"
    notebook.cells.append(nbformat.v4.new_code_cell(versions))
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, kernel_name="wheel", resources=resources).execute()
    assert notebook.cells[-1].outputs[0].text.split() == list(colab.values())


def run_the_readme(python, folder):
    command = [python, "-I", "-W", "error", "-m", "doctest", "-v", ROOT / "README.md"]
    assert "Test passed." in subprocess.check_output(command, cwd=folder, encoding="utf-8")


def test_a_git_url_installs_numpy_scipy_and_all_that_the_readme_needs(empty, tmp_path):
    empty.install(f"maxentq @ git+{ROOT.as_uri()}")
    code = "import importlib.metadata as m; print(*sorted(d.name for d in m.distributions()))"
    printed = subprocess.check_output([empty.python, "-I", "-c", code], cwd=tmp_path, text=True)
    assert printed.split() == ["maxentq", "numpy", "scipy"]
    run_the_readme(empty.python, tmp_path)


def test_the_wheel_runs_the_readme_and_holds_no_build_tools(wheel, tmp_path):
    run_the_readme(wheel.python, tmp_path)
    [path] = wheel.kernels.glob("*.whl")
    with zipfile.ZipFile(path) as archive:
        assert {name.split("/")[0].split("-")[0] for name in archive.namelist()} == {"maxentq"}
