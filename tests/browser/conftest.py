"""Chromium, and the built site on loopback."""

import json
import os
import shutil
import threading
from contextlib import ExitStack
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[2]
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="session")
def chromium():
    names = [os.environ.get("CSTR_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    stop = pytest.fail if os.environ.get("CSTR_REQUIRE_BROWSER") else pytest.skip
    return stop("no Chromium on PATH: install it, or set CSTR_CHROMIUM to its path")


# Playwright keeps an event loop running, which must end before other tests start their own.
@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="session")
def site(chromium):
    """The folder of a site that is newer than its sources, or the one named by CSTR_SITE."""
    if given := os.environ.get("CSTR_SITE"):
        return Path(given).resolve()
    patterns = "_*.yml", "book/**/*.*", "cstr_lib/**/*.py", "notebooks/*.ipynb", "notebooks/**/*.py"
    sources = (path for pattern in patterns for path in ROOT.glob(pattern) if path.suffix != ".pyc")
    pdf = ROOT / "_build/html/book.pdf"  # the build's last step
    if not pdf.exists() or pdf.stat().st_mtime < max(path.stat().st_mtime for path in sources):
        pytest.fail("the site is missing or older than its sources: build it, as the README says")
    return pdf.parent


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def serve():
    """Serves a folder, and returns its address."""
    with ExitStack() as servers:

        def start(folder):
            handler = partial(QuietHandler, directory=folder)
            server = servers.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), handler))
            threading.Thread(target=server.serve_forever, daemon=True).start()
            servers.callback(server.shutdown)
            return f"http://127.0.0.1:{server.server_port}"

        yield start


@pytest.fixture(scope="session")
def served(site, serve):
    return serve(site)


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails on any outside request, missing file or script error."""
    pages, faults = [], []

    def keep_inside(route):
        url = urlsplit(route.request.url)
        if url.scheme == "file" or url.hostname == "127.0.0.1":
            route.continue_()
        else:
            faults.append(f"outside request: {url.geturl()}")
            route.abort()

    def note_error(error):
        faults.append(f"script error: {error.message}")

    def note_missing(response):
        if response.status >= 400:
            faults.append(f"status {response.status}: {response.url}")

    def open_page(url, *, ours=True, **options):
        page = browser.new_page(**options)
        pages.append(page)
        page.route("**/*", keep_inside)
        if ours:
            page.on("pageerror", note_error)
            page.on("response", note_missing)
        page.goto(url)
        return page

    yield open_page
    for page in pages:
        page.unroute_all(behavior="ignoreErrors")
        page.close()
    assert not faults


@pytest.fixture(scope="session")
def pyodide(chromium):
    """The folder named by PYODIDE_COPY, which holds at least the npm package ``pyodide``."""
    if given := os.environ.get("PYODIDE_COPY"):
        return Path(given).resolve()
    stop = pytest.fail if os.environ.get("CSTR_REQUIRE_BROWSER") else pytest.skip
    return stop("no Pyodide: set PYODIDE_COPY to its folder")


@pytest.fixture(scope="session")
def stand_in_for_cdn(pyodide):
    """Answers a page's requests to the CDN from the copy, and returns the list of them."""
    version = json.loads((pyodide / "pyodide-lock.json").read_bytes())["info"]["version"]

    def stand_in(page, withheld=()):
        asked = []

        def answer(route):
            asked.append(name := route.request.url.rpartition("/")[2])
            if name.endswith(withheld) or not (pyodide / name).is_file():
                route.abort()
            else:
                route.fulfill(path=pyodide / name, headers={"Access-Control-Allow-Origin": "*"})

        page.route(f"https://cdn.jsdelivr.net/pyodide/v{version}/full/*", answer)
        return asked

    return stand_in
