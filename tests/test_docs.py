"""The README, the opening page and the contributing page say what the book and library do."""

import base64
import doctest
import re
from collections import Counter
from pathlib import Path

import yaml

import maxentq
from maxentq.ledger.display import MIME, listening, markdown_table
from maxentq.ledger.entry import VERDICTS, Entry
from maxentq.reproduce import sources

ROOT = Path(__file__).parents[1]


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_readme_examples_run_outside_the_checkout(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(
        str(ROOT / "README.md"), module_relative=False, encoding="utf-8"
    )
    assert (failed, attempted > 5) == (0, True)


def test_the_readme_score(stored_entries):
    counts = Counter((Entry(**data).paper, Entry(**data).verdict) for data in stored_entries)
    rows = [
        [sources.load(key).name, *(str(counts[key, name]) for name in VERDICTS)]
        for key in sources.paper_keys()
    ]
    score = markdown_table(["Paper", *VERDICTS], rows)
    assert score in read("README.md"), f"the README's score should be\n{score}"


def test_the_readme_links_have_targets():
    links = re.findall(r"\]\(([^)]+)\)", read("README.md"))
    assert links
    assert [link for link in links if not (ROOT / link).exists()] == []


def test_the_cover_is_the_primers_figure(stored_outputs):
    cover = (ROOT / "book/cover.png").read_bytes()
    figures = [base64.b64decode(o["image/png"]) for o in stored_outputs if "image/png" in o]
    assert cover in figures, "run make refresh"


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load(read("CITATION.cff"))
    assert citation["version"] == maxentq.__version__
    assert f"year = {{{citation['date-released'].year}}}" in read("book/reference/citing.md")
    assert f"Version {maxentq.__version__}" in read("book/reference/citing.md")


def test_every_make_target_is_documented():
    targets = set(re.findall(r"^([a-z-]+):.*## ", read("Makefile"), re.M))
    assert set(re.findall(r"`make ([a-z-]+)", read("book/reference/contributing.md"))) == targets


def test_the_sixth_paper_of_the_contributing_page(tmp_path, monkeypatch):
    page = read("book/reference/contributing.md")
    [printed], [chapter] = (
        re.findall(rf"```{k}\n(.*?)```", page, re.S) for k in ("toml", "python")
    )
    (tmp_path / "smith1990.toml").write_text(printed, encoding="utf-8")
    monkeypatch.setattr(sources, "_FOLDER", tmp_path)
    entries = []
    with listening(lambda bundle, _: entries.append(bundle[MIME]["entry"])):
        exec(chapter, {})
    verdicts = {entry["id"]: entry["verdict"] for entry in entries}
    assert verdicts == dict.fromkeys(sources.load("smith1990").required, "reproduced")
