"""Every live cell of the book, in the browser's Python, against its stored output."""

import json
import re
import time
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

import cstr_lib

CHAPTERS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
PATIENCE = 300_000  # ms

# Keeps the messages of each cell's latest run, since Markdown cannot be read back from the page.
LISTEN = """() => {
    window.shown = {};
    window.Worker = class extends Worker {
        constructor(address) {
            super(address);
            let messages = [];
            this.addEventListener("message", ({data}) => {
                if (data.kind === "begin") messages = shown[data.cell] = [];
                else if (!["loading", "end"].includes(data.kind)) messages.push(data);
            });
        }
    };
}"""


@pytest.fixture
def chapter(visit, served, pyodide, stand_in_for_cdn):
    if not any(pyodide.glob("scipy-*.whl")):
        pytest.skip("PYODIDE_COPY has no SciPy")

    def open_chapter(name):
        page = visit(f"{served}/notebooks/{name}.html")
        stand_in_for_cdn(page)
        page.evaluate(LISTEN)
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        return page

    return open_chapter


def press(cell, button):
    cell.get_by_role("button", name=button).click()
    status = cell.get_by_role("status")
    expect(status).to_have_text(re.compile("^(Done|Failed)"), timeout=PATIENCE)
    return status.text_content()


def stored_words(cell):
    def text(output):
        data = output.get("data", {"text/plain": output.get("text")})
        return "PICTURE" if "image/png" in data else data.get("text/markdown") or data["text/plain"]

    return " ".join(map(text, cell.outputs)).split()


def live_words(messages):
    forms = {"picture": " PICTURE ", "markdown": " {} ", "text": "{}"}
    texts = (forms.get(m["kind"], " FAULT {} ").format(m["content"]) for m in messages)
    return "".join(texts).split()


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_each_live_cell_shows_what_the_book_has_stored(chapter, path):
    page = chapter(path.stem)
    stored = {cell.id: cell for cell in nbformat.read(path, 4).cells}
    about = page.locator("#live-page").all_text_contents()
    specs = {spec["id"]: spec for text in about for spec in json.loads(text)["cells"]}
    differences = []
    for name, spec in specs.items():
        if spec["hidden"] or spec["refusal"]:
            continue
        cell = page.locator(f".live-cell-{spec['index']}")
        print(name, status := press(cell, "Run"))
        shown = page.evaluate("shown")
        live, book = live_words(shown.get(name, [])), stored_words(stored[name])
        if live != book or not status.startswith("Done"):
            differences.append(f"{name}: {cell.locator('.live-output').inner_text()[:200]}")
            differences += [f"  {a} for {b}" for a, b in zip(live, book, strict=False) if a != b][
                :5
            ]
        sequel = spec["sequel"]
        if sequel and specs[sequel]["hidden"] and sequel not in shown:
            print(sequel, press(cell, "See the"))
            # A hidden cell's figures and tables are drawn again, and its prose is not.
            live = live_words(page.evaluate("shown").get(sequel, []))
            book = iter(stored_words(stored[sequel]))
            if not live or not all(word in book for word in live):
                differences.append(f"{sequel}: {' '.join(live)[:1000]}")
    assert not differences, "\n".join(differences)


def test_a_new_forgetting_factor_gives_a_new_curve_at_one_press(chapter):
    page = chapter("lq")
    learn = page.locator(".live-cell.tag_from-scratch", has_text="def learn")
    editor, curves = learn.get_by_role("textbox"), []
    book = editor.input_value()
    for factor in 0.9, 1.0:
        editor.fill(book[: book.rindex("return")] + f"return theta, P, {factor}")
        learn.get_by_role("button", name="Run").click()
        expect(learn.get_by_role("status")).to_contain_text("Python is ready", timeout=PATIENCE)
        ready, curve = time.monotonic(), learn.locator(".live-output img")
        expect(curve).to_be_visible(timeout=PATIENCE)
        print(
            f"the curve for {factor} came {time.monotonic() - ready:.1f} s after Python was ready"
        )
        expect(learn.get_by_role("status")).to_contain_text("Done")
        curves.append(curve.get_attribute("src"))
    assert curves[0] != curves[1]


def test_a_sweep_runs_in_the_page(chapter):
    code = "cstr_lib.sweep('gpc', lambda_u=[0.5, 2], duration=30)['S_y'].round(3).tolist()"
    cell = chapter("lq").locator(".live-cell.tag_from-scratch").last
    cell.get_by_role("textbox").fill(f"import cstr_lib\n{code}")
    press(cell, "Run")
    alone = [
        cstr_lib.run("gpc", lambda_u=weight, duration=30).metrics["S_y"] for weight in (0.5, 2)
    ]
    shown = json.loads(cell.locator(".live-output").text_content())
    assert shown == pytest.approx(alone, abs=1e-3)
