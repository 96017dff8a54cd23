"""What the site offers to save: each figure's files, the code that a chapter needs, the book."""

import zipfile
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbformat.v4 import new_markdown_cell
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform
from sphinx.util.osutil import relative_uri

from cstr_book.execution import ChapterError
from cstr_site import bundles

#: A figure or a table has those of these files that apply to it, named after it.
KINDS = {
    ".pdf": "vector figure (PDF)",
    ".zip": "data (CSV, zipped)",
    ".csv": "table (CSV)",
    ".tex": "table (LaTeX)",
}

_HOW_TO_RUN = """\
> **To run this chapter,** install its code with Python 3.11 or newer, and open it in `jupyter lab`.
> The two files are in the download menu of the page that you saved it from.
>
> `pip install {}`"""


def data_folder(app: Sphinx) -> Path:
    """Return the folder of the figures' data, for the archive."""
    return Path(app.outdir).parent / "figure-data"


def site_folder(app: Sphinx) -> Path:
    """Return the site's folder of the figures' and tables' files."""
    return Path(app.outdir) / "figures"


def place(app: Sphinx, files: Mapping[str, bytes]) -> None:
    """Put the files of one chapter's figures and tables into the site, and beside it."""
    by_name: dict[str, dict[str, bytes]] = defaultdict(dict)
    for path, content in sorted(files.items()):
        name, _, file = path.partition("/")
        by_name[name][file] = content
    site = site_folder(app)
    site.mkdir(parents=True, exist_ok=True)
    for name, own in by_name.items():
        if any((site / f"{name}{kind}").exists() for kind in KINDS):
            raise ChapterError(f"two figures are named {name}")
        for file, content in own.items():
            if not file.startswith("panel-"):
                (site / file).write_bytes(content)
                continue
            (data_folder(app) / name).mkdir(parents=True, exist_ok=True)
            (data_folder(app) / name / file).write_bytes(content)
            with zipfile.ZipFile(site / f"{name}.zip", "a") as packed:
                packed.writestr(zipfile.ZipInfo(f"{name}/{file}"), content, zipfile.ZIP_DEFLATED)


class FileLinks(SphinxTransform):
    """Ends each figure's caption, and begins each named table, with links to its files."""

    default_priority = 412

    def apply(self, **_: Any) -> None:
        for figure in self.document.findall(nodes.figure):
            if "name" in figure and (caption := figure.next_node(nodes.caption)):
                caption += [nodes.Text(" "), self._links(figure["name"])]
        for raw in list(self.document.findall(nodes.raw)):
            if raw.astext().startswith(opening := '<div id="table-'):
                name = raw.astext().removeprefix(opening).partition('"')[0]
                links = nodes.paragraph("", "", self._links(name))
                raw.parent.insert(raw.parent.index(raw) + 1, links)

    def _links(self, name: str) -> nodes.inline:
        links = nodes.inline("", "Save:", classes=["file-links", "screen-only"])
        for kind, words in KINDS.items():
            if (site_folder(self.app) / f"{name}{kind}").exists():
                address = relative_uri(f"{self.env.docname}.html", f"figures/{name}{kind}")
                links += [nodes.Text(" "), nodes.reference("", words, refuri=address)]
        return links


def extend_menu(app: Sphinx, page: str, template: str, context: Any, doctree: Any) -> None:
    """Offer the wheels, the sources and the PDF of ``tools/pdf.py`` among a page's downloads."""
    library, book = bundles.wheel_names(Path(app.srcdir))
    offers = [
        ("book.pdf", "book-pdf", "whole book", "The book as one PDF", "book"),
        (f"files/{library}", "library", "library", "The wheel of cstr_lib", "cube"),
        (f"files/{book}", "helpers", "chapters’ code", "The wheel of cstr_book", "cube"),
        ("files/sources.zip", "sources", "all sources", "The whole project", "file-zipper"),
    ]
    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            group["buttons"] += [
                {"type": "link", "url": context["pathto"](file, 1), "label": label}
                | {"text": text, "tooltip": tooltip, "icon": f"fas fa-{icon}"}
                for file, label, text, tooltip, icon in offers
            ]


def write_files(app: Sphinx, error: Exception | None) -> None:
    """Write the wheels and the sources, and say in each chapter to save how to install them."""
    if error:
        return
    root, site = Path(app.srcdir), Path(app.outdir)
    bundles.write_all(root, site / "files")
    note = _HOW_TO_RUN.format(" ".join(f"./{name}" for name in bundles.wheel_names(root)))
    for saved in (site / "_sources").rglob("*.ipynb"):
        if (source := root / saved.relative_to(site / "_sources")).exists():
            notebook = nbformat.read(source, 4)
            notebook.cells.insert(0, new_markdown_cell(note, id="how-to-run"))
            nbformat.write(notebook, saved)
