"""Recompute one figure or table with its chapter's own code. Use ``make figure ID=lq-fig5``.

Exit status: 0 done, 2 bad input.
"""

import ast
import difflib
import io
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import nbformat

from cstr_book import FOLDER_VARIABLE, FORMATS_VARIABLE
from cstr_book.needs import needed
from cstr_book.papers.pages import items

ROOT = Path(__file__).parent.parent


def statements(chapter: Path) -> list[ast.stmt]:
    """Return a chapter's code."""
    cells = [cell for cell in nbformat.read(chapter, 4).cells if cell.cell_type == "code"]
    return [statement for cell in cells for statement in ast.parse(cell.source).body]


def _names(statement: ast.stmt) -> Iterator[str]:
    """Yield what a statement calls its figures and tables: the words that it passes to a call."""
    for call in (node for node in ast.walk(statement) if isinstance(node, ast.Call)):
        for argument in (*call.args, *(keyword.value for keyword in call.keywords)):
            if isinstance(argument, ast.Constant) and isinstance(argument.value, str):
                yield argument.value


def code_for(name: str, chapter: Path) -> list[ast.stmt]:
    """Return the statement of a chapter that shows ``name``, after those that it needs."""
    code = statements(chapter)
    (place,) = (i for i, statement in enumerate(code) if name in _names(statement))
    return needed(code[: place + 1])


def make(item_id: str, folder: Path) -> list[Path]:
    """Write a figure's or a table's files into ``folder / item_id``, and return them."""
    known = items()
    if item_id not in known:
        ours = [other for other, item in known.items() if item.name == item_id]
        nearest = ours or difflib.get_close_matches(item_id.lower(), known, 4, 0)
        raise ValueError(f"there is no {item_id!r}; the nearest are {', '.join(nearest)}")
    if not (item := known[item_id]).name:
        raise ValueError(f"the book does not repeat {item_id}: {item.remark}")
    chapter = ROOT / "notebooks" / f"{item.chapter}.ipynb"
    program = compile(ast.Module(code_for(item.name, chapter), []), chapter.name, "exec")
    with tempfile.TemporaryDirectory() as scratch:
        asked = {FOLDER_VARIABLE: scratch, FORMATS_VARIABLE: "pdf png tex"}
        with patch.dict(os.environ, asked), redirect_stdout(io.StringIO()):
            exec(program, {"__name__": "__main__"})
        target = folder / item_id
        target.mkdir(parents=True, exist_ok=True)
        for old in target.glob("panel-*.csv"):
            old.unlink()
        made = sorted(Path(scratch, item.name).iterdir())
        return [shutil.copyfile(one, target / one.name.replace(item.name, item_id)) for one in made]


def main(arguments: Sequence[str]) -> int:
    """Make the item, and return the exit status."""
    try:
        if len(arguments) != 1 or not arguments[0]:
            raise ValueError("name a figure or a table: make figure ID=lq-fig5")
        written = make(arguments[0], ROOT / "dist" / "figures")
    except (ValueError, OSError) as error:
        print(f"figure: error: {error}", file=sys.stderr)
        return 2
    item = items()[arguments[0]]
    print(f"{item.label}. {item.subject}" + f" ({item.remark})" * bool(item.remark))
    print(f"wrote {written[0].parent.relative_to(ROOT)}: {', '.join(one.name for one in written)}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
