"""The files that the build writes for citers."""

import csv
import html
import json
import re
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from pybtex.database import parse_string

import maxentq
from maxentq.ledger.entry import VERDICTS
from maxentq.reproduce import SCAN

pytestmark = pytest.mark.site


def read(path):
    return path.read_text(encoding="utf-8")


def test_results_json_has_format_1(site, results):
    ledger = json.loads(read(site / "results.json"))
    assert (ledger["format"], ledger["version"]) == (1, maxentq.__version__)
    documented = read(site / "_sources/book/reference/citing.md")
    for result in results:
        assert set(result) >= {"id", "verdict", "summary", "url", "basis"}
        assert ("weight" in result) == (result["verdict"] in ("misprint", "disagrees"))
        assert "where" in result or ":claim-" not in result["id"]
        assert all(f"`{name}`" in documented or f".{name}`" in documented for name in result)
        assert result["verdict"] in VERDICTS
        assert result["url"].endswith(".html#" + result["id"].replace(":", "-"))
        for cell in result.get("cells", []):
            kinds = [
                type(cell[name]) for name in ("row", "column", "printed", "computed", "agrees")
            ]
            assert kinds == [str, str, str, float, bool]


def test_the_build_repeats_the_run_stored_in_the_notebooks(results, stored_entries):
    def facts(entries):
        names = ("verdict", "summary", "cells", "basis", "weight", "caveat", "printed", "correct")
        return {entry["id"]: [entry.get(name) for name in names] for entry in entries}

    assert facts(results) == facts(stored_entries)


def test_each_comparison_downloads_as_csv(site, results):
    compared = [result for result in results if "cells" in result]
    assert compared
    for result in compared:
        name = f"tables/{result['id'].replace(':', '-')}.csv"
        assert name in read(site / result["url"].split("#")[0])
        rows = csv.DictReader((site / name).read_text(encoding="utf-8-sig").splitlines())
        assert rows.fieldnames == ["row", "column", "printed", "computed", "error", "agrees"]
        assert [(row["printed"], float(row["computed"])) for row in rows] == [
            (cell["printed"], cell["computed"]) for cell in result["cells"]
        ]


def test_a_spreadsheet_reads_each_download_as_it_is_meant(site):
    paths = list(site.glob("tables/*.csv"))
    assert paths
    for path in paths:
        assert path.read_bytes().isascii() or path.read_bytes().startswith(b"\xef\xbb\xbf")
        for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()):
            for cell in row:
                assert "\N{MINUS SIGN}" not in cell, path.name
                if cell.startswith(("=", "+", "-", "@")):
                    assert float(cell.removesuffix("%")) <= 0, path.name


def test_the_site_serves_the_whole_library(site):
    package = Path(maxentq.__file__).parent
    with zipfile.ZipFile(site / f"maxentq-{maxentq.__version__}.zip") as packed:
        names = {name.partition("/")[2] for name in packed.namelist()}
    sources = (
        path for kind in ("py", "toml", "json", "csv") for path in package.rglob(f"*.{kind}")
    )
    assert {f"lib/maxentq/{path.relative_to(package).as_posix()}" for path in sources} < names
    assert {"pyproject.toml", "README.md", "LICENSE"} < names


def test_each_entry_has_bibtex_for_itself_and_its_paper(site, results):
    cited = {}
    for page in site.glob("book/*/*.html"):
        for text in re.findall(r"<pre>(@misc\{maxentq-.*?)</pre>", read(page), re.S):
            ours, original = parse_string(html.unescape(text), "bibtex").entries.values()
            assert maxentq.__version__ in ours.fields["howpublished"]
            cited[ours.fields["note"].split()[1].rstrip(",.")] = original.key
    assert cited == {result["id"]: result["id"].split(":")[0] for result in results}


def test_the_errata_go_by_weight_and_keep_each_doubt(site, results):
    page = read(site / "book/reference/errata.html")
    linked = re.findall(r'href="\.\./(\w+/[^"]+#[^"]+)"><span', page)
    wrong = [r for w in ("result", "conjecture", "slip") for r in results if r.get("weight") == w]
    assert [f"book/{link}" for link in linked] == [result["url"] for result in wrong]
    assert page.count(SCAN) == sum(SCAN in result.get("caveat", "") for result in wrong) > 0


def test_the_site_is_served_as_it_is(site):
    assert (site / ".nojekyll").exists()


def test_every_local_link_has_a_target(site):
    texts = {page: read(page) for page in site.glob("book/**/*.html")}
    for page, text in texts.items():
        for link in set(re.findall(r'<a [^>]*href="([^"]+)"', text)):
            parts = urlsplit(html.unescape(link))
            if not parts.scheme:
                target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
                assert target.exists(), f"{page.name}: {link}"
                if parts.fragment and target in texts:
                    assert f'id="{unquote(parts.fragment)}"' in texts[target], (
                        f"{page.name}: {link}"
                    )


def test_the_site_records_what_built_it(site):
    page = read(site / "book/reference/citing.html")
    assert re.search(r"built from commit <code>[0-9a-f]{12}", page)
    assert "sympy" in page
