"""The Sphinx extension, on a book of one page with the real configuration."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

ROOT = Path(__file__).parents[2]
SHOWN = """
from cstr_lib.display.notebook import say, show
from cstr_lib.display.style import new_figure

figure, (ax,) = new_figure()
ax.plot([1, 2])
print("first")
say("Some *prose*.")
show(figure, "ramp", "**Fig. 1.** A ramp in $t$.", "A line that rises.")
print("last")
"""


def build(folder, code, url):
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["repository"]["url"] = url
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    (folder / "_toc.yml").write_text("format: jb-book\nroot: page\n")
    shutil.copytree(ROOT / "book", folder / "book")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_markdown_cell("# Page"), new_code_cell(code, metadata={"tags": ["remove-input"]})]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), folder / "page.ipynb")
    command = [
        Path(sys.executable).with_name("jupyter-book"),
        "build",
        folder,
        "-W",
        "--keep-going",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    return done, BeautifulSoup((folder / "_build/html/page.html").read_bytes(), "html.parser")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    done, page = build(folder, SHOWN, "https://github.com/owner/name")
    assert done.returncode == 0, done.stderr
    return folder, page


def test_outputs_keep_their_order_and_only_plain_ones_are_boxed(sound):
    folder, page = sound
    _, first, prose, figure, last = page.select("article section > *")
    assert [box.select_one(".cell_output").text.strip() for box in (first, last)] == [
        "first",
        "last",
    ]
    assert str(prose) == "<p>Some <em>prose</em>.</p>"
    assert figure.img["alt"] == "A line that rises."
    assert figure.figcaption.text.strip().startswith("Fig. 1. A ramp")
    assert (folder / "_build/figure-data/ramp/panel-1.csv").is_file()


def test_the_one_address_gives_launch_and_repository_buttons(sound):
    links = {link["href"] for link in sound[1].select("a[href]")}
    assert "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/page.ipynb" in links
    assert "https://github.com/owner/name" in links


def test_no_address_gives_no_button_and_a_dead_widget_stops_the_build(tmp_path):
    done, page = build(tmp_path, "import ipywidgets\nipywidgets.IntSlider()", "")
    assert page.select("a[href*='binder'], a[href*='github.com']") == []
    assert done.returncode != 0
    assert "a widget would be dead" in done.stderr
