"""The built site, as a reader meets it in Chromium."""

import re
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site

DESKTOP, PHONE = 1400, 390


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


def test_every_released_identifier_has_an_entry(pytestconfig, results):
    released = (pytestconfig.rootpath / "tests/released-identifiers.txt").read_text().split()
    assert set(released) <= {result["id"] for result in results}


@pytest.mark.parametrize(
    ("name", "width"),
    [
        ("he2014:eq-27", PHONE),
        ("he2014:table-5", DESKTOP),
        ("arizono2021:eq-C.7", DESKTOP),
        ("arizono2021:table-3", PHONE),
        ("shore1979:figure-3", DESKTOP),
        ("shore1979:claim-error-falls-steadily", PHONE),
        ("skianis2006:eq-27", PHONE),
    ],
)
def test_a_link_opened_cold_lands_on_its_entry(visit, results, name, width):
    [url] = (result["url"] for result in results if result["id"] == name)
    page = visit(url, width)
    page.wait_for_timeout(500)  # A late chart or a smooth scroll would move it now.
    card = page.locator(".result:has(:target)")
    expect(card).to_be_visible()
    assert 0 <= card.bounding_box()["y"] < 450


def test_one_switch_shows_the_hidden_code_and_the_way_to_run_it_elsewhere(visit):
    page = visit("book/papers/he2014.html")
    code = page.locator("section > .tag_hide-input > .cell_input")
    assert code.count() > 0 == code.filter(visible=True).count()
    page.check("#show-code")
    assert code.filter(visible=True).count() == code.count()

    others = page.locator(".cell:not(.runnable):has(> .cell_input)")
    assert others.count() == page.locator(".cell > details.elsewhere").count() > 0
    fold = page.locator("details.elsewhere:visible").first
    fold.locator("summary").click()
    expect(fold.locator("pre")).to_contain_text("pip install")
    for link in fold.locator("a[download]").all():
        with page.expect_download() as download:
            link.click()
        assert download.value.suggested_filename in fold.locator("pre").inner_text()


def test_the_favicon_loads(visit):
    page = visit("book/reference/bibliography.html")
    load = "async (link) => Object.assign(new Image(), { src: link.href }).decode()"
    page.locator("link[rel~=icon]").evaluate(load)
