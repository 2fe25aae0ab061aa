"""The committed notebooks hide nothing from nbval, and keep every identifier ever released."""

import json
import re
from pathlib import Path

from booktools import install_cell
from maxentq.reproduce.sources import load, paper_keys

RELEASED = Path(__file__).with_name("released-identifiers.txt")
TAGS = {"remove-input", "hide-input", "solution", "routine", "symbolic", "try-it", install_cell.TAG}


def test_every_cell_was_run_in_order_and_none_is_hidden_from_nbval(notebooks):
    for name, notebook in notebooks.items():
        cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
        counts = [cell["execution_count"] for cell in cells]
        assert counts == list(range(1, len(cells) + 1)), f"{name}: run make refresh"
        for cell in cells:
            assert set(cell["metadata"].get("tags", [])) <= TAGS, name
            assert not re.search("NBVAL_|PYTEST_VALIDATE", "".join(cell["source"])), name
            for output in cell["outputs"]:
                assert output["output_type"] != "error", name
                assert output.get("name") != "stderr", name


def test_every_notebook_starts_by_installing_the_library(notebooks, pytestconfig):
    expected = install_cell.text(pytestconfig.rootpath / "_config.yml")
    for name, notebook in notebooks.items():
        first, *others = (cell for cell in notebook["cells"] if cell["cell_type"] == "code")
        assert "".join(first["source"]) == expected, f"{name}: run make refresh"
        assert all(install_cell.TAG not in cell["metadata"].get("tags", []) for cell in others)


def test_no_chapter_types_a_checked_formula_twice(notebooks):
    for name, notebook in notebooks.items():
        code = "".join(line for cell in notebook["cells"] for line in cell["source"])
        assert re.findall(r"\b(?:shown|shown_correct|lhs)=\W*r?\"|paper\.check", code) == [], name


def test_no_output_holds_a_local_path(stored_outputs, notebooks):
    streams = [
        output.get("text", "")
        for notebook in notebooks.values()
        for cell in notebook["cells"]
        for output in cell.get("outputs", [])
    ]
    texts = [{k: v for k, v in output.items() if k != "image/png"} for output in stored_outputs]
    paths = r"""(?<=[\s"'(])/\w+/\w+|site-packages|\b[A-Z]:\\\\\w"""
    assert re.findall(paths, json.dumps([streams, texts])) == []


def test_every_numbered_result_has_exactly_one_entry(stored_entries):
    identifiers = [entry["id"] for entry in stored_entries]
    assert len(identifiers) == len(set(identifiers))
    required = {name for key in paper_keys() for name in load(key).required}
    assert {name for name in identifiers if ":claim-" not in name} == required


def test_a_released_identifier_never_goes_away(stored_entries):
    released = set(RELEASED.read_text(encoding="utf-8").split())
    present = {entry["id"] for entry in stored_entries}
    assert released - present == set(), "people cite these, so they must stay"
    assert present - released == set(), f"add these to {RELEASED.name}"
