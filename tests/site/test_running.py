"""A reader reruns a derivation in the browser."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.site

expect.set_options(timeout=180_000)
EQ_27 = "book/papers/he2014.html#he2014-eq-27"
ROOT = Path(__file__).parents[2]
NUMBER = re.compile(r"^(\w+ = )([\d.]+)(?= *(#|$))", re.M)

# Each run restyles the whole page, most of which is the glyphs of formulas and the tokens of code.
LIGHTEN = """() => {
  MathJax.typesetClear();
  for (const formula of document.querySelectorAll("mjx-container")) formula.remove();
  for (const code of document.querySelectorAll("pre")) code.textContent = code.textContent;
  document.documentElement.style.scrollBehavior = "auto";
}"""


def pages_with(tag):
    def tagged(path):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        return any(tag in cell["metadata"].get("tags", []) for cell in cells)

    paths = sorted([*ROOT.glob("book/*.ipynb"), *ROOT.glob("book/[!.]*/*.ipynb")])
    return [p.relative_to(ROOT).with_suffix(".html").as_posix() for p in filter(tagged, paths)]


class Cell:
    def __init__(self, node):
        self.node, self.status = node, node.get_by_role("status")
        self.editor = node.locator("textarea")

    def press(self, name):
        self.node.get_by_role("button", name=name, exact=True).click()

    def run(self, source=None):
        if source is not None:
            self.editor.fill(source)
        self.press("Run")
        expect(self.node).not_to_have_class(re.compile("running"))
        return self.status.text_content()


def eq_27(page):
    return Cell(page.locator(".cell:has(#he2014-eq-27)"))


def test_a_reader_proves_eq_27_and_then_refutes_it(visit):
    page = visit(EQ_27)
    loaded = page.evaluate("performance.getEntriesByType('resource').map((r) => r.name)")
    assert [name for name in loaded if re.search("pyodide|worker|zip", name)] == []
    assert page.workers == []
    cell = eq_27(page)
    expect(cell.node.get_by_role("button", name="Run")).to_be_in_viewport()
    cell.press("Run")
    expect(cell.status).to_contain_text("Loading")
    expect(cell.status).to_contain_text("reproduced Proved.")
    expect(cell.status.locator(".computed mjx-container").first).to_be_visible()
    original = cell.editor.input_value()
    # The printed formula is the call's last string, and its right side gains a term.
    printed = re.search(
        r"""paper\.equation\(\s*27,.*?"(?=,?\s*\)$|,\s*\w+=)""", original, re.S | re.M
    )
    place = printed.start() + printed[0].rindex(" = ") + len(" = ")
    cell.run(f"{original[:place]}1 + {original[place:]}")
    verdict = cell.status.locator(".computed:has(.identifier:text-is('he2014:eq-27'))")
    expect(verdict).to_contain_text(re.compile("disagrees Refuted.*the left side is", re.S))
    cell.press("Reset")
    assert cell.editor.input_value() == original
    expect(cell.node.locator(".result:has(#he2014-eq-27)")).to_be_visible()
    assert "reproduced Proved." in cell.run()

    assert cell.run("1 +") == "Line 1: invalid syntax."
    assert "SymPy alone" in cell.run("import numpy")

    markup = '<img src=x id="written">'
    imports = "from maxentq.reproduce import plot, require, say, table\n"
    for call in (
        *("print(m)", "say(m)", "raise ValueError(m)", "require(False, m)"),
        "table([m], [[m]], caption=m)",
        "plot([0], {m: [1]}, xlabel=m, ylabel=m, caption=m, alt=m)",
    ):
        assert markup in cell.run(f"{imports}m = {markup!r}\n{call}")
        assert page.locator("#written").count() == 0
    cell.run(imports + r"say(r'$\href{javascript:void 0}{x}$')")
    expect(cell.status.locator("mjx-container")).to_be_visible()
    assert cell.status.locator("[href]").count() == 0

    cell.editor.fill("while True: pass")
    cell.press("Run")
    expect(cell.status).to_have_text("Running…")
    cell.press("Stop")
    expect(cell.status).to_have_text("Stopped.")
    assert "reproduced Proved." in cell.run(original)


