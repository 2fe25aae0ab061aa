"""axe-core finds no serious violation, in either theme, on a desktop or on a phone."""

from pathlib import Path

import pytest

from booktools.site.runtime import from_npm

pytestmark = pytest.mark.site

CONTRAST = ["color-contrast", "link-in-text-block"]
# A formula's glyphs are thousands of nodes, in the colour of the text around them.
VIOLATIONS = """async (options) => {
  const scope = { exclude: ["mjx-container"] };
  const { violations } = await axe.run(scope, { ...options, resultTypes: ["violations"] });
  const describe = (node) => node.html.slice(0, 150) + node.failureSummary;
  return violations
    .filter(({ id, impact }) => /serious|critical/.test(impact) || id === "empty-table-header")
    .map(({ id, nodes }) => [id, nodes.length, ...nodes.slice(0, 3).map(describe)]);
}"""


@pytest.fixture(scope="session")
def axe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("axe")
    from_npm(Path(__file__).with_name("npm"), {"axe-core": ["axe.min.js"]}, folder)
    return folder / "axe.min.js"


def violations(page, axe):
    page.add_script_tag(path=axe)
    page.add_style_tag(content="* { transition: none !important }")
    found = page.evaluate(VIOLATIONS, {})
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    found += page.evaluate(VIOLATIONS, {"runOnly": CONTRAST})
    page.set_viewport_size({"width": 390, "height": 900})
    page.wait_for_timeout(500)  # The theme marks what scrolls after a pause.
    return found + page.evaluate(VIOLATIONS, {"rules": {n: {"enabled": False} for n in CONTRAST}})


def test_a_page_has_no_serious_violation(visit, axe, page_name):
    page = visit(f"{page_name}.html")
    # Entries are alike, so one of each kind is opened.
    page.evaluate("""() => {
      const folds = [...document.querySelectorAll("article details")];
      const kind = (fold) => fold.className + fold.closest(".result")?.className;
      for (const [name, alike] of Map.groupBy(folds, kind))
        for (const fold of name.startsWith("fold") ? alike : alike.slice(0, 1)) fold.open = true;
    }""")
    assert violations(page, axe) == []


def test_what_a_run_shows_has_none_either(visit, axe):
    page = visit("book/papers/he2014.html")
    for cell, shown in ((".cell:has(#he2014-eq-27)", ".computed"), (".tag_try-it", ".main-svg")):
        page.locator(cell).first.get_by_role("button", name="Run", exact=True).click()
        page.locator(f".run-status {shown}").first.wait_for(timeout=180_000)
    assert violations(page, axe) == []


def test_axe_finds_a_violation(visit, axe):
    page = visit("book/reference/bibliography.html")
    page.evaluate("document.querySelector('article').innerHTML += '<button></button>'")
    assert "button-name" in [name for name, *_ in violations(page, axe)]
