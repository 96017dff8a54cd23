"""The chapters in a real JupyterLab, started as by `make lab`, on a laptop's screen."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

from cstr_lib.papers.ledger import PAPERS

ROOT = Path(__file__).parents[2]
LAPTOP = {"width": 1366, "height": 680}
PATIENCE = 300_000  # ms; the loop may have to be compiled
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw cells that are out of view
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
PANEL = "window.jupyterapp.shell.currentWidget"

#: A change that a reader might make in each loop from scratch.
EDITS = {
    "lq": ("phi_w = 0.5", "phi_w = 0.05"),
    "gpc": ("predictive(0.5)", "predictive(2)"),
    "cascade": ("w +=", "w ="),
    "semibatch": ("y = batch(alpha=0.003", "y = batch(alpha=10"),
}


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    """Starts JupyterLab on a copy of the book, and gives the pattern of a chapter's address."""
    home = tmp_path_factory.mktemp("lab")
    for folder in "notebooks", "book", "tools/lab":
        shutil.copytree(ROOT / folder, home / "project" / folder)
    for plugin, values in SETTINGS.items():
        path = home / f"config/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    kinds = "CONFIG", "DATA", "RUNTIME"
    environment = os.environ | {f"JUPYTER_{kind}_DIR": str(home / kind.lower()) for kind in kinds}
    environment.pop("CSTR_QUIET", None)
    token = secrets.token_hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "--config", "tools/lab/config.py"),
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"),
        *("--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"),
        f"--IdentityProvider.token={token}",
    ]
    with subprocess.Popen(command, cwd=home / "project", env=environment) as process:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            # The server writes this page once the file that has its port is complete.
            while not list(home.glob("runtime/jpserver-*-open.html")):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.2)
            (about,) = home.glob("runtime/jpserver-*.json")
            port = json.loads(about.read_text())["port"]
            address = f"http://127.0.0.1:{port}/lab/workspaces/{{0}}/tree/notebooks/{{0}}.ipynb"
            yield f"{address}?token={token}"
        finally:
            process.terminate()


@pytest.fixture
def lab(server, visit):
    def open_chapter(name):
        page = visit(server.format(name), ours=False, viewport=LAPTOP)
        page.set_default_timeout(PATIENCE)
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status === 'idle'")
        return page

    return open_chapter


def cells(page):
    return page.evaluate(f"{PANEL}.content.model.toJSON().cells")


def run(page, index, source=None):
    """Run one cell, with another source if one is given, and return its outputs on the page."""
    page.evaluate(
        f"""async ([index, source]) => {{
            const notebook = {PANEL}.content;
            notebook.activeCellIndex = index;
            if (source) notebook.activeCell.model.sharedModel.setSource(source);
            await window.jupyterapp.commands.execute("notebook:run-cell");
        }}""",
        [index, source],
    )
    return page.locator(".jp-Notebook .jp-Cell").nth(index).locator(".jp-OutputArea").first


def run_sliders(page):
    (index,) = (i for i, cell in enumerate(cells(page)) if "\nexplore(" in cell["source"])
    expect(page.locator(".jp-Cell").nth(index)).to_contain_text("Run this cell")
    return run(page, index)


def picture(page, condition, other=""):
    """Return the content of the sliders' picture, once it is or is not `other`."""
    return page.wait_for_function(
        """other => {
            const image = document.querySelector("img.widget-image");
            if (!image?.complete || !image.naturalWidth) return false;
            const canvas = document.createElement("canvas");
            canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
            const content = canvas.toDataURL();
            return content CONDITION other && content;
        }""".replace("CONDITION", condition),
        arg=other,
        timeout=60_000,
    ).json_value()


@pytest.mark.parametrize("chapter", PAPERS)
def test_a_papers_sliders_run_alone_and_an_edit_of_its_loop_shows(lab, chapter):
    page = lab(chapter)
    assert "{cite" not in page.locator(".jp-Notebook").inner_text()

    sliders = run_sliders(page)
    first = picture(page, "!==")
    assert sliders.bounding_box()["height"] < page.locator(".jp-Notebook").bounding_box()["height"]
    for label in sliders.locator(".widget-label").all():
        assert "_" not in label.inner_text()
    assert sliders.locator(".widget-label span").count() or chapter == "semibatch"  # it has none
    handle, warning = page.locator(".noUi-handle").first, sliders.locator("[role=alert]")
    handle.press("End")
    picture(page, "!==", first)
    if chapter == "semibatch":
        expect(warning.first).to_contain_text("safety limit", timeout=60_000)
    page.get_by_role("button", name="Reset to the").click()
    picture(page, "===", first)
    expect(warning).to_have_count(0, timeout=60_000)

    edit = EDITS.get(chapter, ("", ""))
    for index, cell in enumerate(cells(page)):
        if "from-scratch" in cell["metadata"].get("tags", []):
            output = run(page, index, cell["source"].replace(*edit))
    expect(output.locator("img")).to_have_count(1)
    following = (i for i, cell in enumerate(cells(page)) if "beside(" in cell["source"])
    compared = run(page, next(following))
    expect(compared).to_contain_text("They differ by up to" if edit[0] else "They agree")
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)


def test_run_all_leaves_solutions_folded_a_bar_leaves_nothing_and_the_manual_opens(lab):
    page = lab("delta")
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    solutions = page.locator(".jp-CodeCell", has_text="# Solution")
    assert solutions.count() > 1
    for solution in solutions.all():
        assert solution.locator(".jp-OutputArea").inner_text().strip() == "Show the solution"
    solutions.first.get_by_text("Show the solution").click()
    assert len(solutions.first.locator(".jp-OutputArea").inner_text()) > 50

    slow = "tabulate(lambda task: time.sleep(1) or task, 3 * [{}], workers=1);"
    last = max(i for i, cell in enumerate(cells(page)) if cell["metadata"] == {"trusted": True})
    page.evaluate("""() => new MutationObserver(() => {
        window.sawBar ||= /\\d\\/3 \\[/.test(document.body.textContent);
    }).observe(document.body, {subtree: true, childList: true})""")
    left = run(page, last, f"import time\nfrom cstr_lib.sweeps.parallel import tabulate\n{slow}")
    assert page.evaluate("window.sawBar")
    expect(left.locator(".jp-OutputArea-child:visible")).to_have_count(0)

    page.locator(".jp-Notebook a[href*='glossary']").first.click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_be_visible(timeout=60_000)


def test_a_log_over_10_mib_is_uploaded(lab, tmp_path):
    page = lab("identify")
    (index,) = (i for i, cell in enumerate(cells(page)) if "upload_log()" in cell["source"])
    widget = run(page, index)
    (tmp_path / "large.csv").write_bytes(bytes(11 * 2**20))
    with page.expect_file_chooser() as chooser:
        widget.get_by_role("button", name="Choose a log").click()
    chooser.value.set_files(tmp_path / "large.csv")
    expect(widget.locator("[role=alert]")).to_be_visible(timeout=60_000)  # it came, and is no log
