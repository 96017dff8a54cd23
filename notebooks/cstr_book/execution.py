"""A chapter's outputs and its figures' files: from the store, or from a run in a fresh kernel."""

import json
import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from cstr_book import FOLDER_VARIABLE, FORMATS_VARIABLE, store
from cstr_book.digest import code_digest

TIMEOUT = 1200  # s, for one cell

_OUTPUTS = "outputs.json"
_FIRST = "__import__('cstr_book.store').store.watch_files()"
_LAST = "print(__import__('json').dumps(__import__('cstr_book.store').store.sources()))"


class ChapterError(Exception):
    """A chapter, or a computation that chapters share, did not run to its end."""


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return a notebook's cells of code."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _key(path: Path, notebook: NotebookNode) -> tuple[str, object]:
    """Return the name of a chapter's entry in the store, and its inputs."""
    cells = [(cell.source, cell.metadata.get("tags", [])) for cell in code_cells(notebook)]
    return f"chapter-{path.stem}", (cells, code_digest(Path(__file__).read_bytes()))


def _run(path: Path, notebook: NotebookNode) -> store.Files:
    """Execute a chapter, store what comes of it, and return that."""
    key, cells = _key(path, notebook), code_cells(notebook)
    notebook.cells = [new_code_cell(_FIRST), *cells, new_code_cell(_LAST)]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update({FOLDER_VARIABLE: folder, FORMATS_VARIABLE: "pdf tex"})
        client = NotebookClient(notebook, timeout=TIMEOUT, record_timing=False)
        client.execute(cwd=str(path.parent))
        made = Path(folder).glob("*/*")
        files = {file.relative_to(folder).as_posix(): file.read_bytes() for file in made}
    files[_OUTPUTS] = json.dumps([cell.outputs for cell in cells]).encode()
    printed = "".join(output.text for output in notebook.cells[-1].outputs)
    store.save(*key, files, json.loads(printed))
    return files


class Runner:
    """Runs chapters, each in a process of its own, from any number of threads."""

    def __init__(self) -> None:
        self.started: list[subprocess.Popen[bytes]] = []

    def python(self, what: str, *arguments: str) -> bytes:
        """Run Python where it finds this package, and return what it prints."""
        paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
        process = subprocess.Popen(
            [sys.executable, "-P", *arguments],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        self.started.append(process)
        printed, complaint = process.communicate()
        if process.returncode:
            text = re.sub(r"\x1b\[[\d;]*m", "", complaint.decode(errors="replace"))
            raise ChapterError(f"{what}: {text}")
        return printed

    def executed(self, path: Path, notebook: NotebookNode) -> tuple[store.Files, bool]:
        """Give the chapter at ``path``, read as ``notebook``, its outputs.

        Return the files of its figures and tables, and whether it had to be run.
        """
        files = kept = store.load(*_key(path, notebook))
        if files is None:
            with tempfile.TemporaryDirectory() as folder:
                # The child gets this very text, since the chapter may be saved meanwhile.
                exchange = Path(folder, "exchange")
                nbformat.write(notebook, exchange)
                self.python(path.name, "-m", __name__, str(path), str(exchange))
                files = pickle.loads(exchange.read_bytes())
        outputs = nbformat.from_dict(json.loads(files.pop(_OUTPUTS)))
        for count, (cell, own) in enumerate(zip(code_cells(notebook), outputs, strict=True), 1):
            cell.outputs, cell.execution_count = own, count
            for output in (output for output in own if "execution_count" in output):
                output.execution_count = count
        return files, kept is None

    def stop(self) -> None:
        """Stop whatever still runs."""
        for process in self.started:
            process.terminate()


if __name__ == "__main__":
    chapter, exchange = map(Path, sys.argv[1:])
    try:
        exchange.write_bytes(pickle.dumps(_run(chapter, nbformat.read(exchange, 4))))
    except CellExecutionError as error:
        sys.exit(str(error))
