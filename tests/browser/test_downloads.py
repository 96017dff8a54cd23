"""What the site offers to save."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import urlretrieve

import nbformat
import pytest
from bs4 import BeautifulSoup

from cstr_book.ledger_tables import claim_anchor
from cstr_book.papers.pages import items
from cstr_lib.papers.ledger import PAPERS, paper
from tools import figure

ROOT = Path(__file__).parents[2]
ONE_OF_EACH = {item.name: item_id for item_id, item in items().items() if item.name}


@pytest.mark.parametrize("item_id", ONE_OF_EACH.values())
def test_make_figure_gives_the_sites_own_files(site, tmp_path, item_id):
    name = items()[item_id].name
    for made in figure.make(item_id, tmp_path):
        if made.name.startswith("panel-"):
            served = zipfile.ZipFile(site / f"figures/{name}.zip").read(f"{name}/{made.name}")
            assert made.read_bytes() == served
        elif made.suffix in (".csv", ".tex"):
            assert made.read_bytes() == (site / f"figures/{name}{made.suffix}").read_bytes()
            assert made.suffix == ".csv" or made.read_bytes().isascii()


def test_every_caption_links_to_a_vector_figure_with_no_type_3_font(site):
    for page in site.glob("notebooks/*.html"):
        for shown in BeautifulSoup(page.read_bytes(), "html.parser").select("figure.computed"):
            pdf = page.parent / shown.select_one("figcaption a[href$='.pdf']")["href"]
            assert b"/Type3" not in pdf.read_bytes()


def test_citations_read_in_a_notebook_as_on_the_site(site):
    for chapter in ROOT.glob("notebooks/*.ipynb"):
        page = BeautifulSoup((site / f"notebooks/{chapter.stem}.html").read_bytes(), "html.parser")
        text, prose = " ".join(page.article.text.split()), chapter.read_text("utf-8")
        for words in re.findall(r"\[([^][]+(?:\[[^][]+\])?)\]\(\.\./book/references\.bib", prose):
            assert words.replace("*", "") in text


def test_a_saved_chapter_runs_in_an_empty_folder_after_its_install_command(visit, served, tmp_path):
    page = visit(f"{served}/notebooks/delta.html")
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    download.value.save_as(chapter := tmp_path / "empty/delta.ipynb")
    (tmp_path / "empty/figures").mkdir()  # the reader's own
    text = "".join(cell.source for cell in nbformat.read(chapter, 4).cells)
    assert f"]({served}/book/glossary.html" in text

    # The dependencies are here already, so no index is needed.
    addresses = re.search(r"`pip install (.+?)`", text)[1].split()
    wheels = [urlretrieve(one, tmp_path / one.rpartition("/")[2])[0] for one in addresses]
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile"]
    subprocess.run([*pip, "--quiet", "--target", tmp_path / "packages", *wheels], check=True)
    run = [sys.executable, "-m", "nbconvert", "--execute", "--to=notebook", "--stdout", chapter]
    without = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    before = subprocess.run(run, cwd=chapter.parent, env=without, capture_output=True, text=True)
    assert "cstr_book is missing" in before.stderr
    installed = without | {"PYTHONPATH": str(tmp_path / "packages")}
    subprocess.run(run, cwd=chapter.parent, env=installed, stdout=subprocess.DEVNULL, check=True)
    assert sorted(path.name for path in chapter.parent.iterdir()) == ["delta.ipynb", "figures"]


def test_each_card_of_the_ledger_links_to_a_section(site):
    page = BeautifulSoup((site / "notebooks/ledger.html").read_bytes(), "html.parser")
    cards = page.select("section > .claim")
    assert all(card.select("details a:not([href*='claim-'], [href*='fits-'])") for card in cards)
    anchors = {tag["id"] for card in cards for tag in [card, *card.select("[id]")]}
    assert anchors >= {claim_anchor(claim.id) for key in PAPERS for claim in paper(key).claims}
    assert page.select_one("#claim-lq-overshoot a[href='lq.html#the-missing-overshoot']")


def test_the_sources_are_served(site):
    names = {
        name.partition("/")[2] for name in zipfile.ZipFile(site / "files/sources.zip").namelist()
    }
    assert {"Makefile", "requirements.lock", "notebooks/lq.ipynb", "cstr_lib/cli.py"} <= names
    assert not [name for name in names if name.startswith((".venv", ".git/", "_build"))]
