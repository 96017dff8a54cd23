"""The Sphinx extension, and the PDF, on a small book with the real configuration."""

import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.pdf import PdfError, make_pdf

pytestmark = pytest.mark.built

ROOT = Path(__file__).parents[2]
SHOWN = """
from cstr_book.notebook import say, show
from cstr_lib.display.style import new_figure

figure, (ax,) = new_figure()
ax.plot([1, 2])
print("first")
say("Some *prose*.")
show(figure, "ramp", "**Fig. 1.** A ramp in $t$.", "A line that rises.")
print("last")
"""
TABBED = """
from cstr_book.notebook import say, show, table
from cstr_lib.display.style import new_figure

for gain in (1, 2):
    figure, (ax,) = new_figure()
    ax.plot([0, gain, 0])
    show(figure, f"gain-{gain}", f"Caption {gain}.", "A peak.", tab=f"K_w = {gain}")
say("About both.")
say("## Made in a loop")
table(["Gain"], [[1 / 3]], name="gains")
"""
SOLVED = """
from cstr_book.notebook import say

answer = 6 * 7
say(f"It comes to {answer}.")
"""
PROSE = r"""
# More

As in [[Clarke](../book/references.bib#clarke1987a)] and {cite}`clarke1987b`, and in
[the first figure](page.ipynb#figure-ramp) under [its heading](page.ipynb#Page):

$$
a(s)\,p(s) = d(s) \tag{26}
$$

```{admonition} Solution
:class: dropdown
Forty-two ◐.
```

<div class="explorer" data-explorer="delta"></div>
"""


def write_notebook(path, prose, code, tag):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_markdown_cell(prose), new_code_cell(code, metadata={"tags": [tag]})]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), path)


def build(folder, code, url, chapters=()):
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["repository"]["url"] = url
    (folder / "_config.yml").write_text(yaml.safe_dump(config))
    parts = [{"caption": "Rest", "chapters": [{"file": name} for name in chapters]}]
    toc = {"format": "jb-book", "root": "page"} | ({"parts": parts} if chapters else {})
    (folder / "_toc.yml").write_text(yaml.safe_dump(toc))
    for name in "CITATION.cff", "LICENSE", "pyproject.toml":
        shutil.copy(ROOT / name, folder)
    shutil.copytree(ROOT / "book", folder / "book")
    shutil.copytree(ROOT / "notebooks/cstr_book", folder / "notebooks/cstr_book")
    write_notebook(folder / "page.ipynb", "# Page", code, "remove-input")
    return rebuild(folder)


