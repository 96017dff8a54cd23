"""Fill each ``<div class="explorer" data-explorer="NAME"></div>`` with its computed runs."""

import re
from collections.abc import Callable
from typing import Any

from docutils import nodes
from nbformat import NotebookNode
from sphinx.application import Sphinx

from cstr_book import store
from cstr_book.execution import Runner

PLACE = re.compile(r'(<div class="explorer" data-explorer="([^"]*)">)\s*(?=</div>)')

_COMPUTE = "from cstr_book.sliders.static import stored_page; print(stored_page({!r}), end='')"


def named_in(notebook: NotebookNode) -> list[str]:
    """Return the explorers for which a chapter has a place."""
    return [place[2] for cell in notebook.cells for place in PLACE.finditer(cell.source)]


def computed(name: str, runner: Runner) -> str:
    """Return an explorer's runs as JSON. In a process of their own, they have fewer sources."""
    if files := store.load(f"sliders-{name}"):
        return files["text"].decode()
    return runner.python(f"the sliders {name}", "-c", _COMPUTE.format(name)).decode()


def fill(notebook: NotebookNode, runs: Callable[[str], str]) -> None:
    """Put the runs into the page itself, since a page opened from disk may fetch nothing."""

    def filled(place: re.Match[str]) -> str:
        data = runs(place[2]).replace("<", r"\u003c")
        return (
            f'{place[1]}<script type="application/json">{data}</script>'
            "<noscript>These sliders need JavaScript.</noscript>"
        )

    for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
        cell.source = PLACE.sub(filled, cell.source)


def add_slider_files(
    app: Sphinx, page: str, template: str, context: Any, doctree: nodes.document | None
) -> None:
    """Load the script and its styles on the pages that have sliders."""
    if doctree and any("data-explorer=" in raw.astext() for raw in doctree.findall(nodes.raw)):
        app.add_js_file("explorer.js")
        app.add_css_file("explorer.css")
