"""The version, commit and digest on a small site with the real page on citing, and on its PDF."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from bs4 import BeautifulSoup

from cstr_lib.cli import main
from tests.tools.test_archive import git
from tools.pdf import make_pdf

pytestmark = pytest.mark.built

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["sphinx"]["local_extensions"] = {"cstr_site": str(ROOT / "book/_ext")}
    config["sphinx"]["config"]["html_static_path"] = []
    config["bibtex_bibfiles"] = [str(ROOT / "book/references.bib")]
    parts = [{"caption": "Rest", "chapters": [{"file": "notebooks/ledger"}, {"file": "book/cite"}]}]
    for name, text in {
        "_config.yml": yaml.safe_dump(config),
        "_toc.yml": yaml.safe_dump({"format": "jb-book", "root": "index", "parts": parts}),
        "index.md": "# Front",
        "notebooks/ledger.md": "# The ledger\n\nEvery claim.",
        # Up to the first link, since the pages that it names are not here.
        "book/cite.md": (ROOT / "book/cite.md").read_text("utf-8").partition("The book has no")[0],
    }.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    for name in "CITATION.cff", "LICENSE", "pyproject.toml":
        shutil.copy(ROOT / name, folder)
    git(folder, "init", "--quiet")
    git(folder, "add", ".")
    git(folder, "commit", "--quiet", "-m", "Start")
    subprocess.run(
        [Path(sys.executable).with_name("jupyter-book"), "build", folder, "-W"], check=True
    )
    return folder


def text_of(book, page, selector):
    html = (book / f"_build/html/{page}.html").read_bytes()
    return " ".join(BeautifulSoup(html, "html.parser").select_one(selector).text.split())


def test_the_site_and_the_cover_name_what_git_and_the_command_line_do(book, capsys):
    main(["claims"])
    _, version, _, results = capsys.readouterr().out.splitlines()[-1].split()
    commit = git(book, "rev-parse", "--short=12", "HEAD")
    line = f"Version {version} commit {commit}, results {results}"

    assert text_of(book, "book/cite", "article blockquote").endswith(f"{line[1:]}.")
    assert f"note = {{{line}}}," in text_of(book, "book/cite", "article pre")
    assert text_of(book, "notebooks/ledger", "article section p").startswith(line)
    assert text_of(book, "index", ".extra_footer").endswith(f"{version} commit {commit}.")

    if not shutil.which("pdftotext"):
        pytest.skip("reading the PDF's text needs pdftotext")
    assert line in subprocess.check_output(["pdftotext", "-l", "1", make_pdf(book), "-"]).decode()
