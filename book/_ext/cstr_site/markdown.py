"""Turn a chapter's plain Markdown, which JupyterLab can draw, into what MyST makes more of."""

import copy
import re
from collections.abc import Iterator

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from cstr_book.citations import as_roles
from cstr_site.folds import mark


def _text(output: NotebookNode) -> str:
    return output.get("data", {}).get("text/markdown", "")


def _at_headings(cell: NotebookNode) -> Iterator[NotebookNode]:
    """Split a cell at each output that is a heading, so that a loop can make sections."""
    outputs, cell.outputs = cell.outputs, []
    for output in outputs:
        if re.fullmatch(r"#+ .*", _text(output)):
            yield from (cell, new_markdown_cell(_text(output)))
            # myst-nb passes over a cell with no source.
            cell = new_code_cell("pass", metadata={"tags": ["remove-input"]})
        else:
            cell.outputs.append(output)
    yield cell


def for_myst(notebook: NotebookNode) -> NotebookNode:
    """Return an executed chapter with MyST's citations and headings, marked not to be run again."""
    notebook = copy.deepcopy(notebook)
    cells: list[NotebookNode] = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            for output in filter(_text, cell.outputs):
                output.data["text/markdown"] = as_roles(_text(output))
            cells += _at_headings(cell)
        else:
            cell.source = as_roles(cell.source)
            mark(cell)
            cells.append(cell)
    notebook.cells, notebook.nbformat_minor = cells, 5
    notebook.metadata.setdefault("language_info", {"name": "python", "pygments_lexer": "ipython3"})
    notebook.metadata.setdefault("mystnb", {})["execution_mode"] = "off"
    return notebook
