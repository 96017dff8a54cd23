"""The live sliders, in a real JupyterLab."""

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

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
PATIENCE = 300_000  # ms; the loop may have to be compiled
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # draw cells that are out of view
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}


@pytest.fixture
def lab(chromium, tmp_path, chapter):
    """Starts JupyterLab on a copy of the chapter, and gives the chapter's address."""
    (tmp_path / "notebooks").mkdir()
    shutil.copy(NOTEBOOKS / f"{chapter}.ipynb", tmp_path / "notebooks")
    shutil.copytree(NOTEBOOKS / "figures", tmp_path / "notebooks/figures")
    for plugin, values in SETTINGS.items():
        path = tmp_path / f"config/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = {f"JUPYTER_{kind}_DIR": str(tmp_path / kind.lower()) for kind in ("CONFIG", "DATA")}
    token = secrets.token_hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "notebooks", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", f"--IdentityProvider.token={token}"),
        *("--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"),
    ]
    environment = os.environ | folders | {"JUPYTER_RUNTIME_DIR": str(tmp_path / "runtime")}
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            deadline = time.monotonic() + PATIENCE / 1000
            # The server writes this page once the file that has its port is complete.
            while not list(tmp_path.glob("runtime/jpserver-*-open.html")):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.2)
            (about,) = tmp_path.glob("runtime/jpserver-*.json")
            port = json.loads(about.read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{chapter}.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.mark.parametrize("chapter", ["delta", "semibatch"])
def test_a_live_slider_gives_a_new_figure_any_warning_and_a_way_back(lab, visit, chapter):
    page = visit(lab, ours=False, viewport={"width": 1500, "height": 1000})
    page.set_default_timeout(PATIENCE)
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(f"{kernel}?.status === 'idle'")
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
    picture, warning = page.locator("img.widget-image"), page.locator(".widget-html [role=alert]")
    picture.scroll_into_view_if_needed()

    def wait_for_picture(condition, other=""):
        """Return the picture's content, once it is or is not `other`."""
        return page.wait_for_function(
            """other => {
                const image = document.querySelector("img.widget-image");
                if (!image.complete || !image.naturalWidth) return false;
                const canvas = document.createElement("canvas");
                canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
                const content = canvas.toDataURL();
                return content CONDITION other && content;
            }""".replace("CONDITION", condition),
            arg=other,
            timeout=60_000,
        ).json_value()

    first = wait_for_picture("!==")
    expect(warning).to_have_count(0)
    handle = page.locator(".noUi-handle").first
    handle.press("ArrowRight")
    wait_for_picture("!==", first)
    if chapter == "semibatch":
        handle.press("End")
        expect(warning.first).to_contain_text("safety limit", timeout=60_000)
    page.get_by_role("button", name="Reset to the").click()
    wait_for_picture("===", first)
    expect(warning).to_have_count(0, timeout=60_000)
