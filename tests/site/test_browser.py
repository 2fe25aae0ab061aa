"""The built site, as a reader meets it in Chromium."""

import re
from pathlib import Path
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site

DESKTOP, PHONE = 1400, 390
ROOT = Path(__file__).parents[2]
WITH_SLIDERS = [
    path.relative_to(ROOT).with_suffix(".html").as_posix()
    for path in sorted(ROOT.glob("book/[!.]*/*.ipynb"))
    if '"slider":' in path.read_text(encoding="utf-8")
]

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


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_a_page_has_no_faults(visit, page_name, width):
    page = visit(f"{page_name}.html", width)
    sizes = "performance.getEntries().map((entry) => entry.decodedBodySize ?? 0)"
    assert sum(page.evaluate(sizes)) < 5e6
    assert page.evaluate(FAULTS) == []


def test_the_fault_finder_finds_faults(visit):
    page = visit("book/reference/bibliography.html", PHONE)
    broken = '<img src="../../_static/file.png"><span class="math">x</span><p>$x^2$</p>'
    broken += f'<p style="white-space: nowrap">{"m" * 200}</p>'
    page.evaluate("html => document.querySelector('article').innerHTML += html", broken)
    page.evaluate("document.querySelector('article img').decode()")
    page.evaluate("document.body.style.width = '900px'")
    assert len(page.evaluate(FAULTS)) == 5


def test_search_finds_a_chapter(visit):
    page = visit("book/index.html")
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("balking")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a[href*='arizono2021']").first).to_be_visible(timeout=60e3)
    page.wait_for_load_state("networkidle")


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("he2014:eq-27", "he2014:eq-27"),
        ("He eq. 27", "he2014:eq-27"),
        ("equation (2) of He et al.", "he2014:eq-2"),
        ("Shore's Table III", "shore1979:table-3"),
        ("Arizono eq. A.9", "arizono2021:eq-A.9"),
        ("skianis fig 4", "skianis2006:figure-4"),
        ("shore1979:claim-wait-symbol", "shore1979:claim-wait-symbol"),
    ],
)
def test_search_leads_to_an_entry(visit, address, results, query, name):
    [url] = (result["url"] for result in results if result["id"] == name)
    first = visit(f"search.html?{urlencode({'q': query})}").locator("#search-results a").first
    assert first.evaluate("link => link.href") == address + url


def test_search_puts_every_identifier_first(visit, results):
    first = "q => Search._performSearch(...Search._parseQuery(q)).at(-1)?.[2]"
    page = visit("search.html")
    anchors = page.evaluate(f"ids => ids.map({first})", [result["id"] for result in results])
    assert anchors == ["#" + result["url"].partition("#")[2] for result in results]


def test_the_dark_theme(visit):
    page = visit("book/index.html")
    page.locator(".theme-switch-button:visible").click()
    if page.locator("html").get_attribute("data-theme") != "dark":
        page.locator(".theme-switch-button:visible").click()
    colour = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", colour)[:3])) < 60


def test_the_phone_menu_opens(visit):
    page = visit("book/index.html", PHONE)
    link = page.locator(".bd-sidebar-primary a[href$='primer.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").first.click()
    expect(link).to_be_in_viewport()


@pytest.mark.parametrize("name", WITH_SLIDERS)
def test_a_slider_redraws_its_figure(visit, name):
    slider = visit(name).locator(".slider").first
    drawn = []
    for key in ("Home", "End"):
        slider.locator("input").press(key)
        curves = slider.locator(".cartesianlayer .trace path")
        shapes = curves.evaluate_all("paths => paths.map((path) => path.getAttribute('d'))")
        drawn.append((slider.locator("label").inner_text(), shapes))
    assert all(before != after for before, after in zip(*drawn, strict=True))


def test_the_results_can_be_filtered(visit, results):
    page = visit("book/reference/results.html")
    links = page.locator("table.ledger tbody tr:visible td:first-child")
    assert links.all_inner_texts() == [result["id"] for result in results]
    page.select_option("select[name=paper]", "shore1979")
    page.select_option("select[name=verdict]", "misprint")
    wanted = [r["id"] for r in results if r["verdict"] == "misprint" and "shore1979:" in r["id"]]
    assert wanted
    assert links.all_inner_texts() == wanted
    shared = visit("book/reference/results.html?" + page.url.partition("?")[2], PHONE)
    assert shared.locator("table.ledger tbody tr:visible").count() == len(wanted)