def rebuild(folder):
    command = [
        Path(sys.executable).with_name("jupyter-book"),
        "build",
        folder,
        "--all",
        "-W",
        "--keep-going",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    return done, parsed(folder, "page")


def parsed(folder, page):
    path = folder / f"_build/html/{page}.html"
    return BeautifulSoup(path.read_bytes(), "html.parser") if path.exists() else None


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    write_notebook(folder / "more.ipynb", PROSE, TABBED, "hide-input")
    write_notebook(folder / "solved.ipynb", "# Solved", SOLVED, "hide-cell")
    (folder / "works.md").write_text("# Works\n\n```{bibliography}\n```\n")
    done, page = build(folder, SHOWN, "https://github.com/owner/name", ["more", "solved", "works"])
    assert done.returncode == 0, done.stderr
    return folder, page


def test_outputs_keep_their_order_and_only_plain_ones_are_boxed(sound):
    folder, page = sound
    _, first, prose, figure, last = page.select("article section > :not(.toctree-wrapper)")
    assert [box.select_one(".cell_output").text.strip() for box in (first, last)] == [
        "first",
        "last",
    ]
    assert str(prose) == "<p>Some <em>prose</em>.</p>"
    assert figure.img["alt"] == "A line that rises."
    assert figure.figcaption.text.strip().startswith("Fig. 1. A ramp")
    assert (folder / "_build/figure-data/ramp/panel-1.csv").is_file()


def test_a_caption_links_to_the_vector_figure_and_the_data(sound):
    folder, page = sound
    pdf, data = (folder / "_build/html" / link["href"] for link in page.select("figcaption a")[:2])
    assert pdf.read_bytes().startswith(b"%PDF")
    assert zipfile.ZipFile(data).read("ramp/panel-1.csv").endswith(b"1.0,2.0,\n")


def test_a_loop_can_make_a_section_whose_table_has_its_files(sound):
    more = parsed(sound[0], "more")
    links = more.select("section#made-in-a-loop .file-links a")
    csv, latex = ((sound[0] / "_build/html" / link["href"]).read_text() for link in links)
    assert csv == f"Gain\n{1 / 3}\n"
    assert latex.startswith(r"\begin{tabular}")
    assert more.find("a", href="page.html#figure-ramp")


def test_a_second_build_runs_nothing_and_has_the_new_prose_and_all_the_data(sound, tmp_path):
    folder = shutil.copytree(sound[0], tmp_path / "moved")
    write_notebook(folder / "solved.ipynb", "# Retitled", SOLVED, "hide-cell")
    (folder / "_build/figure-data/gone").mkdir()
    done, _ = rebuild(folder)
    assert done.returncode == 0, done.stderr
    assert re.findall(r"\.ipynb: (executed|unchanged)", done.stdout) == 3 * ["unchanged"]
    assert "Retitled" in parsed(folder, "solved").select_one("article h1").text
    data = sorted(path.name for path in (folder / "_build/figure-data").iterdir())
    assert data == ["gain-1", "gain-2", "ramp"]


def test_the_one_address_gives_launch_and_repository_buttons(sound):
    links = {link["href"] for link in sound[1].select("a[href]")}
    assert "https://mybinder.org/v2/gh/owner/name/main?urlpath=lab/tree/page.ipynb" in links
    assert "https://github.com/owner/name" in links


def test_no_address_gives_no_button_and_a_dead_widget_stops_the_build(tmp_path):
    done, page = build(tmp_path, "import ipywidgets\nipywidgets.IntSlider()", "")
    assert page.select("a[href*='binder'], a[href*='github.com']") == []
    assert done.returncode != 0
    assert "a widget would be dead" in done.stderr


def test_a_cell_that_fails_stops_the_build_and_is_named(tmp_path):
    done, _ = build(tmp_path, "assert 1 > 2, 'the loops disagree'", "")
    assert done.returncode != 0
    assert re.search(r"(?s)page\.ipynb: .*AssertionError: the loops disagree", done.stderr)


def test_figures_that_name_a_tab_become_a_tab_set(sound):
    (tabs,) = parsed(sound[0], "more").select(".sd-tab-set")
    assert [label.decode_contents().strip() for label in tabs.select("label")] == [
        "K<sub>w</sub> = 1",
        "K<sub>w</sub> = 2",
    ]
    assert [tab.figure["id"] for tab in tabs.select(".sd-tab-content")] == [
        "figure-gain-1",
        "figure-gain-2",
    ]
    assert tabs.find_next_sibling().text == "About both."


def test_a_solution_shows_its_working_and_says_its_prose_once(sound):
    fold = parsed(sound[0], "solved").select_one("article details")
    assert fold.pre.text.strip().endswith("answer = 6 * 7")
    assert fold.select_one(".cell_output").text.strip() == "It comes to 42."


def test_works_of_one_year_are_cited_apart(sound):
    assert "[Clarke et al., 1987a] and [Clarke et al., 1987b]" in parsed(sound[0], "more").text


def test_the_pdf_lays_everything_open_and_is_where_the_site_links(sound):
    folder, page = sound
    pdf = make_pdf(folder)
    assert pdf == folder / "_build/html" / page.select_one("a.btn-book-pdf")["href"]
    # Three figures, and the sliders' still. Each has a mask, as it has an alpha channel.
    assert len(re.findall(rb"/SMask \d", pdf.read_bytes())) == 4
    if not shutil.which("pdftotext"):
        pytest.skip("reading the PDF's text needs pdftotext")
    text = subprocess.check_output(["pdftotext", pdf, "-"], encoding="utf-8")
    for expected in ("Contents", "Caption 1", "Caption 2", "Forty-two ◐", "(26)", "Automatica"):
        assert expected in text
    assert "𝑎(𝑠)" in text  # set as mathematics
    assert "6 * 7" in text
    assert "new_figure" not in text


@pytest.mark.parametrize(
    ("fault", "message"),
    [(r"\nosuchcommand{d}(s)", "nosuchcommand"), (r"\frac{d(s)", "frac"), (r"\text{漢}", "漢")],
)
def test_an_equation_that_cannot_be_set_stops_the_pdf(sound, tmp_path, fault, message):
    shutil.copytree(sound[0], tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.pdf"))
    path = tmp_path / "_build/html/more.html"
    path.write_bytes(path.read_bytes().replace(b"= d(s)", f"= {fault}".encode()))
    with pytest.raises(PdfError, match=message):
        make_pdf(tmp_path)
    assert list(tmp_path.rglob("*.pdf")) == []