def run_every_cell(page, published):
    page.check("#show-code")
    page.evaluate("document.querySelectorAll('details.fold').forEach((f) => (f.open = true))")
    assert page.locator(".tag_remove-input :is(.run-controls, .cell_input)").count() == 0
    assert page.locator(".cell:not(:has(*))").count() == 0
    assert page.locator(".runnable").count() > 0
    found = {}
    for node in page.locator(".runnable").all():
        cell = Cell(node)
        text = cell.run()
        assert cell.status.locator(".error, mjx-merror").count() == 0, text
        names, verdicts = (cell.status.locator(c) for c in (".identifier", ".verdict"))
        found |= zip(names.all_text_contents(), verdicts.all_text_contents(), strict=True)
    assert found == {name: published[name]["verdict"] for name in found}
    proofs = {name for name, result in published.items() if result["basis"] == "proof"}
    assert len(proofs & set(found)) >= 0.9 * len(proofs)


def test_each_paper_and_the_guide_invite_a_readers_numbers():
    invited = [path for path in pages_with("try-it") if re.search("/(papers|guide)/", path)]
    assert len(invited) == len(
        [*ROOT.glob("book/papers/*.ipynb"), *ROOT.glob("book/guide/*.ipynb")]
    )


def try_own_numbers(page, cell):
    original = cell.editor.input_value()  # It is open before any click.
    stored = cell.node.locator(".cell_output td.text-right:not(:has(.math))").all_text_contents()
    cell.run()
    numbers = cell.status.locator("td.text-right:not(:has(.math))")
    assert numbers.all_text_contents() == stored != []
    expect(cell.status.locator(".chart .trace path").first).to_be_attached()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    changed, refused = [], []
    for line in NUMBER.finditer(original):
        nearby = int(line[2]) + 1 if line[2].isdigit() else 0.95 * float(line[2])
        for value in (nearby, -1):
            text = cell.run(f"{original[: line.end(1)]}{value}{original[line.end(2) :]}")
            if cell.status.locator(".error").count():
                assert not re.match(r"Line \d|Python could", text), f"{line[1]}{value}: {text}"
                refused.append(text)
            else:
                changed.append(numbers.all_text_contents() != stored)
    assert any(changed)
    assert refused
    cell.press("Reset")
    expect(cell.node.locator(".cell_output img").first).to_be_visible()


@pytest.mark.parametrize("path", pages_with("symbolic"))
def test_a_reader_tries_their_own_numbers_and_reruns_every_cell(visit, results, path):
    page = visit(path, 390)
    page.evaluate(LIGHTEN)
    invitations = page.locator(".tag_try-it").all()
    assert bool(invitations) == (path in pages_with("try-it"))
    for node in invitations:
        try_own_numbers(page, Cell(node))
    run_every_cell(page, {one["id"]: one for one in results if one["url"].startswith(path)})


def test_a_page_from_disk_says_to_serve_it(browser, site):
    page = browser.new_page()
    page.goto(f"{site.as_uri()}/{EQ_27}")
    assert "make serve" in eq_27(page).run()
    page.close()


@pytest.mark.parametrize(
    ("name", "reply", "message"),
    [
        ("pyodide.asm.wasm", {"status": 503}, "pyodide.asm.wasm could not be fetched (503)"),
        ("pyodide.asm.wasm", {"content_type": "text/html", "body": "."}, "served as text/html"),
        ("pyodide.asm.wasm", {"content_type": "application/wasm", "body": "."}, "WebAssembly"),
        ("pyodide.asm.wasm", None, "nothing has arrived"),
        ("pyodide.asm.mjs", {"status": 503}, "pyodide.asm.mjs"),
        ("sympy.zip", {"status": 404}, "sympy.zip could not be fetched (404)"),
        ("worker.js", {"status": 503}, "did not arrive"),
    ],
    ids=["503", "wrong type", "corrupt", "stall", "script", "archive", "worker"],
)
def test_a_failure_to_load_is_reported_and_can_be_retried(browser, address, name, reply, message):
    context = browser.new_context()
    broken = True

    def serve(route):
        if not broken:
            route.continue_()
        elif reply:
            route.fulfill(**reply)

    context.route(f"**/{name}", serve)
    page = context.new_page()
    page.goto(address + "book/guide/your-queue.html")
    cell = Cell(page.locator(".tag_try-it").first)
    cell.press("Run")
    expect(cell.status).to_contain_text("Python could not load")
    expect(cell.status).to_contain_text(message)
    expect(cell.status.get_by_role("button", name="Try again")).to_be_visible()
    # Loading takes a while, so it is retried once after a failure and once after a stall.
    if reply is None or "(503)" in message:
        broken = False
        cell.editor.fill("6 * 7")
        cell.press("Try again")
        expect(cell.status).to_have_text("42")
    context.close()
