"""Run one cell of a page, after those that it needs.

A cell sees each name as the last cell above it left it, in whichever order the reader has pressed
the buttons. A needed cell is run again only if its code or what it needs has changed.
"""

import ast
import linecache
import traceback
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from cstr_book.page import outputs
from cstr_book.page.plan import Needs, in_order, needs_of

MOST_FRAMES = 5  # of an error, the innermost


class Cell(TypedDict):
    """A cell as the page sends it."""

    id: str
    code: str  # as the reader has it
    book: str  # as the book has it
    offered: bool


class _Result(NamedTuple):
    made_from: object
    token: object  # which tells this run from every other
    names: dict[str, Any]


def _compiling(cell: Cell) -> str:
    """Return a cell's code, or the book's if that has a syntax error: running it will say so."""
    try:
        compile(cell["code"], "cell", "exec")
    except (SyntaxError, ValueError):
        return cell["book"]
    return cell["code"]


def _file(cell: Cell) -> str:
    return f"<cell {cell['id']}>"


def _packages(code: str) -> set[str]:
    modules = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules.append(node.module)
    return {module.partition(".")[0] for module in modules}


def _described(error: BaseException, cells: Sequence[Cell]) -> dict[str, Any]:
    """Return an error's text, and the lines of the page's cells that led to it."""
    by_file = {_file(cell): cell for cell in cells}
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    text = "".join(traceback.format_exception_only(error)).strip()
    if isinstance(error, SyntaxError) and error.filename in by_file:
        places.append((error.filename, error.lineno))
        text = f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, ModuleNotFoundError):
        text = f"ModuleNotFoundError: {error.name or error} is not available in the page"
    lines = [
        {"cell": by_file[file]["id"], "line": line, "code": linecache.getline(file, line).strip()}
        for file, line in dict.fromkeys(places)
        if file in by_file and line
    ]
    return {"kind": "error", "content": text[:5000], "lines": lines[-MOST_FRAMES:]}


class Session:
    """The results of a page's cells. The last of the ``cells`` that a method takes is to be run."""

    def __init__(self, send: outputs.Send) -> None:
        self.send = send
        self.results: dict[str, _Result] = {}
        # There is one for all cells, since a function keeps the globals that it was defined in.
        self.namespace: dict[str, Any] = {}

    def _plan(self, cells: Sequence[Cell]) -> tuple[list[str], list[Needs], list[int]]:
        with warnings.catch_warnings(action="ignore"):  # the run itself will give them
            codes = [_compiling(cell) for cell in cells]
            needs = needs_of(codes)
        return codes, needs, in_order(needs, len(cells) - 1)

    def packages(self, cells: Sequence[Cell]) -> list[str]:
        """Return the packages that the run will import."""
        codes, needs, order = self._plan(cells)
        sources = [source for i in order for source in (codes[i], *needs[i].imports)]
        with warnings.catch_warnings(action="ignore"):
            return sorted({package for source in sources for package in _packages(source)})

    def run(self, cells: Sequence[Cell]) -> bool:
        """Run the last cell, and return whether all went well."""
        _, needs, order = self._plan(cells)
        for name, origin in (pair for i in order for pair in needs[i].cells.items()):
            if not cells[origin]["offered"]:
                text = f"{name} comes from a cell that does not run in the page."
                self.send({"kind": "error", "content": text, "lines": []})
                return False
        done: dict[int, _Result] = {}
        for step, place in enumerate(order, 1):
            cell, taken = cells[place], needs[place].cells
            tokens = {name: done[origin].token for name, origin in taken.items()}
            made_from = cell["code"], needs[place].imports, tokens
            kept = self.results.pop(cell["id"], None)
            if not kept or kept.made_from != made_from or place == order[-1]:
                used = [cells[i]["id"] for i in in_order(needs, place)]
                about = {"cell": cell["id"], "uses": used, "step": step, "steps": len(order)}
                self.send({"kind": "begin", **about})
                for name in needs[place].altered:  # that cell's result is about to be spoilt
                    self.results.pop(cells[taken[name]]["id"], None)
                given = {n: done[i].names[n] for n, i in taken.items() if n in done[i].names}
                try:
                    self._execute(cell, needs[place].imports, given)
                except BaseException as error:  # SystemExit too
                    self.send(_described(error, cells))
                    return False
                kept = _Result(made_from, object(), dict(self.namespace))
            done[place] = self.results[cell["id"]] = kept
        return True

    def _execute(self, cell: Cell, imports: set[str], given: dict[str, Any]) -> None:
        code, file, namespace = cell["code"], _file(cell), self.namespace
        linecache.cache[file] = len(code), None, code.splitlines(keepends=True), file
        namespace.clear()
        namespace.update(given, __name__="__main__", display=outputs.display)
        with outputs.sent_to(self.send):
            statements = ast.parse(code, file).body
            exec("\n".join(sorted(imports)), namespace)
            # As in a notebook, the value of a last expression is shown.
            last = statements[-1] if statements and not code.rstrip().endswith(";") else None
            shown = statements.pop() if isinstance(last, ast.Expr) else None
            exec(compile(ast.Module(statements, []), file, "exec"), namespace)
            if isinstance(shown, ast.Expr):
                value = eval(compile(ast.Expression(shown.value), file, "eval"), namespace)
                if value is not None:
                    outputs.display(value)
            outputs.show_figures()
