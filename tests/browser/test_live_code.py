"""Live cells, on a small book whose code needs nothing but Python itself."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PATIENCE = 120_000  # ms
CELLS = {
    "gain": ("import math\n\ngain = 2", []),
    "law": ("def law(error):\n    return gain * error", []),
    "aside": ("print('aside')", []),
    "loop": ("print('input', law(3))", []),
    "slow": ("import time\n\nheavy = 1", ["not-live"]),
    "after": ("print(heavy)", []),
    "solution": (
        "# Solution\nsay = print\nroot = math.sqrt(gain)\nsay(f'{root:.3f}')",
        ["hide-cell"],
    ),
}
LIVE = ["gain", "law", "aside", "loop", "solution"]


def build(folder, out, **settings):
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["sphinx"]["config"] |= settings
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    command = [Path(sys.executable).with_name("jupyter-book"), "build", folder, "-W"]
    return subprocess.run([*command, "--path-output", out], capture_output=True, text=True)


@pytest.fixture(scope="module")
def book(tmp_path_factory, pyodide):
    folder = tmp_path_factory.mktemp("live")
    (folder / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    for name in "CITATION.cff", "LICENSE", "pyproject.toml":
        shutil.copy(ROOT / name, folder)
    for name in "book", "notebooks/cstr_book":
        shutil.copytree(ROOT / name, folder / name)
    cells = [new_code_cell(code, id=n, metadata={"tags": t}) for n, (code, t) in CELLS.items()]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = new_notebook(cells=[new_markdown_cell("# Page\n\n$u$"), *cells], metadata=kernel)
    nbformat.write(notebook, folder / "page.ipynb")
    done = build(folder, folder)
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def address(book, serve):
    return serve(book)


@pytest.fixture
def page(visit, address, stand_in_for_cdn):
    page = visit(f"{address}/_build/html/page.html")
    stand_in_for_cdn(page)
    return page


class Cell:
    def __init__(self, page, name):
        self.node = page.locator(".live-cell").nth(LIVE.index(name))
        self.editor = self.node.get_by_role("textbox")
        self.output = self.node.locator(".live-output")
        self.status = self.node.get_by_role("status")

    def button(self, name):
        return self.node.get_by_role("button", name=name)

    def wait(self):
        expect(self.status).to_have_text(re.compile("^(Done|Failed)"), timeout=PATIENCE)
        return self.output.text_content()

    def run(self, code=None):
        if code is not None:
            self.editor.fill(code)
        self.button("Run").click()
        return self.wait()


def test_nothing_is_fetched_before_the_press_and_then_only_needed_cells_run(page, stand_in_for_cdn):
    asked = stand_in_for_cdn(page)
    Cell(page, "aside").editor.fill("print('edited')")
    fetched = page.evaluate("performance.getEntriesByType('resource').map(one => one.name)")
    assert [name for name in fetched if re.search(r"/live/|\.whl|pyodide", name)] == []
    assert (asked, page.workers) == ([], [])

    assert Cell(page, "loop").run() == "input 6\n"
    assert "pyodide.asm.wasm" in asked
    assert len(page.workers) == 1
    expect(Cell(page, "aside").output).to_be_empty()
    expect(Cell(page, "loop").node.locator(".cell_output pre")).to_have_text("input 6")  # as stored

    page.locator(".live-cell summary").click()
    solution = Cell(page, "solution")
    assert "say(" not in solution.editor.input_value()
    assert solution.run() == "1.414\n"
    assert solution.editor.input_value().endswith("say(f'{root:.3f}')")


def test_an_edit_shows_its_effect_in_place_and_outdates_what_came_from_the_old_code(page):
    gain, loop, aside = (Cell(page, name) for name in ("gain", "loop", "aside"))
    aside.run()
    assert gain.run("gain = 5") == "input 15\n"
    expect(loop.output).to_have_text("input 15")

    gain.editor.fill("gain = 7\nprint('mine')")
    expect(loop.status).to_contain_text("Out of date")
    expect(aside.status).to_contain_text("Done")
    assert gain.run() == "mine\n"
    gain.button("See the result").click()
    assert gain.wait() == "input 21\n"
    assert loop.run() == "input 21\n"
    expect(loop.status).to_contain_text("your edit to another cell")

    gain.button("Reset").click()
    expect(gain.editor).to_have_value(CELLS["gain"][0])
    expect(gain.output).to_be_empty()
    assert loop.run() == "input 6\n"


def test_errors_show_their_lines_and_output_is_never_markup(page):
    law, loop = Cell(page, "law"), Cell(page, "loop")
    law.editor.fill("def law(error):\n    return error / 0")
    said = loop.run()
    assert said.startswith("ZeroDivisionError: division by zero")
    assert "In line 1 of this cell" in said
    assert "In line 2 of a cell above: return error / 0" in said
    loop.button("In line 2").click()
    expect(law.editor).to_be_focused()
    assert "In line 2 of this cell" in law.run("x = 1\ny = (")
    page.locator(".live-cell summary").click()
    assert "does not run in the page" in Cell(page, "solution").run("heavy")

    tag = "<img src=x onerror=alert(1)>"
    for code in f"print('{tag}')", f"'{tag}'", f"raise ValueError('{tag}')":
        assert tag in loop.run(code)
        assert loop.node.locator("img").count() == 0
    prose = (
        f"**Bold** $x^2$ {tag} [words](javascript:alert(1) "
        r"$\href{javascript:alert(1)}{x}$" + "\n\n| $a$ | b |\n| --- | --- |\n| 1 | <b>2</b> |"
    )
    shown = f"display({{'text/markdown': {prose!r}}}, {{'text/html': {tag!r}}}, raw=True)"
    assert tag in loop.run(f"from IPython.display import display\n{shown}")
    expect(loop.output.locator("strong")).to_have_text("Bold")
    expect(loop.output.locator("mjx-container")).to_have_count(2)
    expect(loop.output.locator("td")).to_have_text(["1", "<b>2</b>"])
    assert loop.output.locator("img, a, b").count() == 0


def test_an_endless_loop_leaves_the_page_alive_and_can_be_stopped(page):
    aside, loop = Cell(page, "aside"), Cell(page, "loop")
    aside.editor.fill("while True:\n    print('again')")
    aside.button("Run").click()
    expect(aside.node.get_by_role("progressbar")).to_be_visible()
    expect(aside.output).to_contain_text("Further output is left out", timeout=PATIENCE)
    loop.button("Run").click()
    expect(loop.status).to_contain_text("Waiting")
    aside.button("Stop").click()
    expect(aside.status).to_contain_text("Stopped")
    expect(aside.button("Run")).to_be_focused()
    assert loop.wait() == "input 6\n"


def test_edits_survive_a_reload_unless_the_book_has_changed_the_cell(page):
    gain = Cell(page, "gain")
    gain.editor.fill("gain = 9")
    page.reload()
    expect(gain.editor).to_have_value("gain = 9")
    expect(gain.status).to_have_text("Edited.")

    def revise(route):
        old, new = (json.dumps(code) for code in (CELLS["gain"][0], "gain = 3"))
        route.fulfill(content_type="text/html", body=route.fetch().text().replace(old, new))

    page.route("**/page.html", revise)
    page.reload()
    expect(gain.status).to_contain_text("The book has changed this cell")
    gain.editor.focus()
    expect(gain.editor).to_have_value("gain = 3")
    gain.button("Bring back my edit").click()
    expect(gain.editor).to_have_value("gain = 9")
    gain.button("Reset").click()
    page.reload()
    expect(gain.button("Reset")).to_be_hidden()


def test_the_keyboard_edits_runs_and_is_never_trapped(page):
    aside, keys = Cell(page, "aside"), page.keyboard
    aside.editor.focus()
    keys.press("Control+Home")
    keys.press("Tab")  # on the way through the page
    expect(aside.editor).not_to_be_focused()
    expect(aside.editor).to_have_value(CELLS["aside"][0])

    aside.editor.fill("")
    keys.type("for i in 1, 2:\nif i > 1:\nprint(i)\n")
    for key in "Backspace", "Backspace", "Tab":
        keys.press(key)
    keys.type("print('end')\n")
    keys.press("Shift+Enter")
    assert aside.wait() == "end\n2\nend\n"
    keys.press("Escape")
    keys.press("Tab")
    expect(aside.editor).not_to_be_focused()


def test_the_text_lies_on_its_highlighting_and_a_long_line_fits_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 740})
    aside, code = Cell(page, "aside"), f"x = '<b>{'long ' * 40}'  # a remark\n\n"
    aside.editor.fill(code)
    painted = aside.node.locator(".live-sheet pre")
    assert painted.text_content() == f"{code}\n"
    expect(painted.locator(".c1")).to_have_text("# a remark")
    assert painted.bounding_box() == aside.editor.bounding_box()
    overflow = (
        "area => [area.scrollWidth - area.clientWidth, area.scrollHeight - area.clientHeight]"
    )
    assert aside.editor.evaluate(overflow) == pytest.approx([0, 0], abs=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_slow_cell_and_what_needs_it_say_so_and_are_not_offered(page):
    refused = page.locator(".cell:has(.live-refusal)")
    expect(refused).to_contain_text(["would take minutes", "needs a cell above"])
    assert refused.get_by_role("button", name="Run").count() == 0
    assert page.locator(".live-cell").count() == len(LIVE)


@pytest.mark.parametrize("withheld", ["pyodide.js", ".wasm", ".whl"])
def test_without_a_network_the_page_says_what_to_do(page, stand_in_for_cdn, withheld):
    stand_in_for_cdn(page, withheld)
    aside = Cell(page, "aside")
    assert f"{withheld} did not arrive. Check the network" in aside.run("import numpy")
    if withheld == "pyodide.js":
        stand_in_for_cdn(page)
        assert aside.run("1 + 1") == "2\n"


def test_a_page_opened_from_disk_says_what_to_do(visit, book):
    page = visit((book / "_build/html/page.html").as_uri())
    assert "make serve" in Cell(page, "loop").run()


def test_one_setting_gives_the_site_its_own_copy_of_python(visit, book, address, pyodide):
    refused = build(book, book / "own", pyodide="nowhere")
    assert "a folder with pyodide.js" in refused.stderr
    shutil.copytree(pyodide, book / "_copy", ignore=shutil.ignore_patterns("*.whl"))
    assert build(book, book / "own", pyodide="_copy").returncode == 0
    page = visit(f"{address}/own/_build/html/page.html")  # which allows no outside request
    assert Cell(page, "loop").run() == "input 6\n"