def test_the_results_can_be_filtered_by_text(visit, results):
    page = visit("book/reference/results.html")
    links = page.locator("table.ledger tbody tr:visible td:first-child")
    for text, wanted in [
        ("He eq. 2", ["he2014:eq-2"]),
        ("he2014:eq-27", ["he2014:eq-27"]),
        ("BUSY", [r["id"] for r in results if "busy" in (r["id"] + r["summary"]).lower()]),
        ("(no such words", []),
    ]:
        page.fill("input[name=text]", text)
        page.press("input[name=text]", "Enter")
        assert links.all_inner_texts() == wanted
        expect(page.locator(".ledger-filter output")).to_contain_text(f"{len(wanted)} of")


def test_the_results_are_whole_without_javascript(browser, address, results):
    page = browser.new_page(java_script_enabled=False)
    page.goto(f"{address}book/reference/results.html?paper=ahn")
    assert page.locator("table.ledger tbody tr:visible").count() == len(results)
    expect(page.locator(".ledger-filter")).to_be_hidden()
    page.close()


def test_every_link_of_the_ledger_shows_its_entry(visit, results):
    released = (ROOT / "tests/released-identifiers.txt").read_text().split()
    assert set(released) <= {result["id"] for result in results}
    follow = """async (anchor) => {
      const moved = new Promise((done) => addEventListener("hashchange", done, { once: true }));
      location.hash = anchor;
      await moved;
      const card = document.getElementById(anchor).closest(".result");
      const top = card.getBoundingClientRect().top;
      return [card.checkVisibility() && top >= 0 && top < innerHeight, card.textContent];
    }"""
    pages = {}
    for result in results:
        path, anchor = result["url"].split("#")
        if path not in pages:
            pages[path] = visit(path)
        in_view, text = pages[path].evaluate(follow, anchor)
        assert in_view, result["id"]
        assert result["verdict"] in text
        assert f"@misc{{maxentq-{anchor}," in text


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize(
    "name",
    [
        *("he2014:eq-27", "he2014:table-5", "arizono2021:eq-C.7", "arizono2021:table-3"),
        *("shore1979:figure-3", "shore1979:claim-error-falls-steadily", "skianis2006:eq-27"),
    ],
)
def test_a_link_opened_cold_lands_on_its_entry(visit, results, name, width):
    [url] = (result["url"] for result in results if result["id"] == name)
    page = visit(url, width)
    page.wait_for_timeout(500)  # A late chart or a smooth scroll would move it now.
    card = page.locator(".result:has(:target)")
    expect(card).to_be_visible()
    assert 0 <= card.bounding_box()["y"] < 450


def test_one_switch_shows_the_hidden_code(visit):
    page = visit("book/papers/he2014.html")
    code = page.locator("section > .tag_hide-input > .cell_input")
    assert code.count() > 0 == code.filter(visible=True).count()
    page.check("#show-code")
    assert code.filter(visible=True).count() == code.count()


def test_the_way_to_run_any_other_cell_is_one_click_away(visit):
    page = visit("book/papers/he2014.html")
    others = page.locator(".cell:not(.runnable):has(> .cell_input)")
    assert others.count() == page.locator(".cell > details.elsewhere").count() > 0
    page.check("#show-code")
    fold = page.locator("details.elsewhere:visible").first
    fold.locator("summary").click()
    expect(fold.locator("pre")).to_contain_text("pip install")
    for link in fold.locator("a[download]").all():
        with page.expect_download() as download:
            link.click()
        assert download.value.suggested_filename in fold.locator("pre").inner_text()


def test_the_favicon_loads(visit):
    page = visit("book/papers/ahn.html")
    load = "async (link) => Object.assign(new Image(), { src: link.href }).decode()"
    page.locator("link[rel~=icon]").evaluate(load)
