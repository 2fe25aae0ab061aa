import json
import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from playwright.sync_api import sync_playwright


def pytest_generate_tests(metafunc):
    """A test that takes `page_name` runs on every page of the site."""
    if "page_name" in metafunc.fixturenames:
        toc = yaml.safe_load((metafunc.config.rootpath / "_toc.yml").read_text(encoding="utf-8"))
        chapters = [page["file"] for part in toc["parts"] for page in part["chapters"]]
        metafunc.parametrize("page_name", [toc["root"], *chapters, "search", "genindex"])


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def site(pytestconfig):
    folder = pytestconfig.rootpath / "_build" / "html"
    assert (folder / "results.json").exists(), "run `make book` first"
    return folder


@pytest.fixture(scope="session")
def results(site):
    return json.loads((site / "results.json").read_text(encoding="utf-8"))["results"]


@pytest.fixture(scope="session")
def address(site):
    # Served from a subfolder, as on GitHub Pages, so that a link from the root would fail.
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
    server.shutdown()
    server.server_close()


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    assert program, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser, address):
    """Open a page. Any console error, failed request or other host then fails the test."""
    faults, pages = [], []

    def refuse(route):
        faults.append(f"request to another host: {route.request.url}")
        route.abort()

    def open_page(path, width=1400):
        page = browser.new_page(viewport={"width": width, "height": 900})
        pages.append(page)
        page.set_default_timeout(90_000)
        page.route(lambda url: not url.startswith(address), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("requestfailed", lambda request: faults.append(f"failed: {request.url}"))
        page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
        page.goto(address + path, wait_until="networkidle")
        # The network can fall idle before MathJax has finished, and the formulas are fitted.
        page.wait_for_function("!document.querySelector('article:not(.fitted)')")
        return page

    yield open_page
    seen = list(faults)
    for page in pages:
        page.close()
    assert seen == []
