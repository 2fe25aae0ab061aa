"""What was written against a release still works, on a wheel built from today's library."""

import json
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.released

ROOT = Path(__file__).parents[1]
SCRIPTS = ROOT / "tests" / "released"
FIRST = [
    *("papers/ahn", "papers/he2014", "papers/shore1979", "papers/skianis2006"),
    *("papers/arizono2021", "primer", "guide/your-queue", "beyond/accuracy"),
    *("beyond/bounds", "beyond/multi-server", "beyond/real-traffic"),
]
RELEASES = {"8a8153e": FIRST, "4299975": [*FIRST, "reference/solver"]}
# These keywords are taken through `formerly`, so no signature shows them.
RENAMED = {"k": "order", "rho": "load"}


def stored(commit, path):
    return subprocess.check_output(["git", "show", f"{commit}:{path}"], cwd=ROOT, encoding="utf-8")


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """A commit, and a function that runs a script with that commit's library."""
    folder = tmp_path_factory.mktemp("release")
    archive = folder / "lib.tar"
    subprocess.run(["git", "archive", "-o", archive, request.param, "lib"], cwd=ROOT, check=True)
    with tarfile.open(archive) as tar:
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(folder)
    environment = os.environ | {"PYTHONPATH": str(folder / "lib")}

    def run(*arguments, **options):
        return subprocess.check_output([sys.executable, *arguments], env=environment, **options)

    assert run("-c", "import maxentq; print(maxentq.__file__)").decode().startswith(str(folder))
    return request.param, run


@pytest.mark.parametrize(
    ("commit", "name"), [(commit, name) for commit in RELEASES for name in RELEASES[commit]]
)
def test_a_released_notebook_runs(commit, name, wheel, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", str(wheel.kernels))
    notebook = nbformat.reads(stored(commit, f"book/{name}.ipynb"), as_version=4)
    resources = {"metadata": {"path": str(tmp_path)}}
    NotebookClient(notebook, kernel_name="wheel", resources=resources).execute()


@pytest.mark.parametrize("commit", RELEASES)
def test_a_released_identifier_is_on_the_same_page(commit, notebooks):
    def identifiers(notebook):
        outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", []))
        data = (o.get("data", {}).get("application/vnd.maxentq+json", {}) for o in outputs)
        return {one["entry"]["id"] for one in data if "entry" in one}

    for name in (name for name in RELEASES[commit] if name.startswith("papers/")):
        then = identifiers(json.loads(stored(commit, f"book/{name}.ipynb")))
        assert then
        assert then - identifiers(notebooks[Path(name).name]) == set()


def test_each_name_and_argument_on_a_released_api_page_is_kept(release, wheel):
    commit, run = release
    page, script = stored(commit, "book/reference/api.md").encode(), SCRIPTS / "describe_api.py"
    then = json.loads(run(script, input=page))
    now = json.loads(subprocess.check_output([wheel.python, "-I", script], input=page))
    assert len(then) > 100
    assert then.keys() - now.keys() == set()
    for name, old in then.items():
        new = now[name]
        old = {key if key in new else RENAMED.get(key, key): value for key, value in old.items()}
        for key, (place, required) in old.items():
            if key not in new and place is None and name.startswith("maxentq.reproduce.Paper."):
                key = "**"  # The released notebooks show that these keywords are still taken.
            assert key in new, f"{name} has lost {key}"
            assert place in (None, new[key][0]), f"{name} has moved {key}"
            assert required or not new[key][1], f"{name} now requires {key}"
        assert [key for key in new if key not in old and new[key][1]] == [], name


@pytest.mark.parametrize("release", ["4299975"], indirect=True)  # The first to promise pickles.
def test_what_a_release_pickled_still_opens(release, wheel, tmp_path):
    _, run = release
    script, path = SCRIPTS / "pickles.py", tmp_path / "kept.pickle"
    run(script, "dump", path)
    subprocess.run([wheel.python, "-I", script, "load", path], check=True)
