"""Which cells of a chapter run in the page, and where the effect of an edit is to be seen."""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from nbformat import NotebookNode

from cstr_book.needs import needed
from cstr_book.page.plan import in_order, needs_of
from cstr_book.solutions import LABEL

NOT_LIVE = "not-live"  # the tag of a cell that would take minutes, or needs compiled code

TAGGED = "This cell does not run in the page: it would take minutes here, or needs compiled code."
FOLLOWS = "This cell does not run in the page, since it needs a cell above that does not."


@dataclass
class LiveCell:
    """A shown cell, or else the statements of a hidden one that draw what shown cells computed."""

    id: str
    index: int  # in the notebook
    book: str  # its code
    hidden: bool
    folded: bool
    shows: str  # "figure", "result" or ""
    refusal: str  # why it is not offered
    sequel: str = ""  # the id of the cell that shows the effect of an edit to this one


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", []))


def _is_shown(cell: NotebookNode) -> bool:
    return not _tags(cell) & {"remove-input", "remove-cell"}


def _statements(cell: NotebookNode) -> list[ast.stmt]:
    try:
        return ast.parse(cell.source).body
    except SyntaxError:  # IPython's own syntax
        return []


def _calls(statement: ast.stmt, *functions: str) -> bool:
    called = (node.func for node in ast.walk(statement) if isinstance(node, ast.Call))
    return any(isinstance(one, ast.Name) and one.id in functions for one in called)


def _drawing(own: list[ast.stmt], earlier: list[ast.stmt], shown: set[ast.stmt]) -> list[ast.stmt]:
    """Return what a hidden cell does to draw the values of shown cells. Its prose is left out.

    A figure that needs the results of another hidden cell is passed over: those may take minutes.
    """
    light = ast.Import | ast.ImportFrom | ast.FunctionDef
    kept: set[ast.stmt] = set()
    for i, statement in enumerate(own):
        if _calls(statement, "show", "table") and not isinstance(statement, ast.FunctionDef):
            wanted = set(needed([*earlier, *own[: i + 1]]))
            if all(isinstance(one, light) for one in wanted - shown - set(own)) and any(
                not isinstance(one, ast.Import | ast.ImportFrom) for one in wanted & shown
            ):
                kept |= wanted - shown
    return [statement for statement in [*earlier, *own] if statement in kept]


def _candidates(notebook: NotebookNode) -> Iterator[LiveCell]:
    earlier: list[ast.stmt] = []
    shown: set[ast.stmt] = set()
    for index, cell in enumerate(notebook.cells):
        if cell.cell_type != "code":
            continue
        own, tags, code, shows = _statements(cell), _tags(cell), "", ""
        if _is_shown(cell) and own:
            shown.update(own)
            code = cell.source
            code = code.partition("\n")[2] if code.startswith(LABEL) else code
            drew = any("image/png" in output.get("data", {}) for output in cell.outputs)
            shows = "figure" if drew else "result" if cell.outputs else ""
        elif not tags & {"remove-cell", "remove-output"}:
            drawing = _drawing(own, earlier, shown)
            code = "\n".join(map(ast.unparse, drawing))
            shows = "figure" if any(_calls(one, "show") for one in drawing) else "result"
        earlier += own
        if code:
            name, refusal = cell.get("id", str(index)), TAGGED if NOT_LIVE in tags else ""
            folded = bool(tags & {"hide-cell", "hide-output"})
            yield LiveCell(name, index, code, not _is_shown(cell), folded, shows, refusal)


def _needed_by(cell: LiveCell, cells: Sequence[LiveCell]) -> list[LiveCell]:
    above = [one for one in cells if one.index < cell.index and not one.hidden]
    needs = needs_of([one.book for one in [*above, cell]])
    return [above[place] for place in in_order(needs, len(above))[:-1]]


def live_cells(notebook: NotebookNode) -> list[LiveCell]:
    """Return the cells of an executed chapter that the page must know of."""
    cells = list(_candidates(notebook))
    needs = {cell.id: _needed_by(cell, cells) for cell in cells}
    for cell in cells:
        if not cell.refusal and any(one.refusal for one in needs[cell.id]):
            cell.refusal = FOLLOWS
    showing = [cell for cell in cells if cell.shows and not (cell.refusal or cell.folded)]
    showing.sort(key=lambda cell: cell.shows != "figure")
    for cell in cells:
        if not (cell.hidden or cell.shows == "figure"):
            cell.sequel = next((one.id for one in showing if cell in needs[one.id]), "")
    sequels = {cell.sequel for cell in cells}
    return [cell for cell in cells if not cell.hidden or cell.id in sequels]
