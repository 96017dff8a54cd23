"""Bring chapters into the form that JupyterLab needs, and store their outputs: ``make refresh``."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import nbformat
import pybtex.database
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_output

from cstr_book.citations import as_links
from cstr_book.execution import ChapterError, Runner, code_cells
from cstr_book.solutions import LABEL
from cstr_lib.files import atomic_path

ROOT = Path(__file__).parent.parent

#: Every chapter's first cell. It can use nothing of the book, which may be what is missing.
GUARD = """\
# Check that the book's code is here.
from importlib.util import find_spec

for package in "cstr_lib", "cstr_book", "control", "ipywidgets":
    if not find_spec(package):
        missing = ImportError(
            f"{package} is missing: open this chapter by `make lab` in the book's notebooks "
            "folder, or pip install the two wheels in the site's download menu."
        )
        missing._render_traceback_ = lambda line=str(missing): [line]
        raise missing"""

#: What a live widget's cell stores, since the widget itself dies with its kernel.
WAITING = "*Run this cell, with Shift+Enter, to get its live controls.*"


def works() -> dict[str, tuple[str, str]]:
    """Return each work's authors and year, as the site cites them."""
    sys.path.append(str(ROOT / "book" / "_ext"))
    from cstr_site.references import ByAuthor

    entries = pybtex.database.parse_file(ROOT / "book" / "references.bib").entries.values()
    cited = {}
    for entry in ByAuthor().sort(entries):
        names = [" ".join(one.prelast_names + one.last_names) for one in entry.persons["author"]]
        authors = f"{names[0]} *et al.*" if len(names) > 2 else " and ".join(names)
        cited[entry.key] = authors, entry.fields.get("year", "n.d.")
    return cited


def tidy(notebook: NotebookNode, cited: Mapping[str, tuple[str, str]]) -> None:
    """Put the guard first, spell out the citations, and prepare the starters and solutions."""
    first = code_cells(notebook)[0]
    if first.id != "guard":
        hidden = {"jupyter": {"source_hidden": True}, "tags": ["remove-cell"]}
        notebook.cells.insert(
            notebook.cells.index(first), new_code_cell(id="guard", metadata=hidden)
        )
    code_cells(notebook)[0].source = GUARD
    for cell in notebook.cells:
        cell.source = as_links(cell.source, cited)
        if "exercise" in (tags := cell.metadata.get("tags", [])) and "remove-output" not in tags:
            tags.append("remove-output")  # a page that nobody has run should not say "Not yet"
        if cell.metadata.get("mystnb", {}).get("code_prompt_show") == "Show the solution":
            cell.metadata.jupyter = {"outputs_hidden": True, "source_hidden": True}
            if not cell.source.startswith(LABEL):
                cell.source = f"{LABEL}\n{cell.source}"


def refresh(path: Path, cited: Mapping[str, tuple[str, str]]) -> bool:
    """Tidy a chapter and store its outputs. Return whether it had to be run."""
    before = path.read_bytes()
    notebook = nbformat.reads(before.decode(), 4)
    tidy(notebook, cited)
    _, ran = Runner().executed(path, notebook)
    for cell in code_cells(notebook):
        if "nbval-ignore-output" in cell.metadata.get("tags", []):
            cell.outputs = [new_output("display_data", {"text/markdown": WAITING})]
    if path.read_bytes() != before:
        raise ChapterError(f"{path.name} was changed while it ran, and is left as it is")
    with atomic_path(path) as temporary:
        nbformat.write(notebook, temporary)
    return ran


def main(arguments: Sequence[str]) -> int:
    """Refresh the chapters that are named, and return the exit status."""
    cited = works()
    try:
        for path in map(Path, arguments):
            ran = refresh(path.resolve(), cited)
            print(f"{path}: {'executed' if ran else 'unchanged'}", flush=True)
    except (ChapterError, ValueError, OSError) as error:
        print(f"refresh: error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
