"""Every page is whole and accessible, in either theme, on a desktop and on a phone.

A chapter is slow to typeset, so each page is loaded once for all of its checks.
"""

from pathlib import Path

import pytest

from booktools.site.runtime import from_npm

pytestmark = pytest.mark.site

DESKTOP, PHONE = 1400, 390
CONTRAST = ["color-contrast", "link-in-text-block"]
FAULTS = r"""async () => {
  document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
  await new Promise((done) => setTimeout(() => requestAnimationFrame(done), 100));
  const all = (selector) => [...document.querySelectorAll(selector)];
  const faults = [
    ...all(".math:not(:has(mjx-container)), mjx-merror, mjx-mtext[style*='red']"),
    ...all("img:not([alt]), article img[alt=''], article img[alt*='_images']"),
    ...all("article img").filter((image) => !image.naturalWidth),
  ].map((node) => node.outerHTML.slice(0, 200));
  const clipped = (node) => node.scrollWidth > node.clientWidth + 1;
  const wide = "article :is(div.math, p, pre, .pst-scrollable-table-container:not(.scrolls))";
  for (const node of all(wide).filter(clipped))
    faults.push(`clipped: ${node.textContent.slice(0, 80)}`);
  // A figure has 200 pixels to an inch, so its 10-point labels are 28 of its pixels high.
  for (const image of all(".picture img"))
    if (image.width && (28 * image.width) / image.naturalWidth < 8.5)
      faults.push(`small: ${image.alt}`);
  const spill = document.documentElement.scrollWidth - document.documentElement.clientWidth;
  if (spill > 0) faults.push(`scrolls sideways by ${spill}px`);
  const prose = document.querySelector("article")?.cloneNode(true);
  prose?.querySelectorAll("pre, code, .sig, .math, script").forEach((node) => node.remove());
  const markup = /.{0,30}(\$|\\[a-zA-Z]{2}|\{[a-z:]+\}`|:math:|\*\*\w).{0,30}/g;
  return faults.concat(prose?.textContent.match(markup) ?? []);
}"""
FOLLOW = """async (anchor) => {
  const moved = new Promise((done) => addEventListener("hashchange", done, { once: true }));
  location.hash = anchor;
  await moved;
  const card = document.getElementById(anchor).closest(".result");
  const top = card.getBoundingClientRect().top;
  return [card.checkVisibility() && top >= 0 && top < innerHeight, card.textContent];
}"""
# axe takes time for each node. Most are glyphs of formulas, in the colour of the text around them,
# or tokens of code. So a formula becomes a box of its size, and one token of each look is kept.
# Entries are alike too, so one fold of each kind stays open.
THIN = """() => {
  const all = (selector) => [...document.querySelectorAll(`article ${selector}`)];
  const repeats = (nodes, kind) => [...Map.groupBy(nodes, kind).values()].flatMap(
    (alike) => alike.slice(1));
  const ancestry = (node) => (node ? node.className + ancestry(node.parentElement) : "");
  for (const [formula, box] of all("mjx-math").map((one) => [one, one.getBoundingClientRect()])) {
    formula.replaceChildren();
    formula.style.cssText = `width: ${box.width}px; height: ${box.height}px`;
  }
  for (const token of repeats(all("pre span"), ancestry)) token.replaceWith(token.textContent);
  for (const code of all("pre")) code.normalize();
  const kind = (fold) => fold.className + fold.closest(".result")?.className;
  for (const fold of repeats(all("details:not(.fold)"), kind)) fold.open = false;
}"""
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


def resize(page, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.wait_for_timeout(500)  # The theme marks what scrolls after a pause.


def violations(page, axe):
    """Return axe-core's serious findings on a page that is as wide as a phone. This spoils it."""
    page.add_script_tag(path=axe)
    page.add_style_tag(content="* { transition: none !important }")
    page.evaluate(THIN)
    found = page.evaluate(VIOLATIONS, {"rules": {name: {"enabled": False} for name in CONTRAST}})
    resize(page, DESKTOP)
    found += page.evaluate(VIOLATIONS, {})
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    return found + page.evaluate(VIOLATIONS, {"runOnly": CONTRAST})


def follow_links(page, entries):
    for entry in entries:
        anchor = entry["url"].partition("#")[2]
        in_view, text = page.evaluate(FOLLOW, anchor)
        assert in_view, entry["id"]
        assert entry["verdict"] in text
        assert f"@misc{{maxentq-{anchor}," in text


def move_slider(slider):
    drawn = []
    for key in ("Home", "End"):
        slider.locator("input").press(key)
        curves = slider.locator(".cartesianlayer .trace path")
        shapes = curves.evaluate_all("paths => paths.map((path) => path.getAttribute('d'))")
        drawn.append((slider.locator("label").inner_text(), shapes))
    assert all(before != after for before, after in zip(*drawn, strict=True))


def test_a_page_is_whole_and_accessible(visit, axe, site, results, page_name):
    path = f"{page_name}.html"
    page = visit(path, DESKTOP)
    sizes = "performance.getEntries().map((entry) => entry.decodedBodySize ?? 0)"
    assert sum(page.evaluate(sizes)) < 5e6
    follow_links(page, [result for result in results if result["url"].startswith(path)])
    faults = [f"desktop: {fault}" for fault in page.evaluate(FAULTS)]
    sliders = page.locator(".slider").all()
    notebooks = site.glob(f"_sources/{page_name}.ipynb")
    assert bool(sliders) == any(b'"slider":' in notebook.read_bytes() for notebook in notebooks)
    for slider in sliders:
        move_slider(slider)
    resize(page, PHONE)
    faults += [f"phone: {fault}" for fault in page.evaluate(FAULTS)]
    faults += map(str, violations(page, axe))
    assert not faults, "\n".join(faults)


def test_what_a_run_shows_is_accessible(visit, axe):
    page = visit("book/papers/he2014.html", PHONE)
    for cell, shown in ((".cell:has(#he2014-eq-27)", ".computed"), (".tag_try-it", ".main-svg")):
        page.locator(cell).first.get_by_role("button", name="Run", exact=True).click()
        page.locator(f".run-status {shown}").first.wait_for(timeout=180_000)
    assert violations(page, axe) == []


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_link_under_the_pointer_is_readable(visit, axe, theme):
    page = visit("book/reference/citing.html")
    page.add_script_tag(path=axe)
    page.add_style_tag(content="* { transition: none !important }")
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    page.locator("article p a").first.hover()
    assert page.evaluate(VIOLATIONS, {"runOnly": CONTRAST}) == []


def test_the_fault_finder_finds_faults(visit):
    page = visit("book/reference/bibliography.html", PHONE)
    broken = '<img src="../../_static/file.png"><span class="math">x</span><p>$x^2$</p>'
    broken += f'<p style="white-space: nowrap">{"m" * 200}</p>'
    page.evaluate("html => document.querySelector('article').innerHTML += html", broken)
    page.evaluate("document.querySelector('article img').decode()")
    page.evaluate("document.body.style.width = '900px'")
    assert len(page.evaluate(FAULTS)) == 5


def test_axe_finds_violations(visit, axe):
    page = visit("book/reference/bibliography.html", PHONE)
    broken = "<button></button><table><tr><th></th><td>1</td></tr></table>"
    broken += f"<pre>{'<span style=color:#ccc>pale</span> ' * 2}</pre>"
    page.evaluate("html => document.querySelector('article').innerHTML += html", broken)
    found = {name for name, *_ in violations(page, axe)}
    assert found >= {"button-name", "color-contrast", "empty-table-header"}
