"""Build a one-chapter book with the real configuration, to test what makes a build fail."""

import re
import subprocess
import sys

import nbformat
import pytest
import yaml
from pybtex.database import parse_file

pytestmark = pytest.mark.site

WHOLE = """
from maxentq.reproduce import Paper
for number in range(1, 43):
    Paper("ahn").definition(number, summary="A stand-in.")
"""
GAPS = f"""{WHOLE.replace("43", "42")}
Paper("ahn").definition(7, summary="Again.")
Paper("ahn").check("claim-a", True, summary="Yes.")
"""


@pytest.fixture
def build(tmp_path, pytestconfig):
    def run(code=WHOLE, text="", repository=""):
        root = pytestconfig.rootpath
        config = yaml.safe_load((root / "_config.yml").read_text(encoding="utf-8"))
        config["repository"]["url"] = repository
        config["bibtex_bibfiles"] = [str(root / "book/references.bib")]
        (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
        # With fewer pages Sphinx would not read in parallel, as it does for the real book.
        fillers = [f"page{number}" for number in range(5)]
        for name in fillers:
            (tmp_path / f"{name}.md").write_text("# A page")
        toc = {"format": "jb-book", "root": "ahn", "chapters": [{"file": name} for name in fillers]}
        (tmp_path / "_toc.yml").write_text(yaml.safe_dump(toc))
        make = nbformat.v4
        cells = [make.new_markdown_cell(f"# Title\n\n{text}"), make.new_code_cell(code)]
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
        nbformat.write(make.new_notebook(cells=cells, metadata=kernel), tmp_path / "ahn.ipynb")
        program = "from jupyter_book.cli.main import main; main()"
        command = [sys.executable, "-c", program, "build", "-W", "-n", "--keep-going", tmp_path]
        done = subprocess.run(command, capture_output=True, text=True)
        return done, (tmp_path / "_build/html/ahn.html").read_text(encoding="utf-8")

    return run


@pytest.mark.parametrize(
    ("code", "text", "messages"),
    [
        (GAPS, "", ["ahn:eq-42 has no entry", "ahn:eq-7 has 2 entries", "has no where"]),
        (WHOLE + "Paper('ahn').check('claim-a', 1 > 2, summary='No.')", "", ["is disagrees"]),
        (WHOLE + "import warnings; warnings.warn('!')", "", ["stderr was found"]),
        (WHOLE, "{ref}`ahn-eq-43`", ["undefined label"]),
    ],
    ids=["gaps in the ledger", "wrong verdict", "warning", "broken reference"],
)
def test_a_fault_fails_the_build(build, code, text, messages):
    done, _ = build(code, text)
    assert done.returncode != 0
    for message in messages:
        assert message in done.stderr


@pytest.mark.parametrize(
    ("repository", "address"),
    [("", ""), ("https://github.com/OWNER/NAME", "https://example.org/a_book/")],
)
def test_addresses_turn_on_launch_buttons_and_full_links(
    build, tmp_path, monkeypatch, repository, address
):
    monkeypatch.setenv("SITE_URL", address)
    done, page = build(repository=repository)
    assert done.returncode == 0, done.stderr
    # This build fetched no runtime, and must work without it.
    assert "run.js" not in page
    [beside_cell] = re.findall(r'<details class="elsewhere">.*?</details>', page, re.S)
    assert "pip install" in beside_cell
    for sign in ("mybinder.org/v2/gh/OWNER/NAME/main", "google.com/github/OWNER/NAME/blob/main"):
        assert (sign in page.replace(beside_cell, "")) == (sign in beside_cell) == bool(repository)
    cited = parse_file(tmp_path / "_build/html/results.bib").entries["maxentq-ahn-eq-7"].fields
    link = f"{address}ahn.html#ahn-eq-7"
    assert cited.get("url") == (link if address else None)
    assert link in cited["note"].replace("\\", "")
